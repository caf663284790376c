"""What each receiver may be given, and how the energy that it was given is rated.

Axis b runs over kinds of level and, within each, over the receivers. The enforced kinds come first; each of
their entries is a budget. Energies are the farm's part alone, as 10^(L/10), or that times seconds.
"""

from typing import Literal

import numpy as np

from model.acoustics.farm import ENFORCED, FarmAcoustics, Kind
from model.arrays import Floats, Ints, to_db, to_energy
from model.errors import SiteError
from model.rating.day import rest_surcharge_db_r
from model.rating.limits import exceeds, limit_db
from model.rating.periods import Period
from model.rating.rated_period import RatedLevel, RatedPeriod

# A budget stops this share short of the limit, so that rounding in a stored trace cannot tip a period over.
_MARGIN = 1e-4


class Budgets:
    def __init__(self, acoustics: FarmAcoustics, enforced_only: bool = False, use: str | None = None) -> None:
        """`use` replaces the site's `corrections.use`."""
        self.acoustics = acoustics
        self.site = site = acoustics.turbines.site
        if not site.receivers:
            raise SiteError(("receivers",), "the site has no receivers", "List the houses under `receivers`.")
        self.enforced = ENFORCED[use or site.rules.corrections.use]
        logged: tuple[Kind, ...] = () if enforced_only else ("permit", "expected")
        self.kinds = self.enforced + tuple(kind for kind in logged if kind not in self.enforced)
        self.receivers = tuple(receiver.name for receiver in site.receivers)
        self.count = len(self.enforced) * len(self.receivers)
        """How many entries of axis b are budgets."""

        self._pass_db = 0.5 if site.rules.rounding == "whole_db" else 0.0
        self._shares_r = np.array([receiver.farm_limit_db is not None for receiver in site.receivers])
        self.limits_db = {
            True: [
                limit_db(site, r, "night") if r.farm_limit_db is None else r.farm_limit_db
                for r in site.receivers
            ],
            False: [limit_db(site, r, "day") for r in site.receivers],
        }
        """By night (True) and by day."""
        self._prior_kr = {
            night: np.array([acoustics.prior_r(kind, "night" if night else "day") for kind in self.kinds])
            for night in (True, False)
        }
        self.rest_weight_b = np.tile(to_energy(rest_surcharge_db_r(site)) - 1, len(self.kinds))
        """What a second in the day's rest hours counts on top of itself."""
        self.limit_b = self._farm_limits()
        """The mean energy at which a night period is exactly at its limit."""
        self.allowed_b = self.limit_b * (1 - _MARGIN)
        self.rate_b = self.allowed_b[: self.count]
        """What each budget allows per second."""
        loudest_tmb = np.concatenate([acoustics.loudest_tmr(kind) for kind in self.kinds], axis=2)
        self.loudest_tmb = np.concatenate([loudest_tmb, loudest_tmb.max(1, keepdims=True)], axis=1)
        """Each mode at its loudest wind, yaw and stability. The last, UNKNOWN, is the loudest of all."""

    def energy(
        self,
        mode: Ints,
        wind_ms: Floats,
        yaw_deg: Floats,
        power_kw: Floats,
        shear: tuple[Floats | float, Floats | float],
        enforced_only: bool = False,
    ) -> Floats:
        """Each turbine's energy along axis b, for what `Turbines.sounding` returns."""
        kinds = self.enforced if enforced_only else self.kinds
        parts = [self.acoustics.energy(kind, mode, wind_ms, yaw_deg, power_kw, *shear) for kind in kinds]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)

    def receiver_of(self, budget: int) -> str:
        return self.receivers[budget % len(self.receivers)]

    def at_limit_b(self, night: bool) -> Floats:
        """The farm's energy that puts each receiver exactly at its limit; none where there is no limit."""
        if night:
            return np.maximum(self.limit_b, 0) / to_energy(self._pass_db)
        limit_r = to_energy(np.array(self.limits_db[False], dtype=float))
        return np.fmax(limit_r - self._prior_kr[False], 0).ravel()

    def levels(self, mean_b: Floats, night: bool) -> tuple[RatedLevel, ...]:
        """Rate the farm's mean energy against the night's or the day's limits."""
        farm_kr = mean_b.reshape(len(self.kinds), -1)
        total_kr = farm_kr + self._prior_kr[night]
        rated_r = np.where(self._shares_r & night, farm_kr, total_kr)[: len(self.enforced)].max(0)
        by_kind = dict(zip(self.kinds, map(_decibels, total_kr), strict=True))
        absent = [None] * len(self.receivers)
        return tuple(
            RatedLevel(name, limit, permit, expected, rated, self._exceeds(rated, limit))
            for name, limit, permit, expected, rated in zip(
                self.receivers,
                self.limits_db[night],
                by_kind.get("permit", absent),
                by_kind.get("expected", absent),
                _decibels(rated_r),
                strict=True,
            )
        )

    def rate(self, period: Period, energy_b: Floats, complete: bool, unseen_s: float) -> RatedPeriod:
        levels = self.levels(energy_b / period.length_s, period.night)
        kind: Literal["night", "day"] = "night" if period.night else "day"
        return RatedPeriod(period.start_s, period.end_s, kind, complete, unseen_s, levels)

    def _exceeds(self, level_db: float | None, limit: float | None) -> bool:
        return level_db is not None and limit is not None and exceeds(self.site.rules, level_db, limit)

    def _farm_limits(self) -> Floats:
        limit_r = to_energy(np.array(self.limits_db[True], dtype=float) + self._pass_db)
        limit_b = (limit_r - np.where(self._shares_r, 0, self._prior_kr[True])).ravel()
        for b in np.flatnonzero(~(limit_b[: self.count] > 0)).tolist():
            key = ("receivers", b % len(self.receivers))
            if np.isnan(limit_b[b]):
                raise SiteError(
                    key, f"{self.receiver_of(b)} has no night limit", "Set area or night_limit_db."
                )
            raise SiteError(
                key,
                f"the prior load alone uses up the night limit at {self.receiver_of(b)}",
                "Correct the prior load, or set farm_limit_db to the share that the permit gives this farm.",
            )
        return limit_b


def _decibels(energy_r: Floats) -> list[float | None]:
    return [level if level > -np.inf else None for level in to_db(energy_r).tolist()]
