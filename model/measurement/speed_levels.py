"""One level for each whole standardised speed, from ten-minute samples. Axis k is that speed in m/s."""

import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from model.arrays import Floats, Ints
from model.measurement.grouping import group_means, group_medians, wind_bin

# The standard error of a median over that of a mean, for normal scatter.
_MEDIAN_FACTOR = math.sqrt(math.pi / 2)


class SpeedLevels(NamedTuple):
    samples_k: Ints
    level_db_k: Floats
    """NaN where a speed has too few samples."""
    sd_db_k: Floats
    """The standard uncertainty from the scatter of that speed's own samples."""


def moved_medians(wind_ms_i: Floats, level_db_i: Floats, speeds: int, least_samples: int) -> SpeedLevels:
    """As the French draft standard NF S 31-114 takes them."""
    k_i = wind_bin(wind_ms_i, 1)
    samples_k = np.bincount(k_i, minlength=speeds)
    median_db_k = np.where(samples_k >= least_samples, group_medians(k_i, level_db_i, speeds), np.nan)
    level_db_k = move_to_whole_speeds(group_means(k_i, wind_ms_i, np.ones(len(k_i)), speeds), median_db_k)
    sd_db_k = _MEDIAN_FACTOR * _standard_error_k(k_i, level_db_i - median_db_k[k_i], speeds)
    return SpeedLevels(samples_k, level_db_k, sd_db_k)


def move_to_whole_speeds(mean_wind_ms_k: Floats, median_db_k: Floats) -> Floats:
    """Along the line to an adjacent class: the one beyond the whole speed if it is valid, else the other."""
    moved_db_k = median_db_k.copy()
    valid = np.flatnonzero(np.isfinite(median_db_k)).tolist()
    for k in valid:
        towards = 1 if mean_wind_ms_k[k] < k else -1
        if (other := next((n for n in (k + towards, k - towards) if n in valid), None)) is not None:
            slope = (median_db_k[other] - median_db_k[k]) / (mean_wind_ms_k[other] - mean_wind_ms_k[k])
            moved_db_k[k] += slope * (k - mean_wind_ms_k[k])
    return moved_db_k


def fitted_curve(
    wind_ms_i: Floats, level_db_i: Floats, speeds: int, least_samples: int, highest_order: int
) -> SpeedLevels:
    """A least-squares polynomial through the speeds that have enough samples, read at those alone.

    Its order is the one with the least Bayesian information criterion, and less than the number of speeds.
    """
    k_i = wind_bin(wind_ms_i, 1)
    samples_k = np.bincount(k_i, minlength=speeds)
    valid_k = samples_k >= least_samples
    used_i = valid_k[k_i]
    k_i, wind_ms_i, level_db_i = k_i[used_i], wind_ms_i[used_i], level_db_i[used_i]
    if not len(k_i):
        return SpeedLevels(samples_k, *np.full((2, speeds), np.nan))

    def information(curve: Polynomial) -> float:
        variance = float(np.mean((level_db_i - curve(wind_ms_i)) ** 2)) + 1e-9
        return len(k_i) * math.log(variance) + curve.degree() * math.log(len(k_i))

    orders = range(min(highest_order, int(valid_k.sum()) - 1) + 1)
    curve = min(
        (Polynomial.fit(wind_ms_i, level_db_i, n, domain=(0, speeds)) for n in orders), key=information
    )
    sd_db_k = _standard_error_k(k_i, level_db_i - curve(wind_ms_i), speeds)
    return SpeedLevels(samples_k, np.where(valid_k, curve(np.arange(speeds)), np.nan), sd_db_k)


def fitted_line(wind_ms_i: Floats, value_i: Floats, speeds: int) -> Floats:
    """Flat beyond the winds that were sampled, and the mean if those span less than 1 m/s."""
    line = Polynomial.fit(wind_ms_i, value_i, int(np.ptp(wind_ms_i) >= 1), domain=(0, speeds))
    return line(np.clip(np.arange(speeds), wind_ms_i.min(), wind_ms_i.max()))


def _standard_error_k(k_i: Ints, residual_db_i: Floats, speeds: int) -> Floats:
    variance_k = group_means(k_i, residual_db_i**2, np.ones(len(k_i)), speeds)
    return np.sqrt(variance_k / np.maximum(np.bincount(k_i, minlength=speeds) - 1, 1))
