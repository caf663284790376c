"""Criteria whose limit follows the wind. Each ten minutes are rated at their own wind, and none is enforced.

Wind here is standardised to 10 m, and axis w runs over its speeds.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from math import inf, isnan
from typing import NamedTuple

import numpy as np

from model.arrays import Floats, to_db, to_energy
from model.rating.calendars import Period
from model.rating.criterion import UNKNOWN_WIND, Criterion, CriterionGroup, Judging, Wind, decibels
from model.rating.rated_period import RatedLevel, RatedPeriod
from model.rating.wind_curves import Curve, Occasion

WINDS_MS = np.arange(1501) / 50
"""Where the wind is not known, these are tried."""


class Allowance(NamedTuple):
    """What a curve leaves the farm. Each part is an array over the wind, or over wind and receivers."""

    limit_db: Floats
    against: Floats
    """The energy of others that is held against the limit together with the farm's."""
    prior: Floats
    """The energy of others that is part of the total load."""
    background_db: Floats
    """NaN where the permit prints a limit."""

    @property
    def allowed(self) -> Floats:
        """The highest energy that the farm may cause."""
        return np.maximum(to_energy(self.limit_db) - self.against, 0)


@dataclass(frozen=True, kw_only=True)
class WindCriterion(Criterion):
    curves: Sequence[Curve]
    allowance: Callable[[Curve, Floats, Floats], Allowance]
    """The standard's rule: from a curve, some winds, and the energy of other operators in them."""

    @property
    def lowest_db(self) -> float:
        limits_db = (self.allowance(curve, WINDS_MS, 0 * WINDS_MS).limit_db.min() for curve in self.curves)
        return min(limits_db, default=inf)


class WindGroup(CriterionGroup):
    criteria: tuple[WindCriterion, ...]

    def __init__(self, criteria: Sequence[Criterion], judging: Judging) -> None:
        super().__init__(criteria, judging)
        self.curves = [curve for criterion in self.criteria for curve in criterion.curves]
        self._narrowed = any(curve.narrowing for curve in self.curves)
        self._tables: dict[tuple[int, tuple[int, ...]], Floats] = {}

    def allowance(self, occasion: Occasion, wind_ms_w: Floats) -> Allowance:
        """[W, R]. Of the curves that could apply the strictest counts, and without one there is no limit."""
        by_receiver = [self._strictest(r, own, wind_ms_w) for r, own in enumerate(self._applying(occasion))]
        return Allowance(*np.stack(by_receiver, axis=-1))

    def allowed_kwr(self, occasion: Occasion, wind_ms_w: Floats) -> Floats:
        """`allowed_kr` in these winds, for the enforced kinds."""
        allowance = self.allowance(occasion, wind_ms_w)
        allowed_wr = np.maximum(self.judging.allowed(allowance.limit_db, allowance.against), 0)
        return np.tile(allowed_wr, (len(self.judging.enforced_kinds), 1, 1))

    def levels(
        self, mean_kr: Floats, period: Period | None = None, wind: Wind = UNKNOWN_WIND
    ) -> tuple[RatedLevel, ...]:
        """None is `exceeded`: one loud interval is no breach. An unknown wind has the lowest allowance."""
        occasion = Occasion(wind.direction_deg)
        if period and self._narrowed:
            local = datetime.fromtimestamp((period.start_s + period.end_s) / 2, self.judging.zone)
            occasion = Occasion(wind.direction_deg, f"{local:%m-%d}", 60 * local.hour + local.minute)
        applying = self._applying(occasion)
        w = -1 if isnan(wind.speed_ms) else min(max(round(wind.speed_ms * 50), 0), len(WINDS_MS) - 1)
        limit_db_r, against_r, prior_r, _ = np.array([self._table(*own)[w] for own in enumerate(applying)]).T

        kinds, farm_kr = self.judging.kinds, mean_kr.reshape(len(self.judging.kinds), -1)
        rated = decibels(farm_kr[: len(self.judging.enforced_kinds)].max(0) + against_r)
        by_kind = dict(zip(kinds, map(decibels, farm_kr + prior_r), strict=True))
        permit, expected = (by_kind.get(kind, [None] * len(rated)) for kind in ("permit", "expected"))
        levels = []
        for r, (criterion, own) in enumerate(zip(self.criteria, applying, strict=True)):
            limit_db = float(limit_db_r[r]) if own else None
            curves = "; ".join(dict.fromkeys(filter(None, (criterion.curves[c].narrowing for c in own))))
            levels.append(
                RatedLevel(criterion.receiver, limit_db, permit[r], expected[r], rated[r], False, curves)
            )
        return tuple(levels)

    def rate(
        self, period: Period, energy_kr: Floats, complete: bool, unseen_s: float, wind: Wind = UNKNOWN_WIND
    ) -> RatedPeriod:
        speed_ms, direction_deg = (None if isnan(value) else round(value, 2) for value in wind)
        rated = super().rate(period, energy_kr, complete, unseen_s, wind)
        return replace(rated, wind_ms=speed_ms, direction_deg=direction_deg)

    def _applying(self, occasion: Occasion) -> list[tuple[int, ...]]:
        return [
            tuple(
                c for c, curve in enumerate(each.curves) if not self._narrowed or curve.could_apply(occasion)
            )
            for each in self.criteria
        ]

    def _strictest(self, r: int, applying: tuple[int, ...], wind_ms_w: Floats) -> Floats:
        """The parts of an Allowance, [4, W]."""
        criterion = self.criteria[r]
        others_w = np.interp(wind_ms_w, WINDS_MS, self._others_wr[:, r])
        if not applying:
            return np.array(np.broadcast_arrays(inf, 0, others_w, np.nan))
        each = [criterion.allowance(criterion.curves[c], wind_ms_w, others_w) for c in applying]
        strictest_w = np.argmin([to_energy(one.limit_db) - one.against for one in each], axis=0)
        return np.take_along_axis(np.array(each), strictest_w[None, None], axis=0)[0]

    def _table(self, r: int, applying: tuple[int, ...]) -> Floats:
        """[W + 1, 4] over WINDS_MS, and last at the wind that leaves the farm least."""
        if (r, applying) not in self._tables:
            parts = self._strictest(r, applying, WINDS_MS)
            least = int(to_db(Allowance(*parts).allowed).argmin())
            self._tables[r, applying] = np.vstack([parts.T, parts[:, least]])
        return self._tables[r, applying]

    @cached_property
    def _others_wr(self) -> Floats:
        """The stated prior load, and the neighbours in the same standardised wind, with their surcharge."""
        return self._stated_r + self.judging.neighbours("permit", self.time_of_day, WINDS_MS)
