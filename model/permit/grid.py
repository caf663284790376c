"""Rows of a mode table, cut into cells of wind and direction so that a lookup is quick."""

from collections.abc import Sequence

import numpy as np

from model.arrays import Floats, Ints
from model.site.mode_table import TableRow

# Edges and values are compared at this many decimals, so that 8.3 − 0.5 is 7.8.
_DIGITS = 6


class Grid:
    """Each cell holds, for each turbine, the lowest key among the rows that cover it.

    One more cell on each axis stands for an unknown wind or direction, and holds the lowest of that axis.
    """

    def __init__(self, rows: Sequence[TableRow], key_ct: Ints, uncovered_t: Ints) -> None:
        winds_c2 = np.array([(row.wind_from_ms or 0, row.wind_to_ms or np.inf) for row in rows])
        sectors_c2 = np.array([(row.direction_from_deg or 0, row.direction_to_deg or 0) for row in rows])
        winds_c2, sectors_c2 = winds_c2.reshape(-1, 2).round(_DIGITS), _bearing(sectors_c2.reshape(-1, 2))
        self._wind_ms_w = np.union1d([0], winds_c2[np.isfinite(winds_c2)])
        self._direction_deg_d = facing_d = np.union1d([0], sectors_c2)
        self._t = np.arange(len(uncovered_t))
        key_wdt = np.tile(uncovered_t, (len(self._wind_ms_w) + 1, len(facing_d) + 1, 1))
        for (slowest, fastest), (left, right), key_t in zip(winds_c2, sectors_c2, key_ct, strict=True):
            begun_d, lasts_d = facing_d >= left, facing_d < right
            cells = np.ix_(
                (self._wind_ms_w >= slowest) & (self._wind_ms_w < fastest),
                begun_d & lasts_d if left < right else begun_d | lasts_d,
            )
            key_wdt[cells] = np.minimum(key_wdt[cells], key_t)
        key_wdt[-1] = key_wdt.min(0)
        key_wdt[:, -1] = key_wdt.min(1)
        self._key_wdt = key_wdt
        self.highest_t: Ints = key_wdt.max(axis=(0, 1))

    def at(self, wind_ms: Floats, direction_deg: Floats) -> Ints:
        return self._key_wdt[self._wind_cell(wind_ms), self._direction_cell(direction_deg), self._t]

    def around(
        self, wind_ms: Floats, direction_deg: Floats, within_ms: Floats | float, within_deg: Floats | float
    ) -> tuple[Ints, Ints]:
        """The lowest and the highest key this near to each wind and direction. `within_deg` is under 180."""
        slowest, fastest = (self._wind_cell(wind_ms + side * within_ms) for side in (-1, 1))
        left, right = (self._direction_cell(direction_deg + side * within_deg) for side in (-1, 1))
        sectors = len(self._direction_deg_d)
        across_north = _bearing(direction_deg - within_deg) > _bearing(direction_deg + within_deg)
        right = right + sectors * across_north
        lowest = highest = self._key_wdt[slowest, left, self._t]
        for up in range((fastest - slowest).max() + 1):
            for on in range((right - left).max() + 1):
                sector = np.where(left < 0, left, np.minimum(left + on, right) % sectors)
                key = self._key_wdt[np.minimum(slowest + up, fastest), sector, self._t]
                lowest, highest = np.minimum(lowest, key), np.maximum(highest, key)
        return lowest, highest

    def _wind_cell(self, wind_ms: Floats) -> Ints:
        cell = self._wind_ms_w.searchsorted(np.maximum(wind_ms, 0).round(_DIGITS), side="right") - 1
        return np.where(np.isnan(wind_ms), -1, cell)

    def _direction_cell(self, direction_deg: Floats) -> Ints:
        cell = self._direction_deg_d.searchsorted(_bearing(direction_deg), side="right") - 1
        return np.where(np.isnan(direction_deg), -1, cell)


def _bearing(direction_deg: Floats) -> Floats:
    return (direction_deg % 360).round(_DIGITS) % 360
