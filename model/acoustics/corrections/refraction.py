"""The excess attenuation downwind of each turbine, as a table over wind and shear."""

from functools import lru_cache

import numpy as np

from model.acoustics.corrections.rays import STEP_M, excess_db_px, log_speeds_pz, wake_deficit_ms
from model.acoustics.geometry import Paths
from model.arrays import Bools, Floats
from model.turbines import Turbines

# What Kühner's paper covers. Outside it there is no credit.
WINDS_MS = np.arange(7.0, 14.0)
SHEARS = np.array([0.2, 0.3, 0.4, 0.5])
SECTOR_DEG = 30
NEAREST_M, FARTHEST_M = 150, 1500
# The paper has level ground and microphones up to 6 m. These two say how far we stretch that.
HIGHEST_RECEIVER_M = 10
LEVEL_WITHIN_M = 20

_STEPS = round(FARTHEST_M / STEP_M)


def covered_tr(paths: Paths) -> Bools:
    distance_m = np.round(paths.horizontal_m_tr)
    level = np.abs(paths.hubs.ground_m[:, None] - paths.receivers.ground_m) <= LEVEL_WITHIN_M
    low = paths.receivers.height_m <= HIGHEST_RECEIVER_M
    return (distance_m >= NEAREST_M) & (distance_m <= FARTHEST_M) & level & low


def excess_db_tr(turbines: Turbines, paths: Paths, distance_m_tr: Floats) -> Floats:
    """[T, R, wind, shear] at these distances, for each covered path's turbine and receiver height.

    The wake is that of the turbine's first mode. Without a power curve there is none.
    """
    site = turbines.site
    table_db = np.zeros((*distance_m_tr.shape, len(WINDS_MS), len(SHEARS)))
    power_kw_wt = turbines.power_kw(np.zeros_like(turbines.t), WINDS_MS[:, None])
    heights_m = np.round(paths.receivers.height_m)
    for t, (turbine, covered_r) in enumerate(zip(site.turbines, covered_tr(paths), strict=True)):
        radius_m = site.type_of(turbine).rotor_diameter_m / 2
        for height_m in np.unique(heights_m[covered_r]):
            r = covered_r & (heights_m == height_m)
            traced_xws = _traced(round(turbine.hub_height_m), radius_m, tuple(power_kw_wt[:, t]), height_m)
            position = np.clip(distance_m_tr[t, r] / STEP_M - 1, 0, _STEPS - 1)
            before = np.minimum(position.astype(np.intp), _STEPS - 2)
            share = (position - before)[:, None, None]
            table_db[t, r] = (1 - share) * traced_xws[before] + share * traced_xws[before + 1]
    return table_db


@lru_cache(maxsize=256)
def _traced(hub_m: float, radius_m: float, power_kw_w: tuple[float, ...], receiver_m: float) -> Floats:
    deficit_ms_w = wake_deficit_ms(WINDS_MS, np.array(power_kw_w), radius_m)
    wind_ms, deficit_ms = (np.repeat(values, len(SHEARS)) for values in (WINDS_MS, deficit_ms_w))
    profiles = log_speeds_pz(hub_m, radius_m, wind_ms, np.tile(SHEARS, len(WINDS_MS)), deficit_ms)
    excess_px = excess_db_px(profiles, hub_m, radius_m, receiver_m, _STEPS)
    return excess_px.T.reshape(_STEPS, len(WINDS_MS), len(SHEARS))
