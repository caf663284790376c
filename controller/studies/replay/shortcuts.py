"""Spares a replay the work that unchanged readings would only repeat. The live service uses none of this."""

import math
from collections.abc import Sequence

import numpy as np

from controller.decision.observation import Observation, Observer
from controller.decision.planning.year.appraisal import Appraisal
from controller.decision.state import LastStep, State, resumed
from controller.decision.step import Controller
from controller.decision.turbines.state import TurbineState
from model.arrays import Ints
from model.rating.calendars import DAY_S, HOUR_S, Period
from model.records.snapshot import Snapshot
from model.site.site import Site
from model.turbines import UNKNOWN


class ReplayController(Controller):
    def __init__(self, site: Site, span: Period | None = None) -> None:
        super().__init__(site, replay=True, span=span)
        self.observer = _RepeatingObserver(self.budgets, self.profiles, replay=True)
        self._most_exposed = self.budgets.loudest_tme[:, UNKNOWN].sum(0).max() * self.profiles.exposure_s

    def start_in(self, mode_t: Ints, now_s: float) -> State:
        """A turbine that a table has stopped before the first step is ours to start again."""
        ours_t = (mode_t == self.turbines.stop) & (self.profiles.fallback_t != self.turbines.stop)
        if not ours_t.any():
            return self.start()
        state = resumed(self.start(), now_s, self._books, self.profiles.each, self.site.control)
        pairs = zip(state.turbines, ours_t, strict=True)
        return state._replace(turbines=tuple(t._replace(stopped_by="us") if ours else t for t, ours in pairs))

    def steady_until(self, state: State) -> float:
        """Up to when the same readings are sure to give the same decision, so that no step is needed."""
        now_s, step = state.time_s, state.last
        if not step or not _settled(state):
            return -math.inf
        if state.year.appraisal:
            return self._steady_in_a_year(state, step, state.year.appraisal)
        if state.board or not step.proposal.plan:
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

    def idle_until(self, state: State) -> float:
        """Up to when no reading matters at all: by day, where only the nights of a year are limited."""
        step, appraisal = state.last, state.year.appraisal
        if not (appraisal and step and step.proposal.bounds.reserve is None and _settled(state)):
            return -math.inf
        return min(step.proposal.bounds.ceiling.until_s, appraisal.hours.period.end_s)

    def _steady_in_a_year(self, state: State, step: LastStep, appraisal: Appraisal) -> float:
        now_s, (_, _, bounds, _, plan, *_), hours = state.time_s, step.proposal, appraisal.hours
        if not bounds.reserve or step.reserved_c is None:
            return -math.inf
        until_s = min(
            bounds.ceiling.until_s, hours.period.end_s - self.profiles.exposure_s, appraisal.until_s
        )
        if plan is None:
            # The sum can begin to fit again only once the reserve shrinks, in the year's last days.
            return min(
                until_s, hours.period.end_s - (self.site.control.repair_days + 1) * DAY_S, now_s + HOUR_S
            )
        # Each second that passes is charged as heard. The reserve does not grow, but a command's weight may.
        weight = hours.weight_kg.max()
        spare_c = (1 - step.reserved_c) * bounds.reserve.allowance_c - self._most_exposed * weight
        drain_e = np.maximum(step.seen.total_e * weight, 1e-9)
        return min(
            until_s, now_s + plan.review_s, now_s + (spare_c.reshape(-1, len(drain_e)) / drain_e).min()
        )


def _settled(state: State) -> bool:
    assert state.last is not None
    switching = any(any(turbine.others) or turbine.condition != "free" for turbine in state.turbines)
    return not (switching or state.last.seen.snapshot.overrides)


class _RepeatingObserver(Observer):
    def observe(
        self, snapshot: Snapshot, states: Sequence[TurbineState], before: Observation | None
    ) -> Observation:
        if before and snapshot[1:] == before.snapshot[1:] and UNKNOWN not in before.modes:
            return Observation(snapshot, *before[1:])
        return super().observe(snapshot, states, before)
