"""`quietwind import`"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from controller.cli.options import AsJson, SitePath, note, print_json, site_from


def command(
    site_path: SitePath,
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE", help="SCADA exports, or influxdb:FROM/UNTIL."),
    ],
    data: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the journal.")],
    mast: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A mast's log, for the wind shear.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Rate SCADA exports as recorded, and add what is new in them to a journal.

    The exit status is 1 if the new rows exceed a limit or a permitted mode.
    """
    from connectors.clock import SystemClock
    from connectors.history import read_history
    from connectors.site_file.load import read_site_text
    from connectors.tables.mast import read_mast
    from controller.service.importing.importer import import_into
    from controller.service.importing.rows import RecordedRows
    from controller.service.importing.sources import files_of
    from controller.service.setup import outbox_of
    from model.records.action import SiteVersion

    now_s = SystemClock().now()
    with site_from(site_path) as site:
        version = SiteVersion.of(now_s, site, read_site_text(site_path), site_path.absolute())
        outbox = outbox_of(site, data)
        recording, report = read_history(site, files)
        mast_series, mast_report = read_mast(site, mast, recording) if mast else (None, None)
        note("\n".join(report.lines() + (mast_report.lines() if mast_report else [])))
        rows = RecordedRows(site, recording, mast_series)
        outcome = import_into(data, rows, files_of(report, files, now_s), version, now_s)
    outcome.warnings += outbox.catch_up() if outbox else []
    for text in outcome.warnings:
        note(f"warning: {text}")
    if as_json:
        print_json({"site": site.name} | asdict(outcome))
    else:
        print("\n".join(outcome.lines()))
    raise typer.Exit(1 if outcome.hours_exceeded or outcome.above_permitted_s else 0)
