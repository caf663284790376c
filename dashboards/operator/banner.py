"""The one sentence that says whether tonight is safe, and the one that says why."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from dashboards.operator.reasons import RESTRICTED
from dashboards.operator.sentences import Colour, Titles, counted, listing, sentence
from model.records.action import Alarm
from model.records.evidence import Evidence
from model.records.status import ReceiverStatus, Status
from model.records.year import YearStanding
from model.site.links import unstoppable
from model.site.site import Site
from model.verdict import Verdict, judge, judge_journal

# A share that is 1 but for the rounding of a long sum still fits.
WHOLE = 1 + 1e-6


class Banner(NamedTuple):
    tone: Colour
    headline: str
    detail: str


STARTING = Banner("muted", "Starting", "The first cycle has not been completed yet.")


def overspent(status: Status, alarms: Sequence[Alarm]) -> list[str]:
    """The receivers whose running period is already lost.

    The budget is charged more than the record will show, so it takes the step's alarm to be sure.
    """
    alarmed = {alarm.subject for alarm in alarms if alarm.kind == "limit_exceeded"}
    return [
        each.name for each in status.receivers if each.name in alarmed and (each.budget_used or 0) > WHOLE
    ]


def above_for_now(receiver: ReceiverStatus, status: Status) -> bool:
    """The mean so far reads above the limit, which only the mean of the whole period must hold."""
    if receiver.limit_db is None or receiver.period_db is None or receiver.budget_used is None:
        return False
    elapsed = (status.time_s - status.period_start_s) / (status.period_end_s - status.period_start_s)
    return receiver.budget_used > elapsed and round(receiver.period_db, 1) > receiver.limit_db


def at_risk(receiver: ReceiverStatus, status: Status, site: Site) -> bool:
    """Under `monitor` or a table, the worst case says nothing about what will happen."""
    held = status.operation == "enforce" and site.goes_by_the_sum
    return held and not status.fits and (receiver.budget_reserved or 0) > WHOLE


def exceeded_at(night: Evidence) -> list[str]:
    periods = night.nights[0].exceeded
    return [level.receiver for period in periods for level in period.levels if level.exceeded]


def banner(status: Status, night: Evidence | None, alarms: Sequence[Alarm], words: Titles) -> Banner:
    """`night` is tonight so far, or by day last night; None if the journal cannot be read."""
    verdict = judge_journal(night) if night else judge([])
    exceeded = [*(exceeded_at(night) if night else ()), *overspent(status, alarms)]
    where = sentence(f"At {words.receivers(exceeded)}")
    enforcing = status.operation == "enforce"
    unheld = _unheld(status)

    if status.night and exceeded:
        return Banner("bad", "A limit was exceeded tonight", where + unheld)
    if enforcing and words.site.goes_by_the_sum and not status.fits:
        risked = words.receivers(each.name for each in status.receivers if at_risk(each, status, words.site))
        detail = sentence(f"The worst case no longer fits{f' at {risked}' if risked else ''}")
        return Banner("bad", "A limit is at risk", detail)
    wrong = [
        t.name for t in status.turbines if t.above_permitted or (status.night and t.reason == "not_following")
    ]
    if wrong:
        return _wrong_mode(words.turbines(wrong), unheld)
    if not status.night:
        begins = f"The night begins at {words.time(words.site.nights.night_ahead(status.time_s).start_s)}."
        if exceeded:
            return Banner("warn", "A limit was exceeded last night", f"{where} {begins}")
        if verdict.outcome == "exceeded":
            return Banner("warn", "A permitted mode was exceeded last night", begins)
        past = "No limit was exceeded" if verdict.outcome == "kept" else "Compliance is not shown for"
        return _with_alarms("muted", "Daytime", f"{begins} {past} last night.{unheld}", alarms)

    if verdict.outcome == "exceeded":
        return Banner("bad", "A permitted mode was exceeded tonight", f"See the night below.{unheld}")
    if all(turbine.stale for turbine in status.turbines):
        return _unread(unheld)
    doubt = _doubt(status, night, verdict)
    if not enforcing:
        return _monitored(status, alarms, words, doubt, unheld)
    down = _turned_down(status, words)
    if not words.site.goes_by_the_sum:
        if "class_undecided" in verdict.causes:
            doubt = doubt or "A level was above its limit, too briefly for a verdict."
        if words.site.rules.mode_table is None:
            return Banner("warn", "Nothing holds the limits", "The site has no mode table.")
        return _by_the_permit(doubt, down, alarms)
    if risked := words.receivers(alarm.subject for alarm in alarms if alarm.kind == "limit_at_risk"):
        detail = " ".join(filter(None, [sentence(f"A moment ago one was at risk, at {risked}"), doubt, down]))
        return Banner("warn", "The limits hold again", detail)
    if doubt:
        return _with_alarms("muted", "Safe from now on", f"{doubt} {down}", alarms)
    detail = f"Every limit holds, whatever the wind does. {down}"
    return _with_alarms("good", "Tonight is safe", detail, alarms, short="The limits hold")


def year_banner(status: Status, year: YearStanding, alarms: Sequence[Alarm], words: Titles) -> Banner:
    """Under a yearly limit no single night is safe or lost."""
    enforcing = status.operation == "enforce"
    unheld = _unheld(status)
    if over := words.receivers(each.receiver for each in year.budgets if each.exceeded):
        return Banner("bad", "The year is over a limit", sentence(f"At {over}") + unheld)
    risked = words.receivers(alarm.subject for alarm in alarms if alarm.kind == "limit_at_risk")
    if enforcing and risked:
        detail = sentence(f"Turbines must stand for {risked}") + " If quietwind fails, watchdogs start them."
        return Banner("bad", "The year's budget is used up", detail)
    if wrong := words.turbines(
        t.name for t in status.turbines if t.above_permitted or t.reason == "not_following"
    ):
        return _wrong_mode(wrong, unheld)
    if all(turbine.stale for turbine in status.turbines):
        return _unread(unheld)
    if stops := sorted((each.stop_s, each.receiver) for each in year.budgets if each.stop_s):
        where, when = words.receivers(name for _, name in stops), words.date(stops[0][0])
        detail = f"If the year stays windy, the budget at {where} runs out about {when}."
        return Banner("warn", "A stop may be needed", detail + unheld)
    doubt = "" if year.complete else "Part of the year was not seen, so compliance is not shown for it. "
    site = words.site
    if enforcing and site.control.policy == "budget":
        if who := words.turbines(unstoppable(site)):
            doubt += f"quietwind cannot stop {who}, so a very windy rest of the year is not covered. "
            headline = "No exceedance found so far"
        else:
            headline = "Safe from now on" if doubt else "The year is safe"
        detail = doubt + _turned_down(status, words)
        return _with_alarms("muted" if doubt else "good", headline, detail, alarms)
    heading = (
        each for each in year.budgets if each.limit_db is not None and (each.forecast_db or 0) > each.limit_db
    )
    if ahead := words.receivers(each.receiver for each in heading):
        return Banner("warn", "Heading over a limit", doubt + sentence(f"At {ahead}") + unheld)
    return _with_alarms("muted", "No exceedance found so far", (doubt + unheld.strip()).strip(), alarms)


def _unheld(status: Status) -> str:
    if status.operation == "enforce":
        return ""
    return " quietwind only monitors: it commands nothing and guarantees nothing."


def _wrong_mode(who: str, unheld: str) -> Banner:
    detail = sentence(f"Not every turbine is in the mode that it should be in: {who}")
    return Banner("bad", "A turbine is in the wrong mode", detail + unheld)


def _unread(unheld: str) -> Banner:
    return Banner("warn", "No turbine can be read", f"Every level is assumed.{unheld}")


def _by_the_permit(doubt: str, down: str, alarms: Sequence[Alarm]) -> Banner:
    """A table promises modes, and no level."""
    headline = "Following the mode table" if doubt else "The mode table is kept"
    detail = f"{doubt or 'No turbine has run louder than permitted tonight.'} {down}"
    return _with_alarms("muted" if doubt else "good", headline, detail, alarms)


def _doubt(status: Status, night: Evidence | None, verdict: Verdict) -> str:
    """Why the night so far is not shown to be kept, if it is not. Its first seconds have no record yet."""
    if night is None:
        return "Tonight's record cannot be read."
    outage = any(gap.turbine is None for gap in night.gaps)
    unrecorded = night.nights[0].periods and {"no_records", "incomplete"} & {*verdict.causes}
    if outage or unrecorded or status.period_complete is False:
        return "Part of tonight was not seen, so compliance is not shown for it."
    if (
        {"assumed", "mode_unknown"} & {*verdict.causes}
        or night.gaps
        or any(t.stale or t.assumed_mode for t in status.turbines)
    ):
        return "For part of tonight a turbine's level or mode is assumed."
    return ""


def _monitored(status: Status, alarms: Sequence[Alarm], words: Titles, doubt: str, unheld: str) -> Banner:
    ahead = [words.receiver(each.name) for each in status.receivers if above_for_now(each, status)]
    if ahead:
        detail = " ".join(filter(None, [sentence(f"At {listing(ahead)}"), doubt]))
        return Banner("warn", "Heading over a limit", detail + unheld)
    headline = "No exceedance found so far" if doubt else "Within the limits so far"
    return _with_alarms("muted", headline, (doubt + unheld).strip(), alarms)


def _with_alarms(
    tone: Colour, headline: str, detail: str, alarms: Sequence[Alarm], short: str = ""
) -> Banner:
    """Red is kept for the limits. A warning that someone has acknowledged no longer colours the verdict."""
    if any(alarm.severity == "critical" or alarm.acknowledgement is None for alarm in alarms):
        return Banner("warn", f"{short or headline}, with {counted(len(alarms), 'alarm')}", detail)
    return Banner(tone, headline, detail)


def _turned_down(status: Status, words: Titles) -> str:
    down = [t for t in status.turbines if t.reason in RESTRICTED]
    if not down:
        return "No turbine is turned down for them."
    binding = Counter(turbine.binding_receiver for turbine in down if turbine.binding_receiver)
    receivers = words.receivers(name for name, _ in binding.most_common())
    share = "All" if 1 < len(down) == len(status.turbines) else f"{len(down)} of"
    which = f"{share} {counted(len(status.turbines), 'turbine')} {'is' if len(down) == 1 else 'are'}"
    return sentence(f"{which} turned down{f' for {receivers}' if receivers else ''}")
