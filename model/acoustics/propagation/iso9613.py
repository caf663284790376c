"""The general method of ISO 9613-2:1996, in octaves."""

import numpy as np

from model.acoustics.geometry import Paths
from model.acoustics.propagation.absorption import alpha_db_km
from model.acoustics.propagation.attenuation import Attenuation, air_db, divergence_db, meteorology_db
from model.acoustics.propagation.screening import diffraction_db
from model.arrays import Floats
from model.bands import EXACT_OCTAVES_HZ, OCTAVES_HZ
from model.relief import Relief
from model.site.rules import Air, GroundFactor, Rules


def iso9613(paths: Paths, rules: Rules, relief: Relief | None) -> Attenuation:
    ground = ground_db(
        paths.horizontal_m_tr, paths.hubs.height_m[:, None], paths.receivers.height_m, rules.ground_factor
    )
    screening: Floats | float = 0.0
    if relief is not None:
        dz_db = diffraction_db(paths, relief)
        # Equation 12, as ISO/TR 17534-3 (5.5) reads it: a ground that amplifies is not screened away.
        screening = np.clip(dz_db - np.maximum(ground, 0), 0, rules.screening_max_db)
    return Attenuation(
        divergence_db(paths),
        air_db(paths, alpha_db_km(EXACT_OCTAVES_HZ, rules.air or Air())),
        ground,
        screening=screening,
        meteorology=meteorology_db(paths, rules.c0_db),
    )


def ground_db(horizontal_m: Floats, source_m: Floats, receiver_m: Floats, factor: GroundFactor) -> Floats:
    """As + Ar + Am of table 3, by octave on a new last axis."""
    source_g, middle_g, receiver_g = np.broadcast_to(factor, 3)
    near = 1 - np.exp(-horizontal_m / 50)
    far = 1 - np.exp(-2.8e-6 * horizontal_m**2)
    reach_m = 30 * (source_m + receiver_m)
    middle_share = 1 - reach_m / np.maximum(horizontal_m, reach_m)
    level_db = -1.5 * (2 - source_g - receiver_g) - 3 * middle_share * (1 - middle_g)
    bands_db = np.repeat(level_db[..., None], len(OCTAVES_HZ), axis=-1)
    bands_db[..., 0] = -3 - 3 * middle_share
    for height_m, g in ((source_m, source_g), (receiver_m, receiver_g)):
        low = np.exp(-0.09 * height_m**2)
        bands_db[..., 1] += g * (3 * np.exp(-0.12 * (height_m - 5) ** 2) * near + 5.7 * low * far)
        bands_db[..., 2] += g * 8.6 * low * near
        bands_db[..., 3] += g * 14 * np.exp(-0.46 * height_m**2) * near
        bands_db[..., 4] += g * 5 * np.exp(-0.9 * height_m**2) * near
    return bands_db
