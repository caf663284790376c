"""The files of an import, each with its checksum and the time that it supplied."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from connectors.tables.report import ReadReport
from model.records.imported import ImportedFile


def files_of(report: ReadReport, paths: Sequence[Path], now_s: float) -> list[ImportedFile]:
    """A database has no checksum, and supplies the whole time."""
    spans = report.spans or dict.fromkeys(report.files, (report.start_s, report.end_s))
    return [ImportedFile(*span, name, _checksum(name, paths), now_s) for name, span in spans.items()]


def _checksum(name: str, paths: Sequence[Path]) -> str | None:
    """A name may go on to say which sheet or which member of an archive was read."""
    path = max(
        (path for path in paths if name.startswith(str(path))), key=lambda p: len(str(p)), default=None
    )
    if path is None or not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
