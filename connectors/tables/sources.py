"""From a path to the bytes of the files in it, within a size limit."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Literal

from connectors.tables.file_kinds import SAVE_AS
from model.errors import InputError

MAX_BYTES = 2**30
"""The most that a file may hold, packed or unpacked."""

MAX_GROWTH = 200
"""How many times its size a file may unpack to. Real tables pack 5 to 50 times."""
MAX_COLUMNS = 16_384
ALWAYS_CELLS = 3_000_000
"""A table of this many cells is read, however small its file."""

_ALWAYS_BYTES = 2**23
_MAX_NESTING = 3
_TABLE_SUFFIXES = {
    ".csv", ".tsv", ".txt", ".dat", ".sta", ".rnd", ".gz", ".zip", ".xlsx", ".xlsm", ".parquet", ".pq",
}  # fmt: skip


@dataclass(frozen=True)
class Source:
    name: str
    kind: Literal["text", "xlsx", "parquet"]
    data: bytes
    room: int
    """The most bytes that it may unpack to."""


def sources_in(path: Path) -> Iterator[Source]:
    """The file itself, or those in a folder or an archive. The content decides the kind, not the name."""
    try:
        if path.is_dir():
            files = sorted(file for file in path.iterdir() if file.is_file() and _may_be_table(file.name))
            for file in files:
                yield from sources_in(file)
            return
        check_size(str(path), path.stat().st_size, MAX_BYTES)
        with path.open("rb") as stream:
            # A pipe states no size.
            data = stream.read() if path.is_file() else _read(str(path), stream, MAX_BYTES)
    except OSError as error:
        raise InputError(
            f"cannot be read: {error.strerror}", "Check the path and its permissions.", str(path)
        ) from None
    yield from _unpack(str(path), data, max(_ALWAYS_BYTES, MAX_GROWTH * len(data)), _MAX_NESTING)


def check_size(name: str, size: int, room: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"holds more than the limit of {MAX_BYTES // 2**20} MiB for one file",
            "Split it by turbine or by month, and pass all the parts.",
            name,
        )
    if size > room:
        raise InputError(
            f"unpacks to more than the limit of {MAX_GROWTH} times its size",
            "If it is a real table, pass it unpacked as CSV.",
            name,
        )


def check_cells(name: str, rows: int, columns: int, size: int) -> None:
    """A full table takes a byte a cell at least. One with more cells than `size` is nearly all empty."""
    if columns > MAX_COLUMNS or rows * columns > max(ALWAYS_CELLS, size):
        raise InputError(
            f"spans {rows:,} rows and {columns:,} columns, which is past the limit for a file of its size",
            "Delete the empty rows, and whatever stands far beside or below the table.",
            name,
        )


def _unpack(name: str, data: bytes, room: int, nesting: int) -> Iterator[Source]:
    if not data.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
        yield Source(
            name, "parquet" if data.startswith(b"PAR1") and b"\0" in data[:1000] else "text", data, room
        )
        return
    if nesting == 0:
        raise InputError("is packed too many times over", "Unpack it first.", name)
    try:
        if data.startswith(b"PK"):
            yield from _unzip(name, data, room, nesting - 1)
        else:
            yield from _unpack(
                name, _read(name, gzip.GzipFile(fileobj=io.BytesIO(data)), room), room, nesting - 1
            )
    except (OSError, EOFError, ValueError, zlib.error, zipfile.BadZipFile, NotImplementedError) as error:
        raise InputError(
            f"cannot be unpacked ({error})", "Copy it again, or unpack it with another program.", name
        ) from None


def _unzip(name: str, data: bytes, room: int, nesting: int) -> Iterator[Source]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            size = sum(member.file_size for member in archive.infolist())
            check_size(name, size, room)
            yield Source(name, "xlsx", data, size)
            return
        if "mimetype" in names or "[Content_Types].xml" in names:
            kind = "an OpenDocument file" if "mimetype" in names else "an Office document"
            raise InputError(f"is {kind}, but no xlsx workbook", SAVE_AS, name)
        members = [member for member in archive.infolist() if _may_be_table(member.filename)]
        if any(member.flag_bits & 1 for member in members):
            raise InputError("is protected by a password", "Unpack it first.", name)
        packed = sum(member.compress_size + 1 for member in members)
        for member in sorted(members, key=lambda member: member.filename):
            # The members share the room, so that archives within archives gain none.
            inner, share = f"{name}/{member.filename}", room * (member.compress_size + 1) // packed
            check_size(inner, member.file_size, share)
            yield from _unpack(inner, _read(inner, archive.open(member), share), share, nesting)


def _read(name: str, stream: IO[bytes] | gzip.GzipFile, room: int) -> bytes:
    buffer = io.BytesIO()
    while block := stream.read(2**22):
        buffer.write(block)
        check_size(name, buffer.tell(), room)
    return buffer.getvalue()


def _may_be_table(name: str) -> bool:
    """Not the hidden files of macOS, nor the lock files of Excel."""
    path = PurePosixPath(name)
    return path.suffix.lower() in _TABLE_SUFFIXES and not path.name.startswith((".", "~$"))
