"""Copies the journal to InfluxDB. The journal is the buffer, and a cursor says how far the copy is."""

import hashlib
import logging
import threading
import time
from contextlib import suppress
from pathlib import Path

from connectors.influxdb.database import Database, DatabaseAbsent, Unavailable
from connectors.influxdb.points import lines_of
from connectors.journal.cursor import Cursor
from connectors.journal.reader import JournalReader
from connectors.journal.records import to_ms
from model.records.alarm import Fault
from model.site.service import InfluxDb
from model.site.site import Site

log = logging.getLogger(__name__)

_LINES_PER_WRITE = 2000
_LONGEST_PAUSE_S = 5.0
_REJECTION_SHOWN_S = 600
_PROBE_RENEWED_S = 3600


class Outbox:
    """Works in a thread of its own. Nothing that the cycle calls waits for it."""

    def __init__(self, site: Site, settings: InfluxDb, data_dir: Path) -> None:
        self._site, self._url, self._data_dir = site, settings.url, data_dir
        self._database = Database(settings)
        # Another destination has another cursor, and so gets the whole journal.
        place = repr((settings.url, settings.database, settings.org, settings.bucket))
        self._cursor = Cursor(data_dir, f"influxdb-{hashlib.sha256(place.encode()).hexdigest()[:8]}")
        self._thread = threading.Thread(target=self._run, name="outbox", daemon=True)
        self._closing, self._abandoned, self._may_work = threading.Event(), False, threading.Event()
        self._may_work.set()
        self._failures = 0
        self._rejection: tuple[float, str] | None = None
        self._probe_s: float | None = None
        """The time of a cycle that InfluxDB has had. If it is gone, the database was emptied."""
        self.has_written = False
        self.sent_seq = 0
        self.rejected = 0
        self.problem: str | None = None

    def start(self) -> None:
        self._thread.start()

    def pause(self) -> None:
        """Leave the interpreter to the cycle: a backlog would otherwise compete with it."""
        self._may_work.clear()

    def resume(self) -> None:
        self._may_work.set()

    def close(self, drain_s: float = 0) -> None:
        """Go on for at most `drain_s` with what is left. The rest waits for the next start."""
        self._closing.set()
        self.resume()
        if self._thread.is_alive():
            self._thread.join(drain_s)
        self._abandoned = True

    def catch_up(self) -> list[str]:
        """Send all that waits, in the caller's thread, and say what went wrong."""
        self._closing.set()
        self._run()
        return [fault.message for fault in self.faults(tolerated=0)]

    def faults(self, tolerated: int = 1) -> list[Fault]:
        faults = []
        if self._failures > tolerated:
            message = f"InfluxDB at {self._url} takes no records, which wait in the journal: {self.problem}"
            faults.append(Fault("influxdb_down", "influxdb", message))
        if self._rejection and time.monotonic() - self._rejection[0] < _REJECTION_SHOWN_S:
            message = f"InfluxDB rejected points, which the journal still holds: {self._rejection[1]}"
            faults.append(Fault("influxdb_rejected", "influxdb", message))
        return faults

    def _run(self) -> None:
        reader = None
        while not self._abandoned:
            last_round = self._closing.is_set()
            more = False
            try:
                if reader is None:
                    reader = JournalReader(self._data_dir)
                    self.sent_seq = self._cursor.load(reader)
                    self._probe_s = reader.last_cycle_s(self.sent_seq)
                    if self._was_emptied(reader, self.sent_seq):
                        self._start_over()
                more = self._send(reader)
            except Exception as error:
                if not isinstance(error, Unavailable) and not self._failures:
                    log.exception("The outbox failed")
                self.problem = str(error)
                self._failures += 1
            if not more:
                if last_round:
                    break
                self._closing.wait(min(0.5 * (1 + self._failures), _LONGEST_PAUSE_S))
        self._database.close()

    def _send(self, reader: JournalReader) -> bool:
        """One batch. True if more is waiting."""
        limit = max(1, _LINES_PER_WRITE // (len(self._site.turbines) + len(self._site.receivers)))
        self._may_work.wait()
        entries = reader.entries_after(self.sent_seq, limit)
        lines: list[str] = []
        for entry in entries:
            self._may_work.wait()
            lines += lines_of(entry, self._site)
        try:
            rejected = self._database.write(lines)
        except DatabaseAbsent:
            self._start_over()
            self._database.create()
            # Not at once, in case the server goes on denying the database that it has just made.
            self._closing.wait(0.1)
            return True
        if lines:
            self._failures, self.problem, self.has_written = 0, None, True
            # Asked after the write, so that a loss at any moment before it shows.
            if self._was_emptied(reader, entries[-1].seq):
                self._start_over()
                return True
        if rejected.lines:
            self.rejected += rejected.lines
            self._rejection = time.monotonic(), rejected.reason
        if entries and not self._abandoned:
            self.sent_seq = entries[-1].seq
            # On a full disk the next start sends some records again, which does no harm.
            with suppress(OSError):
                self._cursor.save(entries[-1].seq, entries[-1].hash)
        return len(entries) == limit

    def _was_emptied(self, reader: JournalReader, written_seq: int) -> bool:
        def holds(time_s: float) -> bool | None:
            return self._database.holds_cycle(self._site.name, to_ms(time_s))

        present = True if self._probe_s is None else holds(self._probe_s)
        # The probe moves on, or the database's retention policy would drop it. It is never a point that
        # was not seen there: one that the server does not keep would start the copy over for ever.
        latest_s = reader.last_cycle_s(written_seq)
        due = latest_s and (self._probe_s is None or abs(latest_s - self._probe_s) > _PROBE_RENEWED_S)
        if present and latest_s and due and holds(latest_s):
            self._probe_s = latest_s
        return present is False

    def _start_over(self) -> None:
        log.info("InfluxDB lacks what it was sent, so it gets the whole journal")
        self.sent_seq, self._probe_s = 0, None
        with suppress(OSError):
            self._cursor.save(0, "")
