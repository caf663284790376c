"""The replay's report: what control would have won, or how loud the farm really was."""

from dashboards.reports.audit import assumption, audit_context
from dashboards.reports.basis import basis
from dashboards.reports.classes import Classes
from dashboards.reports.days import day_rows
from dashboards.reports.levels import Levels
from dashboards.reports.modes import mode_tables
from dashboards.reports.page import render_page
from dashboards.reports.wording import Wording
from dashboards.reports.year import YearView
from model.records.replay import ReplayResult
from model.site.site import Site
from model.verdict import judge_replay, replayed_nights


def render_replay(site: Site, result: ReplayResult) -> str:
    wording = Wording.of(site)
    receivers, turbines = site.receiver_titles, site.turbine_titles
    return render_page(
        __package__,
        "as_recorded.html" if result.as_recorded else "replay.html",
        wording,
        site=site,
        result=result,
        verdict=judge_replay(site, result),
        permit=audit_context(site, result.audit, turbines, wording),
        assumed=result.assumed_mode and assumption(result.assumed_mode),
        levels=Levels(site, replayed_nights(site, result), receivers, wording),
        classes=Classes(result.classes, receivers, wording) if site.standard.follows_wind else None,
        days=day_rows(() if result.years else result.days),
        years=[YearView.of(site, year, wording) for year in result.years],
        turbines=turbines,
        modes=mode_tables(site, result.mode_hours, turbines),
        hinted_modes=mode_tables(site, result.hinted_mode_hours or {}, turbines),
        basis=basis(site, wording),
    )
