"""What one cycle knows of the world. None means unknown."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from model.records.alarm import Fault

BY_CAMPAIGN = "campaign"
"""The `by` of the holds that a measurement campaign asks for."""


class Reading(NamedTuple):
    """A turbine's latest signals."""

    sampled_s: float | None = None
    """When the oldest of them was sampled, on the service's clock; None if nothing was ever heard."""
    mode: str | None = None
    """The active mode's name, or `stop`."""
    wind_ms: float | None = None
    power_kw: float | None = None
    yaw_deg: float | None = None
    """As reported, without the turbine's `yaw_offset_deg`."""
    rotor_rpm: float | None = None
    external_stop: bool | None = None
    wind_sd_ms: float | None = None
    temperature_c: float | None = None


@dataclass(frozen=True, slots=True)
class SensorReading:
    """A mast's or a microphone's latest signals, by signal name; unknown ones are absent."""

    name: str
    kind: Literal["mast", "microphone"]
    sampled_s: float | None
    values: Mapping[str, float]


class Shear(NamedTuple):
    """The range of shear exponents that the best source at hand leaves open. NaN leaves that end open."""

    low: float = float("nan")
    high: float = float("nan")
    source: str = "unknown"


@dataclass(frozen=True, slots=True)
class Override:
    """A wish to hold a turbine in a mode. It is followed as far as the guarantee and the permit allow."""

    turbine: str
    mode: str
    until_s: float
    by: str
    reason: str


class Snapshot(NamedTuple):
    time_s: float
    readings: tuple[Reading, ...]
    """In the order of the site's turbines."""
    shear: Shear = Shear()
    overrides: tuple[Override, ...] = ()
    faults: tuple[Fault, ...] = ()
    """What is wrong outside the decision right now. The step raises each once and clears it when it goes."""
    mast_ms: float | None = None
    """The upper wind of the mast by which the mode table goes."""
    price_per_mwh: float | None = None
    """The market's price when a command that is given now takes effect. Without one, the tariff's counts."""
