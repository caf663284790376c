"""Older measurements, given for wind at 10 m, moved to bins at the hub: FGW TR 1 Annex C, C.6."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from model.measurement.annex_c import BIN_MS, Level, SampleBin
from model.measurement.margin import CLEAR_FROM_DB, board_to_power_db, corrected_db
from model.standardised_wind import wind_10m_ms
from model.third_octaves import level_sum_db

_EXTRAPOLATION_MS = 0.25


@dataclass(frozen=True)
class Regression:
    """The board's levels as polynomials in the wind at 10 m, the constant first."""

    total: tuple[float, ...]
    background: tuple[float, ...]
    slant_distance_m: float


def to_hub_bins(
    bins_10m: Mapping[float, SampleBin], hub_height_m: float, regression: Regression | None
) -> dict[float, SampleBin]:
    """The hub bins strictly inside the measured range. Tones and impulses do not carry over.

    Without the regression, which the annex asks for, the sound power is interpolated between the bins.
    """
    winds_ms = sorted(bins_10m)
    lwa_db, uncertainty_db = np.array([bins_10m[wind_ms].level for wind_ms in winds_ms]).T
    converted = {}
    for step in range(1, math.ceil(winds_ms[-1] / wind_10m_ms(BIN_MS, hub_height_m)) + 1):
        low_ms = wind_10m_ms(step * BIN_MS, hub_height_m)
        if not winds_ms[0] < low_ms < winds_ms[-1]:
            continue
        if regression is None:
            level_db = float(np.interp(low_ms, winds_ms, lwa_db))
            starred = bool(np.interp(low_ms, winds_ms, [bins_10m[wind].starred for wind in winds_ms]) > 0)
        else:
            total_db = float(polyval(low_ms, regression.total))
            background_db = float(polyval(low_ms, regression.background))
            level_db = corrected_db(total_db, background_db) + board_to_power_db(regression.slant_distance_m)
            starred = total_db - background_db < CLEAR_FROM_DB
        if not math.isnan(level_db):
            level = Level(level_db, float(np.interp(low_ms, winds_ms, uncertainty_db)))
            converted[step * BIN_MS] = SampleBin(level, _bands_at(bins_10m, low_ms, level_db), starred)
    return converted


def _bands_at(bins_10m: Mapping[float, SampleBin], wind_ms: float, lwa_db: float) -> dict[float, Level]:
    """Third octaves between the two nearest bins that have them (C-10, C-11), scaled to the sound power."""
    winds_ms = sorted(wind for wind, one in bins_10m.items() if one.bands)
    if len(winds_ms) < 2 or not winds_ms[0] - _EXTRAPOLATION_MS < wind_ms < winds_ms[-1] + _EXTRAPOLATION_MS:
        return {}
    k = int(np.clip(np.searchsorted(winds_ms, wind_ms, side="right") - 1, 0, len(winds_ms) - 2))
    below, above = bins_10m[winds_ms[k]].bands, bins_10m[winds_ms[k + 1]].bands
    bands_hz = sorted(below.keys() & above.keys())
    if not bands_hz:
        return {}
    t = (wind_ms - winds_ms[k]) / (winds_ms[k + 1] - winds_ms[k])
    between = [(1 - t) * np.array(below[band_hz]) + t * np.array(above[band_hz]) for band_hz in bands_hz]
    level_db_b, uncertainty_db_b = np.array(between).T
    level_db_b = level_db_b + lwa_db - level_sum_db(level_db_b)
    return {hz: Level(float(level_db_b[b]), float(uncertainty_db_b[b])) for b, hz in enumerate(bands_hz)}
