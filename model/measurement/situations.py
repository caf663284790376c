"""The parts of day, year and compass in which the sound at a receiver is measured apart."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from zoneinfo import ZoneInfo

import numpy as np

from model.arrays import Floats, Ints
from model.directions import in_sector, width_deg
from model.rating.kinds import TimeOfDay
from model.rating.occasions import day_parts, seasons, sectors
from model.rating.wind_curves import Curve, Occasion
from model.site.site import Site
from model.wall_clock import between, in_season, wall_clock


@dataclass(frozen=True)
class Situation:
    """The same curves apply throughout it. With a whole standardised speed it makes a class."""

    period: TimeOfDay
    minutes: tuple[int, int]
    whole_period: bool
    season: tuple[str | None, str | None]
    sector_deg: tuple[float, float]

    @property
    def occasion(self) -> Occasion:
        return Occasion(self.sector_deg[0], self.season[0], self.minutes[0])

    def keys(self) -> dict[str, object]:
        """What narrows a curve of the site file to it."""
        keys: dict[str, object] = {"period": self.period}
        if width_deg(self.sector_deg) < 360:
            keys["direction_deg"] = self.sector_deg
        if self.season[0] is not None:
            keys["date_from"], keys["date_to"] = self.season
        if not self.whole_period:
            keys["time_from"], keys["time_to"] = (f"{m // 60:02}:{m % 60:02}" for m in self.minutes)
        return keys

    @property
    def narrowing(self) -> str:
        return Curve.model_validate({"wind_ms": [0], "limit_db": [0]} | self.keys()).narrowing


def situations_at(site: Site, r: int, more_edges_deg: Iterable[float] = ()) -> list[Situation]:
    """Those that the receiver's curves and `measurement.sectors` tell apart, the night's first."""
    found, edges_deg = [], [edge_deg % 360 for edge_deg in more_edges_deg]
    periods: tuple[TimeOfDay, ...] = ("night", "day")
    for period in periods:
        curves = [curve for curve in site.receivers[r].curves if curve.period in (None, period)]
        parts = day_parts(curves, site.nights, period)
        around = sectors(curves, edges_deg, site.measurement.sectors)
        found += [
            Situation(period, part, len(parts) == 1, season, sector_deg)
            for part, season, sector_deg in product(parts, seasons(curves), around)
        ]
    return found


def situation_i(
    situations: list[Situation], zone: ZoneInfo, time_s_i: Floats, direction_deg_i: Floats
) -> Ints:
    """The place in the list of each instant's situation; −1 where that needs an unknown direction."""
    day_i, minute_i = wall_clock(zone, time_s_i)
    days, d_i = np.unique(day_i, return_inverse=True)
    found_i = np.full(len(time_s_i), -1)
    for s, one in enumerate(situations):
        inside_i = np.array([in_season(str(day), *one.season) for day in days], dtype=bool)[d_i]
        if width_deg(one.sector_deg) < 360:
            inside_i &= in_sector(direction_deg_i, one.sector_deg)
        found_i[inside_i & between(minute_i, *one.minutes)] = s
    return found_i
