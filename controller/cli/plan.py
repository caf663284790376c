"""`quietwind plan`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from controller.cli.options import AsJson, SitePath, note, print_json, site_from
from model.errors import InputError


def command(
    site_path: SitePath,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE", help="SCADA exports, for the wind.")
    ] = None,
    table: Annotated[
        bool, typer.Option("--table", help="Print modes by wind speed and direction, as CSV.")
    ] = False,
    sectors: Annotated[
        int | None,
        typer.Option(
            min=2, max=72, help="The table's direction sectors; an even number. 24, or 12 for limits by wind."
        ),
    ] = None,
    smoothing: Annotated[
        float,
        typer.Option(
            min=0,
            max=10,
            metavar="PERCENT",
            help="Limits by wind: the power that a row may give up for fewer jumps.",
        ),
    ] = 1,
    trial: Annotated[
        bool, typer.Option(help="Limits by wind: make rows quieter whose class the files' wind would exceed.")
    ] = True,
    as_json: AsJson = False,
) -> None:
    """Find the best fixed night plan and the fallback modes to program, or the best table of modes."""
    from controller.studies.fixed_plan import plan_fixed
    from model.acoustics.farm import FarmAcoustics

    if sectors and sectors % 2:
        raise InputError(f"{sectors} is odd", "Use an even number, such as 12 or 24.", "--sectors")
    with site_from(site_path) as site:
        acoustics, recording = FarmAcoustics(site), None
        acoustics.criteria().require_room()
        if files:
            from connectors.history import read_history
            from controller.studies.planning import without_curtailment

            recording, report = read_history(site, files)
            recording, notes = without_curtailment(acoustics.turbines, recording)
            note("\n".join([*report.lines(), *notes]))
        if not table:
            fixed = plan_fixed(acoustics, recording)
            return print_json(fixed.as_dict()) if as_json else print(fixed.as_text())

        from connectors.tables.mode_table import table_text
        from controller.studies.table_plan.study import plan_by_budget, plan_by_wind

        if site.standard.follows_wind:
            planned = plan_by_wind(acoustics, recording, sectors or 12, smoothing / 100, trial)
        else:
            planned = plan_by_budget(acoustics, recording, sectors or 24)
    if as_json:
        return print_json(planned.as_dict())
    sys.stdout.buffer.write(table_text(acoustics.turbines.names, planned.rows).encode())
    sys.stdout.flush()
    return note(planned.as_text())
