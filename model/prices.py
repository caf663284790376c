"""What a megawatt-hour earns at each time, from a tariff or a market's prices."""

from dataclasses import dataclass
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import ArrayLike

from model.arrays import Floats
from model.site.tariff import Tariff
from model.wall_clock import between, wall_clock


@dataclass(frozen=True)
class Prices:
    """Price p holds from edge p up to edge p + 1. It may be negative; NaN is unknown, as is all outside."""

    edges_s: Floats
    per_mwh: Floats
    currency: str

    @classmethod
    def of_tariff(cls, tariff: Tariff, zone: ZoneInfo, start_s: float, end_s: float) -> Self:
        minute_s = np.arange(start_s // 60, end_s // 60 + 1) * 60
        day, minute = wall_clock(zone, minute_s)
        month = day.astype("datetime64[M]").astype(int) % 12 + 1
        price = np.full(len(minute_s), float(tariff.price_per_mwh))
        for period in reversed(tariff.periods):
            applies = between(minute, *(period.hours.minutes if period.hours else (0, 0)))
            price[applies & (np.isin(month, period.months) | (not period.months))] = period.price_per_mwh
        begins = np.append(True, np.diff(price) != 0)
        return cls(np.append(minute_s[begins], minute_s[-1] + 60), price[begins], tariff.currency)

    def at(self, time_s: ArrayLike) -> Floats:
        padded = np.concatenate([[np.nan], self.per_mwh, [np.nan]])
        return padded[self.edges_s.searchsorted(time_s, side="right")]

    def mean(self, start_s: Floats, end_s: Floats) -> Floats:
        """Over each span; NaN if a part of it has no price."""
        rates = (np.nan_to_num(self.per_mwh), ~np.isnan(self.per_mwh))
        sums = (np.append(0, np.cumsum(rate * np.diff(self.edges_s))) for rate in rates)
        earned, priced_s = (
            np.interp(end_s, self.edges_s, each) - np.interp(start_s, self.edges_s, each) for each in sums
        )
        return np.where(priced_s > end_s - start_s - 1e-3, earned / (end_s - start_s), np.nan)

    def filled(self, other: "Prices") -> "Prices":
        """With the other's prices wherever these are unknown."""
        edges_s = np.union1d(self.edges_s, other.edges_s)
        own = self.at(edges_s[:-1])
        return Prices(edges_s, np.where(np.isnan(own), other.at(edges_s[:-1]), own), self.currency)
