"""`quietwind predict`"""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from controller.cli.options import AsJson, SitePath, note, print_json, site_from
from controller.cli.scenario_options import ShearExponent, WindReference, Yaw, note_estimates, scenario_of
from model.errors import InputError, SiteError

if TYPE_CHECKING:
    from model.acoustics.wind_phases import WindPhases
    from model.rating.kinds import TimeOfDay
    from model.site.site import Site


def command(
    site_path: SitePath,
    wind: Annotated[
        str,
        typer.Option(
            metavar="V|loudest|annual",
            help="The wind in m/s, the worst against each limit, or the LSV's mean over a year's wind.",
        ),
    ],
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE", help="SCADA files, for --wind annual."),
    ] = None,
    wind_reference: WindReference = "hub",
    yaw: Yaw = None,
    shear: ShearExponent = None,
    mode: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[TURBINE=]NAME",
            help="A mode, `stop` or `permitted`, for all turbines or for one. Repeatable.",
        ),
    ] = None,
    period: Annotated[Literal["night", "day"], typer.Option(help="Which limits and rating apply.")] = "night",
    date: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"], help="The day to rate. By default the one that is rated most strictly."
        ),
    ] = None,
    weibull: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="A K", help="The hub wind's scale in m/s and shape, for --wind annual."),
    ] = None,
    explain: Annotated[bool, typer.Option("--explain", help="Show every term of every path.")] = False,
    as_json: AsJson = False,
) -> None:
    """Compute each receiver's level. What is not given counts as its loudest. Exits 1 above a limit."""
    from controller.studies.forecast import Forecast
    from controller.studies.permitted_case import permitted_case
    from model.acoustics.farm import FarmAcoustics
    from model.site.mode_table import PERMITTED
    from model.turbines import UNKNOWN

    annual = wind == "annual"
    if bool(files) + bool(weibull) != annual:
        raise InputError(
            "the annual rating takes either SCADA files or --weibull, and no other wind takes them",
            "Use --wind annual with one of the two.",
            "--wind",
        )
    with site_from(site_path) as site:
        if not site.receivers:
            raise SiteError(("receivers",), "the site has no receivers", "List the houses under receivers.")
        if date and period != "day" and not site.standard.follows_wind:
            raise InputError("all nights are rated alike", "Add --period day, or leave it out.", "--date")
        acoustics = FarmAcoustics(site)
        scenario = scenario_of(
            acoustics.turbines,
            "loudest" if annual else wind,
            wind_reference,
            yaw,
            shear,
            mode,
            None,
            PERMITTED,
        )
        if (follows_t := scenario.mode_t == UNKNOWN).any():
            if annual and site.rules.mode_table:
                raise InputError(
                    "the annual rating takes one mode for each turbine, and the permit has a table",
                    "Name the modes, or replay a year's files under `policy: permit`.",
                    "--mode",
                )
            scenario = permitted_case(acoustics, scenario, follows_t, period, date and date.date())
        phases = _phases(site, files, weibull, period) if annual else None
    forecast = Forecast(acoustics, scenario, period, date and date.date(), phases)
    estimated = note_estimates(acoustics.turbines, scenario)
    if as_json:
        print_json(forecast.as_dict(explain) | {"estimated": estimated})
    else:
        print(forecast.as_text(explain))
    raise typer.Exit(int(any(load.exceeded for load in forecast.loads())))


def _phases(
    site: "Site", files: list[Path] | None, weibull: tuple[float, float] | None, period: "TimeOfDay"
) -> "WindPhases":
    from model.acoustics.wind_phases import recorded_phases, weibull_phases

    if not site.standard.long_term:
        raise InputError(
            f"{site.rules.standard} does not rate a year's mean",
            "Use --wind loudest, or set rules.standard to one that does, such as lsv.",
            "--wind",
        )
    if weibull:
        if not (1 <= weibull[0] <= 30 and 0.5 <= weibull[1] <= 10):
            raise InputError("this is no wind climate", "Give scale and shape, such as 7.5 2.", "--weibull")
        return weibull_phases(site, *weibull)
    from connectors.history import read_history

    recording, report = read_history(site, files or [])
    note("\n".join(report.lines()))
    return recorded_phases(site, recording, period)
