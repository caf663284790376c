"""What a run says about the files that it read."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import reduce

import numpy as np

from connectors.tables.tally import Tally, counted, warning
from model.arrays import Floats
from model.phrase import Phrase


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
            share = Phrase("only {span}", span=_span(shared_s)) if shared_s else Phrase("none")
            self.tally.warn(
                Phrase(
                    "{file} covers {share} of the SCADA period, {start} to {end} UTC; check its dates, "
                    "its zone and its column of time",
                    file=self._source,
                    share=share,
                    start=_minute(start_s),
                    end=_minute(end_s),
                )
            )

    @property
    def _source(self) -> str:
        return self.files[0] if len(self.files) == 1 else counted(len(self.files), "file")

    def lines(self) -> list[str]:
        read = Phrase("read {rows} from {file}", rows=counted(self.rows, "row"), file=self._source)
        if self.layouts:
            read = Phrase("{read} (layout: {layouts})", read=read, layouts=", ".join(self.layouts))
        start, end = _minute(self.start_s), _minute(self.end_s)
        lines: list[str] = [
            read,
            Phrase(
                "period: {start} to {end} UTC, in steps of {step}",
                start=start,
                end=end,
                step=_span(self.interval_s),
            ),
            self._gaps(),
        ]
        if self.columns:
            named = [
                signal
                if heading == signal
                else Phrase("{signal} from {heading!r}", signal=signal, heading=heading)
                for signal, heading in self.columns.items()
            ]
            listed = reduce(lambda first, last: Phrase("{first}, {last}", first=first, last=last), named)
            lines.insert(1, Phrase("signals: {listed}", listed=listed))
        partial = [
            f"{name} {np.floor(1000 * share) / 10:g} %"
            for name, share in self.coverage.items()
            if share < 1 and name not in self.turbines_without_data
        ]
        if partial:
            lines.append(Phrase("wind and power known: {shares}", shares=", ".join(partial)))
        if names := ", ".join(self.turbines_without_data):
            lines.append(warning(Phrase("turbines without data: {names}", names=names)))
        return lines + self.tally.lines()

    def _gaps(self) -> str:
        if not (gaps := self.gaps):
            return Phrase("gaps: none")
        longest = max(gaps, key=gaps.__getitem__)
        return Phrase(
            "gaps: {count:,}, in all {total}; the longest lasts {longest} from {start} UTC",
            count=len(gaps),
            total=_span(sum(gaps.values())),
            longest=_span(gaps[longest]),
            start=_minute(longest),
        )


def iso(time_s: float) -> str:
    return f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%dT%H:%M:%SZ}"


def _minute(time_s: float) -> str:
    return f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%d %H:%M}"


def _span(seconds: float) -> str:
    if seconds >= 2 * 86400:
        return Phrase("{days:g} days", days=round(seconds / 86400, 1))
    for unit, size_s in (("h", 3600), ("min", 60)):
        if seconds >= size_s:
            return f"{round(seconds / size_s, 1):g} {unit}"
    return f"{seconds:g} s"
