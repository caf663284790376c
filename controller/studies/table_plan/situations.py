"""The situations that a table for wind-dependent limits tells apart, and what each mode does in them.

Axis w is the whole standardised speed, from 0. Axis c runs over the enforced kinds and, within each, the
receivers.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from math import ceil
from zoneinfo import ZoneInfo

import numpy as np

from model.acoustics.farm import FarmAcoustics
from model.acoustics.wind_loads import yaws_within
from model.arrays import Bools, Floats, Ints
from model.clocks import clock_text
from model.directions import in_sector
from model.rating.kinds import TimeOfDay
from model.rating.occasions import day_parts, seasons, sectors
from model.rating.wind_criterion import WindGroup
from model.rating.wind_curves import Occasion
from model.site.mode_table import TableRow
from model.standardised_wind import wind_10m_ms
from model.wall_clock import between, in_season, wall_clock

_WHOLE_CIRCLE = (0.0, 360.0)


@dataclass(frozen=True)
class Situation:
    """A part of the day, a season and a sector within which the same curves apply."""

    period: TimeOfDay
    minutes: tuple[int, int]
    season: tuple[str | None, str | None]
    sector_deg: tuple[float, float]
    energy_wtmc: Floats
    """At the loudest yaw within the sector."""
    allowed_wc: Floats
    """Infinite where there is no limit."""

    def row(
        self, modes: dict[str, str], from_ms: float | None = None, to_ms: float | None = None
    ) -> TableRow:
        start, end = self.minutes
        return TableRow(
            modes, clock_text(start), clock_text(end or 1440), *self.season, from_ms, to_ms, *self.sector_deg
        )

    @property
    def title(self) -> str:
        return f"{self.period} {self.row({}).condition}".removesuffix(", 0–360°")

    def holds_at(self, zone: ZoneInfo, time_s_n: Floats, direction_deg_n: Floats | None = None) -> Bools:
        """An unknown direction could lie in any sector."""
        date_n, minute_n = wall_clock(zone, time_s_n)
        days, day_n = np.unique(date_n, return_inverse=True)
        in_season_n = np.array([in_season(day, *self.season) for day in np.datetime_as_string(days)])[day_n]
        holds_n = between(minute_n, *self.minutes) & in_season_n
        if direction_deg_n is None:
            return holds_n
        return holds_n & (in_sector(direction_deg_n, self.sector_deg) | np.isnan(direction_deg_n))

    def energy_wc(self, mode_wt: Ints) -> Floats:
        w, t = np.indices(mode_wt.shape)
        return self.energy_wtmc[w, t, mode_wt].sum(axis=1)


def whole_speeds_ms(acoustics: FarmAcoustics) -> Floats:
    """Up to the one from which no curve changes any more, be it of a background, a sound power or a power."""
    site = acoustics.site
    last_ms = [curve.wind_ms[-1] for receiver in site.receivers for curve in receiver.curves] + [
        wind_10m_ms(site.type_of(source).hub_wind_ms(source.hub_height_m)[-1], source.hub_height_m)
        for source in (*site.turbines, *site.neighbours)
    ]
    return np.arange(min(ceil(max(last_ms) - 1e-9), 30) + 1.0)


def situations(acoustics: FarmAcoustics, least_sectors: int) -> Iterator[Situation]:
    """`least_sectors` counts only where a correction makes an enforced level depend on the yaw."""
    site, turbines, criteria = acoustics.site, acoustics.turbines, acoustics.criteria(enforced_only=True)
    wind_w = whole_speeds_ms(acoustics)
    corrected = criteria.enforced_kinds != ("permit",)
    directed = corrected and bool({"directivity", "refraction"} & set(site.rules.corrections.terms))
    mode_m1, hub_ms_w1t = np.arange(turbines.stop + 1)[:, None], wind_w[:, None, None] / turbines.to_10m_t
    energies: dict[tuple[float, float], Floats] = {}

    def energy_wtmc(sector_deg: tuple[float, float]) -> Floats:
        sector_deg = sector_deg if directed or len(acoustics.edges_deg) else _WHOLE_CIRCLE
        if sector_deg not in energies:
            by_kind = [
                np.max(
                    [
                        acoustics.energy(kind, mode_m1, hub_ms_w1t, yaw_t)
                        for yaw_t in yaws_within(acoustics, sector_deg)
                    ],
                    0,
                )
                for kind in criteria.enforced_kinds
            ]
            energies[sector_deg] = np.concatenate(by_kind, axis=-1).swapaxes(1, 2)
        return energies[sector_deg]

    for group in criteria:
        assert isinstance(group, WindGroup)
        parts = day_parts(group.curves, site.nights, group.time_of_day)
        around = sectors(group.curves, acoustics.edges_deg.tolist(), least_sectors if directed else 1)
        for minutes, season, sector_deg in product(parts, seasons(group.curves), around):
            allowed_kwr = group.allowed_kwr(Occasion(sector_deg[0], season[0], minutes[0]), wind_w)
            yield Situation(
                group.time_of_day,
                minutes,
                season,
                sector_deg,
                energy_wtmc(sector_deg),
                np.hstack(list(allowed_kwr)),
            )
