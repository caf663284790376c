"""Means over the last minutes, of signals that arrive cycle by cycle."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from model.arrays import Floats


class Trailing(NamedTuple):
    """Running sums at the instants that a mean may still reach back to. Adding a sample makes a new one."""

    times_s: tuple[float, ...] = ()
    sums: tuple[Floats, ...] = ()
    """Each holds the values times their seconds, and the seconds for which they were known."""

    def add(self, now_s: float, values: Floats, longest_s: float, keep_s: float) -> "Trailing":
        """A sample stands for the time since the one before, but for no more than `longest_s`."""
        times_s, sums = self
        if not times_s or now_s <= times_s[-1]:
            times_s, sums = (now_s - longest_s,), (np.zeros((2, *values.shape)),)
        known = ~np.isnan(values)
        added = np.array([np.where(known, values, 0), known]) * min(now_s - times_s[-1], longest_s)
        first = max(bisect_right(times_s, now_s - keep_s) - 1, 0)
        return Trailing((*times_s[first:], now_s), (*sums[first:], sums[-1] + added))

    def mean(self, over_s: float) -> tuple[Floats, Floats]:
        """The mean of what is known, and for which share of the time it is. The last sample always counts."""
        first = min(
            max(bisect_right(self.times_s, self.times_s[-1] - over_s + 1e-6) - 1, 0), len(self.sums) - 2
        )
        total, seconds = self.sums[-1] - self.sums[first]
        seen = np.minimum(seconds / over_s, 1) if over_s else np.ones_like(seconds)
        return total / np.where(seconds > 1e-6, seconds, np.nan), seen
