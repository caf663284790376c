"""`quietwind commission`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from controller.cli.options import AsJson, SitePath, note, print_json, site_from
from model.errors import InputError

if TYPE_CHECKING:
    from controller.service.commissioning.trial import Trial


def command(
    site_path: SitePath,
    turbine: Annotated[str, typer.Argument(metavar="TURBINE", help="The turbine's name.")],
    data: Annotated[
        Path,
        typer.Option(metavar="DIR", help="The service's data folder. Stop the service first."),
    ],
    with_stop: Annotated[
        bool, typer.Option("--with-stop", help="Also stop the turbine and start it again.")
    ] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask before commanding the turbine.")] = False,
    as_json: AsJson = False,
) -> None:
    """By day, step a turbine through its modes, withhold its heartbeat, and journal what it did."""
    import asyncio
    import contextlib
    import signal

    from connectors.clock import SystemClock
    from connectors.field.field import Field
    from connectors.journal.writer import Journal, JournalError
    from connectors.site_file.load import read_site_text
    from controller.service.commissioning.trial import Trial
    from model.records.action import SiteVersion

    async def run(trial: Trial, journal: Journal) -> None:
        async with Field(trial.site, clock) as field:
            running = asyncio.create_task(
                trial.run(field, journal, clock, asyncio.sleep, lambda step: note(str(step)))
            )
            for number in (signal.SIGINT, signal.SIGTERM):
                asyncio.get_running_loop().add_signal_handler(number, running.cancel)
            with contextlib.suppress(asyncio.CancelledError):
                await running

    clock = SystemClock()
    with site_from(site_path) as site:
        trial = Trial(site, turbine, with_stop)
        trial.require_day(clock.now())
        _announce(trial)
        if not yes and not _confirmed(turbine):
            raise InputError(
                "the trial was not confirmed, and nothing was written", "Type the name, or pass --yes."
            )
        with Journal(data) as journal:
            if (owner := (journal.checkpoint or {}).get("site", site.name)) != site.name:
                raise InputError(
                    f"it holds the records of the site {owner!r}", "Give this site's folder.", str(data)
                )
            try:
                journal.append(
                    SiteVersion.of(clock.now(), site, read_site_text(site_path), site_path.absolute())
                )
                asyncio.run(run(trial, journal))
            except JournalError as error:
                raise InputError(
                    f"the trial ended unrecorded: {error}", "Make room, and repeat it.", str(data)
                ) from None
    if as_json:
        print_json(trial.result())
    elif trial.problem:
        print(f"{turbine}: the trial was cut short: {trial.problem}. Check which mode it is in.")
    else:
        print(f"{turbine} {'meets' if trial.passed else 'does not meet'} the conditions that were tested.")
    raise typer.Exit(0 if trial.passed else 1)


def _announce(trial: "Trial") -> None:
    note(f"This commands {trial.name} into: {', '.join(trial.modes)}.")
    if trial.fallback is None:
        note("It has no heartbeat, watchdog_s or fallback_mode, so no fallback is tested.")
    else:
        note(f"It then withholds the heartbeat, until the turbine takes {trial.fallback}.")
    if trial.companions:
        note(f"That heartbeat is shared with {', '.join(trial.companions)}, which will fall back too.")
    note(f"It takes up to {trial.longest_s / 60:.0f} min. Armed watchdogs trip until the service runs again.")


def _confirmed(name: str) -> bool:
    note(f"Make sure that nobody is working on it, then type {name} to go on:")
    return sys.stdin.readline().strip() == name
