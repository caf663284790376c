"""A microphone's levels over time."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from model.arrays import Bools, Floats

PERCENTILE_NAMES = {50: "L50", 90: "LA90"}
PERCENTILE_SIGNALS = {50: "l50_db", 90: "la90_db"}


@dataclass(frozen=True)
class SoundLog:
    """Row n holds from `time_s_n[n]` for one interval. Times ascend, and may have gaps."""

    time_s_n: Floats
    interval_s: float
    laeq_db_n: Floats
    rain_n: Bools | None = None
    """None if nothing says when it rained."""
    marked_n: Bools | None = None
    """What a person has marked as disturbed."""
    bands_hz: tuple[float, ...] = ()
    bands_db_nb: Floats = field(default_factory=lambda: np.empty((0, 0)))
    """Unweighted third octaves."""
    percentiles_db: dict[int, Floats] = field(default_factory=dict)
    """The A-weighted level that is exceeded for so many per cent of each interval, if the meter gives it."""
    audibility_db_n: Floats | None = None
    """By how much the strongest tone is above the threshold of audibility. NaN where it was not assessed."""
    modulation_db_n: Floats | None = None
    """The rated depth of the amplitude modulation. NaN where there is none."""

    @property
    def end_s(self) -> float:
        return float(self.time_s_n[-1] + self.interval_s)

    def raised_by(self, correction_db: float) -> Self:
        return replace(
            self,
            laeq_db_n=self.laeq_db_n + correction_db,
            bands_db_nb=self.bands_db_nb + correction_db,
            percentiles_db={share: db_n + correction_db for share, db_n in self.percentiles_db.items()},
        )
