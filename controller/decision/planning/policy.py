"""The budget policy: plans the rest of the period, and changes a mode only when the plan needs it.

A linear program divides each turbine's time among its modes, once for the next minutes and once for the time
after them, for the most energy that ends the period within every budget. Any mode but the present one pays
for the change. A turbine spends its time in the present mode first, so a change that the wind makes needless
is never made. The program's dual values are the budgets' prices.

The policy only wins energy: what it proposes must still pass the guarantee.
"""

import math
from typing import NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.planning.forecast import Forecast
from controller.decision.planning.optimiser import Choice, Solver, relax
from controller.decision.planning.outlook import Outlook
from controller.decision.planning.situation import Situation
from controller.decision.turbines.profile import Profiles
from model.arrays import Bools, Floats, Ints

REPLAN_S = 30.0
"""Live readings differ in every cycle, but a plan on their average does not."""

# How long the present wind is taken to last.
_NEAR_S = 480.0
# So near the period's end there is time for one more choice of whole modes, and no more.
_LAST_CHOICE_S = 240.0
# In gusts the forecast's gains are less sure, so a change must promise up to this many times more.
_GUSTY_CHANGE_TIMES = 6
_SPARSE_FROM = 3000
_FAR_SHARE = 3e-4


class Plan(NamedTuple):
    mode_t: Ints
    worth_tm: Floats | None = None
    """Each mode's energy in the next minutes, less the price of its sound and of the change to it."""
    price_e: Floats | None = None
    """None while no budget is scarce."""
    review_s: float = math.inf
    """It is good for this long if the wind stays."""


class Policy:
    def __init__(self, budgets: Budgets, profiles: Profiles, outlook: Outlook, solver: Solver) -> None:
        turbines = budgets.turbines
        self._t, self._stop, self._count = turbines.t, turbines.stop, budgets.count
        self._profiles, self._outlook, self._solver = profiles, outlook, solver
        self._dwell_s = turbines.site.control.min_dwell_s
        self._loudest_tme = budgets.loudest_tme[:, :-1, : budgets.count]
        fallback_te = self._loudest_tme[turbines.t, profiles.fallback_t]
        self._fallback_e = fallback_te.sum(0)
        self._excess_tme = np.maximum(self._loudest_tme - fallback_te[:, None], 0)
        self._tight_e = self._excess_tme.max(1).sum(0) * (1 + profiles.exposure_s / _NEAR_S)
        self._change_cost_t = turbines.site.control.change_cost_s * turbines.rated_kw_t
        self._exposure_s = profiles.exposure_s
        self._step_s = max(turbines.site.control.cycle_s, REPLAN_S)

    def plan(self, case: Situation) -> Plan:
        left_e, rest_s = self._outlook.left(case)
        return (
            Plan(case.commanded_t)
            if self._is_content(case, left_e, rest_s)
            else self._plan(case, left_e, rest_s)
        )

    def worth_tm(self, case: Situation) -> Floats:
        """For a plan that came without."""
        worth_tm = self._plan(case, *self._outlook.left(case)).worth_tm
        assert worth_tm is not None
        return worth_tm

    def _is_content(self, case: Situation, left_e: Floats, rest_s: float) -> bool:
        """Whether the modes lose no power worth a change and would last the period, so need no plan."""
        seen, mode_t = case.seen, case.commanded_t
        settled = case.unhindered and seen.modes == mode_t.tolist()
        if not (settled and case.bounds.ceiling.usable_tm[self._t, mode_t].all()):
            return False
        loss_kw_t = case.averages.last_qt[1] - np.maximum(seen.power_kw_t, 0)
        loss_kw_t[(mode_t == 0) | (seen.silent_t & (mode_t != self._stop))] = 0
        if not (loss_kw_t * min(rest_s, 2 * _NEAR_S) <= self._change_cost_t).all():
            return False
        energy_e = seen.total_e[: self._count]
        kept_e = (self._loudest_tme[self._t, mode_t].sum(0) - energy_e) * min(self._exposure_s, rest_s)
        return bool((energy_e * rest_s + kept_e <= left_e).all())

    def _plan(self, case: Situation, left_e: Floats, rest_s: float) -> Plan:
        """`left_e` is what each budget has for the `rest_s` of the period that a command can still reach."""
        forecast, commanded_t = self._outlook.forecast(case, rest_s), case.commanded_t
        # Earlier, a dwell time only puts a change off. The last choice has no later one to make it good.
        allowed_tm = case.allowed_tm(self._profiles, self._dwell_s if rest_s <= _LAST_CHOICE_S else 0)
        turbines = len(self._t)
        near_s = _NEAR_S if rest_s > _NEAR_S + self._exposure_s else rest_s
        choice = self._choice(forecast, left_e, near_s, rest_s, commanded_t, allowed_tm)
        value_tm = choice.value_tm[:turbines]
        favourite_g = np.where(choice.allowed_tm, choice.value_tm, -np.inf).argmax(1)
        if choice.fits(favourite_g):
            return Plan(favourite_g[:turbines], value_tm, None, rest_s - near_s or math.inf)

        narrowed, scarce_c = _narrowed(choice, favourite_g)
        if near_s == rest_s <= _LAST_CHOICE_S:
            mode_t = self._solver.good_modes(narrowed)
            if mode_t is not None:
                return Plan(mode_t, value_tm)
        relaxation = relax(
            _sparse(narrowed, np.resize(commanded_t, len(favourite_g))), self._solver.time_limit_s
        )
        if relaxation is None:
            return Plan(commanded_t, value_tm, None, 0)
        price_c = np.zeros_like(choice.room_c)
        price_c[scarce_c] = relaxation.price_c
        price_e = price_c.reshape(-1, len(left_e)).sum(0)
        sound_tm = choice.cost_tmc[:turbines] @ price_c
        next_t, due_s_t = self._next_changes(relaxation.share_tm[:turbines] * near_s, sound_tm, commanded_t)
        review_s = max(min(due_s_t.min(), near_s, rest_s - _LAST_CHOICE_S), 0)
        return Plan(np.where(due_s_t <= 0, next_t, commanded_t), value_tm - sound_tm, price_e, review_s)

    def _choice(
        self,
        forecast: Forecast,
        left_e: Floats,
        near_s: float,
        rest_s: float,
        commanded_t: Ints,
        allowed_tm: Bools,
    ) -> Choice:
        """Each turbine stands in it once for the next minutes, and once for any time after them."""
        length_s_k = np.array([near_s, rest_s - near_s] if rest_s > near_s else [rest_s])
        stages = len(length_s_k)
        energy_ktme = forecast.energy_ktme[:stages]
        cost_ktme = energy_ktme * length_s_k[:, None, None, None]
        # The guarantee keeps back the loudest level for the period's last minutes, and that is never spent.
        cost_ktme[-1] += (self._loudest_tme - energy_ktme[-1]) * min(self._exposure_s, length_s_k[-1])
        value_ktm = forecast.power_ktm[:stages] * length_s_k[:, None, None]
        value_ktm[:, self._t, commanded_t] += self._change_cost_t * (
            1 + _GUSTY_CHANGE_TIMES * forecast.gustiness
        )
        room_c = left_e
        if stages > 1 and (self._tight_e * near_s + self._fallback_e * rest_s > left_e).any():
            # The guarantee's sum must still fit after the next minutes: they cannot borrow from the fallback.
            ahead_ktme = np.zeros_like(cost_ktme)
            ahead_ktme[0] = cost_ktme[0] + self._excess_tme * self._exposure_s
            cost_ktme = np.concatenate([cost_ktme, ahead_ktme], axis=3)
            room_c = np.concatenate([left_e, left_e - self._fallback_e * (rest_s - near_s)])
        allowed_gm = np.concatenate([allowed_tm] * stages)
        return Choice(
            value_ktm.reshape(allowed_gm.shape), cost_ktme.reshape(*allowed_gm.shape, -1), room_c, allowed_gm
        )

    def _next_changes(self, seconds_tm: Floats, sound_tm: Floats, commanded_t: Ints) -> tuple[Ints, Floats]:
        """Each turbine's next mode, and the seconds until it is due."""
        t = self._t
        stay_s_t = seconds_tm[t, commanded_t]
        seconds_tm[t, commanded_t] = 0
        next_t = seconds_tm.argmax(1)
        # Changes fall on whole steps. One to a quieter mode comes early, since late it would overspend.
        early_t = np.where(sound_tm[t, next_t] < sound_tm[t, commanded_t], 0.999, 0.5)
        return next_t, np.where(seconds_tm[t, next_t] > 1e-6, stay_s_t - early_t * self._step_s, np.inf)


