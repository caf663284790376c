"""France (arrêté du 26 août 2011, article 26): the farm may raise the level by an emergence of 5 or 3 dB."""

from collections.abc import Sequence
from statistics import median
from typing import Literal

import numpy as np
from pydantic import Field

from model.arrays import Floats, to_db, to_energy
from model.phrase import Phrase
from model.rating.kinds import TimeOfDay
from model.rating.standard import Level, Penalty, RuleKeys
from model.rating.wind_criterion import Allowance
from model.rating.wind_curves import Curve, CurveKeys
from model.rating.wind_standard import WindStandard, interval_words
from model.section import Section


class FranceRating(Section):
    day_emergence_db: float = Field(5, ge=0.1, le=20)
    """By how much the level with the farm may lie above the background by day."""
    night_emergence_db: float = Field(3, ge=0.1, le=20)
    """The same at night."""
    duration_db: Penalty = 0
    """Added to both for a farm that is heard only for a short time."""
    threshold_db: Level = 35
    """The emergence is limited only where the level with the farm is above this."""
    neighbours: Literal["either", "in_background", "added"] = "either"
    """Other operators' turbines are background: part of the curves, added to them, or the stricter."""
    least_samples: int = Field(10, ge=1)
    """The ten-minute intervals that a class needs for a verdict."""


class Rules(RuleKeys):
    france: FranceRating = FranceRating()
    """The rating under `france`."""


class France(WindStandard):
    rules: Rules
    night_minutes = (22 * 60, 7 * 60)
    limits_emergence = True
    percentile = 50
    words = interval_words(
        Phrase("French order of 26 August 2011: the emergence above the background, by class of wind")
    )

    @property
    def least_samples(self) -> int:
        return self.rules.france.least_samples

    def emergence_limit_db(self, period: TimeOfDay) -> float:
        rating = self.rules.france
        return rating.duration_db + (
            rating.night_emergence_db if period == "night" else rating.day_emergence_db
        )

    def emergence_limits_db(self, period: TimeOfDay) -> tuple[float, float]:
        return self.emergence_limit_db(period), self.rules.france.threshold_db

    def allowance(
        self, receiver: CurveKeys, period: TimeOfDay, curve: Curve, wind_ms: Floats, others: Floats
    ) -> Allowance:
        """The limit is the farm's own, a printed one too: others are part of the background."""
        level_db, nothing = curve.level_db(wind_ms), np.zeros_like(wind_ms)
        if curve.limit_db:
            return Allowance(level_db, nothing, nothing, nothing + np.nan)
        rating, emergence_db = self.rules.france, self.emergence_limit_db(period)
        with_others_db = to_db(to_energy(level_db) + others)
        lowest_db = with_others_db if rating.neighbours == "added" else level_db
        highest_db = level_db if rating.neighbours == "in_background" else with_others_db
        # The allowance is least where the emergence and the threshold leave the same.
        background_db = np.clip(rating.threshold_db - emergence_db, lowest_db, highest_db)
        ambient_db = np.maximum(background_db + emergence_db, rating.threshold_db)
        return Allowance(
            to_db(to_energy(ambient_db) - to_energy(background_db)), nothing, nothing, background_db
        )

    def typical_db(self, levels_db: Sequence[float]) -> float:
        return median(levels_db)
