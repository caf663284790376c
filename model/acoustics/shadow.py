"""The shadow zone upwind of a turbine (Empa report 452'460, 2010, 5.6.6). It is shown and never credited."""

import numpy as np

from model.acoustics.farm import FarmAcoustics
from model.acoustics.pasquill import EXPONENTS
from model.arrays import Bools, Floats

_SOUND_MS = 337.0
_NODES = 48


def shadow_onset_m(hub_m: float, receiver_m: float, shear: float, headwind_ms: Floats) -> Floats:
    """How far upwind the last ray from the hub reaches down to the receiver's height, over level ground.

    The wind at the hub blows with `headwind_ms` against the sound. A ray that turns at height z₀ has the
    slope √(2 (v(z) − v(z₀)) / c), and of those that turn under the receiver the farthest counts.
    """
    if shear <= 0 or receiver_m >= hub_m:
        return np.full_like(headwind_ms, np.inf)
    turn_m = max(receiver_m, 1.0) * np.linspace(0.02, 1, 50)[:, None]
    # z = z₀ + span · u² takes the pole out of the integral.
    u = (np.arange(_NODES) + 0.5) / _NODES
    reach_m = np.zeros(len(turn_m))
    for top_m in (hub_m, max(receiver_m, 1.0)):
        span_m = np.maximum(top_m - turn_m, 1e-6)
        gain = ((turn_m + span_m * u**2) / hub_m) ** shear - (turn_m / hub_m) ** shear
        reach_m += (2 * span_m * u / np.sqrt(2 * gain / _SOUND_MS)).mean(axis=1)
    with np.errstate(divide="ignore"):
        return reach_m.max() / np.sqrt(np.maximum(headwind_ms, 0))


def in_shadow_tr(acoustics: FarmAcoustics, wind_ms: Floats | float, yaw_deg: float, shear: float) -> Bools:
    """Nowhere if wind or yaw is unknown. An unknown shear is taken as neutral."""
    paths = acoustics.paths
    shear = EXPONENTS["D"] if np.isnan(shear) else shear
    headwind_tr = np.asarray(wind_ms)[..., None] * acoustics.cos_tr(yaw_deg)
    shadow_tr = np.zeros(headwind_tr.shape, dtype=bool)
    for height_m in np.unique(paths.receivers.height_m):
        r = paths.receivers.height_m == height_m
        for t, hub_m in enumerate(paths.hubs.height_m):
            onset_m = shadow_onset_m(hub_m, height_m, shear, headwind_tr[t, r])
            shadow_tr[t, r] = paths.horizontal_m_tr[t, r] > onset_m
    return shadow_tr
