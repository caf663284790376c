"""The French class medians, moved to the whole wind speed."""

import numpy as np

from model.measurement.speed_levels import moved_medians
from tests.validation.cases import Case

# The class, its mean wind and median, and that median at the whole speed.
CLASSES = [(3, 2.8, 33, 33.14), (4, 4.2, 34, 33.86), (6, 5.8, 36, 36), (8, 8.2, 38, 37.8), (9, 9.2, 39, 38.8),
           (10, 9.8, 40, 40.33)]  # fmt: skip


def moved():
    """Each class has eleven samples around its mean and median. Those of 5 and 7 m/s have too few."""
    winds_ms, levels_db = [5, 7] * 9, [50, 20] * 9
    for _, wind_ms, median_db, _ in CLASSES:
        winds_ms += list(wind_ms + np.linspace(-0.2, 0.2, 11))
        levels_db += list(median_db + np.linspace(-2, 2, 11) ** 3)
    ours_db = moved_medians(np.array(winds_ms), np.array(levels_db, dtype=float), 11, 10).level_db_k
    return [
        Case(f"{median_db} dB at {wind_ms} m/s, moved to {k} m/s", moved_db, ours_db[k], within=0.01)
        for k, wind_ms, median_db, moved_db in CLASSES
    ]
