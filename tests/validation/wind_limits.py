"""Limits that follow the wind: the standardised wind, the French allowance, and the moved medians."""

import numpy as np

from model.measurement.speed_levels import moved_medians
from model.standardised_wind import wind_10m_ms
from tests.model.rating.test_wind_limits import flat, north
from tests.support.wind_rules import wind_data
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


def allowed():
    cases = [Case("8 m/s at 100 m, standardised to 10 m, in m/s", 5.577, wind_10m_ms(8, 100), within=0.001)]
    for background_db, farm_db in {25: 34.54, 30: 33.35, 32: 31.98, 35: 34.98, 40: 39.98}.items():
        ours_db = north(wind_data(curves=[flat(background_db)]), 5).allowed_db
        cases.append(
            Case(f"the farm's level at night, over {background_db} dB", farm_db, ours_db, within=0.01)
        )
    return cases
