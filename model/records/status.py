"""A cycle as people see it and the journal keeps it. None is unknown, or silence for a level."""

from dataclasses import dataclass
from typing import Literal

from model.records.audit import PermitStatus
from model.records.energy import OtherLoss

Reason = Literal[
    "day",  # no limit is enforced now
    "free",  # the mode costs no power in this wind
    "budget",  # turned down for `binding_receiver`
    "ceiling",  # at its permitted mode, or at the fixed plan of a turbine without a watchdog
    "permit",  # `policy: permit`
    "fallback",  # nothing else fits the guarantee, or a shared heartbeat is withheld
    "rescue",  # below the fallback, or stopped, to save the period
    "override",
    "stale",
    "not_following",
    "external_stop",
    "read_only",
]

Hold = Literal[
    "followed",
    "monitor",  # nothing is commanded
    "stale",
    "not_following",
    "external_stop",
    "read_only",
    "not_permitted",  # the mode is louder than the permit allows now
    "no_stop_code",
    "limit",  # the mode does not fit the guarantee's sum
    "dwell",  # it is louder than the present mode, whose `min_dwell_s` has not passed
    "shared_heartbeat",  # the heartbeat that it shares with another turbine is withheld
]
"""That an override is followed, or why it is not."""


@dataclass(frozen=True, slots=True)
class TurbineStatus:
    name: str
    mode: str | None
    commanded: str
    wind_ms: float | None
    power_kw: float | None
    yaw_deg: float | None
    rotor_rpm: float | None
    external_stop: bool | None
    sampled_s: float | None
    stale: bool
    heartbeat: bool
    reason: Reason
    binding_receiver: str | None
    loss_kw: float | None
    """What noise control costs: the active mode against the first one in this wind."""
    above_permitted: bool
    """It is in breach of its permitted mode."""
    hold: Hold | None = None
    """None without an override."""
    permit: PermitStatus | None = None
    """None where the site file states no permitted modes."""
    assumed_mode: str | None = None
    """The mode in which it is rated, on `control.assumed_mode` alone, since it reports none."""
    other_loss: OtherLoss | None = None
    """Why it loses `other_loss_kw`, which is not lost to noise control."""
    other_loss_kw: float | None = None


@dataclass(frozen=True, slots=True)
class ReceiverStatus:
    name: str
    limit_db: float | None
    """The limit of the present period, night or day: `farm_limit_db` where that applies."""
    permit_db: float | None
    expected_db: float | None
    period_db: float | None
    """The enforced level, as the energy mean of the period so far."""
    budget_used: float | None
    """The share of the period's budget that is spent; None by day."""
    budget_reserved: float | None
    """The guarantee's sum as a share of the budget: at most 1 while the guarantee holds."""


@dataclass(frozen=True, slots=True)
class Status:
    time_s: float
    operation: Literal["monitor", "enforce"]
    night: bool
    period_start_s: float
    period_end_s: float
    fits: bool
    """Whether the guarantee's sum fits every budget."""
    shear: float | None
    """The highest shear exponent that its source leaves open."""
    shear_source: str
    turbines: tuple[TurbineStatus, ...]
    receivers: tuple[ReceiverStatus, ...]
    period_complete: bool | None = None
    """Whether the service has seen all of the present period so far."""
    source: str | None = None
    """The files that it was imported from; None if the service recorded it."""
