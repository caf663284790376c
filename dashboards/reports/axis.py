"""A chart's axis: its range, its ticks and its label."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from dashboards.reports.wording import Wording
from model.arrays import Floats


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    label: str = ""

    @classmethod
    def around(
        cls, *values: ArrayLike, label: str = "", wording: Wording | None = None, ticks: int = 5
    ) -> Self:
        """Round ticks that span all finite values. Pass a 0 to include zero."""
        found = np.concatenate([np.empty(0), *(np.asarray(v, dtype=float).ravel() for v in values)])
        found = found[np.isfinite(found)]
        low, high = (float(found.min()), float(found.max())) if found.size else (0.0, 1.0)
        if math.isclose(low, high, abs_tol=1e-9):
            low, high = low - (low != 0), high + 1
        rough = (high - low) / ticks
        decade = 10.0 ** math.floor(math.log10(rough))
        step = next(decade * factor for factor in (1, 2, 5, 10) if decade * factor >= rough * (1 - 1e-9))
        first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
        digits = max(0, -math.floor(math.log10(step)))
        number = (wording or Wording()).number
        marks = [(n * step, number(n * step, digits)) for n in range(first, last + 1)]
        return cls(first * step, last * step, marks, label)

    @classmethod
    def days(cls, first: date, last: date, wording: Wording, ticks: int = 12) -> Self:
        """Day n after the first stands at n."""
        days = [first + timedelta(n) for n in range((last - first).days + 1)]
        if len(days) <= 62:
            every = math.ceil(len(days) / ticks)
            marks = [(n, _day_and_month(day, wording)) for n, day in enumerate(days) if n % every == 0]
        else:
            starts = [(n, day) for n, day in enumerate(days) if day.day == 1]
            marks = [
                (n, str(day.year) if day.month == 1 else wording.month(day, short=True))
                for n, day in starts[:: math.ceil(len(starts) / ticks)]
            ]
        return cls(-0.5, len(days) - 0.5, marks)

    @classmethod
    def times(cls, start_s: float, end_s: float, wording: Wording, ticks: int = 13) -> Self:
        """Seconds since 1970, with ticks at local hours or, over more than two days, midnights."""
        end_s = max(end_s, start_s + 1)
        quarters = range(math.ceil(start_s / 900) * 900, int(end_s) + 1, 900)
        local = [(s, datetime.fromtimestamp(s, wording.zone)) for s in quarters]
        if end_s - start_s > 2 * 86400:
            marks = [(s, _day_and_month(t, wording)) for s, t in local if t.hour == t.minute == 0]
        else:
            marks = [(s, f"{t:%H:%M}") for s, t in local if t.minute == 0 or end_s - start_s <= 7200]
        return cls(start_s, end_s, marks[:: max(1, math.ceil(len(marks) / ticks))])

    def share(self, values: ArrayLike) -> Floats:
        """Where values lie between the ends, from 0 to 1. What lies beyond is drawn at the end."""
        return np.clip((np.asarray(values, dtype=float) - self.low) / (self.high - self.low), 0, 1)


def _day_and_month(day: date, _: Wording) -> str:
    return _("{day.day} {month}", day=day, month=_.month(day, short=True))


def db_axis(wording: Wording, *levels_db: ArrayLike, unit: str = "dB(A)") -> Axis:
    return Axis.around(*levels_db, label=unit, wording=wording, ticks=7)
