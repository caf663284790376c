"""`quietwind replay`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli.options import AsJson, SitePath, note, print_json, site_from
from model.errors import InputError

if TYPE_CHECKING:
    from model.records.replay import ReplayResult

_STEPS_S = (1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60)


def command(
    site_path: SitePath,
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE", help="SCADA exports, or influxdb:FROM/UNTIL.", show_default=False),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.", show_default=False)],
    as_recorded: Annotated[
        bool, typer.Option("--as-recorded", help="Rate what the farm really did.")
    ] = False,
    table: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Also run this table from `plan --table`.")
    ] = None,
    mast: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A mast's log, for the wind shear.")
    ] = None,
    step: Annotated[int, typer.Option(metavar="SECONDS", help="The step and the cycle.")] = 60,
    turbulence: Annotated[
        float, typer.Option(min=0, max=0.5, help="Lay gusts of this intensity over the wind.")
    ] = 0,
    as_json: AsJson = False,
) -> None:
    """Run recorded SCADA data through a simulated farm and the controller."""
    from controller.studies.replay.processes import cores, warm_up

    if cores() > 1 and not as_recorded:
        warm_up()

    from rich.console import Console
    from rich.progress import Progress

    from connectors.history import read_history
    from connectors.tables.mast import read_mast
    from controller.studies.replay.outputs import replay_into, summary
    from controller.studies.replay.study import Options, Replay
    from controller.studies.table_file import read_mode_table
    from model.turbines import Turbines
    from model.verdict import judge_replay

    if step not in _STEPS_S:
        raise InputError(f"{step} s does not divide a minute", "Use a step such as 5, 10 or 60.", "--step")
    if as_recorded and (table or turbulence):
        raise InputError(
            "it rates the recording as it is", "Leave out --table and --turbulence.", "--as-recorded"
        )
    with site_from(site_path) as site:
        mode_table = read_mode_table(Turbines(site), table) if table else None
        recording, report = read_history(site, files)
        mast_series, mast_report = read_mast(site, mast, recording) if mast else (None, None)
        read = report.lines() + (mast_report.lines() if mast_report else [])
        note("\n".join(read))
        replay = Replay(site, recording, Options(as_recorded, step, turbulence, mode_table, mast_series))
        console = Console(stderr=True)
        with Progress(console=console, transient=True, disable=not console.is_terminal) as progress:
            task = progress.add_task("Nights", total=len(replay.nights))
            result = replay_into(out, site, replay, read, lambda: progress.advance(task))
    if as_json:
        print_json(summary(site, result))
    else:
        print("\n".join([*result.assumptions, *_lines(result), f"Report: {out / 'report.html'}"]))
    raise typer.Exit(1 if judge_replay(site, result).outcome == "exceeded" else 0)


def _lines(result: "ReplayResult") -> list[str]:
    labels = {"unconstrained": "without limits", "fixed_plan": "best fixed plan", "table": "fixed table"}
    lines = [f"{result.hours_exceeded} of {len(result.periods)} rating periods exceeded."]
    lines += [f"  {labels.get(key, key):<16}{mwh:>12.1f} MWh" for key, mwh in result.energy_mwh.items()]
    if result.won_back is not None and result.won_back >= 0:
        lines.append(f"Control wins back {result.won_back:.1%} of what the fixed plan loses.")
    if result.table_hours_exceeded is not None:
        lines.append(f"The table exceeds {result.table_hours_exceeded} rating periods.")
    if not result.as_recorded:
        changes = result.mode_changes / result.nights / len(result.mode_hours)
        lines.append(f"{changes:.1f} mode changes per turbine and night.")
    return lines
