"""Selects the modes nearest to the policy's plan that fit the guarantee's sum."""

from itertools import product

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.guarantee.gate import overlaid
from controller.decision.guarantee.reserve import Reserve, Reserves
from controller.decision.planning.optimiser import Choice, Solver
from controller.decision.planning.policy import Plan, Policy
from controller.decision.planning.situation import Situation
from controller.decision.turbines.profile import Profiles
from model.arrays import Ints


class Selector:
    def __init__(
        self, budgets: Budgets, profiles: Profiles, reserves: Reserves, policy: Policy, solver: Solver
    ) -> None:
        self._profiles, self._reserves, self._policy, self._solver = profiles, reserves, policy, solver
        self._t, self._count, control = budgets.turbines.t, budgets.count, budgets.site.control
        self._dwell_s = control.min_dwell_s
        self._pending_s = max(each.confirmation_s for each in profiles.each) - control.cycle_s

    def nearest(self, case: Situation, plan: Plan, reserve: Reserve) -> Ints:
        wanted_t, bounds = plan.mode_t, case.bounds
        unchanged_t = (wanted_t == case.commanded_t) & bounds.ceiling.usable_tm[self._t, wanted_t]
        if not (case.unhindered and unchanged_t.all()):
            allowed_tm = case.allowed_tm(self._profiles, self._dwell_s)
            wanted_t = np.where(allowed_tm[self._t, wanted_t], wanted_t, allowed_tm.argmax(1))
        fits = reserve.fits(wanted_t)
        if fits and (wanted_t == case.commanded_t).all():
            return wanted_t
        # A change that fits only now would be taken back before the turbine has followed.
        ahead = self._ahead(case)
        lasting = reserve.joined(ahead)
        if lasting.fits(wanted_t):
            return wanted_t

        worth_tm = self._policy.worth_tm(case) if plan.worth_tm is None else plan.worth_tm
        # Where the plan does not even fit now, lasting gives way first, and then the dwell time.
        attempts = product((self._dwell_s, 0), [lasting, reserve] if ahead else [reserve])
        for dwell_s, sums in [(self._dwell_s, lasting)] if fits else attempts:
            allowed_tm = case.allowed_tm(self._profiles, dwell_s)
            mode_t = self._solver.good_modes(Choice(worth_tm, sums.cost_tmc, sums.room_c, allowed_tm))
            if mode_t is not None:
                return mode_t
        return wanted_t if fits else overlaid(bounds.safest_t, bounds.holds.loud, bounds.uncontrollable)

    def _ahead(self, case: Situation) -> list[Reserve]:
        """The sums until a command given now must show, if the present sound goes on and the command stays.

        A sum is fullest at the end of that time, when its period begins, or when it first reaches its end.
        """
        sums, now_s, exposure_s_t = [], case.now_s, self._profiles.exposure_s_t
        for balance in case.bounds.balances:
            start_s, end_s = balance.period
            last_s = min(now_s + self._pending_s, end_s - exposure_s_t.min())
            for later_s in sorted({min(start_s, last_s), last_s}):
                if later_s > max(now_s, start_s - self._profiles.exposure_s):
                    heard_e = case.seen.total_e[: self._count] * max(later_s - max(now_s, start_s), 0)
                    later = balance._replace(spent_e=balance.spent_e + heard_e)
                    sums.append(self._reserves.reserve([later], case.states, case.then_s, later_s))
        return sums
