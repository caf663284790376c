"""Chooses the night's modes: the policy's plan if the guarantee allows it, else the nearest that it does."""

from collections.abc import Callable, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.conduct import Conduct
from controller.decision.forecast import Averages, Forecast, Forecaster
from controller.decision.guarantee import Reserve
from controller.decision.holds import Holds
from controller.decision.ledger import Ledger
from controller.decision.observation import Observation
from controller.decision.optimiser import Choice, good_modes
from controller.decision.policy import LAST_CHOICE_S, Plan, Policy
from controller.decision.rescue import Emergency, rescue
from controller.decision.safeguards import Safeguards
from model.arrays import Bools, Floats, Ints
from model.turbines import UNKNOWN


class Situation(NamedTuple):
    now_s: float
    ledger: Ledger
    seen: Observation
    averages: Averages
    conducts: Sequence[Conduct]
    commanded_t: Ints
    bound: Mapping[int, int]
    """The turbines that cannot be steered, each with the mode that it is bound for."""
    holds: Holds
    reserve: Reserve
    ahead: Callable[[], list[Reserve]]
    """The sums while a change of modes is on its way. Worked out on demand, since few cycles have one."""


class Steering:
    def __init__(
        self,
        budgets: Budgets,
        safeguards: Safeguards,
        forecaster: Forecaster,
        time_limit_s: float,
        thorough: bool,
    ) -> None:
        self._budgets = budgets
        self._turbines = budgets.acoustics.turbines
        self._safeguards = safeguards
        self._forecaster = forecaster
        self._policy = Policy(budgets, safeguards, time_limit_s, thorough)
        self._dwell_s = budgets.site.control.min_dwell_s
        self._time_limit_s, self._thorough = time_limit_s, thorough

    def plan(self, case: Situation) -> Plan:
        seen, commanded_t = case.seen, case.commanded_t
        settled = not (any(case.holds) or case.bound) and seen.modes == commanded_t.tolist()
        if settled and self._safeguards.night_tm[self._turbines.t, commanded_t].all():
            loss_kw_t = case.averages.last_qt[1] - np.maximum(seen.power_kw_t, 0)
            loss_kw_t[(commanded_t == 0) | (seen.silent_t & (commanded_t != self._turbines.stop))] = 0
            loss_kw_t[np.isnan(loss_kw_t)] = np.inf
            energy_b = seen.total_b[: self._budgets.count]
            if self._policy.is_content(commanded_t, energy_b, loss_kw_t, *self._left(case)):
                return Plan(commanded_t)
        return self._full_plan(case)

    def admit(self, case: Situation, plan: Plan) -> Ints | None:
        """The modes nearest to the plan that fit the guarantee's sum. None if there are none."""
        reserve, wanted_t = case.reserve, plan.mode_t
        unchanged_t = (wanted_t == case.commanded_t) & self._safeguards.night_tm[self._turbines.t, wanted_t]
        if any(case.holds) or case.bound or not unchanged_t.all():
            allowed_tm = self._allowed(case, dwell=True)
            wanted_t = np.where(allowed_tm[self._turbines.t, wanted_t], wanted_t, allowed_tm.argmax(1))
        fits = reserve.fits(wanted_t)
        if fits and (wanted_t == case.commanded_t).all():
            return wanted_t
        # A change that fits only now would be taken back before the turbine has followed.
        ahead = case.ahead()
        lasting = reserve.joined(ahead)
        if lasting.fits(wanted_t):
            return wanted_t

        worth_tm = self._full_plan(case).worth_tm if plan.worth_tm is None else plan.worth_tm
        assert worth_tm is not None
        if fits:
            mode_t = self._best(worth_tm, lasting, self._allowed(case, dwell=True))
            return wanted_t if mode_t is None else mode_t
        for dwell, sums in product((True, False), [lasting, reserve] if ahead else [reserve]):
            mode_t = self._best(worth_tm, sums, self._allowed(case, dwell))
            if mode_t is not None:
                return mode_t
        # The solver may only have run out of time.
        fallback_t = overlaid(self._safeguards.fallback_t, case.holds.kept, case.bound)
        return fallback_t if reserve.fits(fallback_t) else None

    def holds_that_fit(
        self, holds: Holds, bound: Mapping[int, int], commanded_t: Ints, reserve: Reserve
    ) -> Holds:
        """Loud holds yield one by one: first those not yet followed, then the one that costs most."""
        while loud := [t for t in holds.loud if t not in bound]:
            spare_c = reserve.spare_c(overlaid(self._safeguards.fallback_t, holds.kept, bound))
            if spare_c.min() >= 0:
                break
            cost_tm = reserve.cost_tmc[:, :, (spare_c / reserve.allowance_c).argmin()]
            extra_t = cost_tm[loud, [holds.loud[t] for t in loud]] - cost_tm[loud].min(1)
            new_t = [holds.loud[t] != commanded_t[t] for t in loud]
            holds = holds.yielding(max(zip(new_t, extra_t, loud, strict=True))[2])
        return holds

    def rescue(self, case: Situation) -> Ints:
        turbines, safeguards = self._turbines, self._safeguards
        left_b, rest_s = self._left(case)
        forecast = self._forecast(case, rest_s)
        loudest_tmb = self._budgets.loudest_tmb[:, :-1, : self._budgets.count].copy()
        _hold_bound(case, loudest_tmb)
        fallback_t = overlaid(safeguards.fallback_t, case.holds.quiet, case.bound)
        quieter_tm = self._allowed(case) & safeguards.below_fallback_tm
        quieter_tm[turbines.t, fallback_t] = True
        stoppable_t = turbines.can_stop_t & (self._cause_is_sure(case) | (case.commanded_t == turbines.stop))
        stoppable_t[list(case.bound)] = False
        stopped_t = stoppable_t & (case.commanded_t == turbines.stop) & (fallback_t != turbines.stop)
        emergency = Emergency(
            forecast.power_ktm[0], forecast.energy_ktmb[0] * rest_s, loudest_tmb * rest_s, left_b, rest_s,
            safeguards.exposure_s, fallback_t, quieter_tm, stoppable_t, stopped_t,
        )  # fmt: skip
        return rescue(emergency, turbines.stop, self._time_limit_s)

    def _best(self, worth_tm: Floats, sums: Reserve, allowed_tm: Bools) -> Ints | None:
        choice = Choice(worth_tm, sums.cost_tmc, sums.room_c, allowed_tm)
        return good_modes(choice, self._time_limit_s, self._thorough)

    def _cause_is_sure(self, case: Situation) -> bool:
        """No turbine is stopped for a mode that is only assumed, or that a watchdog may be about to end."""
        for mode, conduct, guard in zip(case.seen.modes, case.conducts, self._safeguards.each, strict=True):
            lost_while_loud = mode is None and any(until_s == np.inf for _, until_s in conduct.earlier)
            falling_back = guard.watchdog_s < np.inf and case.now_s < conduct.failed_s + guard.exposure_s
            if mode == UNKNOWN or lost_while_loud or (falling_back and conduct.condition == "not_following"):
                return False
        return True

    def _full_plan(self, case: Situation) -> Plan:
        left_b, rest_s = self._left(case)
        # Earlier, a dwell time only puts a change off. The last choice has no later one to make it good.
        allowed_tm = self._allowed(case, dwell=rest_s <= LAST_CHOICE_S)
        return self._policy.plan(self._forecast(case, rest_s), left_b, rest_s, case.commanded_t, allowed_tm)

    def _forecast(self, case: Situation, rest_s: float) -> Forecast:
        down_t = case.seen.silent_t & [not conduct.own_stop for conduct in case.conducts]
        forecast = self._forecaster.forecast(case.averages, case.seen, down_t, rest_s)
        for energy_tmb in forecast.energy_ktmb if case.bound else ():
            _hold_bound(case, energy_tmb)
        return forecast

    def _allowed(self, case: Situation, dwell: bool = False) -> Bools:
        allowed_tm, loudest_tmb = self._safeguards.night_tm.copy(), self._budgets.loudest_tmb[:, :-1]
        for t, mode in case.holds.yielded.items():
            allowed_tm[t] &= (loudest_tmb[t] <= loudest_tmb[t, mode]).all(1)
            allowed_tm[t, self._safeguards.fallback_t[t]] = True
        held = case.holds.kept
        for t, conduct in enumerate(case.conducts if dwell else ()):
            dwelling = case.now_s < conduct.switched_s + self._dwell_s and allowed_tm[t, conduct.commanded]
            quieter = t in held and (loudest_tmb[t, held[t]] <= loudest_tmb[t, conduct.commanded]).all()
            if dwelling and not (quieter or t in case.holds.quiet):
                held[t] = conduct.commanded
        for t, mode in (held | dict(case.bound)).items():
            allowed_tm[t] = False
            allowed_tm[t, mode] = True
        return allowed_tm

    def _left(self, case: Situation) -> tuple[Floats, float]:
        """The budgets and the seconds that will be left in the period in which a command takes effect."""
        ledger, budgets = case.ledger, self._budgets
        effect_s = case.now_s + self._safeguards.switch_s
        if ledger.next_period.night and (not ledger.period.night or effect_s >= ledger.period.end_s):
            return budgets.rate_b * ledger.next_period.length_s, ledger.next_period.length_s
        rest_s = max(ledger.period.end_s - effect_s, 1e-3)
        spent_b = (
            ledger.charged_b
            + ledger.unknown_b
            + case.seen.total_b * (ledger.period.end_s - rest_s - case.now_s)
        )
        return budgets.rate_b * ledger.period.length_s - spent_b[: budgets.count], rest_s


def overlaid(mode_t: Ints, *layers: Mapping[int, int]) -> Ints:
    """A copy in which each layer in turn sets the modes of its turbines."""
    mode_t = mode_t.copy()
    for layer in layers:
        mode_t[list(layer)] = list(layer.values())
    return mode_t


def _hold_bound(case: Situation, energy_tmb: Floats) -> None:
    """A turbine that takes no commands stays as loud as the loudest mode that it may keep."""
    for t, mode in case.bound.items():
        lasting = [mode, *(other for other, until_s in case.conducts[t].earlier if until_s == np.inf)]
        energy_tmb[t] = energy_tmb[t, slice(None) if UNKNOWN in lasting else lasting].max(0)
