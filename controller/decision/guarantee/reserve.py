"""The sum that must fit every budget at every step, so that the service may die at any second.

To what is spent it adds all that a turbine can still give if no further cycle ever comes. That is, at the
loudest wind, yaw and stability, the loudest of:

- the mode that it is commanded now, until its watchdog has surely replaced it (its `exposure_s`);
- each other mode that it may be in or on its way to, until that mode is surely over;
- its fallback mode, for the rest of the period.

The sum is linear in the choice of commands, and no command costs less than the fallback. So if it fits in one
cycle, commanding the fallback fits in the next. docs/control.md works through an example.

A year is too long for that. There the fallback is reserved for `repair_days` at the most, after which the
service is back and can stop the turbines. So once the sum no longer fits with the fallback, the gate stops
them, and the reserve is still whole for the outage.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.turbines.profile import Profiles
from controller.decision.turbines.state import TurbineState
from controller.decision.turbines.timing import exposure_s
from model.arrays import Floats, Ints
from model.rating.calendars import DAY_S, HOUR_S, Period
from model.rating.criterion import CriterionGroup

# 10 January 2001, on which no clock changed.
_PLAIN_DAY_S = 979_084_800.0


class Balance(NamedTuple):
    """An enforced period that runs or is to come, and what its budgets have been charged."""

    group: CriterionGroup
    period: Period
    spent_e: Floats | float


class Reserve(NamedTuple):
    """Axis c runs over the periods that a command can reach and, within each, over the budgets."""

    cost_tmc: Floats
    """What must be kept back for a turbine, above its fallback, if it is commanded a mode."""
    room_c: Floats
    """What is left after all that is spent, and after the fallback for the rest of the period."""
    allowance_c: Floats

    def spare_c(self, mode_t: Ints) -> Floats:
        return self.room_c - np.add.reduce(self.cost_tmc[np.arange(len(mode_t)), mode_t])

    def fits(self, mode_t: Ints) -> bool:
        return bool(np.minimum.reduce(self.spare_c(mode_t)) >= 0)

    def shares_c(self, mode_t: Ints) -> Floats:
        """The sum as a share of each budget."""
        return 1 - self.spare_c(mode_t) / self.allowance_c

    def joined(self, others: Sequence["Reserve"]) -> "Reserve":
        if not others:
            return self
        return Reserve(*(np.concatenate(arrays, axis=-1) for arrays in zip(self, *others, strict=True)))


def plain_day_s_n(group: CriterionGroup) -> Floats:
    """The weighted seconds of each minute of a day on which the clocks do not change."""
    minute_s_n1 = _PLAIN_DAY_S + np.arange(0, DAY_S, 60)[:, None]
    return np.max(group.weighted_s(minute_s_n1, minute_s_n1 + 60), axis=1)


def repair_s(budgets: Budgets, group: CriterionGroup) -> float:
    """The most weighted seconds that an outage can hold, whenever it begins.

    To `repair_days` come the time to stop before it and after it, and the hour of a clock change.
    """
    site = budgets.site
    to_stop_s = max(exposure_s(site, turbine) for turbine in site.turbines)
    days, rest_s = divmod(site.control.repair_days * DAY_S + 2 * to_stop_s + HOUR_S, DAY_S)
    weighted_s_n = plain_day_s_n(group)
    return float(days * weighted_s_n.sum() + min(rest_s / 60 * weighted_s_n.max(), weighted_s_n.sum()))


def outage_share_e(budgets: Budgets, energy_e: Floats) -> Floats:
    """The share of each budget that a steady energy uses up: in a whole period, or in a year's outage."""
    if not budgets.criteria.years:
        return energy_e[..., : budgets.count] / budgets.rate_e
    shares_ge = [
        min(repair_s(budgets, group) / (365 * plain_day_s_n(group).sum()), 1)
        / (group.allowed_kr / group.steady_weight_r()).ravel()[: budgets.count]
        for group in budgets.criteria.enforced
    ]
    return energy_e[..., : budgets.count] * np.max(shares_ge, 0)


