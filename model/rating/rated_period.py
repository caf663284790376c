"""A rating period that has ended. A level of None is silence."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class RatedLevel:
    receiver: str
    limit_db: float | None
    """What `rated_db` is held against: `farm_limit_db` where set. None by day where no limit is given."""
    permit_db: float | None
    expected_db: float | None
    rated_db: float | None
    """The highest of the enforced levels; the farm's part alone under `farm_limit_db`."""
    exceeded: bool
    """Never true where the limit follows the wind: there the verdict is by class."""
    curves: str | None = None
    """Where the limit follows the wind: the sector, season and time of the curves that applied, if any."""


@dataclass(frozen=True, slots=True)
class RatedPeriod:
    start_s: float
    end_s: float
    kind: str
    """The name of its calendar: `night` for a clock hour of the night or a whole one, `day` for a day.

    A calendar year is `year_night` or `year_day` under the LSV, and `lnight` or `lden` in the Netherlands.
    """
    complete: bool
    """False if the service did not see all of it."""
    unseen_s: float
    """For how long the level of at least one turbine was assumed, because a signal was not known."""
    levels: tuple[RatedLevel, ...]
    wind_ms: float | None = None
    """Where the limit follows the wind: the farm's mean standardised wind, if it was known."""
    direction_deg: float | None = None
    source: str | None = None
    """The files that it was imported from; None if the service recorded it."""

    @property
    def exceeded(self) -> bool:
        return any(level.exceeded for level in self.levels)
