"""`quietwind simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli.options import SitePath, note, site_from
from model.errors import InputError
from model.iso_time import read_time

if TYPE_CHECKING:
    from model.records.recording import Recording
    from model.site.site import Site

FollowPermit = Annotated[
    bool,
    typer.Option("--follow-permit", help="Under monitor, let the turbines keep the permit by themselves."),
]


def command(
    site_path: SitePath,
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE", help="SCADA files. Without any, invented wind."),
    ] = None,
    start: Annotated[
        str | None, typer.Option("--from", metavar="TIME", help="Where in the wind to begin; ISO 8601.")
    ] = None,
    faults: Annotated[
        list[str] | None,
        typer.Option(
            "--fault",
            metavar="NAME=FAULT[@FROM[-TO]]",
            help="Inject a fault into a device or connection, with times in seconds: T1=dead@60-180.",
        ),
    ] = None,
    any_address: Annotated[
        bool, typer.Option("--any-address", help="Allow addresses beyond loopback.")
    ] = False,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the invented wind and the scatter.")] = 0,
    follow_permit: FollowPermit = False,
) -> None:
    """Serve the site's turbines, masts and microphones on its own links, in real time."""
    import asyncio
    import contextlib
    import signal

    from connectors.clock import SystemClock
    from simulators.farm.schedule import Schedule
    from simulators.farm.weather import RecordedWeather, SyntheticWeather
    from simulators.simulated_site import SimulatedSite

    async def serve(site: "Site") -> None:
        recording, start_s = weather_from(site, files or [], start)
        clock = SystemClock()
        shift_s = 0 if start_s is None else start_s - clock.now()
        weather = (
            SyntheticWeather(site, seed, shift_s=shift_s)
            if recording is None
            else RecordedWeather(site, recording, shift_s)
        )
        simulated = SimulatedSite(site, clock, weather, any_address=any_address, seed=seed)
        if follow_permit:
            simulated.farm.follow_permit()
        schedule = Schedule.parse(simulated.farm, faults or [])
        schedule.apply()
        async with simulated:
            running = asyncio.create_task(simulated.run(schedule.apply))
            with contextlib.suppress(NotImplementedError):
                for number in (signal.SIGINT, signal.SIGTERM):
                    asyncio.get_running_loop().add_signal_handler(number, running.cancel)
            for device in simulated.farm.devices:
                host, port = device.connection.endpoint
                note(f"{device.name}: {device.connection.protocol} at {host}:{port}")
            note("Simulating. Ctrl+C stops it.")
            with contextlib.suppress(asyncio.CancelledError):
                await running

    with site_from(site_path) as site:
        asyncio.run(serve(site))


def weather_from(
    site: "Site", files: list[Path], start: str | None
) -> tuple["Recording | None", float | None]:
    """The recording in the files, if any, and the time to begin at: `--from`, or else its start."""
    from datetime import datetime

    start_s = None if start is None else read_time(start, site.zone, "--from")
    if not files:
        return None, start_s

    from connectors.history import read_history
    from model.permit.curtailment import unrestricted
    from model.permit.permit import Permit
    from model.permit.recorded import audit_rows
    from model.turbines import Turbines

    recording, report = read_history(site, files)
    recording, notes = unrestricted(audit_rows(Permit(Turbines(site)), recording, site.control.assumed_mode))
    for line in (*report.lines(), *notes):
        note(line)
    if start_s is not None and not recording.start_s <= start_s < recording.end_s:
        first, last = (
            datetime.fromtimestamp(each, site.zone) for each in (recording.start_s, recording.end_s)
        )
        raise InputError(
            f"{start} is outside the files, which run from {first:%Y-%m-%dT%H:%M} to {last:%Y-%m-%dT%H:%M}",
            "Choose a time between those.",
            "--from",
        )
    return recording, recording.start_s if start_s is None else start_s
