"""What the policy learns as the year goes: how windy the site is, how loud the farm, and what power earns."""

import math
from typing import NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.observation import Observation
from controller.decision.planning.year.wind_table import EDGES_MS, WindTable
from model.arrays import Floats
from model.climate import mean_ms, stated_weibull_m2
from model.rating.calendars import DAY_S, HOUR_S

# A month's mean wind differs from its long-term mean by about this share.
_MONTHLY_SPREAD = 0.15
_MOST_SPREAD = 0.35
# The stated climate weighs as much as this many days of wind. A climate without months has to weigh more,
# or a windy winter would be taken for a windy site.
_CLIMATE_DAYS = {"by_month": 120, "whole_year": 240, "none": 30}
_DATA_SHEET_DAYS = 7
_FORGOTTEN_AFTER_S = 3 * 365 * DAY_S


class Learnt(NamedTuple):
    """Sums over time, in which the past slowly fades."""

    wind_s: float = 0.0
    wind_ms_s: float = 0.0
    climate_ms_s: float = 0.0
    """The stated climate's mean wind at the same times."""
    heard_e: Floats | float = 0.0
    table_e: Floats | float = 0.0
    """What the data sheet gives for the same modes and winds."""
    priced_s: float = 0.0
    earning_s: float = 0.0
    """The time in which a market's price was above zero; then that price, and its square."""
    price_s: float = 0.0
    square_price_s: float = 0.0


class Learner:
    def __init__(self, budgets: Budgets, table: WindTable) -> None:
        self._t, self._count, self._table = budgets.turbines.t, budgets.count, table
        self.weibull_m2 = stated_weibull_m2(budgets.site)
        self._mean_ms_m = [mean_ms(*pair) for pair in self.weibull_m2.tolist()]
        climate = budgets.site.rules.wind_climate
        stated = "none" if climate is None else "by_month" if climate.by_month else "whole_year"
        self._climate_s = _CLIMATE_DAYS[stated] * DAY_S
        self._sheet_e = table.energy_mtwe[0].sum(0).mean(0) * _DATA_SHEET_DAYS * DAY_S + 1e-9

    def add(self, learnt: Learnt, seen: Observation, seconds: float, month: int) -> Learnt:
        """`seen` has held for these seconds."""
        seconds = min(seconds, HOUR_S)
        keep, wind_ms = 1 - seconds / _FORGOTTEN_AFTER_S, farm_wind_ms(seen)
        if wind_ms is not None:
            winds = (1, wind_ms, self._mean_ms_m[month])
            sums = (total * keep + each * seconds for total, each in zip(learnt[:3], winds, strict=True))
            learnt = Learnt._make([*sums, *learnt[3:]])
        if not (math.isnan(seen.wind_ms_t.sum()) or seen.mode_t.min() < 0):
            table_e = self._table.energy_mtwe[seen.mode_t, self._t, EDGES_MS.searchsorted(seen.wind_ms_t)]
            learnt = learnt._replace(
                heard_e=learnt.heard_e * keep + seen.total_e[: self._count] * seconds,
                table_e=learnt.table_e * keep + table_e.sum(0) * seconds,
            )
        if (price := seen.snapshot.price_per_mwh) is not None:
            prices = (1, price > 0, max(price, 0), max(price, 0) ** 2)
            sums = (total * keep + each * seconds for total, each in zip(learnt[5:], prices, strict=True))
            learnt = Learnt._make([*learnt[:5], *sums])
        return learnt

    def wind_factor(self, learnt: Learnt) -> float:
        """By how much the wind to come is expected to differ from the stated climate."""
        stated_ms_s = self._climate_s * sum(self._mean_ms_m) / 12
        return (learnt.wind_ms_s + stated_ms_s) / (learnt.climate_ms_s + stated_ms_s)

    def wind_spread(self, learnt: Learnt, rest_s: float) -> float:
        """The relative standard deviation of the mean wind of the time to come."""
        months = 30 * DAY_S * (1 / rest_s + 1 / (self._climate_s + learnt.wind_s))
        return min(_MONTHLY_SPREAD * math.sqrt(months), _MOST_SPREAD)

    def sound_factor_e(self, learnt: Learnt) -> Floats:
        """The farm against its data sheet: downtime, the wind's usual directions, wind read from power."""
        return (learnt.heard_e + self._sheet_e) / (learnt.table_e + self._sheet_e)


def market(learnt: Learnt) -> tuple[Floats, Floats] | None:
    """Four prices that stand for the market's so far, the first of them zero, and their shares of time."""
    if not learnt.earning_s:
        return None
    mean, earning = learnt.price_s / learnt.earning_s, learnt.earning_s / learnt.priced_s
    # Three points with the prices' mean and nearly their spread, which stay above zero.
    spread = math.sqrt(math.log(max(learnt.square_price_s / learnt.earning_s / mean**2, 1)) * 1.5)
    ratios = np.exp([-spread, 0, spread])
    return np.append(0, mean * ratios / ratios.mean()), np.array([1 - earning, *[earning / 3] * 3])


def farm_wind_ms(seen: Observation) -> float | None:
    known = [wind_ms for wind_ms in seen.wind_ms_t.tolist() if not math.isnan(wind_ms)]
    return sum(known) / len(known) if known else None
