"""The loudest mode that each turbine may run: the mode table and `loudest_night_mode` as one rule."""

from typing import NamedTuple

import numpy as np

from model.arrays import Bools, Floats, Ints
from model.permit.grid import Grid
from model.permit.loudness import FREE, by_loudness_tk, no_louder_tcm
from model.permit.schedule import Schedule
from model.records.audit import PROOFS, Finding, PermitStatus
from model.site.mode_table import ModeTable, TableRow
from model.standardised_wind import wind_10m_ms
from model.turbines import Turbines
from model.wall_clock import between

NIGHT_CEILING = "loudest_night_mode"
"""What stands in the place of a row's condition where that key is the ceiling."""

# How far a single sample may lie from the mean: about two standard deviations in common turbulence.
_GUST_SHARE, _GUST_DEG = 0.25, 20.0
# A cycle finds the rows in force in a list by the minute, which is made this far ahead.
_MINUTES_AHEAD = 720


class Ceiling(NamedTuple):
    mode: Ints
    """The loudest permitted mode, or FREE."""
    row: Ints
    """The index in `Permit.rows` of the row that asks for it."""


class Permit:
    """Arrays end in the turbine's axis. Winds and directions are the table's: see `table_wind`."""

    def __init__(self, turbines: Turbines, table: ModeTable | None = None) -> None:
        """`table` replaces the site's own."""
        site = turbines.site
        self.turbines = turbines
        self.table = table = table or site.rules.mode_table
        at_night = {each.name: each.loudest_night_mode for each in site.turbines if each.loudest_night_mode}
        self.rows = (*(table.rows if table else ()), TableRow(at_night))
        """The table's, and last a row that holds each `loudest_night_mode`."""
        self.stated = table is not None or bool(at_night)
        """Whether the site file says anything about permitted modes."""
        self.average_s = table.average_s if table else 0.0

        self._allowed_tcm = no_louder_tcm(turbines)
        self._restricts_tc = np.any(turbines.runs_tm[:, None] & ~self._allowed_tcm, axis=2)
        self._mode_tk = by_loudness_tk(turbines, self._allowed_tcm)
        self._rank_tc = np.argsort(self._mode_tk % self._mode_tk.shape[1], axis=1)
        self.mode_ct = np.array(
            [
                [
                    index.get(row.modes.get(name, ""), FREE)
                    for name, index in zip(turbines.names, turbines.mode_index, strict=True)
                ]
                for row in self.rows
            ]
        )
        """Each row's ceilings."""
        # A key orders rows by their mode's loudness, and then by their place.
        self._key_ct = self.rank(self.mode_ct) * len(self.rows) + np.arange(len(self.rows))[:, None]
        self._schedule = Schedule(site, self.rows)
        self._grids: dict[bytes, Grid] = {}
        self._first_minute = 0
        self._sets_sc, self._set_n = np.zeros((0, len(self.rows)), dtype=bool), np.zeros(0, dtype=np.intp)

        reference = table.reference if table else None
        self.mast = next((mast for mast in site.masts if mast.name == reference), None)
        """The mast whose upper wind counts for all turbines, if there is one."""
        self._source_t = turbines.t
        if reference in turbines.names and self.mast is None:
            self._source_t = np.full_like(turbines.t, turbines.names.index(reference))
        heights_m = [self.mast.high_m if self.mast else site.turbines[t].hub_height_m for t in self._source_t]
        standardised = table is not None and table.wind == "standardised_10m"
        self._factor_t = np.array([wind_10m_ms(1, height_m) if standardised else 1 for height_m in heights_m])
        self._offset_deg_t = np.array([turbine.yaw_offset_deg for turbine in site.turbines])

    def table_wind(
        self, wind_ms: Floats, yaw_deg: Floats, mast_ms: Floats | float = np.nan
    ) -> tuple[Floats, Floats]:
        """From the hubs' mean wind and yaw to the wind and direction by which each turbine's row is found.

        `mast_ms` lacks the turbine's axis. A mast has no vane, so each nacelle then gives its own direction.
        """
        speed_ms = np.asarray(mast_ms)[..., None] if self.mast else wind_ms[..., self._source_t]
        direction_deg = (yaw_deg + self._offset_deg_t)[..., self._source_t] % 360
        return np.broadcast_to(speed_ms * self._factor_t, direction_deg.shape), direction_deg

    def ceiling(self, time_s_n: Floats, wind_ms_nt: Floats, direction_deg_nt: Floats) -> Ceiling:
        """The quietest of the rows that apply; where wind or direction is NaN, of all that could."""
        key_nt = np.empty(wind_ms_nt.shape, dtype=np.intp)
        for grid, n in self._grids_at(time_s_n):
            key_nt[n] = grid.at(wind_ms_nt[n], direction_deg_nt[n])
        return self.ceiling_of(key_nt)

    def tolerated(
        self, time_s_n: Floats, wind_ms_nt: Floats, direction_deg_nt: Floats, seen_nt: Floats
    ) -> Ints:
        """The loudest ceiling at any wind and direction within the tolerances."""
        key_nt = np.empty(wind_ms_nt.shape, dtype=np.intp)
        for grid, n in self._grids_at(time_s_n):
            within = self.tolerances(wind_ms_nt[n], seen_nt[n])
            key_nt[n] = grid.around(wind_ms_nt[n], direction_deg_nt[n], *within)[1]
        return self.ceiling_of(key_nt).mode

    def tolerances(self, wind_ms: Floats, seen: Floats) -> tuple[Floats, Floats]:
        """Of wind and direction. They are wider if the means hold only the share `seen` of `average_s`."""
        within_ms, within_deg = (self.table.tolerance_ms, self.table.tolerance_deg) if self.table else (0, 0)
        return within_ms + (1 - seen) * _GUST_SHARE * wind_ms, within_deg + (1 - seen) * _GUST_DEG

    def grid(self, start_s: float, end_s: float) -> Grid:
        """The rows that hold at some time from `start_s` to `end_s`. `ceiling_of` reads its keys."""
        first, last = int(start_s // 60), int(end_s // 60)
        if not (self._first_minute <= first and last < self._first_minute + len(self._set_n)):
            self._sets_sc, self._set_n = self._schedule.in_force(
                np.arange(60 * first, 60 * (last + _MINUTES_AHEAD), 60, dtype=float)
            )
            self._first_minute = first
        sets = self._set_n[first - self._first_minute : last + 1 - self._first_minute]
        return self._grid(np.any(self._sets_sc[sets], axis=0))

    def grids(self, time_s_n: Floats) -> list[Grid]:
        """One for each set of rows that holds at any of these instants."""
        return [grid for grid, _ in self._grids_at(time_s_n)] if len(time_s_n) else []

    def loudest_at_night(self) -> Ints:
        """The loudest ceiling that any night may have, whatever its date, hour, wind and direction."""
        dusk, dawn = self.turbines.site.nights.minutes
        night = np.flatnonzero(between(np.arange(1440), dusk, dawn))
        always_c = [
            not (row.date_from or row.date_to) and (row.minutes is None or between(night, *row.minutes).all())
            for row in self.rows
        ]
        return self.ceiling_of(self._grid(np.array(always_c)).highest_t).mode

    def ceiling_of(self, key: Ints) -> Ceiling:
        rank, row = np.divmod(key, len(self.rows))
        return Ceiling(self.of_rank(rank), row)

    def allows(self, ceiling: Ints, mode: Ints) -> Bools:
        """True for an UNKNOWN mode, of which nothing is shown."""
        return self._allowed_tcm[self.turbines.t, ceiling, mode]

    def allowed_tm(self, ceiling: Ints) -> Bools:
        return self._allowed_tcm[self.turbines.t, ceiling]

    def restricts(self, ceiling: Ints) -> Bools:
        """Whether it forbids any of the turbine's modes."""
        return self._restricts_tc[self.turbines.t, ceiling]

    def rank(self, ceiling: Ints) -> Ints:
        """The quieter a ceiling, the lower."""
        return self._rank_tc[self.turbines.t, ceiling]

    def of_rank(self, rank: Ints) -> Ints:
        return self._mode_tk[self.turbines.t, rank]

    def condition(self, row: int) -> str:
        return NIGHT_CEILING if row == len(self.rows) - 1 else self.rows[row].condition

    def status(
        self, t: int, finding: Finding, mode: int, row: int, wind_ms: float, direction_deg: float
    ) -> PermitStatus:
        """For the record. `mode` and `row` are one turbine's of a Ceiling."""
        if mode == FREE:
            return PermitStatus(finding)
        return PermitStatus(
            finding,
            self.turbines.mode_name[t][mode],
            self.rows[row].line,
            self.condition(row) if finding in PROOFS else None,
            None if np.isnan(wind_ms) else round(float(wind_ms), 2),
            None if np.isnan(direction_deg) else round(float(direction_deg), 1),
        )

    def _grids_at(self, time_s_n: Floats) -> list[tuple[Grid, Bools]]:
        sets_sc, set_n = self._schedule.in_force(time_s_n)
        return [(self._grid(in_force_c), set_n == s) for s, in_force_c in enumerate(sets_sc)]

    def _grid(self, in_force_c: Bools) -> Grid:
        name = in_force_c.tobytes()
        if name not in self._grids:
            rows = [self.rows[c] for c in np.flatnonzero(in_force_c)]
            free_t = (self.rank(np.array(FREE)) + 1) * len(self.rows) - 1
            self._grids[name] = Grid(rows, self._key_ct[in_force_c], free_t)
        return self._grids[name]


def running_mode(ceiling: Ints) -> Ints:
    """The mode of a turbine that follows the permit exactly: where that is silent, its first."""
    return np.where(ceiling == FREE, 0, ceiling)
