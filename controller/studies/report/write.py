"""Writes a report's files."""

import hashlib
from datetime import date, datetime
from pathlib import Path
from typing import Any

from connectors.journal.reader import JournalReader
from connectors.output import writing
from connectors.tables.write import write_csv
from controller.studies.report.gather import gather, intervals
from controller.studies.report.history import SiteHistory
from dashboards.reports.annexes import Annexes
from dashboards.reports.operation import Annex, render_report
from dashboards.reports.summary import summarise
from dashboards.reports.wording import Wording
from model.phrase import Language
from model.records.evidence import Scope

PAGE = "report.html"


def write_report(
    data_dir: Path, scope: Scope | None, out: Path, now_s: float, language: Language | None = None
) -> dict[str, Any]:
    """Write the page and its CSV files into `out`, and give the summary.

    Without a scope it is the last night that has ended, or the present one if the journal began since.
    Without a language it is the site's.
    """
    reader = JournalReader(data_dir)
    history = SiteHistory(reader)
    # A journal from a fast clock, such as the demo's, may be ahead of this one.
    now_s = max([now_s, *(reader.span() or ())])
    evidence = gather(reader, history, scope or _latest_night(reader, history, now_s), now_s)
    wording = Wording(language or history.at(now_s).reports.language, evidence.site.zone)

    with writing(out):
        out.mkdir(parents=True, exist_ok=True)
        annexes = []
        records = intervals(reader, evidence.site, evidence.start_s, evidence.end_s)
        for table in Annexes(evidence, wording).tables(records):
            write_csv(out / table.file, table.header, table.rows, decimal_comma=wording.language != "en")
            with (out / table.file).open("rb") as file:
                annexes.append(
                    Annex(table.file, table.content, hashlib.file_digest(file, "sha256").hexdigest())
                )
        (out / PAGE).write_text(render_report(evidence, annexes, wording), encoding="utf-8")
    return summarise(evidence, wording) | {"files": [PAGE, *(annex.file for annex in annexes)]}


def journal_dates(data_dir: Path) -> tuple[date, date] | None:
    """The site's dates of the first and the last cycle."""
    reader = JournalReader(data_dir)
    if (span := reader.span()) is None:
        return None
    zone = SiteHistory(reader).at(span[1]).zone
    return datetime.fromtimestamp(span[0], zone).date(), datetime.fromtimestamp(span[1], zone).date()


def _latest_night(reader: JournalReader, history: SiteHistory, now_s: float) -> Scope:
    ended, span = history.last_ended(now_s), reader.span()
    began_since = span is not None and span[0] >= history.night_from(ended)[1]
    return Scope.night(history.evening_of(now_s) if began_since else ended)
