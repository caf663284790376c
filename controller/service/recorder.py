"""Puts a cycle, and what follows from it, into the journal in one transaction."""

from collections.abc import Iterable, Mapping, Sequence

from connectors.journal.reader import JournalReader
from connectors.journal.records import Record
from connectors.journal.writer import Journal
from model.errors import InputError
from model.records.action import Note
from model.records.averaging import Averager
from model.records.cycle import Cycle, SensorBatch
from model.records.interval import INTERVAL_S, Interval
from model.records.snapshot import SensorReading
from model.site.control import Control


class Recorder:
    def __init__(self, journal: Journal, reader: JournalReader, last_s: float | None) -> None:
        """`last_s` is the time of the journal's last cycle."""
        self._journal = journal
        self._reader = reader
        self._last_s = last_s
        self._averager: Averager | None = None
        self._sampled_s: dict[str, float | None] = {}
        self._owed: list[Record] = []
        self.open_interval: Interval | None = None
        """The ten minutes that are not yet in the journal."""

    def owe(self, *records: Record) -> None:
        """Keep these until a write succeeds."""
        self._owed += records

    def flush(self) -> None:
        if self._owed:
            self._journal.append(*self._owed)
            self._owed.clear()

    def record(
        self,
        cycle: Cycle,
        sensors: Sequence[SensorReading],
        events: Iterable[Record],
        checkpoint: Mapping[str, object],
        control: Control,
    ) -> None:
        time_s, hold_s = cycle.status.time_s, control.stale_after_s + control.cycle_s
        records = [*self._owed, cycle, *events]
        if new := [s for s in sensors if s.values and not _same(s.sampled_s, self._sampled_s.get(s.name))]:
            records.append(SensorBatch(time_s, tuple(new)))
        if self._last_s is not None and time_s - self._last_s > hold_s:
            records.append(Note(time_s, "gap", {"start_s": self._last_s, "end_s": time_s}))
        # If the write fails, the sums hold a cycle that the journal lacks, and must be made again.
        averager, self._averager = self._averager or self._resume(hold_s), None
        averager.hold_s = hold_s
        self._journal.append(*records, *averager.add(cycle, sensors), checkpoint=checkpoint)
        self._owed.clear()
        self._averager, self._last_s = averager, time_s
        self._sampled_s = {sensor.name: sensor.sampled_s for sensor in sensors}
        self.open_interval = averager.so_far()

    def _resume(self, hold_s: float) -> Averager:
        """The ten minutes that were open at the last cycle, summed again from the journal."""
        if self._last_s is None:
            return Averager(hold_s)
        start_s = self._last_s // INTERVAL_S * INTERVAL_S
        averager, span = Averager(hold_s, start_s), (start_s - hold_s, self._last_s + 0.001)
        try:
            batches = [(batch.time_s, batch) for batch in self._reader.sensor_batches(*span)]
            cycles = [
                (cycle.status.time_s, cycle)
                for cycle in self._reader.cycles(*span)
                if cycle.status.source is None
            ]
        except InputError:
            # A damaged record is for `verify` to report, and no reason to stop controlling.
            return averager
        latest: dict[str, SensorReading] = {}
        records: list[tuple[float, Cycle | SensorBatch]] = [*batches, *cycles]
        for _, record in sorted(records, key=lambda pair: pair[0]):
            if isinstance(record, Cycle):
                averager.add(record, latest.values())
            else:
                latest |= {sensor.name: sensor for sensor in record.readings}
        return averager


def _same(sampled_s: float | None, before_s: float | None) -> bool:
    # A sample's time is worked out from two clocks in each cycle, and so wavers a little.
    return sampled_s is None or (before_s is not None and abs(sampled_s - before_s) < 0.02)
