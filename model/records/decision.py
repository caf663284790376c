"""What a cycle decides, and what became of it."""

from dataclasses import dataclass
from typing import NamedTuple

from model.rating.rated_period import RatedPeriod
from model.records.alarm import AlarmEvent


class Order(NamedTuple):
    """What to write to one turbine: first the mode, then, only if that succeeded, the heartbeat."""

    turbine: str
    mode: str | None
    """None if no mode is to be written in this cycle."""
    heartbeat: bool


class Decision(NamedTuple):
    commanded: tuple[str, ...]
    """The mode that each turbine should be in; under `monitor` the advice."""
    orders: tuple[Order, ...]
    """Empty under `monitor`."""
    periods: tuple[RatedPeriod, ...] = ()
    """The rating periods that ended since the last cycle."""
    alarms: tuple[AlarmEvent, ...] = ()


@dataclass(frozen=True, slots=True)
class Delivery:
    """The outcome of writing a mode. `sent` means that the device or the broker accepted it."""

    time_s: float
    turbine: str
    mode: str
    sent: bool
    error: str | None = None
