"""A night's rating periods taken together, and how much they prove."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal, NamedTuple

from model.rating.rated_period import RatedLevel, RatedPeriod

Coverage = Literal[
    "complete",  # every period was rated, and every turbine seen throughout
    "assumed",  # every period was rated, but for a time a turbine's level was assumed
    "incomplete",  # part of the night was not seen or not rated
    "missing",  # nothing was recorded
]


class Loudest(NamedTuple):
    period: RatedPeriod
    level: RatedLevel


@dataclass(frozen=True)
class Night:
    evening: date
    """The date on which it begins, and by which it is known."""
    start_s: float
    end_s: float
    periods: tuple[RatedPeriod, ...]
    recorded: bool
    """Whether any turbine was read in it. Periods alone do not show that: they are rated across gaps too."""

    @cached_property
    def coverage(self) -> Coverage:
        if not self.recorded:
            return "missing"
        if self.unrated_s > 0 or not all(period.complete for period in self.periods):
            return "incomplete"
        return "assumed" if self.unseen_s > 0 else "complete"

    @property
    def unrated_s(self) -> float:
        unrated_s, reached_s = 0.0, self.start_s
        for period in sorted(self.periods, key=lambda period: period.start_s):
            unrated_s += max(0.0, min(period.start_s, self.end_s) - reached_s)
            reached_s = max(reached_s, period.end_s)
        return unrated_s + max(0.0, self.end_s - reached_s)

    @property
    def unseen_s(self) -> float:
        return sum(period.unseen_s for period in self.periods)

    @cached_property
    def exceeded(self) -> tuple[RatedPeriod, ...]:
        return tuple(period for period in self.periods if period.exceeded)

    @cached_property
    def loudest(self) -> Mapping[str, Loudest]:
        """By receiver. Where a limit changed in the night, an exceeded period goes before a louder one."""
        found: dict[str, Loudest] = {}
        for period in self.periods:
            for level in period.levels:
                held = found.get(level.receiver)
                if held is None or severity(level) > severity(held.level):
                    found[level.receiver] = Loudest(period, level)
        return found

    def shown(self, receiver: str) -> Loudest | None:
        """A night without records has no level that could reassure, though it may have one that warns."""
        loudest = self.loudest.get(receiver)
        return loudest if loudest is not None and (self.recorded or loudest.level.exceeded) else None


def severity(level: RatedLevel) -> tuple[bool, float]:
    """A limit that follows the wind can make a quieter level the more critical one."""
    moving_db = level.limit_db if level.curves is not None and level.limit_db else 0.0
    return level.exceeded, float("-inf") if level.rated_db is None else level.rated_db - moving_db


def is_assumed(period: RatedPeriod) -> bool:
    return period.unseen_s > 0 or not period.complete
