"""The sum that must fit every budget at every step, so that the service may die at any second.

To what is spent it adds all that a turbine can still give if no further cycle ever comes. That is, at the
loudest wind, yaw and stability, the loudest of:

- the mode that it is commanded now, until its watchdog has surely replaced it (its `exposure_s`);
- each other mode that it may be in or on its way to, until that mode is surely over;
- its fallback mode, for the rest of the period.

The sum is linear in the choice of commands, and no command costs less than the fallback. So if it fits in one
cycle, commanding the fallback fits in the next. docs/control.md works through an example.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.turbines.profile import Profiles
from controller.decision.turbines.state import TurbineState
from model.arrays import Floats, Ints
from model.rating.calendars import Period
from model.rating.criterion import CriterionGroup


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
        return self.room_c - self.cost_tmc[np.arange(len(mode_t)), mode_t].sum(0)

    def fits(self, mode_t: Ints) -> bool:
        return bool(self.spare_c(mode_t).min() >= 0)

    def shares_c(self, mode_t: Ints) -> Floats:
        """The sum as a share of each budget."""
        return 1 - self.spare_c(mode_t) / self.allowance_c

    def joined(self, others: Sequence["Reserve"]) -> "Reserve":
        if not others:
            return self
        return Reserve(*(np.concatenate(arrays, axis=-1) for arrays in zip(self, *others, strict=True)))


class Reserves:
    def __init__(self, budgets: Budgets, profiles: Profiles) -> None:
        self._budgets, self._t = budgets, budgets.turbines.t
        self._exposure_s_t1 = profiles.exposure_s_t[:, None]
        loudest_tme = budgets.loudest_tme[:, :, : budgets.count]
        fallback_te = loudest_tme[self._t, profiles.fallback_t]
        self._excess_tme = np.maximum(loudest_tme - fallback_te[:, None], 0)
        self.fallback_e = fallback_te.sum(0)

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
        weighted_s = partial(self._budgets.weighted_s, group, start_s, enforced_only=True)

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
        """The cost of each command beside other modes that last for their seconds, the longest first."""
        excess_me = self._excess_tme[t, :-1]
        cost_me = excess_me * new_s
        floor_e = self._excess_tme[t, ends[0][0]]
        for (mode, longer_s), (_, shorter_s) in zip(ends, [*ends[1:], (0, 0.0)], strict=True):
            floor_e = np.maximum(floor_e, self._excess_tme[t, mode])
            both_s = np.maximum(np.minimum(longer_s, new_s) - shorter_s, 0)
            cost_me += np.maximum(floor_e - excess_me, 0) * both_s + floor_e * (longer_s - shorter_s - both_s)
        return cost_me
