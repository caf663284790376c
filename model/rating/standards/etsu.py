"""The United Kingdom's ETSU-R-97: the LA90 of all farms may reach the background plus 5 dB, or a floor."""

from collections.abc import Sequence
from statistics import fmean
from typing import Annotated, cast

import numpy as np
from pydantic import Field

from model.arrays import Bools, Floats
from model.phrase import Phrase
from model.rating.kinds import TimeOfDay
from model.rating.standard import Level, Penalty, RuleKeys
from model.rating.wind_criterion import Allowance
from model.rating.wind_curves import Curve, CurveKeys
from model.rating.wind_standard import WindStandard, interval_words
from model.section import Section
from model.wall_clock import wall_clock

Hour = Annotated[float, Field(ge=0, le=24)]


class EtsuRating(Section):
    margin_db: Penalty = 5
    """By how much the limit lies above the background."""
    night_floor_db: Level = 43
    """The lowest limit at night."""
    day_floor_db: Level = 35
    """The lowest limit by day. A permit sets it between 35 and 40."""
    involved_floor_db: Level = 45
    """The lowest limit at a receiver that is `involved`."""
    la90_below_laeq_db: Penalty = 2
    """A turbine's LA90 is its LAeq less this."""
    least_samples: int = Field(5, ge=1)
    """The ten-minute intervals that a class needs for a verdict."""
    highest_order: int = Field(4, ge=0, le=6)
    """Of the polynomial that is fitted to measured levels."""
    quiet_from_h: tuple[Hour, Hour, Hour] = (18, 13, 7)
    """When the quiet daytime, whose background sets the day's limit, begins: weekdays, Saturday, Sunday."""
    tonal_from_db: Penalty = 2
    """A measured tone that is less audible brings no penalty."""
    tonal_full_db: float = Field(6.5, gt=0, le=20)
    """The audibility at which the penalty, which rises in proportion, reaches `tonal_penalty_db`."""
    tonal_penalty_db: Penalty = 5
    """The highest penalty for a measured tone."""


class Rules(RuleKeys):
    etsu: EtsuRating = EtsuRating()
    """The rating under `etsu`."""


class Receiver(CurveKeys):
    involved: bool = False
    """Under `etsu`: whether its occupier has a financial part in the farm, which raises the floor."""


class Etsu(WindStandard):
    rules: Rules
    night_minutes = (23 * 60, 7 * 60)
    index = "LA90"
    percentile = 90
    propagation = "ioa_2013"
    words = interval_words(Phrase("ETSU-R-97: the LA90 of all wind farms together, by class of wind"))

    @property
    def least_samples(self) -> int:
        return self.rules.etsu.least_samples

    @property
    def highest_order(self) -> int:
        return self.rules.etsu.highest_order

    def takes_background(self, period: TimeOfDay, time_s: Floats) -> Bools:
        day, minute = wall_clock(self.zone, time_s)
        weekend = [np.is_busday(day, weekmask=name) for name in ("Sat", "Sun")]
        weekday_h, *weekend_h = self.rules.etsu.quiet_from_h
        return (period == "night") | (minute >= 60 * np.select(weekend, weekend_h, weekday_h))

    def tonal_penalty_db(self, audibility_db: Floats) -> Floats:
        rating = self.rules.etsu
        share = np.minimum(audibility_db / rating.tonal_full_db, 1)
        return np.where(audibility_db < rating.tonal_from_db, 0, share * rating.tonal_penalty_db)

    def penalty_db(self, tonal_db: float, impulse_db: float) -> float:
        """It also takes each turbine's LAeq to its LA90, so that every rated level is in the rule's index."""
        return tonal_db + impulse_db - self.rules.etsu.la90_below_laeq_db

    def allowance(
        self, receiver: CurveKeys, period: TimeOfDay, curve: Curve, wind_ms: Floats, others: Floats
    ) -> Allowance:
        level_db = curve.level_db(wind_ms)
        if curve.limit_db:
            return Allowance(level_db, others * (not curve.farm_alone), others, level_db + np.nan)
        rating = self.rules.etsu
        floor_db = rating.night_floor_db if period == "night" else rating.day_floor_db
        if cast(Receiver, receiver).involved:
            floor_db = max(floor_db, rating.involved_floor_db)
        return Allowance(np.maximum(level_db + rating.margin_db, floor_db), others, others, level_db)

    def typical_db(self, levels_db: Sequence[float]) -> float:
        """A curve that is fitted by least squares passes through the mean."""
        return fmean(levels_db)
