"""Statistics of values that are sorted into numbered groups."""

import numpy as np

from model.arrays import Floats, Ints

_SD_PER_MAD = 1.4826


def group_means(group_n: Ints, value_n: Floats, weight_n: Floats, groups: int = 0) -> Floats:
    """The weighted mean of each group's known values; NaN for a group without any."""
    known = np.isfinite(value_n)
    total = np.bincount(group_n, np.where(known, value_n, 0) * weight_n, groups)
    weight = np.bincount(group_n, known * weight_n, groups)
    return np.divide(total, weight, out=np.full(len(total), np.nan), where=weight > 0)


def group_medians(group_n: Ints, value_n: Floats, groups: int = 0) -> Floats:
    """The median of each group; NaN for an empty one."""
    return group_quantiles(group_n, value_n, 0.5, groups)


def group_quantiles(group_n: Ints, value_n: Floats, quantile: float, groups: int = 0) -> Floats:
    """Linear between the two nearest values of each group; NaN for an empty one."""
    count = np.bincount(group_n, minlength=groups)
    filled = count > 0
    place = (np.cumsum(count) - count + quantile * (count - 1))[filled]
    ordered = value_n[np.lexsort((value_n, group_n))]
    below, above = ordered[np.floor(place).astype(np.intp)], ordered[np.ceil(place).astype(np.intp)]
    quantiles = np.full(len(count), np.nan)
    quantiles[filled] = np.where(below == above, below, below * (1 - place % 1) + above * (place % 1))
    return quantiles


def robust_sd(residual_n: Floats) -> float:
    """The standard deviation that residuals about zero would have without their outliers."""
    return _SD_PER_MAD * float(np.median(np.abs(residual_n))) if len(residual_n) else 0.0


def wind_bin(wind_ms_n: Floats, bin_ms: float) -> Ints:
    """Bin k is centred on k × `bin_ms`."""
    return np.floor(np.maximum(wind_ms_n, 0) / bin_ms + 0.5).astype(np.intp)
