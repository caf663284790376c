"""Continues a journal with a recording's rows, one day to a transaction."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

from connectors.journal.reader import JournalReader
from connectors.journal.records import Record
from connectors.journal.writer import Journal, JournalError
from controller.decision.guarantee.ledger import Ledger
from controller.decision.planning.year.appraisal import Year
from controller.decision.planning.year.standing import standing_of
from controller.decision.saved_formats import FORMAT, upgraded
from controller.decision.saved_state import restore_learnt, restore_ledger, save_ledger
from controller.service.importing.outcome import Outcome, left_out
from controller.service.importing.rows import RecordedRows
from controller.service.setup import require_name
from controller.studies.report.gather import intervals
from model.errors import InputError
from model.rating.calendars import DAY_S
from model.rating.rated_period import RatedPeriod
from model.records.action import Note, SiteVersion
from model.records.alarm import AlarmEvent
from model.records.averaging import Averager
from model.records.cycle import Cycle
from model.records.imported import ImportedFile, source_of
from model.records.year import YearStanding


def import_into(
    data_dir: Path, rows: RecordedRows, files: Sequence[ImportedFile], version: SiteVersion, now_s: float
) -> Outcome:
    with Journal(data_dir) as journal:
        reader, saved = JournalReader(data_dir), journal.checkpoint or {}
        require_name(rows.site, saved.get("site", rows.site.name))
        # A damaged checkpoint reads as none.
        last_s = saved.get("time_s", (reader.span() or (0, -math.inf))[1] + 1)
        new = rows.between(last_s, now_s)
        outcome = left_out(rows, new, reader, last_s)
        if new:
            try:
                _Importer(journal, reader, rows, files, outcome).add(new, version)
            except JournalError as error:
                remedy = "Make room, and run the same import again: it goes on where it stopped."
                raise InputError(str(error), remedy, str(data_dir)) from None
        outcome.head = str(reader.head())
    return outcome


class _Importer:
    def __init__(
        self,
        journal: Journal,
        reader: JournalReader,
        rows: RecordedRows,
        files: Sequence[ImportedFile],
        outcome: Outcome,
    ) -> None:
        self._journal, self._reader, self._rows, self._outcome = journal, reader, rows, outcome
        self._files = files
        self._saved: dict[str, Any] = journal.checkpoint or {}
        self._state = dict(upgraded(self._saved.get("controller", {"format": FORMAT})))
        self._year = Year(restore_learnt(rows.budgets, self._state))
        self._is_copy = journal.found.is_copy(self._saved.get("file"))
        self._recorded_s: float | None = self._saved.get("recorded_s", self._saved.get("time_s"))
        """Where the last cycle ends. Time without any row may have been rated after it."""
        self._stale = {a.subject for a in reader.alarms() if a.kind == "stale" and a.cleared_s is None}

    def add(self, new: range, version: SiteVersion) -> None:
        time_s_n = self._rows.time_s_n
        start_s = float(time_s_n[new[0]])
        ledger, records = self._resume(start_s)
        records.append(replace(version, time_s=start_s))
        earliest_s = min(account.period.start_s for account in ledger.accounts)
        parts = list(self._reader.records(ImportedFile, earliest_s - DAY_S))
        for _, members in groupby(new, lambda n: time_s_n[n] // DAY_S):
            day = list(members)
            span = float(time_s_n[day[0]]), float(time_s_n[day[-1]]) + self._rows.recording.interval_s
            todays = [
                replace(file, time_s=max(file.time_s, span[0]), end_s=min(file.end_s, span[1]))
                for file in self._files
                if file.time_s < span[1] and span[0] < file.end_s
            ]
            parts += todays
            ledger, cycles, periods = self._rate(ledger, range(day[0], day[-1] + 1), todays)
            lately = [part for part in parts if periods and part.end_s > min(p.start_s for p in periods)]
            records += [*self._with_events(cycles), *todays]
            records += [replace(p, source=source_of(lately, p.start_s, p.end_s)) for p in periods]
            records += self._standing(ledger, source_of(todays, *span))
            self._journal.append(*records, checkpoint=self._checkpoint(ledger))
            self._outcome.count(self._rows.site, span, cycles, records)
            records = []

    def _resume(self, start_s: float) -> tuple[Ledger, list[Record]]:
        """The ledger at the first new row, and the records that end what came before it."""
        books, saved = self._rows.books, self._saved
        if "booked_s" not in self._state or self._recorded_s is None:
            return books.first(start_s), []
        records: list[Record] = []
        if "recorded_s" not in saved:
            # The ten minutes in which the service stopped.
            stored = list(self._reader.intervals(self._recorded_s - DAY_S))
            latest = intervals(self._reader, self._rows.site, self._recorded_s, self._recorded_s + 1)
            records += [interval for interval in latest if interval not in stored]
        ledger, cut_short = restore_ledger(self._rows.budgets, books, self._state)
        ledger, ended = books.skip_to(ledger, start_s)
        source = "" if "recorded_s" in saved else None
        return ledger, [*records, *(replace(period, source=source) for period in cut_short + ended)]

    def _rate(
        self, ledger: Ledger, day: range, files: Sequence[ImportedFile]
    ) -> tuple[Ledger, list[Cycle], list[RatedPeriod]]:
        cycles: list[Cycle] = []
        periods: list[RatedPeriod] = []
        for row in self._rows.heard(day):
            if not all(turbine.stale for turbine in row.turbines):
                cycles.append(self._rows.cycle(row, ledger, source_of(files, row.start_s, row.end_s)))
            ledger, ended = self._rows.books.book(ledger, row.stretch, row.end_s, from_copy=False)
            periods += ended
        return ledger, cycles, periods

    def _standing(self, ledger: Ledger, source: str) -> Iterator[YearStanding]:
        if appraiser := self._rows.appraiser:
            self._year = appraiser.advance(self._year, ledger, None, None)
            assert self._year.appraisal
            standing = standing_of(self._rows.budgets, appraiser, ledger, self._year.appraisal)
            yield replace(standing, source=source)

    def _with_events(self, cycles: Sequence[Cycle]) -> Iterator[Record]:
        """The cycles, with their gaps, their alarms and their ten-minute records."""
        interval_s = self._rows.recording.interval_s
        averager = Averager(interval_s)
        for cycle in cycles:
            time_s = cycle.status.time_s
            yield cycle
            if self._recorded_s is not None and time_s - self._recorded_s > 1e-3:
                yield Note(time_s, "gap", {"start_s": self._recorded_s, "end_s": time_s})
            self._recorded_s = time_s + interval_s
            for turbine in cycle.status.turbines:
                if turbine.stale != (turbine.name in self._stale):
                    self._stale ^= {turbine.name}
                    message = f"The imported files have no values of {turbine.name}."
                    yield AlarmEvent(time_s, "stale", turbine.name, message, "warning", turbine.stale)
            yield from averager.add_row(cycle, interval_s)
        if last := averager.so_far():
            yield last

    def _checkpoint(self, ledger: Ledger) -> dict[str, Any]:
        """What a service has saved of its turbines, holds and alarms is kept for its next start."""
        checkpoint = self._saved | {
            "site": self._rows.site.name,
            "time_s": ledger.time_s,
            "recorded_s": self._recorded_s,
            "controller": self._state | save_ledger(self._rows.budgets, ledger),
        }
        return checkpoint if self._is_copy else checkpoint | {"file": self._journal.found.stamp(0)}
