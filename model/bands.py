"""Octave bands, and the spectrum of a mode that has none of its own."""

from collections.abc import Sequence
from math import log10

import numpy as np

from model.arrays import Floats, to_db, to_energy

OCTAVES_HZ = (63, 125, 250, 500, 1000, 2000, 4000, 8000)
EXACT_OCTAVES_HZ = 10 ** (1.8 + 0.3 * np.arange(len(OCTAVES_HZ)))

ABSENT_DB = -300.0
"""A band without sound. Finite, so that it can be interpolated."""

REFERENCE_SPECTRUM_DB = np.array([-20.3, -11.9, -7.7, -5.5, -6.0, -8.0, -12.0, ABSENT_DB])
"""The LAI's octave levels relative to LWA. They are used as published, not renormalised."""

_FIRST_OCTAVE = 18


def band_number(centre_hz: float) -> int | None:
    """10 lg(f / 1 Hz) of a nominal third-octave centre (IEC 61260); None for any other frequency."""
    exact = 10 * log10(centre_hz)
    return round(exact) if abs(exact - round(exact)) < 0.15 else None


def to_octaves(bands_hz: Sequence[float], levels_db: Floats) -> Floats:
    """Sum the last axis into OCTAVES_HZ. Bands outside them, which no method propagates, are left out."""
    octave = np.round((10 * np.log10(bands_hz) - _FIRST_OCTAVE) / 3)
    belongs = octave[:, None] == np.arange(len(OCTAVES_HZ))
    return np.maximum(to_db(to_energy(levels_db) @ belongs), ABSENT_DB)
