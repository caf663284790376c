"""`quietwind init`."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from controller.cli.options import note
from model.errors import InputError


def command(
    site: Annotated[Path, typer.Argument(metavar="SITE", help="The site file to write.")] = Path("site.yaml"),
    *,
    turbines: Annotated[
        Path, typer.Option(metavar="TABLE", help="Names, positions, hub heights and rotors.")
    ],
    receivers: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Names, positions and limits.")
    ] = None,
    modes: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="TABLE",
            help="The data sheet or the permit's octaves. May be repeated. Else invented modes stand in.",
        ),
    ] = None,
    timezone: Annotated[str, typer.Option(metavar="ZONE", help="The site's zone, such as Europe/Berlin.")],
    only: Annotated[
        list[str] | None, typer.Option(metavar="TURBINE", help="Take this turbine only. May be repeated.")
    ] = None,
    name: Annotated[str | None, typer.Option(help="The site's name. By default that of the file.")] = None,
    crs: Annotated[
        str | None, typer.Option(help="The grid of x and y, such as EPSG:25832. For degrees, UTM by default.")
    ] = None,
    standard: Annotated[
        Literal["ta_laerm", "lsv", "netherlands", "france", "etsu"],
        typer.Option(help="How the farm is rated."),
    ] = "ta_laerm",
    corrections: Annotated[
        Literal["none", "raise_only"] | None,
        typer.Option(
            help="none holds the permit's level alone; raise_only, the usual one, the expected too."
        ),
    ] = None,
    backgrounds: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[PERIOD=]TABLE",
            help="Background levels, with a column for each wind speed. May be repeated.",
        ),
    ] = None,
    limits: Annotated[
        list[str] | None,
        typer.Option(metavar="[PERIOD=]TABLE", help="The same for limits. PERIOD is night, day or all."),
    ] = None,
    wind_reference: Annotated[
        Literal["hub", "10m"], typer.Option(help="The height at which the data sheet gives its wind.")
    ] = "hub",
    hub_height: Annotated[float | None, typer.Option(metavar="M", help="Where the table gives none.")] = None,
    rotor_diameter: Annotated[
        float | None, typer.Option(metavar="M", help="Where the table gives none.")
    ] = None,
    mode_table: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="The permit's modes by time, wind and direction.")
    ] = None,
    scada_timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="The clock of SCADA exports that state no zone.")
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, typer.Option(help="The decimal mark, where a table leaves it open.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing site file.")] = False,
) -> None:
    """Write a commented site file from tables of turbines, receivers and modes."""
    from connectors.output import refuse_to_replace, save_text
    from controller.studies.onboarding.curves import CurveTable
    from controller.studies.onboarding.draft import Request, draft_site
    from controller.studies.onboarding.site_text import checked_text
    from model.site.table_format import TableFormat

    if site.suffix.lower() not in (".yaml", ".yml"):
        raise InputError("is not the name of a site file", "Let it end in .yaml.", str(site))
    if not force:
        refuse_to_replace([site])
    request = Request(
        name=name or (site.resolve().parent.name if site.stem == "site" else site.stem) or "site",
        timezone=timezone,
        turbines=turbines,
        receivers=receivers,
        modes=modes or (),
        curves=[
            *(CurveTable.of(text, "background_db") for text in backgrounds or ()),
            *(CurveTable.of(text, "limit_db") for text in limits or ()),
        ],
        only=only or (),
        crs=crs,
        standard=standard,
        corrections=corrections,
        wind_reference=wind_reference,
        hub_height_m=hub_height,
        rotor_diameter_m=rotor_diameter,
        scada_timezone=scada_timezone,
        mode_table=mode_table,
        form=TableFormat(decimal=decimal),
    )
    draft = draft_site(request)
    save_text(site, checked_text(draft, site))
    for line in draft.lines():
        note(line)
    print(f"Wrote {site}. Compare its rules with the permit, then run `quietwind check` on it.")
