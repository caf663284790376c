"""What was measured at one whole standardised speed, and what the rule makes of it."""

import math
from dataclasses import dataclass, replace
from typing import Self

from model.acoustics.surcharges import ONE_SIDED_90_PERCENT
from model.arrays import to_db, to_energy
from model.measurement.margin import MASKED_BELOW_DB
from model.measurement.verdict import Result
from model.rating.criterion import Judging


@dataclass(frozen=True)
class MeasuredClass:
    """Levels are in the rule's index. NaN is unknown, as is a level that rests on too few samples."""

    wind_ms: int
    operating: int
    """The number of ten-minute samples with the farm running."""
    standing: int
    total_db: float
    background_db: float
    total_sd_db: float
    background_sd_db: float
    penalty_db: float = 0
    result: Result | None = None
    """None where samples are lacking."""
    rated_db: float = math.nan
    """What the result rests on."""
    limit_db: float = math.nan
    uncertainty_db: float = math.nan
    """Of `rated_db`, one-sided at 90 % confidence."""
    rests_on: str = ""
    """`emergence`, `farm`, `farm_at_most`, or `total` where farm and background are rated together."""

    @property
    def emergence_db(self) -> float:
        return self.total_db - self.background_db

    @property
    def farm_db(self) -> float:
        if not self.emergence_db >= MASKED_BELOW_DB:
            return math.nan
        return float(to_db(to_energy(self.total_db) - to_energy(self.background_db)))

    @property
    def allowed_db(self) -> float:
        """The limit as a level, also where it is one of the emergence."""
        return self.limit_db + (self.background_db if self.rests_on == "emergence" else 0)

    @property
    def lacks(self) -> str | None:
        return "operation" if math.isnan(self.total_db) else None if self.result else "background"

    @property
    def severity(self) -> tuple[int, float]:
        rank = (None, "met", "undecided", "exceeded").index(self.result)
        return rank, self.rated_db - self.limit_db if self.result else 0.0

    def by_emergence(
        self, limit_db: float, threshold_db: float, instrument_db: float, judging: Judging
    ) -> Self:
        """Up to the threshold any emergence is allowed. The meter's own error cancels in an emergence."""
        findings = []
        if math.isfinite(self.total_db) and not judging.exceeds(self.total_db, threshold_db):
            sd_db = math.hypot(self.total_sd_db, instrument_db)
            findings.append(self._resting_on("total", "met", self.total_db, threshold_db, sd_db))
        if math.isfinite(self.emergence_db):
            result: Result = "exceeded" if judging.exceeds(self.emergence_db, limit_db) else "met"
            sd_db = math.hypot(self.total_sd_db, self.background_sd_db)
            findings.append(self._resting_on("emergence", result, self.emergence_db, limit_db, sd_db))
        return min(findings, key=lambda one: one.severity, default=self)

    def by_level(self, limit_db: float, others: float, instrument_db: float, judging: Judging) -> Self:
        """`others` is the energy that counts against the limit too. Taking off the background removes it."""
        findings, sd_db = [], math.hypot(self.total_sd_db, instrument_db)
        if math.isfinite(rated_db := self.total_db + self.penalty_db) and not judging.exceeds(
            rated_db, limit_db
        ):
            findings.append(self._resting_on("total", "met", rated_db, limit_db, sd_db))
        if math.isfinite(self.farm_db):
            rated_db = float(to_db(to_energy(self.farm_db + self.penalty_db) + others))
            masking = float(to_energy(self.background_db - self.farm_db))
            sd_db = math.hypot(
                (1 + masking) * self.total_sd_db, masking * self.background_sd_db, instrument_db
            )
            result: Result = "exceeded" if judging.exceeds(rated_db, limit_db) else "met"
            findings.append(self._resting_on("farm", result, rated_db, limit_db, sd_db))
        elif math.isfinite(self.emergence_db) and not findings:
            # A farm that is masked gives less than half of the total.
            rated_db = float(to_db(to_energy(self.total_db - MASKED_BELOW_DB + self.penalty_db) + others))
            result = "undecided" if judging.exceeds(rated_db, limit_db) else "met"
            findings.append(self._resting_on("farm_at_most", result, rated_db, limit_db, sd_db))
        return min(findings, key=lambda one: one.severity, default=self)

    def _resting_on(self, what: str, result: Result, rated_db: float, limit_db: float, sd_db: float) -> Self:
        spread_db = ONE_SIDED_90_PERCENT * sd_db
        return replace(
            self, result=result, rated_db=rated_db, limit_db=limit_db, uncertainty_db=spread_db, rests_on=what
        )
