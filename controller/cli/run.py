"""`quietwind run`"""

from pathlib import Path
from typing import Annotated

import typer

from controller.cli.options import SitePath


def command(
    site: SitePath,
    data: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the journal.")],
) -> None:
    """Run the service until SIGTERM. A changed site file is taken over; SIGHUP reads it at once."""
    import asyncio
    import logging

    from connectors.clock import SystemClock
    from connectors.site_file.load import read_site_text
    from controller.runtime.run_loop import run_until_stopped
    from controller.service.service import Service
    from controller.service.setup import Setup

    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%dT%H:%M:%S%z")
    # Libraries stay at warnings: below that, some log addresses that hold a secret.
    for package in ("controller", "connectors"):
        logging.getLogger(package).setLevel(logging.INFO)
    asyncio.run(run_until_stopped(Service(Setup.of(site, read_site_text(site), data), data, SystemClock())))
