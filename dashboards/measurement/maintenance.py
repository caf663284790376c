"""Maintenance findings with their evidence."""

from collections.abc import Sequence
from datetime import date
from typing import get_args

from dashboards.audio.charts import followed_plots
from dashboards.reports.alarms import alarm_term
from dashboards.reports.axis import Axis
from dashboards.reports.page import render_page
from dashboards.reports.plot import Plot
from dashboards.reports.wording import Wording
from model.audio.following import FollowedTone
from model.maintenance.finding import Check, Finding, FindingKind
from model.maintenance.shifts import Trace
from model.site.site import Site


def render_maintenance(
    site: Site,
    span_s: tuple[float, float],
    checks: Sequence[Check],
    findings: Sequence[Finding],
    followed: Sequence[FollowedTone],
    read: Sequence[str],
    wording: Wording,
) -> str:
    alike: dict[tuple[str, str, bool], list[Check]] = {}
    for check in sorted(checks, key=lambda check: get_args(FindingKind).index(check.kind)):
        alike.setdefault((check.kind, check.skipped, bool(check.findings)), []).append(check)
    return render_page(
        __package__,
        "maintenance.html",
        wording,
        site=site,
        span_s=span_s,
        checks=checks,
        findings=findings,
        followed=followed,
        followed_plots=followed_plots(site, followed, wording),
        read=read,
        like_checks=alike.values(),
        alarm_term=alarm_term,
        trace_plot=_trace_plot,
    )


def _trace_plot(trace: Trace, _: Wording, finding: Finding | None = None) -> Plot:
    first, last = trace.days[0], trace.days[-1]

    def place(day: date) -> int:
        return (day - first).days

    plot = Plot(
        Axis.days(first, last, _), Axis.around(trace.values, 0, wording=_), _(trace.label), height=190
    )
    if finding is not None:
        plot.spans(place(finding.since) - 0.5, place(finding.cleared or last) + 0.5, "warn", _("the finding"))
    return plot.rule(0, "muted").points(
        list(map(place, trace.days)), trace.values, "s0", _("daily value"), size=4
    )
