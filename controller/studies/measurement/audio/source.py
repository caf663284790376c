"""The recordings that a command is given, as what was heard in each ten minutes."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC
from itertools import islice
from pathlib import Path

from connectors.audio.audio_file import open_audio
from connectors.audio.track import Track
from connectors.progress import progress_bar
from controller.studies.measurement.sources import Sources, meter_at, read_log
from model.audio.calibrator import calibrator_tone
from model.audio.listening import Heard, heard_in_log, listen
from model.audio.modulation import MODULATION_THIRDS_HZ
from model.audio.pieces import Samples
from model.errors import InputError
from model.iso_time import read_time
from model.phrase import Phrase
from model.site.site import Site
from model.site.table_format import zone_named

_TABLES = (".csv", ".tsv", ".txt", ".gz", ".xlsx", ".parquet")
_CALIBRATION_S = 600


@dataclass(frozen=True)
class AudioRequest:
    files: Sequence[Path]
    """Recordings, or else a meter's logs of third octaves every 100 ms."""
    start: str | None = None
    channel: int | None = None
    full_scale_db: float | None = None
    calibration: Path | None = None
    calibrator_db: float = 94
    assumed_start_s: float | None = None
    """If neither `start` nor the files say."""
    tones_only: bool = False
    """Then it needs no calibration, and cannot be a log."""


class AudioSource:
    """`at` is the receiver or microphone whose correction applies. `lines` keeps what has been told."""

    def __init__(
        self, request: AudioRequest, site: Site | None, sources: Sources, tell: Callable[[str], None],
        at: str | None = None,
    ) -> None:  # fmt: skip
        self._request, self._site, self._sources, self._tell, self._at = request, site, sources, tell, at
        self.lines: list[str] = []
        self.zone = zone_named(sources.form.timezone or "") or (site.zone if site else UTC)
        self.is_log = not request.tones_only and all(path.suffix.lower() in _TABLES for path in request.files)
        self.full_scale_db = None if self.is_log or request.tones_only else self._full_scale_db()
        self._track = None
        if not self.is_log:
            start_s = None if request.start is None else read_time(request.start, self.zone, "--start")
            self._track = Track(
                request.files, request.channel, start_s, self.zone, self.say, request.assumed_start_s
            )

    @property
    def calibrated(self) -> bool:
        return self.is_log or self.full_scale_db is not None

    def heard(self) -> Iterator[Heard]:
        """Within the span of the sources."""
        if self._track is None:
            return self._from_log()
        return listen(self._with_progress(self._track), self.full_scale_db or 0)

    def say(self, line: str) -> None:
        self.lines.append(line)
        self._tell(line)

    def _with_progress(self, track: Track) -> Iterator[Samples]:
        with progress_bar("Listening", track.expected_s or None) as advance:
            for stretch in track.stretches(self._sources.start_s, self._sources.end_s):
                yield stretch
                advance(stretch.end_s - stretch.start_s)

    def _full_scale_db(self) -> float | None:
        request, meter = self._request, meter_at(self._site, self._sources, self._at)
        full_scale_db = request.full_scale_db
        if request.calibration is not None:
            if full_scale_db is not None:
                raise InputError("--full-scale-db and --calibration are both given", "Leave out one of them.")
            file = open_audio(request.calibration)
            seconds = islice(file.seconds(request.channel or 1, self.say), _CALIBRATION_S)
            tone_hz, tone_db = calibrator_tone(seconds, file.rate_hz, str(file.path))
            full_scale_db = request.calibrator_db - tone_db
            self.say(Phrase(
                "the calibrator gives {level_db:g} dB at {tone_hz:g} Hz, so full scale is {full_db:.2f} dB",
                tone_hz=tone_hz, level_db=request.calibrator_db, full_db=full_scale_db,
            ))  # fmt: skip
        if full_scale_db is None:
            self.say(
                Phrase("the recording is not calibrated, so it gives tones and modulation, and no levels")
            )
            return None
        if not 0 <= full_scale_db <= 200:
            remedy = "Give the level of a sample of 1.0, such as 94 for samples in pascals."
            raise InputError(
                f"a full scale of {full_scale_db:g} dB is not possible", remedy, "--full-scale-db"
            )
        for line in meter.lines():
            self.say(line)
        return full_scale_db + meter.correction_db

    def _from_log(self) -> Iterator[Heard]:
        try:
            read, lines = read_log(
                self._site, self._sources, self._request.files, self._at, needs_level=False
            )
        except InputError as error:
            cause = f"is no WAV or FLAC audio file, and as a meter's log: {error.cause}"
            raise InputError(cause, error.remedy, error.where) from None
        for line in lines:
            self.say(line)
        log, name = read.log, str(self._request.files[0])
        if not math.isclose(log.interval_s, 0.1, rel_tol=0.01):
            remedy = "Modulation needs a row every 100 ms. Export that, or give a WAV or FLAC recording."
            raise InputError(f"has a row every {log.interval_s:g} s", remedy, name)
        if lacking := [f"{hz:g}" for hz in MODULATION_THIRDS_HZ if hz not in log.bands_hz]:
            remedy = "Modulation needs the third octaves from 50 to 800 Hz."
            raise InputError(f"has no column for {', '.join(lacking)} Hz", remedy, name)
        self.say(Phrase("a log of third octaves gives modulation, and no tones"))
        outside_n = (log.time_s_n < self._sources.start_s) | (log.time_s_n >= self._sources.end_s)
        return heard_in_log(
            replace(log, marked_n=outside_n if log.marked_n is None else outside_n | log.marked_n)
        )
