"""How a yearly limit stands. A level of None is silence."""

from dataclasses import dataclass

from model.phrase import Phrase
from model.rating.rated_period import RatedPeriod

YEAR_KINDS = {
    "year_night": Phrase("Nights of the year"),
    "year_day": Phrase("Days of the year"),
    "lnight": Phrase("Lnight"),
    "lden": Phrase("Lden"),
}
"""The yearly levels, by the `kind` under which they are stored."""


@dataclass(frozen=True, slots=True)
class YearBudget:
    """One yearly level at one receiver."""

    kind: str
    """The level: `year_night`, `year_day`, `lnight` or `lden`."""
    receiver: str
    limit_db: float | None
    so_far_db: float | None
    """The rating level of the year so far."""
    used: float | None
    """The share of the year's budget that is spent; None without a limit."""
    expected_used: float
    """The share that would be spent by now, if the stated wind climate used up the budget exactly."""
    exceeded: bool
    """The year is over its limit even if the farm is silent from now on."""
    forecast_db: float | None
    """The rating level at the year's end. Unless the `budget` policy steers, without noise control."""
    forecast_low_db: float | None
    forecast_high_db: float | None
    """The same if the rest of the year is as calm, or as windy, as one in ten."""
    decibel_mwh: float
    """What the rest of the year would lose for each decibel by which this limit were lower."""
    decibel_money: float | None
    """The same in the tariff's currency."""
    stop_s: float | None
    """When even the quietest modes would use up the budget, if the rest of the year is windy."""


@dataclass(frozen=True, slots=True)
class YearStanding:
    time_s: float
    start_s: float
    end_s: float
    complete: bool
    """False if too much of the year so far was not seen."""
    unseen_s: float
    """For how long the level of at least one turbine was assumed."""
    wind_factor: float
    """The wind that is now expected, against the stated climate."""
    budgets: tuple[YearBudget, ...]
    source: str | None = None
    """The files that it was imported from; None if the service recorded it."""


@dataclass(frozen=True, slots=True)
class MeanEmission:
    """A turbine's mean A-weighted sound power in one part of the day."""

    turbine: str
    part: str
    level_db: float | None
    octaves_db: tuple[float | None, ...]
    recorded: float
    """The share of that part's time which the mean covers."""


@dataclass(frozen=True)
class YearRecord:
    """What is known of one calendar year."""

    periods: tuple[RatedPeriod, ...] = ()
    """Its yearly levels, once it has ended."""
    course: tuple[YearStanding, ...] = ()
    """How it stood, about once a day."""
    emission: tuple[MeanEmission, ...] = ()
