"""What the standards share whose limits rest on the background noise at each wind speed."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product

import numpy as np

from model.arrays import Bools, Floats
from model.phrase import Phrase
from model.rating.calendars import ByTheClock, EachDay, EachNight
from model.rating.criterion import Criterion
from model.rating.kinds import TimeOfDay
from model.rating.occasions import day_parts, seasons, sectors
from model.rating.rated_period import RatedPeriod
from model.rating.standard import Standard, Words
from model.rating.wind_classes import WindClass, judge_classes
from model.rating.wind_criterion import Allowance, WindCriterion, WindGroup
from model.rating.wind_curves import Curve, CurveKeys, Occasion

INTERVAL_S = 600.0


def interval_words(rule: Phrase) -> Words:
    return Words(
        rule=rule,
        period="interval",
        each_period="interval of ten minutes",
        periods=Phrase("Ten-minute intervals"),
        loudest=Phrase("Most critical ten minutes"),
        limit=Phrase("Limit at that wind"),
    )


class WindStandard(Standard):
    receivers: Sequence[CurveKeys]
    exclusive_keys = ("curves",)
    follows_wind = True
    group = WindGroup
    limit_keys = ("curves", "day_limit_db")
    limits_hint = "Each curve is a background or a limit, by standardised wind at 10 m."
    isophones_db = range(30, 55, 5)
    percentile: int
    """A measurement rates the level that is exceeded for so many per cent of each ten minutes."""

    @property
    @abstractmethod
    def least_samples(self) -> int:
        """The intervals that a class needs for a verdict."""

    @abstractmethod
    def allowance(
        self, receiver: CurveKeys, period: TimeOfDay, curve: Curve, wind_ms: Floats, others: Floats
    ) -> Allowance:
        """`others` is the energy of other operators' turbines in these winds, and of a stated prior load."""

    @abstractmethod
    def typical_db(self, levels_db: Sequence[float]) -> float:
        """The one figure for the intervals of a class."""

    @property
    def highest_order(self) -> int | None:
        """Of the polynomial that is fitted to measured levels. None where each class takes its median."""
        return None

    def emergence_limits_db(self, period: TimeOfDay) -> tuple[float, float] | None:
        """The highest emergence, and the level above which that holds."""
        return None

    def takes_background(self, period: TimeOfDay, time_s: Floats) -> Bools:
        """The instants of a period whose measured background may set its limit."""
        return np.ones(len(time_s), dtype=bool)

    def tonal_penalty_db(self, audibility_db: Floats) -> Floats:
        """What a measured tone adds to the level."""
        return np.zeros_like(audibility_db)

    def curves(self, receiver: CurveKeys, period: TimeOfDay) -> list[Curve]:
        """A receiver's constant limits are curves too, and hold beside the others."""
        constant = [(receiver.day_limit_db, False)]
        if period == "night":
            constant = [(receiver.night_limit_db, False), (receiver.farm_limit_db, True)]
        flat = [
            Curve(wind_ms=(0,), limit_db=(db,), farm_alone=alone) for db, alone in constant if db is not None
        ]
        return [curve for curve in receiver.curves if curve.period in (None, period)] + flat

    def criteria(self) -> Iterator[Criterion]:
        for whole in (EachNight(self.nights), EachDay(self.nights)):
            calendar = ByTheClock(whole, self.zone, INTERVAL_S)
            period: TimeOfDay = "night" if whole.night else "day"
            for receiver in self.receivers:
                yield WindCriterion(
                    receiver.name,
                    calendar,
                    enforced=False,
                    limit_db=None,
                    prior_db=receiver.night_prior_load_db if whole.night else receiver.day_prior_load_db,
                    curves=self.curves(receiver, period),
                    allowance=partial(self.allowance, receiver, period),
                )

    def classes(self, periods: Sequence[RatedPeriod]) -> list[WindClass]:
        return judge_classes(periods, self.typical_db, self.least_samples, self.slack_db)

    def warnings(self, lowest_surcharge_db: float) -> Iterator[str]:
        if lowest_surcharge_db == 0:
            yield (
                "The sound power has no margin for uncertainty. Set rules.uncertainty as the study does "
                "(sigma_r: 1.56 adds 2 dB), unless lwa_db includes it."
            )
        for period in ("night", "day"):
            if bare := [receiver.name for receiver in self.receivers if self._has_gap(receiver, period)]:
                yield (
                    f"For some or all of the {period}, no curve applies at {', '.join(bare)}. No limit is "
                    "planned for or rated then. Add a curve for the other directions, seasons and times."
                )

    def _has_gap(self, receiver: CurveKeys, period: TimeOfDay) -> bool:
        curves = self.curves(receiver, period)
        return any(
            not any(curve.could_apply(Occasion(left, first, start)) for curve in curves)
            for (start, _), (first, _), (left, _) in product(
                day_parts(curves, self.nights, period), seasons(curves), sectors(curves)
            )
        )
