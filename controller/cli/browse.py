"""`quietwind browse`."""

from typing import Annotated

import typer

from controller.cli.connection_option import ConnectionName, connection_of
from controller.cli.options import AsJson, SitePath, note, print_json, site_from


def command(
    site_path: SitePath,
    name: ConnectionName = None,
    under: Annotated[
        str | None, typer.Option(metavar="BRANCH", help="Only this node id, item or measurement.")
    ] = None,
    limit: Annotated[int, typer.Option(min=1, help="List at most this many.")] = 1000,
    as_json: AsJson = False,
) -> None:
    """List an OPC server's nodes or a database's fields, with their present values. Nothing is written."""
    import asyncio
    import json
    import math

    from connectors.browsing import browse
    from connectors.channel import LinkError, Withheld
    from controller.service.commissioning.live_check import cell
    from dashboards.columns import aligned
    from model.iso_time import write_time

    with site_from(site_path) as site:
        name, connection = connection_of(site, name)
        try:
            found, complete = asyncio.run(browse(name, connection, under, limit))
        except LinkError as error:
            note(f"failed: {name}: {error}")
            raise typer.Exit(1) from None
    rows = []
    for signal, about, value, time_s in found:
        unusable = isinstance(value, Withheld) or (isinstance(value, float) and not math.isfinite(value))
        time = write_time(time_s, site.zone) if time_s and 0 < time_s < 1e11 else None
        rows.append((signal, None if unusable else value, str(value) if unusable else None, time, about))
    if as_json:
        keys = ("signal", "value", "problem", "time", "about")
        print_json({"signals": [dict(zip(keys, row, strict=True)) for row in rows], "complete": complete})
        return
    lines = [
        (cell(json.dumps(signal, ensure_ascii=False)), cell(problem or value), cell(time), cell(about))
        for signal, value, problem, time, about in rows
    ]
    print("\n".join(aligned([("signal", "value", "time", ""), *lines])))
    if not complete:
        note(f"There are more than {limit}. Choose a branch with --under, or raise --limit.")
