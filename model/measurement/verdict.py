"""Whether a measurement shows that a receiver's limit is met."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from model.acoustics.farm import FarmAcoustics
from model.acoustics.surcharges import ONE_SIDED_90_PERCENT
from model.arrays import to_db, to_energy
from model.measurement.acceptance import WindBin
from model.rating.criterion import CriterionGroup
from model.rating.kinds import TimeOfDay

NEAR_LOUDEST_DB = 1.0
"""A measurement shows that a level is held only if it comes this near to the source's loudest."""

_TOO_CALM = "The farm has not been measured in the wind in which it is loudest."


@dataclass(frozen=True)
class Limit:
    """One receiver's criterion, asked about a steady level."""

    group: CriterionGroup
    r: int
    limit_db: float
    long_term: bool
    """Whether it holds for the mean over all winds, and not for the loudest."""

    @property
    def rest_db(self) -> float:
        """What the hours with a surcharge add to the farm's level."""
        return float(to_db(self.group.steady_weight_r()[self.r]))

    def rating_db(self, one: WindBin, farm_db: float) -> float:
        rated_db = self.group.levels(to_energy(farm_db + one.penalty_db) * self.group.steady_weight_r())[
            self.r
        ].rated_db
        return farm_db if rated_db is None else rated_db

    def exceeds(self, rating_db: float) -> bool:
        return self.group.judging.exceeds(rating_db, self.limit_db)


def limit_at(acoustics: FarmAcoustics, r: int, period: TimeOfDay) -> Limit | None:
    groups = acoustics.criteria(enforced_only=True, use="none")
    group = next((group for group in groups if group.time_of_day == period), None)
    if group is None or (limit_db := group.limits_db[r]) is None:
        return None
    return Limit(group, r, limit_db, acoustics.site.standard.long_term)


@dataclass(frozen=True)
class Judgement:
    result: Literal["met", "exceeded", "undecided"]
    reason: str
    limit_db: float = math.nan
    rating_db: float = math.nan
    """The measured farm with its penalties, the rest hours and the prior load."""
    uncertainty_db: float = math.nan
    """One-sided, at 90 % confidence."""
    wind_ms: float = math.nan
    """The bin that decides."""


def judge(bins: Sequence[WindBin], limit: Limit | None, instrument_db: float) -> Judgement:
    if limit is None:
        return Judgement("undecided", "The receiver has no limit for this time of day.")
    operated = [one for one in bins if one.status != "lacks_operation"]
    measured = [one for one in operated if one.has_figure]
    bounds = {one.wind_ms: _bounds_db(one, limit, instrument_db) for one in operated}
    loudest_db = max((one.forecast_db for one in operated), default=math.nan)
    loud = [one for one in operated if one.forecast_db >= max(loudest_db, one.loudest_db) - NEAR_LOUDEST_DB]
    if limit.long_term and operated:
        mean = _judge_mean(operated, bounds, limit)
        return (
            replace(mean, result="undecided", reason=_TOO_CALM) if mean.result == "met" and not loud else mean
        )

    def verdict(
        result: Literal["met", "exceeded", "undecided"], reason: str, one: WindBin | None
    ) -> Judgement:
        if one is None:
            return Judgement(result, reason, limit.limit_db)
        level_db = limit.rating_db(one, one.farm_db)
        return Judgement(
            result, reason, limit.limit_db, level_db, bounds[one.wind_ms][1] - level_db, one.wind_ms
        )

    surest = max(measured, key=lambda one: bounds[one.wind_ms][0], default=None)
    if surest is not None and limit.exceeds(bounds[surest.wind_ms][0]):
        return verdict("exceeded", "The level is above the limit by more than its uncertainty.", surest)
    highest = max(measured, key=lambda one: bounds[one.wind_ms][1], default=None)
    if highest is not None and limit.exceeds(bounds[highest.wind_ms][1]):
        reason = "The limit lies within the measurement's uncertainty."
        if highest.status == "starred":
            reason += " This close to the background, the level may also be up to 1.7 dB too high."
        return verdict("undecided", reason, highest)
    if not loud:
        return verdict("undecided", _TOO_CALM, highest)
    if all(limit.exceeds(bounds[one.wind_ms][1]) for one in loud):
        reason = "In its loudest wind the farm cannot be told from the background, and their sum is too high."
        return verdict("undecided", reason, highest)
    if highest is None:
        return verdict("met", "Farm and background together stay under the limit.", None)
    return verdict("met", "The level is under the limit by more than its uncertainty.", highest)


def _bounds_db(one: WindBin, limit: Limit, instrument_db: float) -> tuple[float, float]:
    """The least and the most that the rating can be. Without a figure, the farm is at most the total."""
    if not one.has_figure:
        spread_db = ONE_SIDED_90_PERCENT * math.hypot(one.total_sd_db, instrument_db)
        return limit.rating_db(one, -math.inf), limit.rating_db(one, one.total_db + spread_db)
    spread_db = ONE_SIDED_90_PERCENT * math.hypot(one.farm_sd_db, instrument_db)
    least_db = one.forecast_db + one.deviation_db - spread_db
    return limit.rating_db(one, least_db), limit.rating_db(one, one.farm_db + spread_db)


def _judge_mean(bins: Sequence[WindBin], bounds: dict[float, tuple[float, float]], limit: Limit) -> Judgement:
    def mean_db(levels_db: list[float]) -> float:
        seconds = [one.operating_s for one in bins]
        return float(to_db(to_energy(levels_db) @ seconds / sum(seconds)))

    least_db, most_db = (mean_db([bounds[one.wind_ms][end] for one in bins]) for end in (0, 1))
    level_db = math.nan
    if any(one.has_figure for one in bins):
        level_db = mean_db(
            [limit.rating_db(one, one.farm_db if one.has_figure else -math.inf) for one in bins]
        )
    figures = (limit.limit_db, level_db, most_db - level_db)
    subject = "The mean over the measured time in which the farm ran"
    if limit.exceeds(least_db):
        return Judgement("exceeded", f"{subject} is above the limit by more than its uncertainty.", *figures)
    if not limit.exceeds(most_db):
        return Judgement("met", f"{subject} is under the limit by more than its uncertainty.", *figures)
    return Judgement("undecided", f"{subject} may lie on either side of the limit.", *figures)
