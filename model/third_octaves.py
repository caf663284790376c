"""Third-octave bands, their A-weighting (IEC 61672-1), and their octaves."""

from collections.abc import Sequence

import numpy as np

from model.arrays import Floats, to_db, to_energy

_A_WEIGHTING_DB = {
    6.3: -85.4, 8: -77.8, 10: -70.4, 12.5: -63.4, 16: -56.7, 20: -50.5, 25: -44.7, 31.5: -39.4, 40: -34.6,
    50: -30.2, 63: -26.2, 80: -22.5, 100: -19.1, 125: -16.1, 160: -13.4, 200: -10.9, 250: -8.6, 315: -6.6,
    400: -4.8, 500: -3.2, 630: -1.9, 800: -0.8, 1000: 0.0, 1250: 0.6, 1600: 1.0, 2000: 1.2, 2500: 1.3,
    3150: 1.2, 4000: 1.0, 5000: 0.5, 6300: -0.1, 8000: -1.1, 10000: -2.5, 12500: -4.3, 16000: -6.6,
    20000: -9.3,
}  # fmt: skip

THIRDS_HZ = tuple(map(float, _A_WEIGHTING_DB))
OCTAVES_HZ = THIRDS_HZ[1::3]


def nominal_hz(frequency_hz: float) -> float | None:
    """The band that this centre frequency stands for (31, 31.6 and 32 are 31.5), if any."""
    nearest_hz = min(THIRDS_HZ, key=lambda band_hz: abs(frequency_hz / band_hz - 1))
    return nearest_hz if abs(frequency_hz / nearest_hz - 1) <= 0.05 else None


def a_weighting_db(bands_hz: Sequence[float]) -> Floats:
    return np.array([_A_WEIGHTING_DB[band_hz] for band_hz in bands_hz], dtype=float)


def level_sum_db(levels_db: Floats) -> Floats:
    """The energy sum over the last axis."""
    return to_db(to_energy(levels_db).sum(axis=-1))


def with_both_neighbours(bands_hz: Sequence[float]) -> list[int]:
    """The positions of the bands whose lower and upper neighbour are also in this ascending list."""
    place = [THIRDS_HZ.index(band_hz) for band_hz in bands_hz]
    return [b for b in range(1, len(place) - 1) if place[b + 1] - place[b - 1] == 2]


def octaves_db(bands_hz: Sequence[float], levels_db_b: Floats) -> dict[float, float]:
    """The level of each octave whose three thirds are all given."""
    return {
        bands_hz[b]: float(level_sum_db(levels_db_b[b - 1 : b + 2]))
        for b in with_both_neighbours(bands_hz)
        if bands_hz[b] in OCTAVES_HZ
    }
