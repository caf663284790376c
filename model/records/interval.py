"""Ten-minute records, from which months and years are read. None is unknown, or silence for a level."""

from typing import Literal, NamedTuple

from model.records.audit import Breach, Finding
from model.records.energy import OtherLoss

INTERVAL_S = 600
UNKNOWN_MODE = ""


class TurbineInterval(NamedTuple):
    name: str
    wind_ms: float | None
    power_kw: float | None
    rotor_rpm: float | None
    yaw_deg: float | None
    """The vector mean of the reported yaw."""
    mode_s: dict[str, float]
    """Seconds by active mode. Time in which the turbine was stale counts as `UNKNOWN_MODE`."""
    reason_s: dict[str, float]
    above_permitted_s: float
    stale_s: float
    external_stop_s: float
    energy_kwh: float
    """What it delivered while it was seen. Its own consumption is not subtracted."""
    lost_kwh: float
    """To noise control."""
    wind_sd_ms: float | None = None
    temperature_c: float | None = None
    finding_s: dict[Finding, float] | None = None
    """Seconds by what is known of its mode against the permitted one."""
    breaches: tuple[Breach, ...] = ()
    """Cut at the record's ends."""
    other_lost_kwh: dict[OtherLoss, float] | None = None


class ReceiverInterval(NamedTuple):
    """Energy means."""

    name: str
    limit_db: float | None
    """The limit that applied last."""
    permit_db: float | None
    expected_db: float | None


class SensorInterval(NamedTuple):
    name: str
    kind: Literal["mast", "microphone"]
    seen_s: float
    values: dict[str, float]
    """Levels are averaged by energy and directions as vectors."""


class Interval(NamedTuple):
    start_s: float
    end_s: float
    seen_s: float
    """How much of it the service's cycles cover."""
    night_s: float
    enforce_s: float
    shear: float | None
    turbines: tuple[TurbineInterval, ...]
    receivers: tuple[ReceiverInterval, ...]
    sensors: tuple[SensorInterval, ...] = ()
    source: str | None = None
    """The files that it was imported from; None if the service recorded it."""
