"""Reads the journal, from any thread or process and while it is written."""

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from connectors.journal import chain, cycle_format
from connectors.journal.files import journal_file, read_only
from connectors.journal.records import DAMAGE, KINDS, TYPES, Record, decode, to_ms
from connectors.journal.schema import MIGRATIONS, version_of
from model.errors import InputError
from model.rating.rated_period import RatedPeriod
from model.records.action import Acknowledgement, Alarm, Note, OverrideSpan, SiteVersion
from model.records.alarm import AlarmEvent
from model.records.cycle import Cycle, SensorBatch
from model.records.decision import Delivery
from model.records.interval import Interval
from model.records.snapshot import SensorReading
from model.records.spans import alarm_spans, override_spans, still_active
from model.records.status import Status

R = TypeVar("R")

_PAST, _FUTURE = -math.inf, math.inf
_PAGE = 500
_ALARM_KINDS = ("alarm", "acknowledgement")


class Entry(NamedTuple):
    seq: int
    hash: str
    record: Record | None
    """None for the chain's own records, and for one that is damaged."""


class _Bookmark(NamedTuple):
    """The events of the alarms that were active before record `seq`, in a journal that began at `oldest`."""

    oldest: int = 0
    seq: int = 0
    events: Sequence[AlarmEvent | Acknowledgement] = ()


