"""Whether a measurement shows that a receiver's limit is met."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from model.acoustics.farm import FarmAcoustics
from model.acoustics.surcharges import ONE_SIDED_90_PERCENT
from model.arrays import to_db, to_energy
from model.measurement.acceptance import WindBin
from model.phrase import Phrase
from model.rating.criterion import CriterionGroup
from model.rating.kinds import TimeOfDay
from model.site.turbine_types import Mode, TurbineType

NEAR_LOUDEST_DB = 1.0
"""A measurement shows that a level is held only if it comes this near to the source's loudest."""

_LOUD_POWER_SHARE = 0.6
_LOUD_WIND_MS = 9.0

Result = Literal["met", "exceeded", "undecided"]

_TOO_CALM = Phrase("The farm has not been measured in the wind in which it is loudest.")
_DROWNED = Phrase(
    "In its loudest wind the farm cannot be told from the background, and their sum is too high."
)
_FINDINGS: dict[Result, str] = {
    "met": Phrase("That is under the limit by more than the uncertainty."),
    "exceeded": Phrase("That is above the limit by more than the uncertainty."),
    "undecided": Phrase("The limit lies within the uncertainty."),
}
_STARRED = Phrase(
    "The limit lies within the uncertainty. This close to the background, the level may be 1.7 dB too high."
)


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


def unstated_loud_ms(kind: TurbineType, mode: Mode, hub_height_m: float) -> float:
    """A permit's one level for all winds does not say when the turbine is loud, so its power curve must."""
    if len(set(mode.lwa_db)) > 1:
        return 0.0
    if mode.power_kw is None:
        return _LOUD_WIND_MS
    rising_kw = np.maximum.accumulate(mode.power_kw)
    return float(np.interp(_LOUD_POWER_SHARE * rising_kw[-1], rising_kw, kind.hub_wind_ms(hub_height_m)))


def limit_at(acoustics: FarmAcoustics, r: int, period: TimeOfDay) -> Limit | None:
    groups = acoustics.criteria(enforced_only=True, use="none")
    group = next((group for group in groups if group.time_of_day == period), None)
    if group is None or (limit_db := group.limits_db[r]) is None:
        return None
    return Limit(group, r, limit_db, acoustics.site.standard.long_term)


@dataclass(frozen=True)
class Judgement:
    result: Result
    reason: str
    limit_db: float = math.nan
    rating_db: float = math.nan
    """The measured farm with its penalties, the rest hours and the prior load."""
    uncertainty_db: float = math.nan
    """One-sided, at 90 % confidence."""
    wind_ms: float = math.nan
    """The bin that decides."""
    includes_background: bool = False
    """Whether the farm could not be told from the background there, so that the rating is an upper bound."""


def judge(
    bins: Sequence[WindBin], limit: Limit | None, instrument_db: float, loud_from_ms: float
) -> Judgement:
    if limit is None:
        return Judgement("undecided", Phrase("The receiver has no limit for this time of day."))
    operated = [one for one in bins if one.status != "lacks_operation"]
    least_db, most_db = (
        {one: _bounds_db(one, limit, instrument_db)[end] for one in operated} for end in (0, 1)
    )
    loudest_db = max((one.forecast_db for one in operated), default=math.nan)
    loud = [
        one
        for one in operated
        if one.forecast_db >= max(loudest_db, one.loudest_db) - NEAR_LOUDEST_DB
        and one.wind_ms >= loud_from_ms
    ]
    if limit.long_term and operated:
        mean = _judge_mean(least_db, most_db, limit)
        return (
            replace(mean, result="undecided", reason=_TOO_CALM) if mean.result == "met" and not loud else mean
        )

    def resting_on(one: WindBin, result: Result, finding: str = "") -> Judgement:
        level_db = limit.rating_db(one, one.farm_db if one.has_figure else one.total_db)
        spread_db = most_db[one] - level_db
        reason = Phrase(
            "At {wind_ms:g} m/s the rating level of {what} is {db:.1f} ± {spread:.1f} dB(A). {finding}",
            wind_ms=one.wind_ms,
            what=Phrase("the farm") if one.has_figure else Phrase("farm and background together"),
            db=level_db,
            spread=spread_db,
            finding=finding or _FINDINGS[result],
        )
        return Judgement(result, reason, limit.limit_db, level_db, spread_db, one.wind_ms, not one.has_figure)

    measured = [one for one in operated if one.has_figure]
    if over := [one for one in measured if limit.exceeds(least_db[one])]:
        return resting_on(max(over, key=least_db.__getitem__), "exceeded")
    highest = max(measured, key=most_db.__getitem__, default=None)
    if highest is not None and limit.exceeds(most_db[highest]):
        return resting_on(highest, "undecided", _STARRED if highest.status == "starred" else "")
    if held := [one for one in loud if not limit.exceeds(most_db[one])]:
        # A bin without a figure of its own decides only where no loud one has any.
        deciding = measured if any(one.has_figure for one in held) else measured + held
        return resting_on(max(deciding, key=most_db.__getitem__), "met")
    if loud:
        return resting_on(min(loud, key=most_db.__getitem__), "undecided", _DROWNED)
    return (
        resting_on(highest, "undecided", _TOO_CALM)
        if highest
        else Judgement("undecided", _TOO_CALM, limit.limit_db)
    )


def _bounds_db(one: WindBin, limit: Limit, instrument_db: float) -> tuple[float, float]:
    """The least and the most that the rating can be. Without a figure, the farm is at most the total."""
    if not one.has_figure:
        spread_db = ONE_SIDED_90_PERCENT * math.hypot(one.total_sd_db, instrument_db)
        return limit.rating_db(one, -math.inf), limit.rating_db(one, one.total_db + spread_db)
    spread_db = ONE_SIDED_90_PERCENT * math.hypot(one.farm_sd_db, instrument_db)
    least_db = one.forecast_db + one.deviation_db - spread_db
    return limit.rating_db(one, least_db), limit.rating_db(one, one.farm_db + spread_db)


def _judge_mean(least_db: dict[WindBin, float], most_db: dict[WindBin, float], limit: Limit) -> Judgement:
    bins = list(most_db)

    def mean_db(levels_db: Iterable[float]) -> float:
        return float(to_db(np.average(to_energy(list(levels_db)), weights=[one.operating_s for one in bins])))

    least, most = mean_db(least_db.values()), mean_db(most_db.values())
    result: Result = "exceeded" if limit.exceeds(least) else "undecided" if limit.exceeds(most) else "met"
    apart = any(one.has_figure for one in bins)
    level_db = mean_db(
        limit.rating_db(one, one.farm_db if one.has_figure else -math.inf if apart else one.total_db)
        for one in bins
    )
    reason = Phrase(
        "Over the measured operation from {low:g} to {high:g} m/s the mean rating level of {what} is "
        "{db:.1f} ± {spread:.1f} dB(A). {finding}",
        low=bins[0].wind_ms,
        high=bins[-1].wind_ms,
        what=Phrase("the farm") if apart else Phrase("farm and background together"),
        db=level_db,
        spread=most - level_db,
        finding=_FINDINGS[result],
    )
    return Judgement(result, reason, limit.limit_db, level_db, most - level_db, includes_background=not apart)
