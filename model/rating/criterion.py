"""What a receiver may be given, and how the energy that it was given is rated.

Limit, prior load and rounding meet here and nowhere else. Axis k is the kind of level, with the enforced
kinds first. An energy is the farm's part alone, as 10^(L/10), or that times weighted seconds.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from model.arrays import Floats, to_db, to_energy
from model.errors import SiteError
from model.rating.calendars import Calendar, DailyHours, EachYear, Period
from model.rating.kinds import Kind, TimeOfDay
from model.rating.rated_period import RatedLevel, RatedPeriod

Neighbours = Callable[[Kind, TimeOfDay, Floats | float], Floats]
"""The energy of other operators' turbines at each receiver, in standardised winds. NaN is their loudest."""

# The farm is held this share short of the limit, so that rounding in a stored trace cannot tip a period over.
_MARGIN = 1e-4
# No period has more hours with a surcharge than a Sunday's.
_SUNDAY_NOON = datetime(2001, 1, 7, 12, tzinfo=UTC)


class Wind(NamedTuple):
    """The farm's, over some time. Only a limit that follows the wind needs it."""

    speed_ms: float
    """Standardised to 10 m."""
    direction_deg: float


UNKNOWN_WIND = Wind(np.nan, np.nan)


@dataclass(frozen=True)
class Criterion:
    """What a standard asks at one receiver of the energy mean over each period of a calendar."""

    receiver: str
    calendar: Calendar
    enforced: bool
    """Whether the controller holds it. If not, it is only rated."""
    limit_db: float | None
    """Of the total load. None where there is none."""
    farm_limit_db: float | None = None
    """Caps the farm's part alone, in place of the total."""
    prior_db: float | None = None
    """The stated prior load, which is a rating level already."""
    surcharges_db: Mapping[DailyHours, float] = field(default_factory=dict)
    """What is added to the level in certain hours. They do not overlap, and the calendar counts them."""
    only_if_it_binds: bool = False
    """It is enforced only where the farm, at its loudest throughout, would exceed it."""

    @property
    def lowest_db(self) -> float:
        """The strictest of its limits."""
        return min((db for db in (self.limit_db, self.farm_limit_db) if db is not None), default=np.inf)


@dataclass(frozen=True)
class Judging:
    """What all of a site's criteria share."""

    kinds: tuple[Kind, ...]
    enforced_kinds: tuple[Kind, ...]
    slack_db: float
    """What rounding lets pass."""
    neighbours: Neighbours
    zone: ZoneInfo
    loudest: Callable[[Kind], Floats]
    """The most energy that the farm can cause at each receiver."""

    def allowed(self, limit_db: Floats, against: Floats) -> Floats:
        """The highest mean energy that the farm may cause beside what else is held against a limit."""
        return (to_energy(limit_db + self.slack_db) - against) * (1 - _MARGIN)

    def exceeds(self, level_db: float | None, limit_db: float | None) -> bool:
        """With rounding, a level is rounded half up first (DIN 1333)."""
        if level_db is None or limit_db is None:
            return False
        return level_db >= limit_db + self.slack_db if self.slack_db else level_db > limit_db + 1e-9


