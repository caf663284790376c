"""What each mode would give and cost in the next minutes, and in the rest of the period.

The forecast knows nothing of the site's climate. The present wind goes on for some minutes. After them it
moves part of the way back to its slow average, with a spread that grows as a random walk does.
"""

import math
from typing import NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.observation import Observation
from model.arrays import Bools, Floats

# The slow average is this many times longer than `control.average_s`.
_SLOW_TIMES = 15
_RETURN_TO_SLOW = 0.3
# The standard deviation of the next hour's mean wind, as a share of the wind.
_SPREAD_PER_ROOT_HOUR = 0.06
_LONGEST_SPREAD_S = 4 * 3600
# In gusts of this intensity, half of what the fast average shows is noise.
_GUSTY = 0.04
# Power this far under the rating says little about how well a turbine performs.
_FAINT_SHARE = 0.02


class Averages(NamedTuple):
    """Axis q holds the wind, and the power that the first mode would give."""

    seen: Observation
    last_qt: Floats
    fast_qt: Floats
    slow_qt: Floats
    gust_variance: float = 0.0
    """Of the farm's samples about their fast average, relative to the wind."""


class Forecast(NamedTuple):
    """Axis k is the next minutes, and the time after them."""

    power_ktm: Floats
    energy_ktme: Floats
    gustiness: float
    """From 0 in steady wind towards 1 where a gust cannot be told from a change of weather."""


class Forecaster:
    def __init__(self, budgets: Budgets) -> None:
        self._budgets = budgets
        self._turbines = turbines = budgets.turbines
        control = turbines.site.control
        self._cycle_s = control.cycle_s
        self._keep_fast, self._keep_slow = (
            1 - control.cycle_s / max(control.average_s * times, control.cycle_s)
            for times in (1, _SLOW_TIMES)
        )
        self._mode_m1 = np.arange(turbines.stop + 1)[:, None]
        self._first_t = np.zeros_like(turbines.t)
        self._faint_kw_t = _FAINT_SHARE * turbines.rated_kw_t + 1e-9

    def _sample_qt(self, seen: Observation) -> Floats:
        turbines = self._turbines
        first_kw_t, active_kw_t = turbines.power_kw(np.array([self._first_t, seen.mode_t]), seen.wind_ms_t)
        scale_t = (np.maximum(seen.power_kw_t, 0) + self._faint_kw_t) / (active_kw_t + self._faint_kw_t)
        # A turbine that is stopped, or whose mode is unknown, is taken to perform as its data sheet says.
        return np.array(
            [seen.wind_ms_t, first_kw_t * np.where(turbines.runs_tm[turbines.t, seen.mode_t], scale_t, 1)]
        )

    def average(self, averages: Averages | None, seen: Observation) -> Averages:
        repeated = averages is not None and seen.energy_te is averages.seen.energy_te
        value_qt = averages.last_qt if averages and repeated else self._sample_qt(seen)
        if averages is None:
            return Averages(seen, value_qt, value_qt, value_qt)
        skipped = max((seen.snapshot.time_s - averages.seen.snapshot.time_s) / self._cycle_s - 1, 0)

        def smoothed(average_qt: Floats, keep: float) -> Floats:
            before_qt = averages.last_qt + (average_qt - averages.last_qt) * keep**skipped
            after_qt = value_qt + (before_qt - value_qt) * keep
            return np.where(np.isnan(after_qt), value_qt, after_qt)

        slow_qt = smoothed(averages.slow_qt, self._keep_slow)
        if not self._keep_fast:
            return Averages(seen, value_qt, value_qt, slow_qt)
        fast_qt = smoothed(averages.fast_qt, self._keep_fast)
        variance = float(np.nansum((value_qt[0] - fast_qt[0]) ** 2) / (np.nansum(fast_qt[0] ** 2) + 1))
        return Averages(
            seen,
            value_qt,
            fast_qt,
            slow_qt,
            variance + (averages.gust_variance - variance) * self._keep_slow,
        )

    def forecast(self, averages: Averages, seen: Observation, down_t: Bools, rest_s: float) -> Forecast:
        """`down_t` are the turbines that are taken to stay silent."""
        turbines = self._turbines
        gustiness = averages.gust_variance / (averages.gust_variance + _GUSTY**2)
        near_qt = averages.fast_qt + gustiness * (averages.slow_qt - averages.fast_qt)
        later_qt = near_qt + _RETURN_TO_SLOW * (averages.slow_qt - near_qt)
        wind_kt, free_kw_kt = np.array([near_qt, later_qt]).swapaxes(0, 1)
        scale_kt = (free_kw_kt + self._faint_kw_t) / (
            turbines.power_kw(self._first_t, wind_kt) + self._faint_kw_t
        )

        # Axis s is the wind one standard deviation lower and one higher.
        near = math.sqrt(averages.gust_variance)
        later = math.hypot(near, _SPREAD_PER_ROOT_HOUR * math.sqrt(min(rest_s, _LONGEST_SPREAD_S) / 3600))
        wind_sk1t = (np.array([[1 - near, 1 - later], [1 + near, 1 + later]])[:, :, None] * wind_kt)[
            :, :, None
        ]
        power_skmt = turbines.power_kw(self._mode_m1, wind_sk1t) * scale_kt[:, None]
        counted_skmt = turbines.counted_wind_ms(self._mode_m1, wind_sk1t, power_skmt)
        shear = seen.snapshot.shear[:2]
        energy_skmte = self._budgets.energy(
            self._mode_m1, counted_skmt, seen.yaw_deg_t, power_skmt, shear, True
        )
        power_kmt, energy_kmte = ((values[0] + values[1]) / 2 for values in (power_skmt, energy_skmte))
        if np.isnan(scale_kt).any():
            power_kmt = np.where(np.isnan(power_kmt), self._guess_kw(averages), power_kmt)
        if down_t.any():
            power_kmt[:, :, down_t] = energy_kmte[:, :, down_t] = 0
        return Forecast(power_kmt.swapaxes(1, 2), energy_kmte.swapaxes(1, 2), gustiness)

    def _guess_kw(self, averages: Averages) -> Floats:
        """A turbine with a blind sensor is charged at its loudest, but earns what the farm's wind gives."""
        known_ms = averages.fast_qt[0][~np.isnan(averages.fast_qt[0])]
        return self._turbines.power_kw(self._mode_m1, np.array(known_ms.mean() if len(known_ms) else 10.0))
