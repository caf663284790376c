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
        int, typer.Option(min=2, max=72, help="The table's direction sectors; an even number.")
    ] = 24,
    as_json: AsJson = False,
) -> None:
    """Find the best fixed night plan, and the fallback modes to program in the turbines."""
    from controller.decision.budgets import Budgets
    from controller.decision.mode_table import mode_table
    from controller.decision.planning.fixed_plans import fixed_plan, suggested_fallback
    from controller.studies.planning import night_power_stm
    from controller.studies.table_file import table_text
    from dashboards.columns import aligned
    from model.acoustics.farm import FarmAcoustics

    if sectors % 2:
        raise InputError(f"{sectors} is odd", "Use an even number, such as 12 or 24.", "--sectors")
    if table and as_json:
        raise InputError("the table is CSV", "Leave out --json.", "--table")
    with site_from(site_path) as site:
        budgets = Budgets(FarmAcoustics(site), enforced_only=True)
        turbines, recording = budgets.acoustics.turbines, None
        if files:
            from connectors.history import read_history

            recording, report = read_history(site, files)
            note("\n".join(report.lines()))
        power_stm = night_power_stm(turbines, recording, sectors if table else 1)
        if table:
            sys.stdout.buffer.write(table_text(turbines, mode_table(budgets, power_stm)).encode())
            return
        power_tm = power_stm[0]
        plans = {"modes": fixed_plan(budgets, power_tm), "fallback": suggested_fallback(budgets, power_tm)}

    named = {
        key: {turbines.names[t]: turbines.mode_name[t][m] for t, m in enumerate(plan_t)}
        for key, plan_t in plans.items()
    }
    loss = 1 - power_tm[turbines.t, plans["modes"]].sum() / max(power_tm[:, 0].sum(), 1e-9)
    if as_json:
        print_json(named | {"night_energy_lost": round(float(loss), 5)})
        return
    rows = [
        ("turbine", "fixed plan", "fallback"),
        *((t, named["modes"][t], named["fallback"][t]) for t in turbines.names),
    ]
    print("\n".join(aligned(rows)))
    wind = "the files' wind" if files else "a Weibull wind (8 m/s scale, shape 2)"
    levels = " and ".join(f"{kind}_db" for kind in budgets.criteria.enforced_kinds).replace(
        "assured_db", "expected_db with the surcharge"
    )
    print(f"\nThe fixed plan holds {levels} within the limits at any wind.")
    print(f"It costs {loss:.1%} of the nights' energy in {wind}.")
    print("Program the fallback in each turbine's watchdog, then state it as fallback_mode in the site file.")