class CriterionGroup:
    """The criteria that share a calendar, one for each receiver, as arrays."""

    def __init__(self, criteria: Sequence[Criterion], judging: Judging) -> None:
        self.criteria, self.judging = tuple(criteria), judging
        self.calendar = calendar = criteria[0].calendar
        self.name, self.period_at = calendar.name, calendar.period_at
        self.time_of_day: TimeOfDay = "night" if calendar.night else "day"
        self.farm_alone_r = np.array([c.farm_limit_db is not None for c in criteria])
        limits_db = (c.limit_db if c.farm_limit_db is None else c.farm_limit_db for c in criteria)
        self.limits_db = [None if limit_db is None else float(limit_db) for limit_db in limits_db]
        """What each receiver's rating level is held against."""
        self._extra_weights = [
            (hours, to_energy([c.surcharges_db.get(hours, 0.0) for c in criteria]) - 1)
            for hours in dict.fromkeys(hours for c in criteria for hours in c.surcharges_db)
        ]
        self._hours = [*filter(None, [calendar.counted]), *(hours for hours, _ in self._extra_weights)]
        self._steady, self._steady_weight = Period(0, 0), 0.0
        self._stated_r = to_energy([-np.inf if c.prior_db is None else c.prior_db for c in criteria])
        self._neighbours_kr = np.array(
            [judging.neighbours(kind, self.time_of_day, np.nan) for kind in judging.kinds]
        )

        limit_db_r = np.array([np.inf if limit_db is None else limit_db for limit_db in self.limits_db])
        self._against_kr = against_kr = np.where(self.farm_alone_r, 0, self.prior_kr())
        self.allowed_kr = judging.allowed(limit_db_r, against_kr)
        """The highest mean energy that the farm may cause. Infinite where there is no limit."""
        self.at_limit_kr = np.where(limit_db_r < np.inf, np.maximum(to_energy(limit_db_r) - against_kr, 0), 0)
        """The mean energy that puts each receiver exactly at its limit. Zero where there is none."""
        self.enforced = any(c.enforced and not c.only_if_it_binds for c in criteria) or (
            any(c.enforced for c in criteria) and self._can_bind()
        )

    def _can_bind(self) -> bool:
        kinds, weight_r = self.judging.enforced_kinds, self.steady_weight_r()
        loudest_kr = np.array([self.judging.loudest(kind) for kind in kinds]) * weight_r
        return bool((loudest_kr > self.allowed_kr[: len(kinds)]).any())

    def counted_s(self, start_s: Any, end_s: Any) -> Any:
        """The seconds of a span within one period that count at all. A whole period's are its divisor."""
        counted = self.calendar.counted
        return end_s - start_s if counted is None else counted.seconds(start_s, end_s)

    def weighted_s(self, start_s: Any, end_s: Any) -> Any:
        """What a steady energy in a span within one period is multiplied by: one number, or one a receiver.

        Instants may be arrays [..., 1].
        """
        if not self._hours:
            return end_s - start_s
        if isinstance(start_s, float):
            # A controller asks about the next minutes in every cycle, and the weights stay for hours.
            if not self._steady.start_s <= start_s < self._steady.end_s:
                self._steady = Period(start_s, min(hours.next_edge_s(start_s) for hours in self._hours))
                self._steady_weight = self._weighted_s(*self._steady) / self._steady.length_s
            if (end_s if isinstance(end_s, float) else np.asarray(end_s).max()) <= self._steady.end_s:
                return (end_s - start_s) * self._steady_weight
        return self._weighted_s(start_s, end_s)

    def _weighted_s(self, start_s: Any, end_s: Any) -> Any:
        weighted_s = self.counted_s(start_s, end_s)
        for hours, extra_r in self._extra_weights:
            weighted_s = weighted_s + hours.seconds(start_s, end_s) * extra_r
        return weighted_s

    def steady_weight_r(self, period: Period | None = None) -> Floats:
        """How far the time weights lift a steady energy. By default in the period where they lift it most."""
        if not (self._extra_weights and self.calendar.shortest_s):
            return np.ones(len(self.criteria))
        period = period or self.period_at(_SUNDAY_NOON.replace(tzinfo=self.judging.zone).timestamp())
        return self.weighted_s(*period) / (self.counted_s(*period) or 1)

    def prior_kr(self, period: Period | None = None) -> Floats:
        """The stated prior load and the neighbours, which run through the hours with a surcharge too."""
        return self._stated_r + self._neighbours_kr * self.steady_weight_r(period)

    def levels(
        self, mean_kr: Floats, period: Period | None = None, wind: Wind = UNKNOWN_WIND
    ) -> tuple[RatedLevel, ...]:
        """Rate the farm's mean energy. Axes k and r may come as one."""
        judging, farm_kr = self.judging, mean_kr.reshape(self._neighbours_kr.shape)
        total_kr = farm_kr + self.prior_kr(period)
        rated_r = np.where(self.farm_alone_r, farm_kr, total_kr)[: len(judging.enforced_kinds)].max(0)
        by_kind = dict(zip(judging.kinds, map(decibels, total_kr), strict=True))
        permit, expected = (by_kind.get(kind, [None] * len(rated_r)) for kind in ("permit", "expected"))
        return tuple(
            RatedLevel(c.receiver, limit, permit[r], expected[r], rated, judging.exceeds(rated, limit))
            for r, (c, limit, rated) in enumerate(
                zip(self.criteria, self.limits_db, decibels(rated_r), strict=True)
            )
        )

    def rated_db_r(self, mean_kr: Floats) -> list[float | None]:
        """What is held against the limits, if the farm's mean energy of the enforced kinds is this."""
        return decibels((mean_kr + self._against_kr[: len(mean_kr)]).max(0))

    def rate(
        self, period: Period, energy_kr: Floats, complete: bool, unseen_s: float, wind: Wind = UNKNOWN_WIND
    ) -> RatedPeriod:
        """`energy_kr` is the sum of energy times weighted seconds. `period` may be a part of one."""
        levels = self.levels(energy_kr / (self.counted_s(*period) or 1), period, wind)
        return RatedPeriod(*period, self.name, complete, unseen_s, levels)


class Criteria:
    """A site's criteria. Iterating gives the groups whose periods ever come, and they may overlap."""

    def __init__(self, criteria: Sequence[Criterion], judging: Judging, group: type[CriterionGroup]) -> None:
        self.kinds, self.enforced_kinds = judging.kinds, judging.enforced_kinds
        self.receivers = tuple(dict.fromkeys(criterion.receiver for criterion in criteria))
        self.by_name = {
            name: group([c for c in criteria if c.calendar.name == name], judging)
            for name in dict.fromkeys(criterion.calendar.name for criterion in criteria)
        }
        self.enforced = tuple(group for group in self if group.enforced)
        self.years = tuple(group for group in self if group.calendar.yearly)

    def by_time_of_day(self, time_of_day: TimeOfDay) -> CriterionGroup:
        """The group that limits the night or the day. A standard lists it before any that is only logged."""
        return next(group for group in self.by_name.values() if group.time_of_day == time_of_day)

    def cut_to(self, span: Period) -> None:
        """For a study: rate a year that its files cover in part as if that part were the whole period."""
        for group in self.years:
            assert isinstance(group.calendar, EachYear)
            group.calendar.span = span

    def __iter__(self) -> Iterator[CriterionGroup]:
        return (group for group in self.by_name.values() if group.calendar.shortest_s)

    def require_room(self) -> None:
        """Raise a SiteError where no controller could hold what is enforced."""
        if not self.receivers:
            raise SiteError(("receivers",), "the site has no receivers", "List the houses under `receivers`.")
        for group in self.enforced:
            for r in np.flatnonzero((group.allowed_kr[: len(self.enforced_kinds)] <= 0).any(0)).tolist():
                raise SiteError(
                    ("receivers", r),
                    f"the prior load alone uses up the {group.name} limit at {self.receivers[r]}",
                    "Correct the prior load, or set farm_limit_db to this farm's share in the permit.",
                )


def decibels(energy_r: Floats) -> list[float | None]:
    """Silence is None."""
    return [level if level > -np.inf else None for level in to_db(energy_r).tolist()]
