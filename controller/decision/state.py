"""What the controller carries from one step to the next, and how it is mended after a break."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from controller.decision.alarms import Board
from controller.decision.guarantee.ledger import Bookkeeper, Ledger
from controller.decision.losses import Held
from controller.decision.observation import Observation
from controller.decision.permit import Audited
from controller.decision.planning.planner import Proposal
from controller.decision.planning.year.appraisal import Year
from controller.decision.turbines.profile import Profile
from controller.decision.turbines.state import OtherModes, TurbineState, first_state
from model.arrays import Floats
from model.rating.rated_period import RatedPeriod
from model.records.alarm import AlarmEvent
from model.site.control import Control
from model.turbines import UNKNOWN


class LastStep(NamedTuple):
    """What the next step and the status need of it. It does not outlive the process."""

    seen: Observation
    audited: Audited
    proposal: Proposal
    reserved_c: Floats | None
    """The guarantee's sum as a share of each budget; None while no enforced period is within reach."""
    held: Mapping[int, Held]
    awake_s: float
    """Since when the service has run without a gap."""


class State(NamedTuple):
    time_s: float = -math.inf
    ledger: Ledger = Ledger(-math.inf, ())
    turbines: tuple[TurbineState, ...] = ()
    """Empty before the first step."""
    board: Board = {}  # noqa: RUF012
    last: LastStep | None = None
    unreported: tuple[RatedPeriod, ...] = ()
    """Periods that were cut short by a changed site file or clock. The next step reports them."""
    from_copy: bool = False
    """It was restored from a copy of the journal, and another run may have steered the farm since."""
    year: Year = Year()

    @property
    def alarms(self) -> tuple[AlarmEvent, ...]:
        return tuple(alarm.raised for alarm in self.board.values())


def resumed(
    state: State, now_s: float, books: Bookkeeper, profiles: Sequence[Profile], control: Control
) -> State:
    """The state to go on from, mended for a first start, a clock that was set back, or a gap."""
    if not state.turbines:
        # An import may have begun the ledger.
        ledger, ended = (
            books.skip_to(state.ledger, now_s) if state.ledger.accounts else (books.first(now_s), ())
        )
        turbines = tuple(first_state(profile, now_s) for profile in profiles)
        return State(now_s, ledger, turbines, unreported=state.unreported + ended, year=state.year)
    if now_s < state.time_s:
        # How much time really passed is unknown, so a whole cycle is booked.
        back_s, then_s = now_s - state.time_s, now_s - control.cycle_s
        ledger, abandoned = books.set_back(state.ledger, then_s)
        turbines = tuple(turbine.shifted(back_s) for turbine in state.turbines)
        board = {key: alarm._replace(until_s=alarm.until_s + back_s) for key, alarm in state.board.items()}
        unreported = state.unreported + abandoned
        return State(then_s, ledger, turbines, board, None, unreported, state.from_copy, state.year)
    if state.last and now_s - state.time_s <= books.gap_s:
        return state
    pairs = zip(state.turbines, profiles, strict=True)
    commands = control.operation == "enforce"
    return state._replace(
        turbines=tuple(_after_gap(*pair, state.time_s, now_s, commands) for pair in pairs), last=None
    )


def _after_gap(
    turbine: TurbineState, profile: Profile, then_s: float, now_s: float, commands: bool
) -> TurbineState:
    if profile.read_only or not commands:
        return turbine._replace(others=OtherModes().plus(UNKNOWN, None))
    if now_s - then_s >= (profile.watchdog_s or 0):
        turbine = turbine.without_heartbeat(profile, then_s)
    if turbine.condition != "free":
        return turbine
    # The last command may have been journalled and never written.
    return turbine._replace(condition="stale", command=turbine.command._replace(register=UNKNOWN))


def after_copy(turbine: TurbineState, profile: Profile, now_s: float, held: int | None) -> TurbineState:
    """Another run may have given any command. A stop is still ours only while a hold asks for it."""
    stopped_by = None if turbine.stopped_by == "us" and held != profile.stop else turbine.stopped_by
    return first_state(profile, now_s)._replace(stopped_by=stopped_by, external_stop=turbine.external_stop)
