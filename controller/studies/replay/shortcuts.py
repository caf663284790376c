"""Spares a replay the work that unchanged readings would only repeat. The live service uses none of this."""

import math
from collections.abc import Sequence

import numpy as np

from controller.decision.observation import Observation, Observer
from controller.decision.state import State
from controller.decision.step import Controller
from controller.decision.turbines.state import TurbineState
from model.records.snapshot import Snapshot
from model.site.site import Site
from model.turbines import UNKNOWN


class ReplayController(Controller):
    def __init__(self, site: Site) -> None:
        super().__init__(site, replay=True)
        self.observer = _RepeatingObserver(self.budgets, self.profiles, replay=True)

    def steady_until(self, state: State) -> float:
        """Up to when the same readings are sure to give the same decision, so that no step is needed."""
        now_s, step = state.time_s, state.last
        if state.board or not step or not step.proposal.plan or step.seen.snapshot.overrides:
            return -math.inf
        if any(any(turbine.others) or turbine.condition != "free" for turbine in state.turbines):
            return -math.inf
        bounds, until_s = step.proposal.bounds, now_s + step.proposal.plan.review_s
        for account in state.ledger.enforced:
            start_s, end_s = account.period
            weighted = account.group.weighted_s(start_s, end_s) != end_s - start_s
            until_s = min(
                until_s,
                -math.inf if now_s < start_s or np.any(weighted) else end_s - self.profiles.exposure_s,
            )
        if until_s <= now_s or not bounds.reserve or step.reserved_c is None:
            return -math.inf
        # Each second that passes is charged as heard, and no longer reserved for the fallback.
        spare_ge = ((1 - step.reserved_c) * bounds.reserve.allowance_c).reshape(-1, self.budgets.count)
        drain_e = step.seen.total_e - self.gate.reserves.fallback_e
        return min(
            until_s, bounds.ceiling.until_s, now_s + float((spare_ge / np.maximum(drain_e, 1e-9)).min())
        )


class _RepeatingObserver(Observer):
    def observe(
        self, snapshot: Snapshot, states: Sequence[TurbineState], before: Observation | None
    ) -> Observation:
        if before and snapshot[1:] == before.snapshot[1:] and UNKNOWN not in before.modes:
            return Observation(snapshot, *before[1:])
        return super().observe(snapshot, states, before)
