"""The yearly policy: each turbine takes the mode whose power is worth most above the price of its sound.

A turbine changes its mode once another one would have won more than a change costs. That cost grows while a
turbine changes more often than a few times a day. The policy only wins energy: what it proposes must still
pass the guarantee.
"""

import math
from typing import NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.planning.forecast import Forecaster
from controller.decision.planning.optimiser import Choice, Solver
from controller.decision.planning.policy import REPLAN_S, Plan
from controller.decision.planning.situation import Situation
from controller.decision.planning.year.appraisal import Appraisal
from controller.decision.turbines.profile import Profiles
from model.arrays import Floats, Ints
from model.rating.calendars import DAY_S, HOUR_S

# How long the present wind is taken to last.
_NEAR_S = 600.0
# Each change beyond these a day is a debt, and the cost of a change doubles with each few of them.
_CHANGES_A_DAY, _DOUBLES_AFTER = 4.0, 3.0
# Quiet days earn a credit of up to this many changes.
_MOST_CREDIT = 20.0
# No deadline forces a change in a year, so one must win this many times `change_cost_s`.
_CHANGE_COST_TIMES = 3.0
# While running modes can hold the year, turbines stop only in hours that earn under this share of the mean.
_POOR_EARNINGS = 0.5


class Switching(NamedTuple):
    """Worth is in kW at the mean earnings."""

    time_s: float
    commanded_t: Ints
    debt_t: Floats
    gain_tm: Floats
    """By how much each mode is worth more than the commanded one."""
    missed_tm: Floats
    """What each would have won of late, in kW s."""


def _alike_up_to_qt(budgets: Budgets) -> Floats:
    """The wind up to which a turbine's running modes give the same power and sound, and that power."""
    turbines, unknown = budgets.turbines, np.array(np.nan)
    mode_m1, wind_t = np.arange(turbines.stop)[:, None], np.zeros(len(turbines.t))
    alike_t = np.ones(len(turbines.t), dtype=bool)
    for wind_ms in np.arange(0, 30, 0.25):
        each_t = np.full_like(wind_t, wind_ms)
        energy_mte = budgets.energy(mode_m1, each_t, unknown, unknown, (np.nan, np.nan), True)
        values_mtq = np.concatenate([turbines.power_kw(mode_m1, each_t)[..., None], energy_mte], axis=2)
        alike_t &= (np.isclose(values_mtq, values_mtq[0]).all(2) | ~turbines.runs_tm[:, :-1].T).all(0)
        wind_t[alike_t] = wind_ms
    return np.array([wind_t, turbines.power_kw(0 * turbines.t, wind_t)])


