"""One cycle's decision: `step(state, snapshot) -> (state, decision)`, the same live and in a replay."""

from collections.abc import Mapping, Sequence
from typing import Any

from controller.decision import alarms, saved_state
from controller.decision.budgets import Budgets
from controller.decision.faults import Faults
from controller.decision.guarantee.gate import Gate
from controller.decision.guarantee.ledger import Bookkeeper
from controller.decision.guarantee.stretch import Meter
from controller.decision.losses import held_turbines
from controller.decision.observation import Observation, Observer
from controller.decision.permit import Audited, Auditor
from controller.decision.planning.fallback import fallbacks_of
from controller.decision.planning.optimiser import Solver
from controller.decision.planning.planner import Planner
from controller.decision.planning.year.appraisal import Appraiser
from controller.decision.planning.year.standing import standing_of
from controller.decision.state import LastStep, State, after_copy, resumed
from controller.decision.status import describe
from controller.decision.turbines.ceiling import Ceiling, Ceilings
from controller.decision.turbines.holds import Holds, holds_in_force
from controller.decision.turbines.orders import Orders
from controller.decision.turbines.profile import Profiles
from controller.decision.turbines.state import TurbineState
from controller.decision.turbines.transitions import track, watch
from model.acoustics.farm import FarmAcoustics
from model.permit.permit import Permit
from model.rating.calendars import Period
from model.records.decision import Decision
from model.records.snapshot import Snapshot
from model.records.status import Status
from model.records.year import YearStanding
from model.site.site import Site
from model.turbines import UNKNOWN

# A step may make several solves, and must leave the cycle time to journal and command.
_SOLVE_SHARE_OF_CYCLE = 0.25


