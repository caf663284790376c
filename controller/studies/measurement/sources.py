"""Where the farm's operation and the sound come from: files, the service's journal, or both."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from connectors.history import read_history
from connectors.journal.reader import JournalReader
from connectors.tables.mast import read_mast
from connectors.tables.sound_log import ReadSound, Weighting, read_sound
from controller.studies.measurement.from_journal import (
    by_the_minute,
    from_intervals,
    from_statuses,
    sample_by_sample,
)
from controller.studies.measurement.names import microphones_at, modes_named, receiver_of
from controller.studies.report.history import SiteHistory
from model.acoustics.farm import FarmAcoustics
from model.acoustics.shear import MastSeries, shear_of_recording
from model.errors import InputError
from model.measurement.operation import FarmRecord, rows_within
from model.phrase import Phrase
from model.records.sound_log import SoundLog
from model.site.measurement import Microphone
from model.site.site import Site
from model.site.table_format import TableFormat
from model.third_octaves import a_weighting_db
from model.turbines import Turbines

_BOARD_STEP_S = 10


@dataclass(frozen=True)
class Sources:
    scada: Sequence[Path] = ()
    data_dir: Path | None = None
    start_s: float = -math.inf
    end_s: float = math.inf
    form: TableFormat = TableFormat()  # noqa: RUF009 (it is frozen)
    """Of the sound logs."""
    weighting: Weighting | None = None
    correction_db: float | None = None
    """Like `weighting`, in place of what the site's microphone at that receiver states."""
    ran_in: str | None = None
    masts: Sequence[Path] = ()


@dataclass(frozen=True)
class Meter:
    """How a log's levels are to be taken."""

    weighting: Weighting
    correction_db: float

    def lines(self) -> list[str]:
        line = Phrase("{db:+g} dB are added to every level", db=self.correction_db)
        return [line] if self.correction_db else []


class Reader:
    """Reads each source once, and tells what it has read."""

    def __init__(self, turbines: Turbines, sources: Sources, tell: Callable[[str], None]) -> None:
        if bool(sources.scada) == (sources.data_dir is not None):
            cause = (
                "--scada and --data are both given" if sources.scada else "the farm's operation is not given"
            )
            raise InputError(
                cause, "Name either SCADA files with --scada or the service's folder with --data."
            )
        if sources.ran_in is not None and sources.data_dir is not None:
            raise InputError("the journal states the modes itself", "Leave out --ran-in.")
        self._turbines, self._site, self._sources, self._tell = turbines, turbines.site, sources, tell
        self.lines: list[str] = []
        self._journal = None if sources.data_dir is None else journal_of(turbines.site, sources.data_dir)
        self._journalled: dict[str, SoundLog] = {}
        self._mast: MastSeries | None = None
        self._scada_span: tuple[float, float] | None = None

    def farm(self, *, with_shear: bool = False) -> FarmRecord:
        if self._journal is None:
            farm = self._from_files()
        else:
            span = self._span(self._journal)
            farm, self._journalled, self._mast = from_intervals(
                self._turbines, self._journal.intervals(*span), *span
            )
            self._say([Phrase("read the 10-minute records of {file}", file=self._journal.path)])
        if not with_shear:
            return farm
        if self._sources.masts:
            self._mast, report = read_mast(self._site, self._sources.masts, farm.recording)
            self._say(report.lines())
        low_n, high_n, _ = shear_of_recording(self._site, farm.recording, self._mast)
        return replace(farm, shear_n=(low_n, high_n))

    def farm_during(self, log: SoundLog) -> FarmRecord:
        """As finely as the source has it."""
        if self._journal is None:
            return self._from_files()
        span = float(log.time_s_n[0]), log.end_s
        step_s = max(_BOARD_STEP_S, self._site.control.cycle_s)
        self._say([Phrase("read the cycles of {file}", file=self._journal.path)])
        return from_statuses(self._turbines, self._journal.statuses(*span, every_s=step_s), *span, step_s)

    def sound(
        self, name: str, paths: Sequence[Path], *, finely: bool = False, percentile: int | None = None
    ) -> SoundLog:
        """The log at a receiver or of a microphone. Without files, call `farm` first."""
        if paths:
            read, lines = read_log(
                self._site, self._sources, paths, name, percentile=percentile, scada_span=self._scada_span
            )
            self._say(lines)
            return read.log
        heard = [one for one in microphones_at(self._site, name) if one.name in self._journalled]
        if self._journal is None or not heard:
            raise InputError(f"there is no sound for {name}", "Name the meter's log with --sound.")
        if len(heard) > 1:
            raise _several(name, heard)
        log = self._journalled[heard[0].name]
        if finely:
            readings = self._journal.sensor_readings(*self._span(self._journal), heard[0].name)
            log = (sample_by_sample if percentile else by_the_minute)(readings) or log
        meter = meter_at(self._site, self._sources, heard[0].name)
        if meter.weighting == "A":
            log = replace(log, bands_db_nb=log.bands_db_nb - a_weighting_db(log.bands_hz))
        self._say(meter.lines())
        return log.raised_by(meter.correction_db)

    def sounds(self, paths: Mapping[str, Sequence[Path]]) -> dict[str, SoundLog]:
        """The named files, or else the journal's first microphone at each receiver, by receiver."""
        if not paths:
            microphones = [one for one in reversed(self._site.microphones) if one.name in self._journalled]
            paths = dict.fromkeys({one.receiver: one.name for one in microphones}.values(), ())
        logs = {}
        for name, files in paths.items():
            if (receiver := receiver_of(self._site, name)) in logs:
                raise InputError(f"{receiver} is given two logs", "Use one microphone at a time.", "--sound")
            logs[receiver] = self.sound(name, files)
        return logs

    def _from_files(self) -> FarmRecord:
        recording, report = read_history(self._site, self._sources.scada)
        self._scada_span = report.start_s, report.end_s
        self._say(report.lines())
        if (ran_in := self._sources.ran_in) is not None:
            if recording.mode_nt is not None:
                raise InputError("the SCADA files state the modes themselves", "Leave out --ran-in.")
            mode_t = modes_named(self._turbines, ran_in)
            recording = replace(recording, mode_nt=np.broadcast_to(mode_t, recording.wind_ms_nt.shape))
        elif recording.mode_nt is None:
            self._say([Phrase("the SCADA files name no mode, so each turbine is taken to run in its first")])
        recording = rows_within(recording, self._sources.start_s, self._sources.end_s)
        if not len(recording.wind_ms_nt):
            raise InputError("the SCADA files have no row between --from and --to", "Widen the dates.")
        return FarmRecord(recording)

    def _span(self, journal: JournalReader) -> tuple[float, float]:
        first_s, last_s = journal.span() or (math.inf, -math.inf)
        start_s, end_s = max(first_s, self._sources.start_s), min(last_s, self._sources.end_s)
        if start_s >= end_s:
            raise InputError(
                "the journal holds nothing for this time", "Check --data, --from and --to.", str(journal.path)
            )
        return start_s, end_s

    def _say(self, lines: list[str]) -> None:
        self.lines += lines
        for line in lines:
            self._tell(line)


