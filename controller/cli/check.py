"""`quietwind check`."""

from dataclasses import asdict
from typing import Annotated

import typer

from controller.cli.options import AsJson, SitePath, print_json, site_from


def command(
    site_path: SitePath,
    live: Annotated[
        bool, typer.Option("--live", help="Also read every signal once, writing nothing.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Validate a site file, and say what it does and does not guarantee."""
    from controller.decision.guarantee.safe_fallback import UnsafeFallbackError
    from controller.studies.check.site import SiteCheck, check_site

    with site_from(site_path, warn=False) as site:
        try:
            found = check_site(site)
        except UnsafeFallbackError as error:
            found = SiteCheck(failures=[str(error)])
        signals = None
        if live:
            from controller.service.commissioning.live_check import check_live

            signals = check_live(site)
            found.failures += signals.failures
    if as_json:
        result = {"ok": not found.failures} | asdict(found)
        print_json(result | {"live": asdict(signals)} if signals else result)
    else:
        lines = [*found.statements, *(signals.lines() if signals else [])]
        lines += [f"warning: {text}" for text in found.warnings]
        print("\n".join(lines + [f"failed: {text}" for text in found.failures]))
    raise typer.Exit(1 if found.failures else 0)
