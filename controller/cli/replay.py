"""`quietwind replay`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli.options import AsJson, SitePath, note, print_json, site_from
from model.errors import InputError, SiteError

if TYPE_CHECKING:
    from model.records.replay import ReplayResult
    from model.site.mode_table import ModeTable
    from model.site.site import Site

_STEPS_S = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)


def command(
    site_path: SitePath,
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE", help="SCADA exports, or influxdb:FROM/UNTIL.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")],
    as_recorded: Annotated[
        bool, typer.Option("--as-recorded", help="Rate what the farm really did.")
    ] = False,
    start: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="Leave out what is earlier.")
    ] = None,
    end: Annotated[
        str | None, typer.Option("--to", metavar="TIME", help="Leave out this time and what is later.")
    ] = None,
    ran_in: Annotated[
        str | None,
        typer.Option(metavar="MODE|permitted", help="Assume this at night where the files name no mode."),
    ] = None,
    prices: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Value the energy by these market prices.")
    ] = None,
    table: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Also run this mode table, as from `plan --table`.")
    ] = None,
    mast: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A mast's log, for the shear or the mode table.")
    ] = None,
    step: Annotated[int, typer.Option(metavar="SECONDS", help="The step and the cycle.")] = 60,
    turbulence: Annotated[
        float, typer.Option(min=0, max=0.5, help="Lay gusts of this intensity over the wind.")
    ] = 0,
    as_json: AsJson = False,
) -> None:
    """Run recorded SCADA data through a simulated farm and the controller."""
    from controller.studies.replay.processes import collect_seldom, cores, warm_up

    collect_seldom()
    if cores() > 1 and not as_recorded:
        warm_up()

    from rich.console import Console
    from rich.progress import Progress

    from connectors.history import read_history
    from connectors.tables.mast import read_mast
    from connectors.tables.prices import read_prices
    from controller.studies.replay.outputs import replay_into, summary
    from controller.studies.replay.preparation import between
    from controller.studies.replay.study import Options
    from controller.studies.replay.year import replay_of
    from model.iso_time import read_time
    from model.verdict import judge_replay

    if step not in _STEPS_S:
        raise InputError(f"{step} s does not divide a minute", "Use a step such as 5, 10 or 60.", "--step")
    if as_recorded and (table or turbulence):
        raise InputError(
            "it rates the recording as it is", "Leave out --table and --turbulence.", "--as-recorded"
        )
    with site_from(site_path) as site:
        mode_table = _other_table(site, table) if table else None
        start_s = read_time(start, site.zone, "--from") if start else -math.inf
        end_s = read_time(end, site.zone, "--to") if end else math.inf
        if start_s >= end_s:
            raise InputError("it is not after --from", "Give a later time.", "--to")
        if ran_in is not None:
            try:
                site.check_assumed_mode(ran_in, ())
            except SiteError as error:
                raise InputError(error.cause, error.remedy, "--ran-in") from None
        market, price_report = read_prices(site, prices) if prices else (None, None)
        recording, report = read_history(site, files)
        recording = between(recording, start_s, end_s, site.zone)
        mast_series, mast_report = read_mast(site, mast, recording) if mast else (None, None)
        read = [line for each in (report, mast_report, price_report) if each for line in each.lines()]
        note("\n".join(read))
        options = Options(
            as_recorded, step, turbulence, mode_table, mast_series, ran_in=ran_in, prices=market
        )
        replay = replay_of(site, recording, options)
        console = Console(stderr=True)
        with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
            task = progress.add_task("Nights", total=replay.days)
            result = replay_into(out, site, replay, read, lambda: progress.advance(task))
    if as_json:
        print_json(summary(site, result))
    else:
        print(
            "\n".join(
                [
                    *result.assumptions,
                    *_permit_lines(site, result),
                    *_lines(site, result),
                    f"Report: {out / 'report.html'}",
                ]
            )
        )
    raise typer.Exit(1 if judge_replay(site, result).outcome == "exceeded" else 0)


def _other_table(site: "Site", path: Path) -> "ModeTable":
    """It is looked up as the site's own table is. Without one, constant limits go by each step's wind."""
    from connectors.tables.mode_table import read_mode_table
    from model.site.mode_table import ModeTable

    table = site.rules.mode_table or (
        ModeTable.model_construct(file=path, wind="standardised_10m")
        if site.standard.follows_wind
        else ModeTable.model_construct(file=path, average_s=0)
    )
    return table.with_rows(read_mode_table(site, path))


def _permit_lines(site: "Site", result: "ReplayResult") -> list[str]:
    from dashboards.reports.audit import assumption, audit_answer, audit_lines
    from dashboards.reports.wording import Wording

    wording = Wording("en", site.zone)
    lines = [
        line for line in (result.standing, result.assumed_mode and assumption(result.assumed_mode)) if line
    ]
    if (result.as_recorded or result.audit.breaches) and (answer := audit_answer(result.audit, wording)):
        lines += [f"{answer[1]}.", *audit_lines(site, result.audit, site.turbine_titles, wording)]
    return lines


def _lines(site: "Site", result: "ReplayResult") -> list[str]:
    from dashboards.reports.classes import Classes
    from dashboards.reports.wording import Wording
    from dashboards.reports.year import YearView
    from model.records.night import is_assumed

    labels = {
        "unconstrained": "without limits",
        "fixed_plan": "best fixed plan" if result.fixed_plan_holds else "quietest modes",
        "hindsight": "best in hindsight",
        "present_table": "present table",
        "table": "other table",
        "recorded": "in enforced hours" if result.years else "produced at night",
    }
    by_wind = site.standard.follows_wind
    if result.years:
        views = (YearView.of(site, year, Wording("en", site.zone)) for year in result.years)
        lines = [line for view in views for line in view.lines()]
    elif by_wind:
        lines = list(Classes(result.classes, site.receiver_titles, Wording()).lines())
    else:
        lines = [f"{result.hours_exceeded} of {len(result.periods)} rating periods exceeded."]
        if assumed := sum(period.exceeded and is_assumed(period) for period in result.periods):
            lines.append(f"Of these, {assumed} rest in part on assumed levels, and only cannot be ruled out.")
    for key, mwh in result.energy_mwh.items():
        money = f"{result.money[key]:>14,.0f} {result.currency}" if result.money else ""
        lines.append(f"  {labels.get(key, key):<18}{mwh:>12.1f} MWh{money}")
    if result.won_back is not None and result.won_back >= 0 and not result.hours_exceeded:
        today = (
            "best plan in hindsight"
            if result.compared_with == "hindsight"
            else result.compared_with.replace("_", " ")
        )
        lines.append(f"Control wins back {result.won_back:.1%} of what the {today} loses.")
    if result.table_hours_exceeded is not None:
        what = "classes of wind" if by_wind else "rating periods"
        lines.append(f"The other table, that of --table, exceeds {result.table_hours_exceeded} {what}.")
    if not result.as_recorded:
        changes = result.mode_changes / result.nights / len(result.mode_hours)
        lines.append(f"{changes:.1f} mode changes per turbine and {'day' if result.years else 'night'}.")
    return lines
