"""The rows that the API gives. They are also its CSV columns and its OpenAPI schemas."""

from typing import Literal

from pydantic import BaseModel, ConfigDict

from model.records.alarm import Severity
from model.records.audit import Finding, Proof
from model.records.energy import OtherLoss
from model.records.status import Reason

PeriodKind = Literal["night", "day", "year_night", "year_day", "lnight", "lden"]


class Row(BaseModel):
    model_config = ConfigDict(use_attribute_docstrings=True)


class SpanRow(Row):
    start: str
    end: str


class HourRow(SpanRow):
    """One receiver in one rating period. A level of null is silence."""

    kind: PeriodKind
    """Night periods are enforced and the day only rated, unless the limits are yearly."""
    receiver: str
    label: str | None
    limit_db: float | None
    rated_db: float | None
    """What is held against the limit."""
    permit_db: float | None
    expected_db: float | None
    exceeded: bool
    complete: bool
    """False if the service did not see all of the period."""
    unseen_s: float
    """For how long at least one turbine's level was assumed."""
    source: str | None
    """The files that it was imported from; null if the service recorded it."""


class TurbineRow(SpanRow):
    """One turbine's means and sums over ten minutes."""

    turbine: str
    label: str | None
    seen_s: float
    """How much of the ten minutes the service's cycles cover."""
    wind_ms: float | None
    power_kw: float | None
    rotor_rpm: float | None
    yaw_deg: float | None
    """The vector mean of the reported yaw."""
    energy_kwh: float
    lost_kwh: float
    """To noise control, against the first mode in the same wind."""
    stale_s: float
    above_permitted_s: float
    external_stop_s: float
    mode_s: dict[str, float]
    """Seconds by active mode. The empty name is an unknown mode."""
    finding_s: dict[Finding, float] | None
    """Seconds by what is known of its mode against the permitted one."""
    other_lost_kwh: dict[OtherLoss, float] | None
    """By cause: a person's hold, a measurement campaign, another system's stop."""
    source: str | None
    """The files that it was imported from; null if the service recorded it."""


class ReceiverRow(SpanRow):
    """One receiver's energy means over ten minutes."""

    receiver: str
    label: str | None
    seen_s: float
    limit_db: float | None
    permit_db: float | None
    expected_db: float | None
    source: str | None
    """The files that it was imported from; null if the service recorded it."""


class SensorRow(SpanRow):
    """One signal of a microphone or a mast over ten minutes. Levels are energy means, and uncorrected."""

    sensor: str
    kind: Literal["mast", "microphone"]
    seen_s: float
    signal: str
    value: float


class DecisionRow(Row):
    """One turbine in one cycle."""

    time: str
    turbine: str
    label: str | None
    mode: str | None
    commanded: str
    reason: Reason
    binding_receiver: str | None
    loss_kw: float | None
    wind_ms: float | None
    power_kw: float | None
    yaw_deg: float | None
    rotor_rpm: float | None
    stale: bool
    heartbeat: bool


class LevelRow(Row):
    """One receiver in one cycle."""

    time: str
    receiver: str
    label: str | None
    limit_db: float | None
    permit_db: float | None
    expected_db: float | None
    period_db: float | None
    """The enforced level, as the energy mean of the period so far."""
    budget_used: float | None
    budget_reserved: float | None
    """The guarantee's sum as a share of the budget."""


class CommandRow(Row):
    """One attempt to write a mode."""

    time: str
    turbine: str
    label: str | None
    mode: str
    sent: bool
    """Whether the turbine or the broker accepted it."""
    error: str | None


class AlarmRow(Row):
    """An alarm from being raised to being cleared. Kind and subject identify an active one."""

    raised: str
    cleared: str | None
    kind: str
    subject: str
    severity: Severity
    message: str
    acknowledged: str | None
    acknowledged_by: str | None
    comment: str | None


class BreachRow(SpanRow):
    """A stretch in which a turbine ran louder than the permit allows."""

    turbine: str
    label: str | None
    duration_s: float
    mode: str | None
    permitted: str
    proof: Proof
    """What shows the breach."""
    wind_ms: float | None
    """The mean by which the table was looked up; the same for the direction."""
    direction_deg: float | None
    power_kw: float | None
    line: int | None
    """The broken row's line in the mode table; null for `loudest_night_mode`."""
    condition: str
    """When that row holds."""


class OverrideRow(SpanRow):
    """A wish to hold a turbine in a mode."""

    end: str
    """`until`, or when it was released or replaced."""
    turbine: str
    mode: str
    until: str
    by: str
    reason: str
    ended_by: str | None
