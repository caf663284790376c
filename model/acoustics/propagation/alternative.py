"""The alternative method of ISO 9613-2, 7.3.2: one A-weighted level, attenuated as at 500 Hz."""

import numpy as np

from model.acoustics.geometry import Paths
from model.acoustics.propagation.attenuation import Attenuation, air_db, divergence_db, meteorology_db
from model.arrays import Floats
from model.bands import OCTAVES_HZ
from model.relief import Relief

_ALPHA_DB_KM = np.full(len(OCTAVES_HZ), 1.9)


def alternative(paths: Paths, c0_db: float, relief: Relief | None) -> Attenuation:
    """Equations 10 and 11."""
    distance_m = paths.distance_m_tr
    ground_db = 4.8 - 2 * mean_height_m(paths, relief) / distance_m * (17 + 300 / distance_m)
    source_m, receiver_m = paths.hubs.height_m[:, None], paths.receivers.height_m
    direct_m2 = paths.horizontal_m_tr**2 + (source_m - receiver_m) ** 2
    mirrored_m2 = paths.horizontal_m_tr**2 + (source_m + receiver_m) ** 2
    return Attenuation(
        divergence_db(paths),
        air_db(paths, _ALPHA_DB_KM),
        ground=np.maximum(ground_db, 0)[..., None],
        solid_angle=10 * np.log10(1 + direct_m2 / mirrored_m2)[..., None],
        meteorology=meteorology_db(paths, c0_db),
    )


def mean_height_m(paths: Paths, relief: Relief | None) -> Floats:
    """The area between each path and the ground, over its length on the map."""
    height_m_tr = (paths.hubs.height_m[:, None] + paths.receivers.height_m) / 2
    for profiles in paths.profiles(relief) if relief else ():
        area_m2 = np.trapezoid(profiles.line_m - profiles.ground_m, profiles.along_m)
        height_m_tr[profiles.t, profiles.r] = np.maximum(area_m2 / profiles.along_m[:, -1], 0)
    return height_m_tr