def _narrowed(choice: Choice, favourite_g: Ints) -> tuple[Choice, Bools]:
    """Without the modes and budgets that cannot matter, and with room for at least the quietest modes."""
    cost_gme = choice.cost_tmc
    usable_gm = choice.allowed_tm & (cost_gme <= cost_gme[np.arange(len(cost_gme)), favourite_g, None]).any(2)
    usable_gme = usable_gm[:, :, None]
    room_e = np.maximum(choice.room_c, np.where(usable_gme, cost_gme, np.inf).min(1).sum(0) * 1.001)
    scarce_e = (cost_gme * usable_gme).max(1).sum(0) > room_e
    return Choice(choice.value_tm, cost_gme[:, :, scarce_e], room_e[scarce_e], usable_gm), scarce_e


def _sparse(choice: Choice, commanded_g: Ints) -> Choice:
    """On a large farm, a turbine whose modes hardly matter to a far receiver counts there as it is now."""
    if choice.cost_tmc.size < _SPARSE_FROM:
        return choice
    usable_gmc = choice.allowed_tm[:, :, None]
    least_gc = np.where(usable_gmc, choice.cost_tmc, np.inf).min(1)
    above_gmc = (choice.cost_tmc - least_gc[:, None]) * usable_gmc
    far_gc = above_gmc.max(1) < _FAR_SHARE * choice.room_c
    now_c = (above_gmc[np.arange(len(commanded_g)), commanded_g] * far_gc).sum(0)
    room_c = np.maximum(choice.room_c - least_gc.sum(0) - now_c, 0)
    return choice._replace(cost_tmc=above_gmc * ~far_gc[:, None], room_c=room_c)
