"""What libsndfile does not tell of a file's header: the length that it claims, and a broadcast WAV's time."""

import io
import re
import struct
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import BinaryIO

_MOST_CHUNKS = 1000
_CHUNK_NAME = re.compile(rb"[A-Za-z_][A-Za-z0-9_ ]{3}")
_TAGS = (b"ID3", b"TAG")
# EBU Tech 3285: after 320 bytes of text come the date, the time, and the samples since midnight.
_BEXT = struct.Struct("<320x10s8sQ")
_FLAC_HEAD = 26
_FLAC_SAMPLES = (1 << 36) - 1


@dataclass(frozen=True)
class WaveHeader:
    data_offset: int
    claimed_bytes: int
    present_bytes: int
    """More than are claimed, if samples follow where the header says that they end."""
    bext: bytes

    def start(self, rate_hz: int) -> datetime | None:
        """On the recorder's clock, which has no zone."""
        if len(self.bext) < _BEXT.size:
            return None
        day, time, samples = _BEXT.unpack_from(self.bext)
        try:
            year, month, date, hour, minute, second = map(int, re.findall(rb"\d+", day + b" " + time))
            stated = datetime(year, month, date, hour, minute, second)  # noqa: DTZ001
        except ValueError:
            return None
        # The count is finer than the stated second, but on many recorders it is a timecode of its own.
        finer_s = samples / rate_hz - (hour * 3600 + minute * 60 + second)
        if (hour, minute, second) == (0, 0, 0) and finer_s < 86400:
            return stated + timedelta(seconds=finer_s)
        return stated + timedelta(seconds=finer_s if abs(finer_s) < 2 else 0)


def wave_header(file: BinaryIO) -> WaveHeader | None:
    """Of a RIFF or RF64 file; None if it ends before its samples begin."""
    size, offset = file.seek(0, io.SEEK_END), 12
    data: tuple[int, int, int] | None = None
    long_length, bext = None, b""
    for _ in range(_MOST_CHUNKS):
        file.seek(offset)
        head = file.read(8 + _BEXT.size)
        if len(head) < 8:
            break
        name, length = struct.unpack_from("<4sI", head)
        offset += 8
        if name == b"ds64" and len(head) >= 24:
            (long_length,) = struct.unpack_from("<Q", head, 16)
        elif name == b"bext":
            bext = head[8 : 8 + length]
        elif name == b"data" and data is None:
            length = length if long_length is None else long_length
            end = offset + length
            whole = end <= size and any(_ends_well(file, at, size) for at in {end, end + length % 2})
            data = offset, length, length if whole else size - offset
            if not whole:
                break
        offset += length + length % 2
    return None if data is None else WaveHeader(*data, bext)


def flac_header(file: BinaryIO) -> tuple[int, bytes]:
    """The samples that it claims, and its first bytes with that claim struck out."""
    file.seek(0)
    head = int.from_bytes(file.read(_FLAC_HEAD).ljust(_FLAC_HEAD, b"\0"))
    return head & _FLAC_SAMPLES, (head & ~_FLAC_SAMPLES).to_bytes(_FLAC_HEAD)


def _ends_well(file: BinaryIO, offset: int, size: int) -> bool:
    """Whether the file's end, a chunk or a tag comes next."""
    file.seek(offset)
    head = file.read(8)
    if len(head) < 8 or head.startswith(_TAGS):
        return True
    return bool(_CHUNK_NAME.fullmatch(head[:4])) and offset + 8 + int.from_bytes(head[4:], "little") <= size


class Spliced(io.RawIOBase):
    """Reads as `head`, followed by the file from `offset` on, for `length` bytes or to its end."""

    def __init__(self, head: bytes, file: io.BufferedReader, offset: int, length: int | None = None) -> None:
        self._head, self._file, self._shift, self._position = head, file, offset - len(head), 0
        self._size = len(head) + (file.seek(0, io.SEEK_END) - offset if length is None else length)

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        # A damaged header sends the decoder anywhere.
        if not 0 <= self._position < self._size:
            return 0
        end = min(self._position + len(buffer), self._size)
        view, head = memoryview(buffer)[: end - self._position], self._head[self._position : end]
        view[: len(head)] = head
        self._file.seek(self._position + len(head) + self._shift)
        count = len(head) + self._file.readinto(view[len(head) :])
        self._position += count
        return count
