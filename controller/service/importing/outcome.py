"""What an import added to the journal, and what it left out."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from connectors.journal.reader import JournalReader
from connectors.journal.records import Record
from controller.service.importing.rows import RecordedRows
from model.arrays import Bools
from model.iso_time import write_time
from model.rating.rated_period import RatedPeriod
from model.records.cycle import Cycle
from model.records.interval import INTERVAL_S, Interval
from model.site.site import Site


@dataclass
class Outcome:
    """A row is one time step of all turbines."""

    start: str | None = None
    end: str | None = None
    rows_added: int = 0
    rows_known: int = 0
    rows_too_old: int = 0
    rows_in_future: int = 0
    hours_rated: int = 0
    hours_exceeded: int = 0
    above_permitted_s: float = 0
    head: str = ""
    warnings: list[str] = field(default_factory=list)

    def count(
        self, site: Site, span: tuple[float, float], cycles: Sequence[Cycle], records: Sequence[Record]
    ) -> None:
        self.start, self.end = self.start or write_time(span[0], site.zone), write_time(span[1], site.zone)
        self.rows_added += len(cycles)
        for record in records:
            if isinstance(record, RatedPeriod) and record.kind != "day":
                self.hours_rated += 1
                self.hours_exceeded += record.exceeded
            elif isinstance(record, Interval) and record.source is not None:
                self.above_permitted_s += sum(turbine.above_permitted_s for turbine in record.turbines)

    def lines(self) -> list[str]:
        known = f"Already in the journal: {self.rows_known:,} time steps."
        if not self.rows_added:
            return ["Nothing was added.", known]
        lines = [f"Added {self.rows_added:,} time steps, from {self.start} to {self.end}."]
        lines += [known] * bool(self.rows_known)
        lines.append(f"{self.hours_exceeded} of {self.hours_rated} rating periods exceeded.")
        if self.above_permitted_s:
            lines.append(f"Turbines ran above a permitted mode for {self.above_permitted_s / 60:,.0f} min.")
        return [*lines, f"Head: {self.head}"]


def left_out(rows: RecordedRows, new: range, reader: JournalReader, last_s: float) -> Outcome:
    time_s_n, zone = rows.time_s_n, rows.site.zone
    filled_n, old_n = rows.known_nt.any(1), np.arange(len(time_s_n)) < new.start
    lacking_nt = rows.known_nt[old_n] & ~_in_journal_nt(rows, time_s_n[old_n].tolist(), reader)
    too_old_n = lacking_nt.any(1)
    outcome = Outcome(
        rows_known=int((filled_n[old_n] & ~too_old_n).sum()),
        rows_too_old=int(too_old_n.sum()),
        rows_in_future=int(filled_n[max(new.start, new.stop) :].sum()),
    )
    if outcome.rows_too_old:
        first, last = (write_time(time_s, zone) for time_s in time_s_n[old_n][too_old_n][[0, -1]])
        names = [turbine.name for turbine, n in zip(rows.site.turbines, lacking_nt.T, strict=True) if n.any()]
        outcome.warnings.append(
            f"{outcome.rows_too_old:,} time steps of {', '.join(names)}, from {first} to {last}, are not in "
            f"the journal and were left out, since it has already reached {write_time(last_s, zone)}. "
            "To add them, import all files together into a new folder."
        )
    if outcome.rows_in_future:
        outcome.warnings.append(
            f"{outcome.rows_in_future:,} time steps end in the future and were left out. If their times "
            "are wrong, check scada_files.timezone and scada_files.stamp."
        )
    return outcome


def _in_journal_nt(rows: RecordedRows, times_s: Sequence[float], reader: JournalReader) -> Bools:
    """Whether the journal has seen each turbine in the ten minutes of each row."""
    starts_s, names = [time_s // INTERVAL_S * INTERVAL_S for time_s in times_s], rows.budgets.turbines.names
    seen = {
        (interval.start_s, turbine.name)
        for interval in (reader.intervals(starts_s[0], starts_s[-1] + 1) if starts_s else ())
        for turbine in interval.turbines
        if turbine.stale_s < interval.seen_s
    }
    found = [[(start_s, name) in seen for name in names] for start_s in starts_s]
    return np.array(found, dtype=bool).reshape(-1, len(names))