class Reserves:
    def __init__(self, budgets: Budgets, profiles: Profiles) -> None:
        self._budgets, self._t = budgets, budgets.turbines.t
        self._exposure_s_t1 = profiles.exposure_s_t[:, None]
        loudest_tme = budgets.loudest_tme[:, :, : budgets.count]
        fallback_te = loudest_tme[self._t, profiles.fallback_t]
        self._excess_tme = np.maximum(loudest_tme - fallback_te[:, None], 0)
        self.fallback_e = fallback_te.sum(0)
        self._longer_than_a_repair_s = (budgets.site.control.repair_days + 2) * DAY_S
        self._repair_s = {group.name: repair_s(budgets, group) for group in budgets.criteria.years}

    def reserved_s(self, group: CriterionGroup, start_s: float, end_s: Any) -> Any:
        """The weighted seconds for which a mode that can last over this span stands in the sum."""
        if not group.calendar.yearly:
            return self._budgets.weighted_s(group, start_s, end_s, enforced_only=True)
        if isinstance(end_s, float) and end_s - start_s > self._longer_than_a_repair_s:
            return self._repair_s[group.name]
        return np.minimum(self._budgets.weighted_s(group, start_s, end_s, True), self._repair_s[group.name])

    def reserve(
        self, balances: Sequence[Balance], states: Sequence[TurbineState], then_s: float, now_s: float
    ) -> Reserve:
        """The last cycle, at `then_s`, gave the commands that are now to be kept or replaced."""
        first, *others = (self._in_period(balance, states, then_s, now_s) for balance in balances)
        return first.joined(others)

    def _in_period(
        self, balance: Balance, states: Sequence[TurbineState], then_s: float, now_s: float
    ) -> Reserve:
        group, period, spent_e = balance
        start_s = max(now_s, period.start_s)
        weighted_s = partial(self.reserved_s, group, start_s)

        def seconds_until(time_s: Any) -> Any:
            return weighted_s(np.minimum(np.maximum(time_s, start_s), period.end_s))

        old_s_t1, new_s_t1 = seconds_until(np.array([[[then_s]], [[now_s]]]) + self._exposure_s_t1)
        excess_tme = self._excess_tme[:, :-1]
        old_t1e = self._excess_tme[self._t, [state.command.mode for state in states], None]
        cost_tme = excess_tme * new_s_t1[:, None] + np.maximum(old_t1e - excess_tme, 0) * old_s_t1[:, None]
        for t, state in enumerate(states):
            if any(state.others):
                ends = [(state.command.mode, then_s + self._exposure_s_t1[t, 0]), *state.others.ends()]
                ends.sort(key=lambda end: (min(max(end[1], start_s), period.end_s), end[0]), reverse=True)
                cost_tme[t] = self._piecewise(t, [(mode, seconds_until(s)) for mode, s in ends], new_s_t1[t])
        allowance_e = self._budgets.allowance_e(group, period)[: self._budgets.count]
        return Reserve(
            cost_tme, allowance_e - self.fallback_e * weighted_s(period.end_s) - spent_e, allowance_e
        )

    def _piecewise(self, t: int, ends: Sequence[tuple[int, Any]], new_s: Floats) -> Floats:
        """The cost of each command beside other modes that last for their seconds, the longest first.

        In each second the loudest that may still run counts. If `open` may last 60 s more and `soft` 100 s,
        a command of `soft` for 180 s costs 60 s of `open` and 120 s of `soft`.
        """
        excess_me = self._excess_tme[t, :-1]
        cost_me = excess_me * new_s
        floor_e = self._excess_tme[t, ends[0][0]]
        for (mode, longer_s), (_, shorter_s) in zip(ends, [*ends[1:], (0, 0.0)], strict=True):
            floor_e = np.maximum(floor_e, self._excess_tme[t, mode])
            both_s = np.maximum(np.minimum(longer_s, new_s) - shorter_s, 0)
            cost_me += np.maximum(floor_e - excess_me, 0) * both_s + floor_e * (longer_s - shorter_s - both_s)
        return cost_me
