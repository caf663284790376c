"""The one sentence that says whether tonight is safe, and the one that says why."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from dashboards.operator.reasons import RESTRICTED
from dashboards.operator.wording import Tone, Wording, counted, listing, sentence
from model.rating.rated_period import RatedPeriod
from model.records.action import Alarm
from model.records.status import ReceiverStatus, Status

# A share that is 1 but for the rounding of a long sum still fits.
_WHOLE = 1 + 1e-6


class Verdict(NamedTuple):
    tone: Tone
    headline: str
    detail: str


STARTING = Verdict("neutral", "Starting", "The first cycle has not been completed yet.")


def overspent(status: Status, alarms: Sequence[Alarm]) -> list[str]:
    """The receivers whose running period is already lost.

    The budget is charged more than the record will show, so it takes the step's alarm to be sure.
    """
    alarmed = {alarm.subject for alarm in alarms if alarm.kind == "limit_exceeded"}
    return [
        each.name for each in status.receivers if each.name in alarmed and (each.budget_used or 0) > _WHOLE
    ]


def above_for_now(receiver: ReceiverStatus, status: Status) -> bool:
    """The mean so far reads above the limit, which only the mean of the whole period must hold."""
    if receiver.limit_db is None or receiver.period_db is None or receiver.budget_used is None:
        return False
    elapsed = (status.time_s - status.period_start_s) / (status.period_end_s - status.period_start_s)
    return receiver.budget_used > elapsed and round(receiver.period_db, 1) > receiver.limit_db


def at_risk(receiver: ReceiverStatus, status: Status) -> bool:
    """Under `monitor` nothing is held, so the worst case says nothing about what will happen."""
    return status.operation == "enforce" and not status.fits and (receiver.budget_reserved or 0) > _WHOLE


def judge(status: Status, periods: Sequence[RatedPeriod], alarms: Sequence[Alarm], words: Wording) -> Verdict:
    """`periods` are the rated ones of tonight, or by day those of last night."""
    exceeded = [level.receiver for period in periods for level in period.levels if level.exceeded]
    exceeded += overspent(status, alarms)
    where = listing([words.receiver(name) for name in dict.fromkeys(exceeded)])
    enforcing = status.operation == "enforce"
    unheld = "" if enforcing else " quietwind only monitors: it commands nothing and guarantees nothing."

    if status.night and exceeded:
        return Verdict("critical", "A limit was exceeded tonight", sentence(f"At {where}") + unheld)
    if enforcing and not status.fits:
        risked = listing([words.receiver(each.name) for each in status.receivers if at_risk(each, status)])
        detail = sentence(f"The worst case no longer fits{f' at {risked}' if risked else ''}")
        return Verdict("critical", "A limit is at risk", detail)
    if not status.night:
        begins = f"The night begins at {words.clock(status.period_end_s)}."
        if exceeded:
            return Verdict(
                "warning", "A limit was exceeded last night", f"{sentence(f'At {where}')} {begins}"
            )
        held = " Last night's record shows no limit exceeded." if periods else ""
        return _with_alarms("neutral", "Daytime", "Daytime", begins + held + unheld, alarms)
    if not enforcing:
        return _monitored(status, alarms, words, unheld)

    disobeying = [t.name for t in status.turbines if t.reason == "not_following" or t.above_permitted]
    if disobeying:
        who = listing([words.turbine(name) for name in disobeying])
        detail = f"The limits hold for now, but not every turbine is in the mode that it should be in: {who}"
        return Verdict("critical", "A turbine is in the wrong mode", sentence(detail))
    detail = f"Every limit holds, whatever the wind does. {_turned_down(status, words)}"
    return _with_alarms("ok", "Tonight is safe", "The limits hold", detail, alarms)


def _monitored(status: Status, alarms: Sequence[Alarm], words: Wording, unheld: str) -> Verdict:
    ahead = [words.receiver(each.name) for each in status.receivers if above_for_now(each, status)]
    if ahead:
        return Verdict("warning", "Heading over a limit", sentence(f"At {listing(ahead)}") + unheld)
    return _with_alarms("neutral", "Within the limits so far", "Within the limits", unheld.strip(), alarms)


def _with_alarms(tone: Tone, headline: str, short: str, detail: str, alarms: Sequence[Alarm]) -> Verdict:
    """Red is kept for the limits. A warning that someone has acknowledged no longer colours the verdict."""
    if any(alarm.severity == "critical" or alarm.acknowledgement is None for alarm in alarms):
        return Verdict("warning", f"{short}, with {counted(len(alarms), 'alarm')}", detail)
    return Verdict(tone, headline, detail)


def _turned_down(status: Status, words: Wording) -> str:
    down = [t for t in status.turbines if t.reason in RESTRICTED]
    if not down:
        return "No turbine is turned down for them."
    binding = Counter(turbine.binding_receiver for turbine in down if turbine.binding_receiver)
    receivers = listing([words.receiver(name) for name, _ in binding.most_common()])
    share = "All" if 1 < len(down) == len(status.turbines) else f"{len(down)} of"
    which = f"{share} {counted(len(status.turbines), 'turbine')} {'is' if len(down) == 1 else 'are'}"
    return sentence(f"{which} turned down{f' for {receivers}' if receivers else ''}")
