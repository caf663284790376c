"""The levels that the decision keeps track of, and what the criteria allow of them.

Axis e runs over the kinds of level and, within each, over the receivers. The enforced kinds come first, and
each of their entries is a budget. Energies are the farm's part alone, as 10^(L/10), or that times seconds.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from model.acoustics.farm import FarmAcoustics
from model.arrays import Bools, Floats, Ints
from model.rating.calendars import Period
from model.rating.criterion import CriterionGroup

# 300 dB stands in for no limit, so that a share of it is a number.
_NO_LIMIT = 1e30


class Budgets:
    def __init__(
        self,
        acoustics: FarmAcoustics,
        enforced_only: bool = False,
        use: str | None = None,
        span: Period | None = None,
    ) -> None:
        """`use` replaces the site's `corrections.use`. Years are cut to the `span` of a study's files."""
        self.acoustics, self.turbines, self.site = acoustics, acoustics.turbines, acoustics.site
        self._arguments = acoustics, enforced_only, use, span
        self.criteria = criteria = acoustics.criteria(enforced_only, use)
        criteria.require_room()
        if span:
            criteria.cut_to(span)
        self.groups = criteria.enforced if enforced_only else tuple(criteria)
        """The criteria, grouped by their calendar."""
        self.count = len(criteria.enforced_kinds) * len(criteria.receivers)
        """How many entries of axis e are budgets."""
        steady_gkr = [group.allowed_kr / group.steady_weight_r() for group in criteria.enforced]
        self.rate_e = (
            np.min(steady_gkr, 0).ravel()[: self.count] if steady_gkr else np.full(self.count, np.inf)
        )
        """The steady energy that holds all that is enforced."""
        loudest_tme = np.concatenate([acoustics.loudest_tmr(kind) for kind in criteria.kinds], axis=2)
        self.loudest_tme = np.concatenate([loudest_tme, loudest_tme.max(1, keepdims=True)], axis=1)
        """Each mode at its loudest wind, yaw and stability. The last, UNKNOWN, is the loudest of all."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Criteria hold functions that cannot be sent to another process, so that one makes them anew."""
        return Budgets, self._arguments

    def energy(
        self,
        mode: Ints,
        wind_ms: Floats,
        yaw_deg: Floats,
        power_kw: Floats,
        shear: tuple[Floats | float, Floats | float],
        enforced_only: bool = False,
    ) -> Floats:
        """Each turbine's energy along axis e, for what `Turbines.sounding` returns."""
        kinds = self.criteria.enforced_kinds if enforced_only else self.criteria.kinds
        parts = [self.acoustics.energy(kind, mode, wind_ms, yaw_deg, power_kw, *shear) for kind in kinds]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)

    @property
    def rows_at_once(self) -> int:
        """How many moments to give `energy` in one call, so that its arrays stay small."""
        return max(2_000_000 // self.loudest_tme[:, 0].size, 1)

    def quietest_t(self, allowed_tm: Bools) -> Ints:
        """Each turbine's quietest allowed mode, by its loudest sound at all receivers together."""
        return np.where(allowed_tm, self.loudest_tme[:, :-1].sum(2), np.inf).argmin(1)

    def receiver_of(self, entry: int) -> str:
        return self.criteria.receivers[entry % len(self.criteria.receivers)]

    def allowance_e(self, group: CriterionGroup, period: Period) -> Floats:
        """What the farm may give in a whole period."""
        return _allowance_e(group, period)

    def weighted_s(self, group: CriterionGroup, start_s: Any, end_s: Any, enforced_only: bool = False) -> Any:
        """What a steady energy in a span is multiplied by. Instants may be arrays [..., 1]."""
        weighted_s = group.weighted_s(start_s, end_s)
        if isinstance(weighted_s, float) or np.shape(weighted_s)[-1:] in ((), (1,)):
            return weighted_s
        kinds = len(self.criteria.enforced_kinds if enforced_only else self.criteria.kinds)
        return weighted_s if kinds == 1 else np.tile(weighted_s, kinds)


@lru_cache(maxsize=16)
def _allowance_e(group: CriterionGroup, period: Period) -> Floats:
    allowance_e = np.minimum(group.allowed_kr.ravel(), _NO_LIMIT) * (group.counted_s(*period) or 1)
    allowance_e.flags.writeable = False
    return allowance_e
