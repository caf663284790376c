"""Proposes each cycle's modes: by day the permit's, else the policy's plan as far as it fits the sum."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.guarantee.gate import Bounds, overlaid
from controller.decision.guarantee.ledger import Ledger
from controller.decision.guarantee.reserve import Reserves
from controller.decision.observation import Observation
from controller.decision.planning.forecast import Averages, Forecaster
from controller.decision.planning.optimiser import Solver
from controller.decision.planning.outlook import Outlook
from controller.decision.planning.policy import REPLAN_S, Plan, Policy
from controller.decision.planning.recovery import Recovery
from controller.decision.planning.selection import Selector
from controller.decision.planning.situation import Situation
from controller.decision.planning.year.appraisal import Appraisal
from controller.decision.planning.year.policy import Switching, YearPolicy
from controller.decision.turbines.profile import Profiles
from controller.decision.turbines.state import TurbineState
from model.arrays import Ints
from model.records.status import Reason


class Proposal(NamedTuple):
    mode_t: Ints
    reason: Reason
    bounds: Bounds
    averages: Averages
    plan: Plan | None = None
    planned_s: float = 0.0
    switching: Switching | None = None
    """Under a yearly limit."""


class Planner:
    def __init__(self, budgets: Budgets, profiles: Profiles, reserves: Reserves, solver: Solver) -> None:
        self._follows_permit = budgets.site.control.policy == "permit"
        self._forecaster = Forecaster(budgets)
        outlook = Outlook(budgets, profiles, self._forecaster)
        self._policy = Policy(budgets, profiles, outlook, solver)
        self._selector = Selector(budgets, profiles, reserves, self._policy, solver)
        if budgets.criteria.years:
            self._year_policy = YearPolicy(budgets, profiles, self._forecaster, solver)
        self._recovery = Recovery(budgets, profiles, outlook, solver)

    def propose(
        self,
        bounds: Bounds,
        ledger: Ledger,
        seen: Observation,
        states: Sequence[TurbineState],
        then_s: float,
        last: Proposal | None,
        appraisal: Appraisal | None,
    ) -> Proposal:
        """`appraisal` holds the prices of a yearly limit."""
        now_s, switching = ledger.time_s, last.switching if last else None
        averages = self._forecaster.average(last.averages if last else None, seen)
        if bounds.reserve is None or self._follows_permit:
            mode_t = overlaid(bounds.ceiling.mode_t, bounds.holds.kept, bounds.uncontrollable)
            return Proposal(
                mode_t, "permit" if bounds.reserve else "day", bounds, averages, switching=switching
            )

        commanded_t = np.array([state.command.mode for state in states])
        case = Situation(then_s, now_s, ledger, seen, averages, states, commanded_t, bounds)
        if appraisal and bounds.fallback_only:
            return Proposal(bounds.safest_t, "fallback", bounds, averages, switching=switching)
        if appraisal:
            plan, switching = self._year_policy.plan(case, appraisal, switching)
            return Proposal(plan.mode_t, "budget", bounds, averages, plan, now_s, switching)
        if bounds.fallback_only:
            fits = bounds.reserve.fits(bounds.safest_t)
            return Proposal(
                bounds.safest_t if fits else self._recovery.modes(case), "fallback", bounds, averages
            )

        if last and last.plan and now_s < last.planned_s + REPLAN_S and _alike(last.bounds, bounds):
            plan, planned_s = last.plan, last.planned_s
        else:
            plan, planned_s = self._policy.plan(case), now_s
        mode_t = self._selector.nearest(case, plan, bounds.reserve)
        if mode_t is not plan.mode_t and (mode_t != plan.mode_t).any():
            plan = plan._replace(mode_t=mode_t, review_s=0)
        return Proposal(mode_t, "budget", bounds, averages, plan, planned_s)


def _alike(before: Bounds, now: Bounds) -> bool:
    same_ceiling = np.array_equal(before.ceiling.mode_t, now.ceiling.mode_t)
    return same_ceiling and (before.uncontrollable, before.holds) == (now.uncontrollable, now.holds)