class YearPolicy:
    def __init__(self, budgets: Budgets, profiles: Profiles, forecaster: Forecaster, solver: Solver) -> None:
        turbines, control = budgets.turbines, budgets.site.control
        self._profiles, self._forecaster, self._solver = profiles, forecaster, solver
        self._budgets, self._t, self._dwell_s = budgets, turbines.t, control.min_dwell_s
        self._stop_tm = (np.arange(turbines.stop + 1) == turbines.stop) & turbines.can_stop_t[:, None]
        self._change_cost_t = _CHANGE_COST_TIMES * control.change_cost_s * turbines.rated_kw_t + 1e-6
        self._runs_tm, self._alike_qt = turbines.runs_tm, _alike_up_to_qt(budgets)

    def plan(self, case: Situation, appraisal: Appraisal, last: Switching | None) -> tuple[Plan, Switching]:
        t, commanded_t, hours = self._t, case.commanded_t, appraisal.hours
        effect_s = case.now_s + self._profiles.switch_s
        hour, price = hours.at(effect_s), case.seen.snapshot.price_per_mwh
        if price is None:
            price = float(hours.tariff.at(effect_s)) if hours.tariff else appraisal.mean_price
        price_e = hours.weight_kg[hours.kind_h[hour]] @ appraisal.price_ge
        earns = 1.0 if math.isnan(price) else price / appraisal.mean_price
        may_stop = appraisal.needs_stops or earns < _POOR_EARNINGS
        review_s = min(hours.until_s_h[hour] - effect_s, HOUR_S)
        if not may_stop and self._has_no_choice(case):
            alike_tm = np.zeros(self._stop_tm.shape)
            plan = Plan(commanded_t, alike_tm, price_e, max(review_s, REPLAN_S))
            return plan, self._switching(case, alike_tm, last)

        down_t = case.seen.silent_t & [state.stopped_by != "us" for state in case.states]
        forecast = self._forecaster.forecast(case.averages, case.seen, down_t, 0)
        worth_tm = earns * forecast.power_ktm[0] - forecast.energy_ktme[0] @ price_e
        stop_tm = self._stop_tm & may_stop
        allowed_tm = case.allowed_tm(self._profiles, self._dwell_s, stop_tm)
        if earns <= 0:
            quietest_t = self._budgets.quietest_t(allowed_tm)
            allowed_tm &= down_t[:, None] | (np.arange(allowed_tm.shape[1]) == quietest_t[:, None])
        now = self._switching(case, worth_tm - worth_tm[t, commanded_t][:, None], last)
        cost_t1 = (self._change_cost_t * 2 ** np.clip(now.debt_t / _DOUBLES_AFTER, 0, 20))[:, None]
        win_tm = np.where(now.gain_tm > 0, now.missed_tm, 0) + now.gain_tm * _NEAR_S - cost_t1
        win_tm[t, commanded_t] = 0
        mode_t = np.where(allowed_tm, win_tm, -np.inf).argmax(1)

        if (reserve := case.bounds.reserve) and not reserve.fits(mode_t):
            # Only the modes louder than the fallback are in the way, so the others stay as they are.
            choice = Choice(
                win_tm, reserve.cost_tmc, reserve.room_c, case.allowed_tm(self._profiles, 0, stop_tm)
            )
            fitting_t = self._solver.good_modes(choice)
            mode_t = case.bounds.safest_t if fitting_t is None else fitting_t
        due_s = np.where(now.gain_tm > 1e-9, -win_tm / np.maximum(now.gain_tm, 1e-9), np.inf)
        review_s = min(due_s[allowed_tm].min(), review_s)
        waits = (
            allowed_tm.sum(1).min() == 1
            and earns > 0
            and any(case.now_s < (state.command.switched_s or 0) + self._dwell_s for state in case.states)
        )
        return Plan(mode_t, worth_tm, price_e, REPLAN_S if waits else max(review_s, REPLAN_S)), now

    def _has_no_choice(self, case: Situation) -> bool:
        """Whether the wind is so light that all running modes are alike, and the present ones may stay."""
        averages, ceiling, reserve = case.averages, case.bounds.ceiling, case.bounds.reserve
        light_qt = averages.fast_qt * (1 + 3 * math.sqrt(averages.gust_variance)) < self._alike_qt
        if not (light_qt.all() and case.unhindered):
            return False
        usable_t = (ceiling.usable_tm & self._runs_tm)[self._t, case.commanded_t]
        return bool(usable_t.all()) and (reserve is None or reserve.fits(case.commanded_t))

    def _switching(self, case: Situation, gain_tm: Floats, last: Switching | None) -> Switching:
        if last is None:
            return Switching(case.now_s, case.commanded_t, np.zeros(len(self._t)), gain_tm, 0 * gain_tm)
        seconds, changed_t = case.now_s - last.time_s, case.commanded_t != last.commanded_t
        debt_t = np.maximum(last.debt_t + changed_t - _CHANGES_A_DAY * seconds / DAY_S, -_MOST_CREDIT)
        missed_tm = np.maximum(last.missed_tm + last.gain_tm * min(seconds, HOUR_S), 0) * ~changed_t[:, None]
        return Switching(case.now_s, case.commanded_t, debt_t, gain_tm, missed_tm)
