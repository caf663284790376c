"""Several files, laid out in time as one recording."""

import math
from collections.abc import Callable, Iterator, Sequence
from datetime import tzinfo
from pathlib import Path

from connectors.audio.audio_file import AudioFile, open_audio
from model.audio.pieces import Samples
from model.errors import InputError
from model.iso_time import check_year, write_time
from model.phrase import Phrase

# Files state their start to the second. One that begins so near to the end of the last continues it.
_SEAMLESS_S = 1.0


class Track:
    """Files that state their start lie there. Otherwise they follow each other as given, from `start_s`.

    `zone` is that of the recorder's clock. `warn` is told of whatever is left out or taken differently.
    """

    def __init__(
        self, paths: Sequence[Path], channel: int | None, start_s: float | None, zone: tzinfo,
        warn: Callable[[str], None], assumed_s: float | None = None,
    ) -> None:  # fmt: skip
        self._zone, self._warn, self._channel = zone, warn, channel or 1
        self.files = _readable(paths, warn)
        for file in self.files:
            file.require(self._channel)
        if channel is None and any(file.channels > 1 for file in self.files):
            warn(
                Phrase("the recording has several channels, and the first is used; --channel chooses another")
            )
        self._starts_s = self._place(start_s, assumed_s)

    @property
    def expected_s(self) -> float:
        return sum(file.expected_s for file in self.files)

    def stretches(self, from_s: float = -math.inf, to_s: float = math.inf) -> Iterator[Samples]:
        """In the order of time. Where files overlap, the earlier one counts."""
        reached_s = -math.inf
        for file, stated_s in zip(self.files, self._starts_s, strict=True):
            start_s = self._continued(file, stated_s, reached_s)
            frames = 0
            for values in file.seconds(self._channel, self._warn):
                time_s = start_s + frames / file.rate_hz
                frames += len(values)
                edges = [(edge_s - time_s) * file.rate_hz for edge_s in (max(reached_s, from_s), to_s)]
                first, beyond = (round(min(max(edge, 0), len(values))) for edge in edges)
                if first < beyond:
                    yield Samples(time_s + first / file.rate_hz, file.rate_hz, values[first:beyond])
                if time_s >= to_s:
                    return
            reached_s = max(reached_s, start_s + frames / file.rate_hz)
            self._warn_of_shift(file, frames / file.rate_hz)

    def _place(self, start_s: float | None, assumed_s: float | None) -> list[float | None]:
        stated = [(self._stated_s(file), n) for n, file in enumerate(self.files)]
        timed = sorted((time_s, n) for time_s, n in stated if time_s is not None)
        # Some programs give every file the same time, that of the export.
        if len(timed) == len(stated) and (len(timed) == 1 or timed[0][0] < timed[-1][0]):
            self.files = [self.files[n] for _, n in timed]
            shift_s = 0 if start_s is None else start_s - timed[0][0]
            if abs(shift_s) >= _SEAMLESS_S:
                own = write_time(timed[0][0], self._zone)
                name = self.files[0].path.name
                self._warn(
                    Phrase(
                        "{file} says that it starts at {time}; --start is used instead", file=name, time=own
                    )
                )
            return [time_s + shift_s for time_s, _ in timed]
        if start_s is None and (start_s := stated[0][0]) is None:
            start_s = self._assumed(assumed_s)
        if timed and len(stated) > 1:
            self._warn(Phrase("not every file states a start of its own, so they follow each other as given"))
        return [start_s, *[None] * (len(stated) - 1)]

    def _assumed(self, assumed_s: float | None) -> float:
        path = self.files[0].path
        if assumed_s is None:
            remedy = "Give it with --start, such as --start 2026-03-14T22:00."
            raise InputError("does not say when it starts", remedy, str(path))
        time = write_time(assumed_s, self._zone)
        self._warn(
            Phrase(
                "{file} does not say when it starts, and is taken to start at {time}",
                file=path.name,
                time=time,
            )
        )
        return assumed_s

    def _stated_s(self, file: AudioFile) -> float | None:
        if file.start is None or file.start.year <= 1980:
            return None
        check_year(file.start, str(file.path))
        return file.start.replace(tzinfo=file.start.tzinfo or self._zone).timestamp()

    def _continued(self, file: AudioFile, stated_s: float | None, reached_s: float) -> float:
        if stated_s is None or abs(stated_s - reached_s) < _SEAMLESS_S:
            return reached_s
        found = {"file": file.path.name, "seconds": abs(stated_s - reached_s)}
        if stated_s < reached_s:
            self._warn(
                Phrase("{file} overlaps the file before it by {seconds:.0f} s, which count once", **found)
            )
        elif math.isfinite(reached_s):
            self._warn(Phrase("a gap of {seconds:.0f} s lies before {file}", **found))
        return stated_s

    def _warn_of_shift(self, file: AudioFile, read_s: float) -> None:
        followed = self._starts_s[-1] is None and file is not self.files[-1]
        if followed and read_s < file.claimed_s - _SEAMLESS_S:
            self._warn(Phrase(
                "the files after {file} follow what could be read of it, so their times may be early",
                file=file.path.name,
            ))  # fmt: skip


def _readable(paths: Sequence[Path], warn: Callable[[str], None]) -> list[AudioFile]:
    files, errors = [], []
    for path in dict.fromkeys(paths):
        try:
            files.append(open_audio(path))
        except InputError as error:
            if not path.exists():
                raise
            errors.append(error)
    if not files:
        raise errors[0]
    for one in errors:
        warn(Phrase("{file} is left out: it {cause}", file=Path(one.where).name, cause=one.cause))
    return files
