"""Where records come from that the service did not read from the turbines itself."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

_NAMED_FILES = 3


@dataclass(frozen=True, slots=True)
class ImportedFile:
    """The rows from `time_s` to `end_s` were taken from this file."""

    time_s: float
    end_s: float
    name: str
    sha256: str | None
    """None for a database."""
    imported_s: float


def source_of(files: Iterable[ImportedFile], start_s: float, end_s: float) -> str:
    """What a record of this span names as its source. It is empty if no file has a row in it."""
    names = list(dict.fromkeys(file.name for file in files if file.time_s < end_s and start_s < file.end_s))
    more = len(names) - _NAMED_FILES
    return ", ".join(names[:_NAMED_FILES]) + (f" (+{more})" if more > 0 else "")


def by_file(parts: Iterable[ImportedFile]) -> tuple[ImportedFile, ...]:
    """The journal takes a file day by day. This gives each file once, from its first row to its last."""
    files: dict[tuple[str, str | None], ImportedFile] = {}
    for part in parts:
        key = part.name, part.sha256
        files[key] = replace(files.get(key, part), end_s=part.end_s)
    return tuple(files.values())
