"""One cycle's decision: `step(state, snapshot) -> (state, decision)`, the same live and in a replay."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from controller.decision import alarms, saved_state
from controller.decision.budgets import Budgets
from controller.decision.conduct import Conduct, first_conduct, follow, presumed_in_fallback, shift, watch
from controller.decision.dispatch import Dispatcher
from controller.decision.faults import external_stops, receiver_faults, turbine_faults
from controller.decision.forecast import Averages, Forecaster
from controller.decision.guarantee import Guarantee, Reserve
from controller.decision.holds import Holds, holds_in_force
from controller.decision.ledger import Bookkeeper, Ledger
from controller.decision.observation import Observation, observe
from controller.decision.policy import REPLAN_S
from controller.decision.safeguards import Safeguards
from controller.decision.sampling import with_overdue
from controller.decision.state import Memory, Moment, State, Verdict
from controller.decision.status import describe
from controller.decision.steering import Situation, Steering, overlaid
from model.acoustics.farm import FarmAcoustics
from model.arrays import Floats, Ints
from model.rating.periods import Period
from model.rating.rated_period import RatedPeriod
from model.records.decision import Decision
from model.records.snapshot import Snapshot
from model.records.status import Reason, Status
from model.site.site import Site
from model.turbines import UNKNOWN

# A step may make several solves, and must leave the cycle time to journal and command.
_SOLVE_SHARE_OF_CYCLE = 0.25


class Controller:
    """Holds what follows from the site file. All that changes is in the State, which no step alters."""

    def __init__(self, site: Site, *, replay: bool = False, solve_limit_s: float | None = None) -> None:
        """A `replay` holds each reading for its whole step, keeps only enforced levels, and searches less."""
        self.site = site
        self.acoustics = FarmAcoustics(site)
        self.turbines = self.acoustics.turbines
        self.turbines.require_power_curves()
        self.budgets = Budgets(self.acoustics, enforced_only=replay)
        self.safeguards = Safeguards(self.budgets, lagless=replay)
        self._replay = replay
        self._enforce = site.control.operation == "enforce"
        self._books = Bookkeeper(self.budgets, self.safeguards)
        self._guarantee = Guarantee(self.budgets, self.safeguards)
        self._forecaster = Forecaster(self.budgets)
        self._dispatcher = Dispatcher(self.turbines, self.safeguards, self._enforce)
        if solve_limit_s is None:
            solve_limit_s = _SOLVE_SHARE_OF_CYCLE * site.control.cycle_s
        self.solve_limit_s = solve_limit_s
        self._steering = Steering(
            self.budgets, self.safeguards, self._forecaster, solve_limit_s, thorough=not replay
        )

    def start(self) -> State:
        return State()

    def step(self, state: State, snapshot: Snapshot) -> tuple[State, Decision]:
        now_s, last = snapshot.time_s, state.moment
        unchanged = self._replay and last is not None and snapshot[1:] == last.snapshot[1:]
        if last and unchanged and state.time_s < now_s < last.steady_until_s:
            return State(now_s, state.memory, last), last.steady

        then_s, memory, last, abandoned = self._resume(state, now_s)
        if last and unchanged and UNKNOWN not in last.seen.modes:
            seen, sample_qt = last.seen, last.averages.last_qt
        else:
            seen = observe(self.budgets, snapshot, self._replay, self._presumed(memory.conducts, snapshot))
            seen = with_overdue(seen, last.seen if last else None, now_s - then_s, self.safeguards.each)
            sample_qt = self._forecaster.sample_qt(seen)
        ledger, ended = self._books.book(
            memory.ledger, now_s, last.seen if last else None, seen, memory.conducts, state.from_copy
        )
        if state.from_copy:
            memory = memory._replace(conducts=self._forgotten(memory.conducts, snapshot))
        closed = state.unreported + abandoned + ended
        averages = self._forecaster.average(last.averages if last else None, sample_qt, now_s)
        judged = self._judge(memory.conducts, snapshot, seen, ledger.period, then_s)
        mode_t, verdict = self._choose(snapshot, seen, ledger, averages, judged, then_s, last)
        conducts, orders = self._dispatcher.dispatch(
            judged, mode_t, seen.modes, verdict.holds.quiet, then_s, now_s
        )

        awake_s = last.awake_s if last else now_s
        starting = now_s < awake_s + self.site.control.stale_after_s
        spare_c = None if verdict.reserved_c is None else 1 + 1e-9 - verdict.reserved_c
        faults = [
            *receiver_faults(self.budgets, ledger, closed, spare_c, self.safeguards.exposure_s),
            *turbine_faults(
                self.turbines, self.safeguards, seen, conducts, ledger.period.night, starting, memory.board
            ),
            *external_stops(self.turbines, snapshot.readings, conducts),
            *((fault, 0.0) for fault in snapshot.faults),
        ]
        board, events = alarms.update(memory.board, faults, now_s) if faults or memory.board else ({}, ())

        commanded = tuple(
            names[c.commanded] for names, c in zip(self.turbines.mode_name, conducts, strict=True)
        )
        steady_until_s = -math.inf if board else self._steady_until(snapshot, seen, ledger, conducts, verdict)
        moment = Moment(
            snapshot, seen, averages, verdict, Decision(commanded, orders), steady_until_s, awake_s
        )
        decision = Decision(commanded, orders, closed, events)
        return State(now_s, Memory(ledger, conducts, board), moment), decision

    def status(self, state: State) -> Status:
        """The last step, as people see it."""
        return describe(self.budgets, self.safeguards, state)

    def save(self, state: State) -> dict[str, Any]:
        """What a restart needs, as JSON values."""
        return saved_state.save(self.budgets, self.safeguards, self._books, state)

    def new_names(self, saved: Mapping[str, Any]) -> dict[str, str]:
        """The turbines of a saved state that this site file calls otherwise, by their old names."""
        return saved_state.new_names(self.site, saved)

    def restore(self, saved: Mapping[str, Any], from_copy: bool = False) -> State:
        """Go on from a saved state, also under a changed site file. The next step charges the gap."""
        state = saved_state.restore(self.budgets, self.safeguards, self._books, saved)
        return state._replace(
            from_copy=state.memory is not None and (from_copy or saved.get("from_copy", False))
        )

    def _resume(
        self, state: State, now_s: float
    ) -> tuple[float, Memory, Moment | None, tuple[RatedPeriod, ...]]:
        """The last cycle's time, memory and moment, mended for a first start, a gap or a clock set back."""
        guards, memory, then_s = self.safeguards.each, state.memory, state.time_s
        if memory is None:
            conducts = tuple(first_conduct(guard, now_s) for guard in guards)
            return now_s, Memory(self._books.open(now_s), conducts, {}), None, ()
        if now_s < then_s:
            back_s = now_s - then_s
            # How much time really passed is unknown, so a whole cycle is booked.
            then_s = now_s - self.site.control.cycle_s
            ledger, abandoned = self._books.set_back(memory.ledger, then_s)
            mended = Memory(
                ledger,
                tuple(shift(conduct, back_s) for conduct in memory.conducts),
                {key: alarm._replace(until_s=alarm.until_s + back_s) for key, alarm in memory.board.items()},
            )
            return then_s, mended, None, abandoned
        if state.moment and now_s - then_s <= self._books.gap_s:
            return then_s, memory, state.moment, ()
        conducts = tuple(
            self._dispatcher.lapse(conduct, guard, then_s, now_s)
            for conduct, guard in zip(memory.conducts, guards, strict=True)
        )
        return then_s, memory._replace(conducts=conducts), None, ()

    def _forgotten(self, conducts: Sequence[Conduct], snapshot: Snapshot) -> tuple[Conduct, ...]:
        """Another run may have given any command. A stop is still ours only while a hold asks for it."""
        holds = holds_in_force(self.turbines, self.safeguards, snapshot, night=False)
        return tuple(
            first_conduct(guard, snapshot.time_s)._replace(
                own_stop=conduct.own_stop and holds.quiet.get(t) == self.turbines.stop,
                foreign_stop=conduct.foreign_stop,
                signalled=conduct.signalled,
            )
            for t, (conduct, guard) in enumerate(zip(conducts, self.safeguards.each, strict=True))
        )

    def _presumed(self, conducts: Sequence[Conduct], snapshot: Snapshot) -> dict[int, int]:
        guards, readings = self.safeguards.each, snapshot.readings
        return {
            t: guards[t].fallback
            for t, conduct in enumerate(conducts)
            if not conduct.heartbeat
            and presumed_in_fallback(conduct, guards[t], readings[t], snapshot.time_s)
        }

    def _judge(
        self,
        conducts: Sequence[Conduct],
        snapshot: Snapshot,
        seen: Observation,
        period: Period,
        then_s: float,
    ) -> list[Conduct]:
        now_s, stop = snapshot.time_s, self.turbines.stop
        dusk_s = math.inf if period.night else period.end_s
        return [
            follow(conduct, guard, reading, mode, then_s, now_s, stop)
            if self._enforce and not guard.read_only
            else watch(conduct, guard, mode, now_s, dusk_s, stop)
            for conduct, guard, reading, mode in zip(
                conducts, self.safeguards.each, snapshot.readings, seen.modes, strict=True
            )
        ]

    def _choose(
        self,
        snapshot: Snapshot,
        seen: Observation,
        ledger: Ledger,
        averages: Averages,
        conducts: Sequence[Conduct],
        then_s: float,
        last: Moment | None,
    ) -> tuple[Ints, Verdict]:
        now_s, safeguards = snapshot.time_s, self.safeguards
        nights = [period for period in (ledger.period, ledger.next_period) if period.night]
        periods = [period for period in nights if period.start_s < now_s + safeguards.exposure_s]
        bound = self._dispatcher.bound(conducts, bool(periods), now_s)
        holds = holds_in_force(self.turbines, safeguards, snapshot, bool(periods))
        if not periods:
            mode_t = overlaid(np.zeros_like(self.turbines.t), holds.kept, bound)
            return mode_t, Verdict("day", bound, holds, None, now_s, None)

        spent_b = np.zeros(self.budgets.count)
        if ledger.period.night:
            spent_b = (ledger.charged_b + self._books.doubt_b(seen, conducts, ledger))[: self.budgets.count]
        reserve = self._guarantee.reserve(then_s, now_s, periods, spent_b, conducts)
        if self.site.control.policy == "permit":
            mode_t = overlaid(safeguards.permit_mode_t, holds.kept, bound)
            return mode_t, Verdict("permit", bound, holds, None, now_s, _shares(reserve, mode_t))

        untold = False
        if ledger.period.night and ledger.unknown_b.any():
            most_b = spent_b + ledger.unknown_b[: self.budgets.count]
            with_unknown = self._guarantee.reserve(then_s, now_s, periods, most_b, conducts)
            untold = not with_unknown.fits(overlaid(safeguards.fallback_t, holds.quiet, bound))
            if not untold:
                spent_b, reserve = most_b, with_unknown

        commanded_t = np.array([conduct.commanded for conduct in conducts])
        holds = self._steering.holds_that_fit(holds, bound, commanded_t, reserve)
        heard_b = seen.total_b[: self.budgets.count]
        ahead = partial(self._guarantee.ahead, then_s, now_s, nights, spent_b, conducts, heard_b)
        case = Situation(now_s, ledger, seen, averages, conducts, commanded_t, bound, holds, reserve, ahead)
        if untold:
            # Whatever the other run spent, it kept enough back for the fallback.
            case = case._replace(
                ledger=ledger._replace(unknown_b=0 * ledger.unknown_b),
                bound=self._dispatcher.bound(conducts, True, now_s, let_go=True),
                holds=Holds(holds.quiet, {}, {**holds.yielded, **holds.loud}, holds.refused),
            )
            mode_t = overlaid(safeguards.fallback_t, holds.quiet, case.bound)
            mode_t = mode_t if reserve.fits(mode_t) else self._steering.rescue(case)
            return mode_t, Verdict("fallback", case.bound, case.holds, None, now_s, _shares(reserve, mode_t))
        before = last.verdict if last else None
        if (
            before
            and before.plan
            and now_s < before.planned_s + REPLAN_S
            and (before.holds, before.bound) == (holds, bound)
        ):
            plan, planned_s = before.plan, before.planned_s
        else:
            plan, planned_s = self._steering.plan(case), now_s
        outcome: Reason = "budget"
        admitted_t = self._steering.admit(case, plan)
        if admitted_t is None:
            case = case._replace(bound=self._dispatcher.bound(conducts, True, now_s, let_go=True))
            admitted_t = self._steering.admit(case, plan) if case.bound != bound else None
        if admitted_t is None:
            outcome, admitted_t = "fallback", self._steering.rescue(case)
        if admitted_t is not plan.mode_t and (admitted_t != plan.mode_t).any():
            plan = plan._replace(mode_t=admitted_t, review_s=0)
        # A rescue's modes are no plan: they may be ones that the policy must not choose.
        kept = plan if outcome == "budget" else None
        return admitted_t, Verdict(outcome, case.bound, holds, kept, planned_s, _shares(reserve, admitted_t))

    def _steady_until(
        self,
        snapshot: Snapshot,
        seen: Observation,
        ledger: Ledger,
        conducts: Sequence[Conduct],
        verdict: Verdict,
    ) -> float:
        """Up to when, in a replay, the same readings are sure to give the same decision."""
        now_s = snapshot.time_s
        if not self._replay or snapshot.overrides or verdict.plan is None or verdict.reserved_c is None:
            return -math.inf
        if not ledger.period.night or any(c.earlier or c.condition != "free" for c in conducts):
            return -math.inf
        until_s = min(ledger.period.end_s - self.safeguards.exposure_s, now_s + verdict.plan.review_s)
        if until_s <= now_s:
            return -math.inf
        # Each second that passes is charged as heard, and no longer reserved for the fallback.
        spare_b = (1 - verdict.reserved_c) * self.budgets.rate_b * ledger.period.length_s
        drain_b = seen.total_b - self._guarantee.fallback_b
        return min(until_s, now_s + float((spare_b / np.maximum(drain_b, 1e-9)).min()))


def _shares(reserve: Reserve, mode_t: Ints) -> Floats:
    return 1 - reserve.spare_c(mode_t) / reserve.allowance_c