class Controller:
    """Holds what follows from the site file. All that changes is in the State, which no step alters."""

    def __init__(
        self,
        site: Site,
        *,
        replay: bool = False,
        solve_limit_s: float | None = None,
        span: Period | None = None,
    ) -> None:
        """In a `replay` readings and commands take no time on the way, and only enforced levels are kept.

        Years are cut to the `span` of its files.
        """
        self.site = site
        self.acoustics = FarmAcoustics(site)
        self.turbines = self.acoustics.turbines
        self.turbines.require_power_curves()
        self.budgets = budgets = Budgets(self.acoustics, enforced_only=replay, span=span)
        self.profiles = profiles = Profiles(budgets, fallbacks_of(budgets).mode_t, replay)
        if solve_limit_s is None:
            solve_limit_s = _SOLVE_SHARE_OF_CYCLE * site.control.cycle_s
        self.solver = Solver(solve_limit_s, replay)
        self.observer = Observer(budgets, profiles, replay)
        self._meter = Meter(budgets, profiles)
        self._books = Bookkeeper(budgets, profiles)
        self.permit = Permit(self.turbines)
        self._auditor = Auditor(self.permit, profiles, replay)
        self._ceilings = Ceilings(self.permit, profiles)
        self._orders = Orders(self.turbines, profiles)
        self.gate = Gate(budgets, profiles, self._books, self._orders)
        self._planner = Planner(budgets, profiles, self.gate.reserves, self.solver)
        self._appraiser = Appraiser(budgets, self.gate.reserves) if budgets.criteria.years else None
        self._faults = Faults(budgets, profiles, self._auditor)

    def start(self) -> State:
        return State()

    def step(self, state: State, snapshot: Snapshot) -> tuple[State, Decision]:
        now_s = snapshot.time_s
        state = resumed(state, now_s, self._books, self.profiles.each, self.site.control)
        then_s, last = state.time_s, state.last

        # Observe: what each turbine sends to each receiver now.
        seen = self.observer.observe(snapshot, state.turbines, last.seen if last else None)

        # Audit: which modes the permit asks for in this wind, and whether the turbines keep to them.
        audited = self._auditor.step(last.audited if last else Audited(), seen, state.board)
        if audited.watched:
            seen = self.observer.assuming(seen, audited.watched.assumed_t)

        # Account: book the time since the last cycle, and rate the periods that have ended.
        stretch = self._meter.between(last.seen if last else None, seen, state.turbines, state.from_copy)
        ledger, ended = self._books.book(state.ledger, stretch, now_s, state.from_copy)

        # Track: what each turbine may run, whether it follows, and which modes it may be in.
        ceiling = self._ceilings.at(now_s, audited.followed, enforced=self.gate.reaches(ledger))
        holds = holds_in_force(self.turbines, self.profiles, ceiling, snapshot)
        states = self._track(state, seen, ceiling, holds)

        # Plan: within what the guarantee's sum leaves, the modes that win most energy.
        bounds = self.gate.bounds(
            ledger, self._meter.since_samples(seen, states), states, ceiling, holds, then_s
        )
        year = state.year
        if self._appraiser:
            year = self._appraiser.advance(year, ledger, last.seen if last else None, seen)
        proposal = self._planner.propose(
            bounds, ledger, seen, states, then_s, last.proposal if last else None, year.appraisal
        )

        # Admit: no mode is commanded but through the gate.
        mode_t, quiet_t = self.gate.admit(bounds, proposal.mode_t)

        # Order: what to write to each turbine, and who gets a heartbeat.
        turbines, orders = self._orders.give(states, mode_t, seen.modes, quiet_t, then_s, now_s)

        reserved_c = bounds.reserve.shares_c(mode_t) if bounds.reserve else None
        held = held_turbines(self.turbines, last.held if last else {}, bounds.holds, seen, turbines)
        done = LastStep(seen, audited, proposal, reserved_c, held, last.awake_s if last else now_s)
        rated = state.unreported + ended
        after = State(now_s, ledger, turbines, state.board, done, year=year)
        board, events = alarms.update(state.board, self._faults.of(after, done, rated), now_s)
        commanded = tuple(
            names[t.command.mode] for names, t in zip(self.turbines.mode_name, turbines, strict=True)
        )
        return after._replace(board=board), Decision(commanded, orders, rated, events)

    def status(self, state: State) -> Status:
        """The last step, as people see it."""
        return describe(self.budgets, self.profiles, self._auditor, state)

    def year(self, state: State) -> YearStanding | None:
        """How the yearly limits stood at the last step; None without any."""
        if self._appraiser and state.year.appraisal:
            return standing_of(self.budgets, self._appraiser, state.ledger, state.year.appraisal)
        return None

    def save(self, state: State) -> dict[str, Any]:
        """What a restart needs, as JSON values."""
        doubt = self._meter.since_samples(state.last.seen, state.turbines) if state.last else None
        return saved_state.save(self.budgets, state._replace(ledger=self._books.closing(state.ledger, doubt)))

    def restore(self, saved: Mapping[str, Any], from_copy: bool = False) -> State:
        """Go on from a saved state, also under a changed site file. The next step charges the gap."""
        return saved_state.restore(self.budgets, self.profiles, self._books, saved, from_copy)

    def new_names(self, saved: Mapping[str, Any]) -> dict[str, str]:
        """The turbines of a saved state that this site file calls otherwise, by their old names."""
        return saved_state.new_names(self.site, saved)

    def _track(
        self, state: State, seen: Observation, ceiling: Ceiling, holds: Holds
    ) -> Sequence[TurbineState]:
        now_s = seen.snapshot.time_s
        states, commands = [], self.site.control.operation == "enforce"
        for t, (turbine, profile) in enumerate(zip(state.turbines, self.profiles.each, strict=True)):
            if state.from_copy:
                turbine = after_copy(turbine, profile, now_s, holds.quiet.get(t))
            if commands and not profile.read_only:
                states.append(
                    track(turbine, profile, seen.snapshot.readings[t], seen.modes[t], state.time_s, now_s)
                )
            else:
                mode = int(seen.mode_t[t]) if seen.modes[t] == UNKNOWN else seen.modes[t]
                states.append(watch(turbine, profile, mode, now_s, ceiling.dusk_s))
        return states
