"""The report on what the farm did in a night, a month or a year, for the authority."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from dashboards.reports.alarms import alarm_term
from dashboards.reports.audit import audit_context
from dashboards.reports.axis import Axis
from dashboards.reports.basis import Facts, basis
from dashboards.reports.classes import Classes
from dashboards.reports.course import Course
from dashboards.reports.days import day_rows
from dashboards.reports.levels import Levels
from dashboards.reports.modes import mode_tables
from dashboards.reports.page import render_page
from dashboards.reports.plot import Plot
from dashboards.reports.summary import finding, invented_in, title_of, year_view
from dashboards.reports.wording import Wording
from model.records.evidence import Applied, Evidence, Running


class Annex(NamedTuple):
    file: str
    content: str
    sha256: str


def render_report(evidence: Evidence, annexes: Sequence[Annex], wording: Wording) -> str:
    levels = Levels(evidence.site, evidence.nights, evidence.receivers, wording)
    turbines = evidence.by_turbine()
    hours = {name: {mode: s / 3600 for mode, s in ran.mode_s.items()} for name, ran in turbines.items()}
    one_night = evidence.scope.kind == "night"
    return render_page(
        __package__,
        "operation.html",
        wording,
        evidence=evidence,
        invented=invented_in(evidence),
        title=title_of(evidence.scope, wording),
        finding=finding(evidence, levels, wording),
        permit=audit_context(evidence.site, evidence.audit, evidence.turbines, wording),
        tables=_tables(evidence),
        recorded=any(night.recorded for night in evidence.nights),
        levels=levels,
        classes=None if evidence.classes is None else Classes(evidence.classes, evidence.receivers, wording),
        year=year_view(evidence, wording),
        days=day_rows(evidence.days),
        course=Course(evidence, levels, wording) if one_night else None,
        turbines=turbines,
        total=Running.total(turbines.values()),
        modes=mode_tables(evidence.site, hours, evidence.turbines),
        loss_plot=None if one_night else _loss_plot(evidence, wording),
        alarm_counts=Counter((alarm.kind, alarm.severity) for alarm in evidence.alarms).most_common(),
        alarm_term=alarm_term,
        bases=_bases(evidence, wording),
        annexes=annexes,
    )


def _loss_plot(evidence: Evidence, _: Wording) -> Plot:
    lost_kwh = [Running.total(night.values()).lost_kwh for night in evidence.running.values()]
    missing = [n for n, night in enumerate(evidence.nights) if not night.recorded]
    days = Axis.days(evidence.nights[0].evening, evidence.nights[-1].evening, _)
    plot = Plot(
        days, Axis.around(lost_kwh, 0, label="kWh", wording=_), _("Energy lost each night"), height=150
    )
    plot.spans([n - 0.5 for n in missing], [n + 0.5 for n in missing], "muted", _("no records"))
    return plot.bars(range(len(lost_kwh)), lost_kwh)


def _tables(evidence: Evidence) -> list[Applied]:
    """The mode table, again from each time at which it changed."""
    return [next(same) for _, same in groupby(evidence.applied, lambda each: each.site.rules.mode_table)]


def _bases(evidence: Evidence, _: Wording) -> list[tuple[float | None, Facts]]:
    """The rules, again from each time at which they changed."""
    versions = [(applied.version.time_s, basis(applied.site, _)) for applied in evidence.applied]
    changes = [next(same) for __, same in groupby(versions, lambda version: version[1])]
    return list(changes) if len(changes) > 1 else [(None, basis(evidence.site, _))]
