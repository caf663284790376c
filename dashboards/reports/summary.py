"""What a report finds, in a few lines: for its first page, the terminal and the morning's message."""

from collections.abc import Iterator
from typing import Any, NamedTuple, get_args

from dashboards.reports.audit import assumption, audit_answer, audit_json, audit_lines
from dashboards.reports.classes import Classes, classes_json
from dashboards.reports.levels import Levels
from dashboards.reports.plot import Style
from dashboards.reports.wording import Wording
from dashboards.reports.year import YearView
from model.records.energy import LINES, OtherLoss
from model.records.evidence import Evidence, Running, Scope
from model.records.night import Coverage
from model.site.invented import invented_modes
from model.verdict import Cause, Verdict, judge_journal


class Finding(NamedTuple):
    tone: Style
    headline: str
    lines: list[str]


def title_of(scope: Scope, _: Wording) -> str:
    if scope.kind == "night":
        return _("Noise report for the night of {date}", date=_.day(scope.first))
    month = f"{_.month(scope.first)} " if scope.kind == "month" else ""
    return _("Noise report for {span}", span=month + str(scope.first.year))


def invented_in(evidence: Evidence) -> str | None:
    return invented_modes(evidence.site, *(applied.site for applied in evidence.applied))


def year_view(evidence: Evidence, _: Wording) -> YearView | None:
    return YearView(evidence.year, evidence.receivers, evidence.turbines, _) if evidence.year else None


def finding(evidence: Evidence, levels: Levels, _: Wording) -> Finding:
    exceeded: tuple[Style, str] = "bad", _("A limit was exceeded")
    incomplete: tuple[Style, str] = (
        "warn",
        _("The records are incomplete: compliance is not shown throughout"),
    )
    headlines: dict[Cause | None, tuple[Style, str]] = {
        "over_limit": exceeded,
        "over_limit_assumed": exceeded,
        "above_permitted": ("bad", _("No exceedance found, but a turbine ran above its permitted mode")),
        "no_records": ("muted", _("No records: compliance is not shown")),
        "incomplete": incomplete,
        "running": incomplete,
        "year_running": ("muted", _("Only the whole year is limited, and no exceedance is found so far")),
        "assumed": ("warn", _("No exceedance found, but some levels are assumed")),
        "mode_unknown": ("warn", _("No exceedance found, but a turbine's mode was not always known")),
        "class_undecided": (
            "warn",
            _("No class is shown to exceed its limit, but not every class has a verdict"),
        ),
        None: ("good", _("No limit was exceeded")),
    }
    verdict = judge_journal(evidence)
    tone, headline = headlines[verdict.cause]
    return Finding(tone, headline, list(_lines(evidence, verdict, levels, _)))


def _lines(evidence: Evidence, verdict: Verdict, levels: Levels, _: Wording) -> Iterator[str]:
    if year := year_view(evidence, _):
        yield from year.lines()
    if verdict.on_levels == "missing":
        yield _("The journal holds no reading of any turbine for this night time.")
    elif evidence.classes is not None:
        yield from Classes(evidence.classes, evidence.receivers, _).lines()
    elif not year:
        rated = sum(len(night.periods if night.recorded else night.exceeded) for night in evidence.nights)
        yield _(
            "{periods} over a limit: {exceeded} of {rated}.",
            periods=levels.periods_term,
            exceeded=_.number(len(levels.exceeded), 0),
            rated=_.number(rated, 0),
        )
    if levels.exceeded_on_assumption and evidence.classes is None:
        yield _("Of these, resting in part on assumed levels: {count}.", count=levels.exceeded_on_assumption)
    nights = len(evidence.nights)
    if nights > 1 and (count := evidence.coverage["missing"]):
        yield _("Nights without any record: {count} of {nights}.", count=count, nights=nights)
    if nights > 1 and (count := evidence.coverage["incomplete"]):
        yield _("Nights with incomplete records: {count} of {nights}.", count=count, nights=nights)
    if outage_s := sum(gap.night_s for gap in evidence.gaps if gap.turbine is None):
        yield _(
            "Night time in which the service recorded nothing: {duration}.", duration=_.duration(outage_s)
        )
    if not year and (unseen_s := sum(night.unseen_s for night in evidence.nights if night.recorded)):
        yield _("For {duration} the level of at least one turbine is assumed.", duration=_.duration(unseen_s))
    for mode in dict.fromkeys(site.control.assumed_mode for __, site in evidence.applied):
        if mode is not None:
            yield _(assumption(mode))
    if files := evidence.imported:
        yield _(
            "The records from {start} to {end} include imported files: {count}.",
            start=_.moment(max(files[0].time_s, evidence.start_s)),
            end=_.moment(min(max(file.end_s for file in files), evidence.end_s)),
            count=len(files),
        )
    if evidence.provisional:
        yield _("Provisional: the reported span does not end until {end}.", end=_.moment(evidence.end_s))


def summarise(evidence: Evidence, _: Wording) -> dict[str, Any]:
    """As JSON. Its `text` is for people."""
    levels = Levels(evidence.site, evidence.nights, evidence.receivers, _)
    found = finding(evidence, levels, _)
    total = Running.total(evidence.by_turbine().values())
    energy, recorded = evidence.energy, any(night.recorded for night in evidence.nights)
    title = f"{evidence.site.title}: {title_of(evidence.scope, _)}"
    text = [title, _(invented)] if (invented := invented_in(evidence)) else [title]
    if answer := audit_answer(evidence.audit, _):
        lines = audit_lines(evidence.site, evidence.audit, evidence.turbines, _)
        text += [answer[1], *(f"- {line}" for line in lines)]
    text += [found.headline, *(f"- {line}" for line in found.lines)]
    year = year_view(evidence, _)
    if recorded and evidence.classes is None and not year:
        text += ["", _("Highest rating level and limit, in dB(A):")]
        text += [
            f"- {row.title}: {row.level.text} / {row.limits} ({row.when})" for row in levels.receiver_rows()
        ]
    if recorded:
        produced, lost = _.number(total.energy_kwh, 0), _.number(total.lost_kwh, 0)
        text += [
            "",
            _("At night {produced} kWh were produced and {lost} kWh lost.", produced=produced, lost=lost),
        ]
    text.append(
        _(
            "Alarms: {alarms}. Overrides: {overrides}.",
            alarms=len(evidence.alarms),
            overrides=len(evidence.overrides),
        )
    )
    text += ["", _.caveat] if _.caveat else []
    return {
        "site": evidence.site.name,
        "span": evidence.scope.kind,
        "name": evidence.scope.name,
        **judge_journal(evidence).as_json(),
        "nights": {coverage: evidence.coverage[coverage] for coverage in get_args(Coverage)},
        "hours_exceeded": len(levels.exceeded),
        **({} if evidence.classes is None else classes_json(evidence.classes)),
        **({"year": year.as_json()} if year else {}),
        **audit_json(evidence.audit),
        "energy_kwh": round(total.energy_kwh, 1) if recorded else None,
        "lost_kwh": round(total.lost_kwh, 1) if recorded else None,
        "other_lost_kwh": {cause: round(energy.night_kwh[cause], 1) for cause in get_args(OtherLoss)},
        "money": {line: round(energy.money[line], 2) for line in LINES} if energy.currency else None,
        "currency": energy.currency,
        "imported": [file.name for file in evidence.imported],
        "title": title,
        "headline": found.headline,
        "text": "\n".join(text),
    }
