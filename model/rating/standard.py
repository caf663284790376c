"""What every standard has: the site-file keys that all of them share, its words, and its criteria."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from math import inf
from typing import Annotated, Literal, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import Field

from model.arrays import Floats
from model.clocks import Span
from model.phrase import Phrase
from model.rating.calendars import Calendar, DailyHours, EachDay, EachNight, Nights
from model.rating.criterion import Criteria, Criterion, CriterionGroup, Judging, Neighbours
from model.rating.kinds import ENFORCED, Kind
from model.rating.rated_period import RatedPeriod
from model.rating.wind_classes import WindClass
from model.section import Named, Section

Level = Annotated[float, Field(ge=0, le=120)]
Penalty = Annotated[float, Field(ge=0, le=20)]


class RuleKeys(Section):
    """The keys of `rules` that every standard reads. A standard's file adds its own in a subclass."""

    night: Span | None = None
    """Replaces the standard's night."""
    rounding: Literal["none", "whole_db"] = "none"
    """`whole_db` lets 40.49 dB pass as 40 dB."""


class ReceiverKeys(Named):
    """The keys of a receiver that every standard reads. A standard's file adds its own in a subclass."""

    night_limit_db: Level | None = None
    """Replaces the standard's night limit."""
    day_limit_db: Level | None = None
    """Replaces the standard's day limit."""
    night_prior_load_db: Level | None = None
    """The rating level of other plants at night, apart from `neighbours`."""
    day_prior_load_db: Level | None = None
    """The rating level of other plants by day, apart from `neighbours`."""
    farm_limit_db: Level | None = None
    """Caps the farm's part alone at night, in place of the total."""


class Words(NamedTuple):
    """What pages and reports call a standard's things. Reports translate those that are a Phrase."""

    rule: str
    """The standard's name and what it rates, for a report's list of facts."""
    period: str
    """A rating period, as in "this hour"."""
    each_period: str
    """As in "each clock hour of the night is rated"."""
    periods: str
    """The heading of a count of them."""
    loudest: str
    """The heading of the level that stands for a night."""
    limit: str = Phrase("Limit")
    weighted_hours: str = "rest hours"
    """Those that count more than others."""


class Standard(ABC):
    """A rule for noise as it applies to one site. Each subclass has a file in `standards/`."""

    words: Words
    night_minutes: tuple[int, int]
    """When its night begins and ends, in minutes after midnight."""
    limit_keys: tuple[str, ...] = ()
    """Its own keys that give a receiver a limit."""
    exclusive_keys: tuple[str, ...] = ()
    """Its keys of a receiver that other standards refuse, lest a limit pass unheeded."""
    period_choices: tuple[str, ...] = ()
    """What `rules.period` may be."""
    needs_limit = True
    """Whether a receiver has no limit unless the site file gives it one."""
    isophones_db: Sequence[int] = range(35, 60, 5)
    """Around its usual limits."""
    long_term = False
    """Whether the law limits the mean over all of a year's winds, and not the level in the loudest."""
    yearly = False
    """Whether its enforced periods are calendar years."""
    follows_wind = False
    """Whether its limits depend on the wind. Then a mode table holds them, and the verdict is by class."""
    limits_emergence = False
    """Whether it limits by how much the farm raises the background."""
    index = "LAeq"
    """The measure of the levels that it rates."""
    propagation = "interim"
    """The method that `init` writes for it."""
    first_keys: tuple[str, ...] = ()
    """The lines of its own that `init` writes under `rules`."""
    limits_hint = "The limit follows from area, or is night_limit_db. night_prior_load_db is other plants'."
    """What `init` writes above the receivers."""
    group = CriterionGroup

    def __init__(self, rules: RuleKeys, receivers: Sequence[ReceiverKeys], zone: ZoneInfo) -> None:
        self.rules, self.receivers, self.zone = rules, receivers, zone
        self.nights = Nights(zone, self.night_minutes if rules.night is None else rules.night.minutes)
        self.slack_db = 0.5 if rules.rounding == "whole_db" else 0.0

    @abstractmethod
    def criteria(self) -> Iterator[Criterion]:
        """For each of its calendars, one for each receiver in their order."""

    def penalty_db(self, tonal_db: float, impulse_db: float) -> float:
        """What the rating adds to the level of a mode with these penalties of its own."""
        return tonal_db + impulse_db

    def name_of_day(self, day: date | None) -> str:
        """Where days are rated differently, this one's kind. Without a date, the strictest."""
        return "day"

    def relevance_db(self) -> tuple[float, float] | None:
        """How far under a limit the farm is irrelevant, and a receiver outside its area of influence."""
        return None

    def cutoff_limit_db_r(self) -> Floats:
        """What `cutoff_db` is measured from: the lowest limit at night. Without one, all turbines count."""
        at_night = [c for c in self.criteria() if c.calendar.night or self.follows_wind]
        lowest_db = (
            min((c.lowest_db for c in at_night if c.receiver == r.name), default=inf) for r in self.receivers
        )
        return np.array([-inf if level_db == inf else level_db for level_db in lowest_db])

    def classes(self, periods: Sequence[RatedPeriod]) -> list[WindClass]:
        """Where the verdict is by class of wind, and not by period: the classes of these periods."""
        return []

    def warnings(self, lowest_surcharge_db: float) -> Iterator[str]:
        """What `check` says of the way in which the site file uses the standard."""
        return iter(())

    def emission_hours(self) -> dict[Phrase, DailyHours]:
        """The parts of the day for which an operator must state each turbine's yearly mean sound power."""
        return {}

    def bind(
        self, use: str, neighbours: Neighbours, loudest: Callable[[Kind], Floats], enforced_only: bool
    ) -> Criteria:
        """The criteria for the kinds of level that `corrections.use` enforces, and else the logged ones."""
        logged: tuple[Kind, ...] = () if enforced_only else ("permit", "expected")
        judging = Judging(
            kinds=tuple(dict.fromkeys(ENFORCED[use] + logged)),
            enforced_kinds=ENFORCED[use],
            slack_db=self.slack_db,
            neighbours=neighbours,
            zone=self.zone,
            loudest=loudest,
        )
        return Criteria(list(self.criteria()), judging, self.group)

    def night_and_day(
        self,
        night: Calendar,
        limits_db: Sequence[tuple[float | None, float | None]],
        day: Calendar | None = None,
    ) -> Iterator[Criterion]:
        """The usual pair: the night is enforced and the day rated. `limits_db` are (day, night) by receiver,
        and give way to a receiver's own keys."""
        day = day or EachDay(self.nights)
        for receiver, (day_db, night_db) in zip(self.receivers, limits_db, strict=True):
            night_db = night_db if receiver.night_limit_db is None else receiver.night_limit_db
            day_db = day_db if receiver.day_limit_db is None else receiver.day_limit_db
            yield Criterion(
                receiver.name, night, True, night_db, receiver.farm_limit_db, receiver.night_prior_load_db
            )
            yield Criterion(receiver.name, day, False, day_db, None, receiver.day_prior_load_db)

    def without_limits(self) -> Iterator[Criterion]:
        """Where only the year is limited, each night and each day is still rated for the record."""
        night, day = EachNight(self.nights), EachDay(self.nights)
        for receiver in self.receivers:
            yield Criterion(receiver.name, night, False, None, None, receiver.night_prior_load_db)
            yield Criterion(receiver.name, day, False, None, None, receiver.day_prior_load_db)
