"""The general method of ISO 9613-2:1996, in octaves."""

import numpy as np

from model.acoustics.geometry import Paths
from model.acoustics.propagation.absorption import alpha_db_km
from model.acoustics.propagation.attenuation import Attenuation, air_db, divergence_db, meteorology_db
from model.acoustics.propagation.screening import diffraction_db
from model.arrays import Floats
from model.bands import EXACT_OCTAVES_HZ, OCTAVES_HZ
from model.relief import Relief
from model.site.rules import Air, Rules


def iso9613(paths: Paths, rules: Rules, relief: Relief | None) -> Attenuation:
    ground = ground_db(
        paths.horizontal_m_tr, paths.hubs.height_m[:, None], paths.receivers.height_m, rules.ground_factor
    )
    screening: Floats | float = 0.0
    if relief is not None:
        dz_db = diffraction_db(paths, relief)
        # Equation 12: diffraction takes the place of the ground effect.
        screening = np.where(dz_db > 0, np.clip(dz_db - ground, 0, rules.screening_max_db), 0)
    return Attenuation(
        divergence_db(paths),
        air_db(paths, alpha_db_km(EXACT_OCTAVES_HZ, rules.air or Air())),
        ground,
        screening=screening,
        meteorology=meteorology_db(paths, rules.c0_db),
    )


def ground_db(horizontal_m: Floats, source_m: Floats, receiver_m: Floats, factor: float) -> Floats:
    """As + Ar + Am of table 3, by octave on a new last axis."""
    near = 1 - np.exp(-horizontal_m / 50)
    far = 1 - np.exp(-2.8e-6 * horizontal_m**2)
    reach_m = 30 * (source_m + receiver_m)
    middle_share = 1 - reach_m / np.maximum(horizontal_m, reach_m)
    hard_db = -3 - 3 * middle_share
    bands_db = np.repeat((hard_db * (1 - factor))[..., None], len(OCTAVES_HZ), axis=-1)
    bands_db[..., 0] = hard_db
    for height_m in (source_m, receiver_m):
        low = np.exp(-0.09 * height_m**2)
        bands_db[..., 1] += factor * (3 * np.exp(-0.12 * (height_m - 5) ** 2) * near + 5.7 * low * far)
        bands_db[..., 2] += factor * 8.6 * low * near
        bands_db[..., 3] += factor * 14 * np.exp(-0.46 * height_m**2) * near
        bands_db[..., 4] += factor * 5 * np.exp(-0.9 * height_m**2) * near
    return bands_db
