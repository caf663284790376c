"""What the controller carries from one step to the next."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from controller.decision.alarms import Board
from controller.decision.conduct import Conduct
from controller.decision.forecast import Averages
from controller.decision.holds import Holds
from controller.decision.ledger import Ledger
from controller.decision.observation import Observation
from controller.decision.policy import Plan
from model.arrays import Floats
from model.rating.rated_period import RatedPeriod
from model.records.alarm import AlarmEvent
from model.records.decision import Decision
from model.records.snapshot import Snapshot
from model.records.status import Reason


class Verdict(NamedTuple):
    """Why the last step decided as it did."""

    outcome: Reason
    bound: Mapping[int, int]
    holds: Holds
    plan: Plan | None
    planned_s: float
    reserved_c: Floats | None
    """The guarantee's sum as a share of each budget; None by day."""


class Memory(NamedTuple):
    """What must outlive the process."""

    ledger: Ledger
    conducts: tuple[Conduct, ...]
    board: Board


class Moment(NamedTuple):
    """The last step that had anything to work out."""

    snapshot: Snapshot
    seen: Observation
    averages: Averages
    verdict: Verdict
    steady: Decision
    """Its decision without the events, which stands until `steady_until_s` if the snapshot stays the same."""
    steady_until_s: float
    awake_s: float
    """Since when the service has run without a gap."""


class State(NamedTuple):
    time_s: float = -math.inf
    memory: Memory | None = None
    moment: Moment | None = None
    unreported: tuple[RatedPeriod, ...] = ()
    """A period that a changed site file cut short. The next step reports it."""
    from_copy: bool = False
    """It was restored from a copy of the journal, and another run may have steered the farm since."""

    @property
    def alarms(self) -> tuple[AlarmEvent, ...]:
        return tuple(alarm.raised for alarm in self.memory.board.values()) if self.memory else ()
