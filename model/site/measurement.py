"""The `microphones`, `measurement` and `maintenance` sections."""

from datetime import date
from typing import Literal, Self

from pydantic import Field, model_validator

from model.clocks import TimeOfDay
from model.errors import SiteError
from model.section import Name, Named, NonNegative, Positive, Section
from model.site.connections import Link


class Microphone(Named):
    """Its live signals are `laeq_db` and, optionally, `la90_db`, `l50_db`, `rain` and `band_125_db` etc."""

    receiver: Name
    """The receiver at which it stands."""
    link: Link | None = None
    """Where its live signals come from."""
    correction_db: float = Field(0, ge=-20, le=20)
    """Added to its levels when they are evaluated, such as -6 on a plate on the façade. Records stay raw."""
    band_weighting: Literal["Z", "A"] = "Z"
    """Whether its third octaves are unweighted (Z) or A-weighted."""


class Campaign(Section):
    """Stops of the whole farm, each for one 10-minute record, while a wind bin lacks background."""

    microphone: Name
    """The live microphone whose background is wanted. No stop is made while it is silent or reports rain."""
    first_night: date
    """The evening on which the campaign begins."""
    last_night: date
    """The evening of its last night."""
    lowest_wind_ms: NonNegative = 5
    """The lowest wind bin for which the farm is stopped. Standardised where the limits follow the wind."""
    highest_wind_ms: Positive = 12
    """The highest wind bin for which the farm is stopped."""
    by_day: bool = False
    """Whether the farm is also stopped by day. Those stops count with the night before."""
    pause_s: float = Field(3600, ge=60)
    """The least time from the end of one stop to the next."""
    stops_per_night: int = Field(2, ge=1, le=12)
    """The most stops in one night."""
    stops_in_all: int = Field(30, ge=1, le=500)
    """The most stops in the whole campaign."""

    @model_validator(mode="after")
    def _ranges_are_in_order(self) -> Self:
        for low, high in (("first_night", "last_night"), ("lowest_wind_ms", "highest_wind_ms")):
            if getattr(self, high) < getattr(self, low):
                raise SiteError((high,), f"{high} comes before {low}", "Swap or correct them.")
        return self


class Measurement(Section):
    """Acceptance measurements and their campaign."""

    bin_ms: float = Field(1, ge=0.5, le=2)
    """The width of a wind bin at a receiver. Bins are centred on its multiples."""
    sectors: int = Field(1, ge=1, le=12)
    """Where limits follow the wind: the least number of sectors, beyond those of the receiver's curves."""
    operating_s: Positive = 1800
    """How much undisturbed time with the farm running a bin needs."""
    background_s: Positive = 600
    """How much undisturbed time with the farm standing a bin needs."""
    settle_s: float = Field(60, ge=0, le=600)
    """The time that a rotor needs to run down or up. A campaign waits for it, and fine data leave it out."""
    instrument_db: NonNegative = 0.7
    """The standard uncertainty of meter, calibration and microphone position together."""
    campaign: Campaign | None = None
    """Stops that the service makes to record the background."""


class PeriodicMeasurement(Section):
    """A measurement that the permit asks for again and again."""

    name: Name
    """What is to be measured, as the alarm should call it."""
    last: date
    """When it was last done; for a first measurement, the day of commissioning."""
    every_months: int = Field(ge=1, le=600)
    """The longest time allowed between two of them."""
    notice_days: int = Field(60, ge=0, le=730)
    """How long before it is due the alarm is raised."""


class Maintenance(Section):
    """The watch on ageing turbines and drifting sensors."""

    enabled: bool = True
    """Whether the service runs the checks once a day."""
    at: TimeOfDay = "08:00"
    """The local time of the daily run."""
    history_days: int = Field(180, ge=45, le=730)
    """How far back the daily run reads the journal."""
    louder_db: Positive = 1
    """The least rise of the farm's level, against the model and the microphone's past, that is reported."""
    tone_db: Positive = 3
    """The least growth of a third octave over both its neighbours that is reported as a new tone."""
    power_share: float = Field(0.08, gt=0, lt=1)
    """The least misfit between power and the reported mode's curve that is reported, as a share of it."""
    anemometer_share: float = Field(0.05, gt=0, lt=1)
    """The least drift of an anemometer that is reported, as a share of the wind speed."""
    yaw_deg: float = Field(10, gt=0, lt=180)
    """The least jump of a turbine's yaw against the others' that is reported."""
    history_from: dict[Name, date] = Field(default_factory=dict)
    """By turbine or receiver, the day from which its data count. Set it to accept a lasting change."""
    periodic: tuple[PeriodicMeasurement, ...] = ()
    """Measurements that fall due."""
