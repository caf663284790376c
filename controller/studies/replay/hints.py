"""Which mode a turbine's power suggests. Curtailment, ice or a fault look the same, so it proves nothing."""

import numpy as np

from model.arrays import Floats, Ints
from model.turbines import UNKNOWN, Turbines

# A mode is named if the power is this near to its curve, as a share of the rating, and to no other as near.
_NEAR_SHARE = 0.05
_DISTINCT_SHARE = 0.01


def hinted_modes(turbines: Turbines, wind_ms_it: Floats, power_kw_it: Floats) -> Ints:
    curve_imt = turbines.power_kw(np.arange(turbines.stop + 1)[:, None], wind_ms_it[:, None])
    possible_mt = turbines.runs_tm.T | (np.arange(turbines.stop + 1) == turbines.stop)[:, None]
    off_imt = np.abs(np.minimum(power_kw_it[:, None], curve_imt.max(1, keepdims=True)) - curve_imt)
    off_imt = np.where(possible_mt & ~np.isnan(off_imt), off_imt / np.maximum(turbines.rated_kw_t, 1e-9), 1e9)
    nearest_it, second_it = np.sort(off_imt, axis=1)[:, :2].swapaxes(0, 1)
    plain_it = (nearest_it <= _NEAR_SHARE) & (second_it - nearest_it >= _DISTINCT_SHARE)
    return np.where(plain_it, off_imt.argmin(1), UNKNOWN)