def meter_at(site: Site | None, sources: Sources, at: str | None) -> Meter:
    """As the options say, else as the site's microphone there states."""

    def meter(weighting: Weighting = "Z", correction_db: float = 0) -> Meter:
        given_db = sources.correction_db
        return Meter(sources.weighting or weighting, correction_db if given_db is None else given_db)

    if at is None:
        return meter()
    if site is None:
        raise InputError("a receiver is named, but no site", "Add --site.", "--at")
    here = microphones_at(site, at)
    meters = {meter(one.band_weighting, one.correction_db) for one in here} or {meter()}
    if len(meters) > 1:
        raise _several(at, here)
    return meters.pop()


def read_log(
    site: Site | None, sources: Sources, paths: Sequence[Path], at: str | None = None,
    *, needs_level: bool = True, percentile: int | None = None, scada_span: tuple[float, float] | None = None,
) -> tuple[ReadSound, list[str]]:  # fmt: skip
    """Also says what was read. A log without a zone is in the site's."""
    zone = sources.form.timezone or (site.timezone if site else "UTC")
    form = sources.form.model_copy(update={"timezone": zone})
    meter = meter_at(site, sources, at)
    read = read_sound(paths, form, meter.weighting, needs_level=needs_level, percentile=percentile)
    if scada_span:
        read.report.compare_with_scada(*scada_span, needs_all=False)
    return replace(read, log=read.log.raised_by(meter.correction_db)), read.report.lines() + meter.lines()


def acoustics_with(site: Site, terms: Sequence[str]) -> FarmAcoustics:
    """The site's model with only these corrections. Without any, no rays need to be traced."""
    corrections = site.rules.corrections.model_copy(update={"terms": tuple(terms)})
    rules = site.rules.model_copy(update={"corrections": corrections})
    return FarmAcoustics(site.model_copy(update={"rules": rules}))


def journal_of(site: Site, data_dir: Path) -> JournalReader:
    """Two farms often name their turbines alike, so another's records would pass unnoticed."""
    journal = JournalReader(data_dir)
    if journal.site_versions() and (owner := SiteHistory(journal).at(math.inf).name) != site.name:
        raise InputError(
            f"it holds the records of the site {owner!r}", "Give this site's folder.", str(data_dir)
        )
    return journal


def _several(at: str, microphones: Sequence[Microphone]) -> InputError:
    names = ", ".join(one.name for one in microphones)
    return InputError(f"several microphones stand at {at}", f"Name one of them in its place: {names}.")