class JournalReader:
    """A range holds `start_s <= time < end_s`. Results are in the order of time."""

    def __init__(self, data_dir: Path) -> None:
        self.path = journal_file(data_dir)
        self._site: tuple[range, SiteVersion] | None = None
        self._bookmark = _Bookmark()
        with self._reading(), read_only(self.path) as connection:
            if version_of(connection, self.path, len(MIGRATIONS)) == 0:
                raise InputError("the journal is empty", "Run the service first.", str(self.path))

    def span(self) -> tuple[float, float] | None:
        """The times of the first and the last cycle."""
        [(first, last)] = self._query(
            "SELECT (SELECT min(time_ms) FROM record WHERE kind = 'cycle'),"
            " (SELECT max(time_ms) FROM record WHERE kind = 'cycle')"
        )
        return None if first is None else (first / 1000, last / 1000)

    def head(self) -> chain.Head:
        rows = self._query("SELECT seq, hash FROM record ORDER BY seq DESC LIMIT 1")
        seq, digest = rows[0] if rows else (0, chain.ORIGIN)
        return chain.Head(seq, digest.hex())

    def records(self, of_type: type[R], start_s: float = _PAST, end_s: float = _FUTURE) -> Iterator[R]:
        return self._records(KINDS[of_type], start_s, end_s)

    def cycles(self, start_s: float = _PAST, end_s: float = _FUTURE, every_s: float = 0) -> Iterator[Cycle]:
        """With `every_s`, only the first cycle in each such stretch of the clock."""
        return self._records("cycle", start_s, end_s, every_s)

    def statuses(
        self, start_s: float = _PAST, end_s: float = _FUTURE, every_s: float = 0
    ) -> Iterator[Status]:
        return (cycle.status for cycle in self.cycles(start_s, end_s, every_s))

    def intervals(self, start_s: float = _PAST, end_s: float = _FUTURE) -> Iterator[Interval]:
        """The ten-minute records, by their start."""
        return self.records(Interval, start_s, end_s)

    def sensor_batches(self, start_s: float = _PAST, end_s: float = _FUTURE) -> Iterator[SensorBatch]:
        return self.records(SensorBatch, start_s, end_s)

    def sensor_readings(
        self, start_s: float = _PAST, end_s: float = _FUTURE, name: str | None = None
    ) -> Iterator[SensorReading]:
        """By the time of the cycle that first saw them."""
        for batch in self.sensor_batches(start_s, end_s):
            yield from (reading for reading in batch.readings if name in (None, reading.name))

    def periods(
        self, start_s: float = _PAST, end_s: float = _FUTURE, kind: str | None = None
    ) -> list[RatedPeriod]:
        """By their start."""
        return [period for period in self._records("period", start_s, end_s) if kind in (None, period.kind)]

    def commands(self, start_s: float = _PAST, end_s: float = _FUTURE) -> list[Delivery]:
        return list(self.records(Delivery, start_s, end_s))

    def alarms(self, start_s: float = _PAST, end_s: float = _FUTURE) -> list[Alarm]:
        """All that were active at some time in the range."""
        return [
            alarm
            for alarm in alarm_spans(self._alarm_events_from(start_s))
            if alarm.raised_s < end_s and (alarm.cleared_s is None or alarm.cleared_s >= start_s)
        ]

    def overrides(self, start_s: float = _PAST, end_s: float = _FUTURE) -> list[OverrideSpan]:
        """All that held at some time in the range."""
        spans = override_spans(self._as_written(("override",)))
        return [span for span in spans if span.start_s < end_s and span.end_s >= start_s]

    def site_versions(self, start_s: float = _PAST, end_s: float = _FUTURE) -> list[SiteVersion]:
        """The one in force at the start, and those taken over in the range."""
        [(first_ms,)] = self._query(
            "SELECT max(time_ms) FROM record WHERE kind = 'site' AND time_ms <= ?", to_ms(start_s)
        )
        # Each segment repeats the version in force.
        versions = list(
            dict.fromkeys(self._records("site", start_s if first_ms is None else first_ms / 1000, end_s))
        )
        return [
            v
            for v, after in zip(versions, [*versions[1:], None], strict=False)
            if not after or after.time_s > start_s
        ]

    def notes(self, topic: str, start_s: float = _PAST, end_s: float = _FUTURE) -> list[Note]:
        return list(self._records(f"note:{topic}", start_s, end_s))

    def last_note(self, topic: str) -> Note | None:
        query = "SELECT kind, body FROM record WHERE seq = (SELECT max(seq) FROM record WHERE kind = ?)"
        with self._reading():
            return next((decode(*row) for row in self._query(query, f"note:{topic}")), None)

    def gaps(self, start_s: float = _PAST, end_s: float = _FUTURE) -> list[tuple[float, float]]:
        """The stretches between two cycles in which the service did not run, uncut."""
        gaps = [(note.body["start_s"], note.body["end_s"]) for note in self.notes("gap", start_s)]
        return [gap for gap in gaps if gap[0] < end_s and gap[1] > start_s]

    def entries_after(self, seq: int, limit: int, kinds: Sequence[str] | None = None) -> list[Entry]:
        """In the order of writing, for those who pass records on. A damaged record does not stop them."""
        among = f"AND kind IN ({', '.join('?' * len(kinds))})" if kinds else ""
        query = f"""SELECT seq, hash, kind, body FROM record
            WHERE seq IN (SELECT seq FROM record WHERE seq > ? {among} ORDER BY seq LIMIT ?) ORDER BY seq"""
        entries = []
        for number, digest, kind, body in self._query(query, seq, *(kinds or ()), limit):
            try:
                record = self._decode(number, kind, body) if kind.partition(":")[0] in TYPES else None
            except DAMAGE:
                record = None
            entries.append(Entry(number, digest.hex(), record))
        return entries

    def last_cycle_s(self, seq: int) -> float | None:
        """The time of the last cycle up to this record."""
        query = "SELECT time_ms FROM record NOT INDEXED WHERE seq <= ? AND kind = 'cycle' ORDER BY seq DESC"
        return next((time_ms / 1000 for (time_ms,) in self._query(f"{query} LIMIT 1", seq)), None)

    def hash_at(self, seq: int) -> str | None:
        return next((row[0].hex() for row in self._query("SELECT hash FROM record WHERE seq = ?", seq)), None)

    def _records(self, kind: str, start_s: float, end_s: float, every_s: float = 0) -> Iterator[Any]:
        """A page at a time: a read that stayed open for a slow consumer would let SQLite's log grow."""
        every_ms = to_ms(every_s)
        after, end_ms = (to_ms(start_s), 0), to_ms(end_s)
        query = """SELECT time_ms, seq, body FROM record WHERE kind = ?1 AND time_ms >= ?2 AND time_ms < ?4
            AND (time_ms > ?2 OR seq > ?3) ORDER BY time_ms, seq LIMIT ?5"""
        while True:
            rows: list[Any] = []
            with self._reading(), read_only(self.path) as connection:
                while len(rows) < _PAGE and (
                    found := connection.execute(
                        query, (kind, *after, end_ms, 1 if every_ms else _PAGE)
                    ).fetchall()
                ):
                    rows += found
                    time_ms, seq, _ = found[-1]
                    after = ((time_ms // every_ms + 1) * every_ms, 0) if every_ms else (time_ms, seq)
            for _, seq, body in rows:
                with self._reading():
                    record = self._decode(seq, kind, body)
                yield record
            if len(rows) < _PAGE:
                return

    def _alarm_events_from(self, start_s: float) -> Iterator[AlarmEvent | Acknowledgement]:
        """Those of the alarms that were active at that time, and all later ones.

        An alarm may have been raised at any time before. The bookmark spares a page that keeps asking for
        the same night from reading the whole history each time.
        """
        [(oldest, first)] = self._query(
            """SELECT (SELECT coalesce(min(seq), 0) FROM record), coalesce(
                (SELECT min(seq) FROM record INDEXED BY record_by_time WHERE kind = 'alarm' AND time_ms >= ?),
                (SELECT max(seq) + 1 FROM record), 0
            )""",
            to_ms(start_s),
        )
        mark = self._bookmark
        if mark.oldest != oldest or mark.seq > first:
            mark = _Bookmark()
        earlier = still_active(itertools.chain(mark.events, self._as_written(_ALARM_KINDS, mark.seq, first)))
        self._bookmark = _Bookmark(oldest, first, earlier)
        return itertools.chain(earlier, self._as_written(_ALARM_KINDS, first))

    def _as_written(self, kinds: Sequence[str], first: int = 0, end: float = _FUTURE) -> Iterator[Any]:
        """By `seq`, so that events which pair up keep their order even where the clock stepped back."""
        query = f"""SELECT kind, body FROM record INDEXED BY record_by_time
            WHERE kind IN ({", ".join("?" * len(kinds))}) AND seq >= ? AND seq < ? ORDER BY seq"""
        for row in self._query(query, *kinds, first, end):
            with self._reading():
                record = decode(*row)
            yield record

    def _decode(self, seq: int, kind: str, body: bytes) -> Any:
        return cycle_format.unpack(body, self._site_at(seq)) if kind == "cycle" else decode(kind, body)

    def _site_at(self, seq: int) -> SiteVersion:
        known = self._site
        if known is None or seq not in known[0]:
            first, body, end = self._query(
                """SELECT seq, body, coalesce(
                    (SELECT min(seq) FROM record INDEXED BY record_by_time WHERE kind = 'site' AND seq > ?1),
                    (SELECT max(seq) + 1 FROM record)
                ) FROM record WHERE seq =
                    (SELECT max(seq) FROM record INDEXED BY record_by_time WHERE kind = 'site' AND seq < ?1)
                """,
                seq,
            )[0]
            known = self._site = range(first, end), decode("site", body)
        return known[1]

    def _query(self, query: str, *arguments: object) -> list[Any]:
        with self._reading(), read_only(self.path) as connection:
            return connection.execute(query, arguments).fetchall()

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except DAMAGE as error:
            raise InputError(
                f"the journal cannot be read: {str(error).splitlines()[0]}",
                "Check the folder's permissions, and the journal with `quietwind verify`.",
                str(self.path),
            ) from None
