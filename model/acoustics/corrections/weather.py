"""The refraction and stability terms together, since both hang on a shear that is seldom known exactly."""

import numpy as np

from model.acoustics.corrections import refraction, stability
from model.acoustics.corrections.refraction import SHEARS, WINDS_MS
from model.acoustics.corrections.stability import STRONGLY_STABLE
from model.acoustics.geometry import Paths
from model.arrays import Bools, Floats, Ints, to_energy
from model.turbines import UNKNOWN, Turbines

_DOWNWIND = -np.cos(np.radians(refraction.SECTOR_DEG)) + 1e-12
_STABLE, _STRONG = slice(0, 2), slice(2, None)
# The shear nodes of stable air and then those of strongly stable air. The border belongs to both.
_NODES = np.array([0, 1, 1, 2, 3])
_NODE_LOW = np.array([SHEARS[0], SHEARS[0], STRONGLY_STABLE, STRONGLY_STABLE, STRONGLY_STABLE])
_NODE_HIGH = np.array([STRONGLY_STABLE, STRONGLY_STABLE, SHEARS[-1], SHEARS[-1], SHEARS[-1]])


class Weather:
    """A factor on each turbine's energy at each receiver: the loudest that the range of shear allows."""

    def __init__(self, turbines: Turbines, paths: Paths, calibration_db_r2: Floats) -> None:
        """`calibration_db_r2` holds each receiver's offsets in stable and strongly stable air, or NaN."""
        terms = turbines.site.rules.corrections.terms
        self._turbines = turbines
        self._stability = "stability" in terms
        measured_r = self._stability & np.isnan(calibration_db_r2[:, 1])
        stable_db_r, strong_db_r = np.nan_to_num(calibration_db_r2.T) * self._stability
        # One class more, for unknown power.
        means_db = np.append(stability.CLASS_MEANS_DB, stability.CLASS_MEANS_DB.max())
        self._stable_r = to_energy(stable_db_r)
        self._strong_cr = to_energy(np.where(measured_r, means_db[:, None], strong_db_r))
        self._edges = np.append(stability.CLASS_EDGES - 1e-12, np.inf)  # NaN sorts behind infinity
        self._per_kw_t = 1 / np.where(turbines.rated_kw_t > 0, turbines.rated_kw_t, np.nan)
        self.loudest_r = np.maximum(self._stable_r, self._strong_cr[-1])

        self._covered_tr = refraction.covered_tr(paths) & ("refraction" in terms)
        self._credit_db_trwk = None
        if self._covered_tr.any():
            self._credit_db_trwk = _credit_db_trwk(turbines, paths, measured_r)

    def factor(
        self, mode: Ints, wind_ms: Floats, cos_tr: Floats, power_kw: Floats, low: Floats, high: Floats
    ) -> Floats:
        """[..., T, R]. `cos_tr` is 1 for a receiver straight upwind, and `low` to `high` the shear."""
        stable = ~(low >= STRONGLY_STABLE)[..., None] * self._stable_r
        strong = ~(high < STRONGLY_STABLE)[..., None] * self._strong_cr[self._class(mode, wind_ms, power_kw)]
        factor = np.maximum(stable, strong)
        if self._credit_db_trwk is None:
            return factor
        may_credit = (wind_ms >= WINDS_MS[0]) & (wind_ms <= WINDS_MS[-1]) & (mode != UNKNOWN)
        may_credit = may_credit & ((low >= SHEARS[0]) | (high <= SHEARS[-1]))
        if not may_credit.any():
            return factor

        credited = may_credit[..., None] & (cos_tr <= _DOWNWIND) & self._covered_tr
        shape = np.broadcast(credited, factor).shape
        factor = _spread(factor, shape)
        where = np.nonzero(_spread(credited, shape))
        wind_n, low_n, high_n = (_spread(values, shape[:-1])[where[:-1]] for values in (wind_ms, low, high))
        stable_n, strong_n = self._credits(where[-2], where[-1], wind_n, low_n, high_n)
        stable_n *= self._stable_r[where[-1]] * ~(low_n >= STRONGLY_STABLE)
        factor[where] = np.maximum(stable_n, strong_n * _spread(strong, shape)[where])
        return factor

    def _class(self, mode: Ints, wind_ms: Floats, power_kw: Floats) -> Ints:
        if not self._stability:
            return np.zeros(1, dtype=np.intp)
        missing = np.isnan(power_kw)
        if missing.any():
            curve_kw = np.where(mode == UNKNOWN, np.nan, self._turbines.power_kw(mode, wind_ms))
            power_kw = np.where(missing, curve_kw, power_kw)
        return self._edges.searchsorted(power_kw * self._per_kw_t)

    def _credits(self, t: Ints, r: Ints, wind_ms: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
        """The factors of the least credit in the stable and in the strongly stable part of each range."""
        assert self._credit_db_trwk is not None
        position = wind_ms - WINDS_MS[0]
        below = np.minimum(position.astype(np.intp), len(WINDS_MS) - 2)
        lower_db = self._credit_db_trwk[t, r, below]
        nodes_db = lower_db + (self._credit_db_trwk[t, r, below + 1] - lower_db) * (position - below)[:, None]

        # Credit is linear between the nodes, so it is least at a node or at an end of the range.
        shear = np.fmin(np.fmax(SHEARS[_NODES], low[:, None]), high[:, None])
        shear = np.minimum(np.maximum(shear, _NODE_LOW), _NODE_HIGH)
        place = (shear - SHEARS[0]) / (SHEARS[1] - SHEARS[0]) + (_NODE_LOW == STRONGLY_STABLE)
        weights = np.maximum(1 - np.abs(place[..., None] - np.arange(len(_NODES))), 0)
        credit_db = np.maximum((weights @ nodes_db[..., None])[..., 0], 0)
        stable_db = credit_db[:, _STABLE].min(axis=1) * (low >= SHEARS[0])
        strong_db = credit_db[:, _STRONG].min(axis=1) * (high <= SHEARS[-1])
        return to_energy(-stable_db), to_energy(-strong_db)


def _credit_db_trwk(turbines: Turbines, paths: Paths, measured_r: Bools) -> Floats:
    """The excess attenuation at each of _NODES.

    Where the measured stability term applies, it already holds what the rays say of the difference between
    the classes at Kühner's microphones. That part is credited back, so that it is not counted twice.
    """
    credit_db = refraction.excess_db_tr(turbines, paths, paths.horizontal_m_tr)[..., _NODES]
    if measured_r.any():
        at_microphones_db = np.mean(
            [
                refraction.excess_db_tr(turbines, paths, np.full_like(paths.horizontal_m_tr, distance_m))
                for distance_m in stability.MICROPHONES_M
            ],
            axis=0,
        )
        explained_db = at_microphones_db[..., :1] - at_microphones_db[..., _NODES[_STRONG]]
        credit_db[..., _STRONG] += explained_db * measured_r[:, None, None]
    return credit_db


def _spread(values: Floats, shape: tuple[int, ...]) -> Floats:
    """A copy in this shape. Quicker than `np.broadcast_to` for the small arrays of a cycle."""
    spread = np.empty(shape, values.dtype)
    spread[...] = values
    return spread
