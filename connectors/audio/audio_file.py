"""One WAV or FLAC file, read for as much sound as it really holds."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from io import BufferedReader
from pathlib import Path

import numpy as np
import soundfile

from connectors.audio.headers import Spliced, flac_header, wave_header
from model.audio.pieces import Signal
from model.errors import InputError
from model.phrase import Phrase

RATES_HZ = (4000, 768_000)

_SAMPLE_BYTES = {"PCM_U8": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}
_CONVERT = "Give the recording as uncompressed WAV, or as FLAC."
# No recorder writes more, even in micropascals. Squares of much more would overflow.
_LARGEST_SAMPLE = 1e10


class _Forwards(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """soundfile would otherwise seek after each read, which fails in a FLAC of unknown length."""
        return False


@dataclass(frozen=True)
class AudioFile:
    path: Path
    rate_hz: int
    channels: int
    claimed_s: float
    """By its header."""
    expected_s: float
    start: datetime | None
    """As the file states it, with or without a zone."""

    def require(self, channel: int) -> None:
        if channel > self.channels:
            raise InputError(
                f"has no channel {channel}", f"Choose one from 1 to {self.channels}.", str(self.path)
            )

    def seconds(self, channel: int, warn: Callable[[str], None]) -> Iterator[Signal]:
        """The samples of a channel, counted from 1, a second at a time. Damage ends them, with a warning."""
        self.require(channel)
        frames, unusable, broken = 0, 0, False
        with _opened(self.path) as (sound, _):
            try:
                while len(block := sound.read(self.rate_hz, "float32", always_2d=True)):
                    values = block[:, channel - 1]
                    usable = np.abs(values) < _LARGEST_SAMPLE
                    frames, unusable = frames + len(values), unusable + int(np.count_nonzero(~usable))
                    yield values if usable.all() else np.where(usable, values, 0)
            except soundfile.LibsndfileError:
                broken = True
        read_s = frames / self.rate_hz
        found = {"file": self.path.name, "claimed_s": self.claimed_s, "read_s": read_s}
        if broken or read_s < self.claimed_s - 0.01:
            warn(Phrase(
                "{file} is truncated or damaged: its header says {claimed_s:.1f} s, and the {read_s:.1f} s "
                "that can be read are used", **found,
            ))  # fmt: skip
        elif read_s > self.claimed_s + 0.01:
            warn(Phrase(
                "{file} is longer than the {claimed_s:.1f} s that its header says, as when a recorder loses "
                "power; all {read_s:.1f} s are used", **found,
            ))  # fmt: skip
        if unusable:
            warn(Phrase(
                "{file} has samples that are no usable numbers, and count as 0: {count}",
                file=self.path.name, count=unusable,
            ))  # fmt: skip


def open_audio(path: Path) -> AudioFile:
    with _opened(path) as (_, found):
        if not RATES_HZ[0] <= found.rate_hz <= RATES_HZ[1]:
            cause = f"has a sampling rate of {found.rate_hz} Hz"
            raise InputError(cause, f"Give a recording at {RATES_HZ[0]} to {RATES_HZ[1]} Hz.", str(path))
        return found


@contextmanager
def _opened(path: Path) -> Iterator[tuple[_Forwards, AudioFile]]:
    try:
        with path.open("rb") as file:
            magic = file.read(12)
            if magic[:4] in (b"RIFF", b"RF64") and magic[8:] == b"WAVE":
                sound, found = _open_wave(path, file)
            elif magic[:4] == b"fLaC":
                sound, found = _open_flac(path, file)
            else:
                raise InputError("is no WAV or FLAC audio file" if magic else "is empty", _CONVERT, str(path))
            with sound:
                yield sound, found
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", "Check the file's name.", str(path)) from None
    except soundfile.LibsndfileError as error:
        raise _damaged(path, error.error_string) from None


def _open_wave(path: Path, file: BufferedReader) -> tuple[_Forwards, AudioFile]:
    """The header gives the samples' format. They are then read as raw ones, whatever length it claims."""
    if (header := wave_header(file)) is None:
        raise _damaged(path, "it ends before its samples begin")
    with soundfile.SoundFile(Spliced(b"", file, 0)) as wave:
        rate_hz, channels, subtype, date = wave.samplerate, wave.channels, wave.subtype, wave.date
        if subtype not in _SAMPLE_BYTES:
            raise InputError(f"is compressed as {wave.subtype_info}", _CONVERT, str(path))
    second_bytes = rate_hz * channels * _SAMPLE_BYTES[subtype]
    samples = Spliced(b"", file, header.data_offset, header.present_bytes)
    lengths_s = header.claimed_bytes / second_bytes, header.present_bytes / second_bytes
    found = AudioFile(path, rate_hz, channels, *lengths_s, header.start(rate_hz) or _tagged_start(date))
    return _Forwards(samples, "r", rate_hz, channels, subtype, "LITTLE", "RAW"), found


def _open_flac(path: Path, file: BufferedReader) -> tuple[_Forwards, AudioFile]:
    """Told no length, the decoder goes on to the file's end."""
    claimed, head = flac_header(file)
    sound = _Forwards(Spliced(head, file, len(head)))
    claimed_s = claimed / sound.samplerate
    return sound, AudioFile(
        path, sound.samplerate, sound.channels, claimed_s, claimed_s, _tagged_start(sound.date)
    )


def _tagged_start(date: str) -> datetime | None:
    """A date tag counts if it has a time of day."""
    with suppress(ValueError):
        return datetime.fromisoformat(date.strip()) if ":" in date else None
    return None


def _damaged(path: Path, why: str) -> InputError:
    cause = f"has a damaged or truncated header ({why.rstrip('.')})"
    return InputError(cause, "Copy it from the recorder again.", str(path))
