"""`quietwind complaint`"""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from controller.cli import audio_options as recorded
from controller.cli.measure_options import ManyFiles
from controller.cli.options import AsJson, ReportLanguage, SitePath, note, print_json, site_from
from model.errors import InputError
from model.iso_time import read_time

COMMAND_CLASS = ManyFiles


def command(
    site_path: SitePath,
    at: Annotated[str, Option(metavar="RECEIVER", help="The house.")],
    time: Annotated[str, Option("--time", metavar="TIME", help="When it was heard, on the site's clock.")],
    out: Annotated[Path, Option(metavar="FILE", help="Where to write the page, as HTML.")],
    data: Annotated[Path | None, Option(metavar="DIR", help="The service's data folder.")] = None,
    scada: Annotated[list[Path] | None, Option(metavar="FILE...", help="SCADA exports in its place.")] = None,
    mast: Annotated[list[Path] | None, Option(metavar="FILE...", help="A mast's log.")] = None,
    sound: Annotated[list[Path] | None, Option(metavar="FILE...", help="A sound level meter's log.")] = None,
    text: Annotated[str, Option(metavar="WORDS", help="What the neighbour heard.")] = "",
    by: Annotated[str, Option(metavar="NAME", help="Who took the complaint down.")] = "",
    earlier: Annotated[
        list[str] | None, Option(metavar="TIME", help="Another complaint's time, if no journal has it.")
    ] = None,
    quieter_db: Annotated[
        float, Option(min=0, max=30, metavar="DB", help="What the offered row is to gain; 0 offers none.")
    ] = 3,
    record: Annotated[bool, Option(help="Journal the complaint under --data.")] = True,
    audio: recorded.AudioFiles = None,
    recorded_at: recorded.RecordedAt = None,
    channel: recorded.Channel = None,
    full_scale_db: recorded.FullScale = None,
    calibration: recorded.Calibration = None,
    calibrator_db: recorded.CalibratorLevel = 94,
    language: ReportLanguage = None,
    as_json: AsJson = False,
) -> None:
    """Answer a complaint with one page for the neighbour or the authority.

    The exit status is 1 if a limit or a permitted mode was exceeded at that time.
    """
    from connectors.clock import SystemClock
    from connectors.journal.complaints import read_complaints
    from connectors.output import save_text
    from controller.studies.complaint.answer import Inquiry, answer_complaint
    from controller.studies.complaint.write import answer_json, as_taken_down, page_of, take_down
    from controller.studies.measurement.audio.source import AudioRequest
    from controller.studies.measurement.names import receiver_of
    from controller.studies.measurement.outcome import plain
    from controller.studies.measurement.sources import Sources, journal_of
    from dashboards.reports.page import as_text
    from dashboards.reports.wording import Wording
    from model.records.complaint import Complaint

    if not (scada or data):
        raise InputError(
            "the farm's operation is not given", "Name the service's folder with --data, or --scada files."
        )
    with site_from(site_path) as site:
        receiver, now_s = receiver_of(site, at), SystemClock().now()
        complaint = Complaint(now_s, receiver, read_time(time, site.zone, "--time"), text.strip(), by.strip())
        journalled = read_complaints(data) if data and journal_of(site, data) else []
        others = [Complaint(now_s, receiver, read_time(one, site.zone, "--earlier")) for one in earlier or ()]
        heard = (
            AudioRequest(audio, recorded_at, channel, full_scale_db, calibration, calibrator_db)
            if audio
            else None
        )
        inquiry = Inquiry(
            as_taken_down(complaint, journalled), others + journalled, at, sound or (), heard, quieter_db
        )
        answer = answer_complaint(site, inquiry, Sources(scada or (), data, masts=mast or ()), note)
    page = page_of(answer, Wording.of(site, language))
    save_text(out, page)
    note(f"Wrote {out}")
    if data and record:
        take_down(data, complaint, note)
    elif record:
        note("The complaint is not journalled, as no --data is given.")
    if as_json:
        print_json({key: plain(value) for key, value in answer_json(answer).items()})
    else:
        print(as_text(page))
    if answer.verdict.outcome == "exceeded":
        raise typer.Exit(1)
