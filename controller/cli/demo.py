"""`quietwind demo`"""

from pathlib import Path
from typing import Annotated

import typer

from controller.cli.options import note
from controller.cli.simulate import FollowPermit, weather_from
from model.errors import InputError

_TIME = "Such as 2014-02-06T21:00; without a zone it is the site's time."


def command(
    site: Annotated[
        Path | None, typer.Argument(metavar="[SITE]", help="A site file; by default the built-in farm.")
    ] = None,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE", help="SCADA files; by default a windy night.")
    ] = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help=f"When to begin. {_TIME}")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="When to end; by default just after the night.")
    ] = None,
    speed: Annotated[float, typer.Option(metavar="N", help="Simulated seconds in a real one.")] = 300,
    data: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the journal in this new folder.")
    ] = None,
    follow_permit: FollowPermit = False,
) -> None:
    """Play a night: simulated turbines and the service together, on a fast clock."""
    import asyncio
    import tempfile

    from connectors.site_file.load import located, read_site_text
    from controller.runtime.demo import confined, perform, stretch
    from controller.service.setup import Setup
    from model.iso_time import read_time
    from simulators.example.built_in import EXAMPLE_PATH, example_text
    from simulators.farm.weather import RecordedWeather

    if not 0 < speed < float("inf"):
        raise InputError(f"{speed:g} is no speed", "Give a number above 0, such as 240.", "--speed")
    path, text = (site, read_site_text(site)) if site else (EXAMPLE_PATH, example_text())
    with tempfile.TemporaryDirectory(prefix="quietwind-demo-") as scratch, located(path):
        data_dir = data or Path(scratch)
        setup = confined(Setup.of(path, text, data_dir), data_dir)
        if setup.site.influxdb and not setup.outbox:
            note("The site's InfluxDB is not on a loopback address, so the simulated records stay out of it.")
        recording, start_s = weather_from(setup.site, files or [], start)
        end_s = None if until is None else read_time(until, setup.site.zone, "--until")
        span = stretch(setup.site, start_s if start else None, end_s, recording)
        weather = RecordedWeather(setup.site, recording) if recording else None
        went_well = asyncio.run(perform(setup, data_dir, weather, span, speed, follow_permit))
    if data:
        print(f"The journal is in {data}.")
    raise typer.Exit(0 if went_well else 1)
