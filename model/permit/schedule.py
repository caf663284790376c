"""Which rows of a mode table hold by the clock and the calendar."""

from collections.abc import Sequence

import numpy as np

from model.arrays import Bools, Floats, Ints
from model.site.mode_table import TableRow
from model.site.site import Site
from model.wall_clock import between, in_season, wall_clock


class Schedule:
    def __init__(self, site: Site, rows: Sequence[TableRow]) -> None:
        self._zone, self._nights = site.zone, site.nights
        windows = [(row.minutes, row.date_from, row.date_to) for row in rows]
        self._windows = list(dict.fromkeys(windows))
        self._window_c = np.array([self._windows.index(window) for window in windows], dtype=np.intp)

    def in_force(self, time_s_n: Floats) -> tuple[Bools, Ints]:
        """The sets of rows that occur, [set, row], and each instant's set."""
        date_n, minute_n = wall_clock(self._zone, time_s_n)
        days, day_n = np.unique(date_n, return_inverse=True)
        dates = np.datetime_as_string(days).tolist()
        night_n = self._nights.is_night(time_s_n)
        # One column more than there are windows, so that a table without rows still has one set.
        open_nk = np.zeros((len(time_s_n), len(self._windows) + 1), dtype=bool)
        for k, (minutes, first, last) in enumerate(self._windows):
            in_season_n = np.array([in_season(date, first, last) for date in dates])[day_n]
            open_nk[:, k] = in_season_n & (night_n if minutes is None else between(minute_n, *minutes))
        begins_n = np.append(True, (open_nk[1:] != open_nk[:-1]).any(1))
        sets_sk, set_j = np.unique(open_nk[begins_n], axis=0, return_inverse=True)
        return sets_sk[:, self._window_c], set_j.ravel()[np.cumsum(begins_n) - 1]
