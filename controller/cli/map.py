"""`quietwind map`"""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from controller.cli.options import AsJson, SitePath, note, print_json, site_from
from controller.cli.scenario_options import (
    Modes,
    ShearExponent,
    WindReference,
    Yaw,
    note_estimates,
    scenario_of,
    within,
)
from model.errors import InputError


def command(
    site_path: SitePath,
    out: Annotated[
        Path,
        typer.Option(metavar="DIR", help="Where map.png, map.geojson and map.tif go."),
    ],
    wind: Annotated[str, typer.Option(metavar="V|loudest", help="The wind in m/s.")] = "loudest",
    wind_reference: WindReference = "hub",
    yaw: Yaw = None,
    shear: ShearExponent = None,
    mode: Modes = None,
    plan: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Take the modes from what `plan --json` printed.")
    ] = None,
    level: Annotated[Literal["permit", "expected"], typer.Option(help="Which level is drawn.")] = "permit",
    neighbours: Annotated[bool, typer.Option("--neighbours", help="Add the neighbours' turbines.")] = False,
    height: Annotated[float, typer.Option(metavar="M", help="The grid's height above the ground.")] = 5,
    margin: Annotated[
        float | None,
        typer.Option(metavar="M", help="The reach beyond the turbines. By default the lowest isophone's."),
    ] = None,
    cells: Annotated[int, typer.Option(min=10, max=2000, help="Cells along the longer side.")] = 200,
    as_json: AsJson = False,
) -> None:
    """Draw the isophones of a state or a plan, as PNG, GeoJSON and GeoTIFF."""
    from controller.studies.noise_map import write_map
    from model.acoustics.level_grid import Survey
    from model.turbines import Turbines

    within(height, 0, 300, "--height")
    within(margin, 10, 20_000, "--margin")
    with site_from(site_path) as site:
        turbines = Turbines(site)
        scenario = scenario_of(
            turbines, wind, wind_reference, yaw, shear, mode, _planned_modes(plan) if plan else None
        )
        survey = Survey(site, scenario, level, height, neighbours)
        files = write_map(out, survey, cells, margin, estimated=bool(note_estimates(turbines, scenario)))
    if site.crs is None:
        note("warning: the site has no crs, so a GIS cannot place these files")
    if as_json:
        print_json({key: str(path) for key, path in files.items()})
    else:
        print(*files.values(), sep="\n")


def _planned_modes(path: Path) -> dict[str, str]:
    remedy = "Save one with: quietwind plan SITE --json > plan.json"
    try:
        # As bytes, since PowerShell redirects to UTF-16.
        return {name: str(mode) for name, mode in json.loads(path.read_bytes())["modes"].items()}
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", remedy, str(path)) from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError("is not a plan with `modes`", remedy, str(path)) from None
