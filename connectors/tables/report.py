"""What a run says about the files that it read."""

from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np

from connectors.tables.tally import Tally, counted
from model.arrays import Floats


@dataclass
class ReadReport:
    files: list[str]
    rows: int
    """Rows in the files, the dropped ones included."""
    starts_s: Floats
    """Of the intervals that have a row, in order."""
    interval_s: float
    tally: Tally
    layouts: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    """The heading that each signal had in the first file."""
    coverage: dict[str, float] = field(default_factory=dict)
    """For each turbine, the share of the period for which both wind and power are known."""
    turbines_without_data: list[str] = field(default_factory=list)
    spans: dict[str, tuple[float, float]] = field(default_factory=dict)
    """From each SCADA file's first row to the end of its last."""

    @property
    def start_s(self) -> float:
        return float(self.starts_s[0])

    @property
    def end_s(self) -> float:
        return float(self.starts_s[-1] + self.interval_s)

    @property
    def gaps(self) -> dict[float, float]:
        """How long each stretch without any row lasts, by its start."""
        missing_s = np.diff(self.starts_s) - self.interval_s
        before = missing_s > self.interval_s / 2
        return dict(np.column_stack([self.starts_s[:-1] + self.interval_s, missing_s])[before].tolist())

    def compare_with_scada(self, start_s: float, end_s: float, *, needs_all: bool) -> None:
        """Warn if these rows miss most of the SCADA's period. Unless it `needs_all`, a part of it will do."""
        shared_s = (
            self.interval_s * ((self.starts_s + self.interval_s > start_s) & (self.starts_s < end_s)).sum()
        )
        own_s = np.inf if needs_all else len(self.starts_s) * self.interval_s
        if shared_s < min(end_s - start_s, own_s) / 2:
            share = f"only {_span(shared_s)}" if shared_s else "none"
            self.tally.warn(
                f"{self._source} covers {share} of the SCADA period, {_minute(start_s)} to "
                f"{_minute(end_s)} UTC; check its dates, its zone and its column of time"
            )

    @property
    def _source(self) -> str:
        return self.files[0] if len(self.files) == 1 else counted(len(self.files), "file")

    def lines(self) -> list[str]:
        layout = f" (layout: {', '.join(self.layouts)})" if self.layouts else ""
        lines = [
            f"read {counted(self.rows, 'row')} from {self._source}{layout}",
            f"period: {_minute(self.start_s)} to {_minute(self.end_s)} UTC, "
            f"in steps of {_span(self.interval_s)}",
            f"gaps: {self._gaps()}",
        ]
        if self.columns:
            named = (
                signal if heading == signal else f"{signal} from {heading!r}"
                for signal, heading in self.columns.items()
            )
            lines.insert(1, f"signals: {', '.join(named)}")
        partial = [
            f"{name} {np.floor(1000 * share) / 10:g} %"
            for name, share in self.coverage.items()
            if share < 1 and name not in self.turbines_without_data
        ]
        if partial:
            lines.append(f"wind and power known: {', '.join(partial)}")
        if self.turbines_without_data:
            lines.append(f"warning: turbines without data: {', '.join(self.turbines_without_data)}")
        return lines + self.tally.lines()

    def as_dict(self) -> dict[str, object]:
        return {
            "files": self.files,
            "layouts": self.layouts,
            "columns": self.columns,
            "rows": self.rows,
            "start": iso(self.start_s),
            "end": iso(self.end_s),
            "interval_s": self.interval_s,
            "gaps": len(self.gaps),
            "gaps_s": sum(self.gaps.values()),
            "coverage": self.coverage,
            "turbines_without_data": self.turbines_without_data,
            "dropped_rows": self.tally.rows,
            "dropped_values": self.tally.values,
            "warnings": self.tally.warnings,
        }

    def _gaps(self) -> str:
        if not (gaps := self.gaps):
            return "none"
        longest = max(gaps, key=gaps.__getitem__)
        return (
            f"{len(gaps):,}, in all {_span(sum(gaps.values()))}; the longest lasts "
            f"{_span(gaps[longest])} from {_minute(longest)} UTC"
        )


def iso(time_s: float) -> str:
    return f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%dT%H:%M:%SZ}"


def _minute(time_s: float) -> str:
    return f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%d %H:%M}"


def _span(seconds: float) -> str:
    for unit, size_s, least in (("days", 86400, 2), ("h", 3600, 1), ("min", 60, 1)):
        if seconds >= least * size_s:
            return f"{round(seconds / size_s, 1):g} {unit}"
    return f"{seconds:g} s"
