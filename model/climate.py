"""The Weibull wind of each month: as the site file states it, or fitted to a recording."""

from math import gamma

import numpy as np

from model.arrays import Floats, Ints
from model.errors import InputError
from model.rating.calendars import DAY_S
from model.records.recording import Recording
from model.site.site import Site
from model.wall_clock import wall_clock

COMMON_WEIBULL = (8.0, 2.0)
"""The scale in m/s and the shape that stand in where nothing is known of a site's wind."""

# A month with less data than this takes the fit of all the data.
_LEAST_MONTH_S = 10 * DAY_S


def stated_weibull_m2(site: Site) -> Floats:
    """Each month's scale and shape."""
    climate = site.rules.wind_climate
    return np.broadcast_to(np.array(climate.weibull if climate else COMMON_WEIBULL, dtype=float), (12, 2))


def mean_ms(scale_ms: float, shape: float) -> float:
    return scale_ms * gamma(1 + 1 / shape)


def shares(edges_ms: Floats, weibull_m2: Floats) -> Floats:
    """[M, W]: the share of the time under the first edge, between each two, and above the last."""
    above_mw = np.exp(-((edges_ms / weibull_m2[:, :1]) ** weibull_m2[:, 1:]))
    return -np.diff(above_mw, prepend=1, append=0)


def months(site: Site, time_s: Floats) -> Ints:
    """From 0 for January."""
    return wall_clock(site.zone, time_s)[0].astype("datetime64[M]").astype(np.intp) % 12


def fitted_weibull_m2(site: Site, recording: Recording) -> Floats:
    """Each month's scale and shape from all turbines' anemometers, over all the years of the files."""
    wind_nt, month_n = recording.wind_ms_nt, months(site, recording.time_s_n)
    known_n = ~np.isnan(wind_nt).all(1)
    if not (wind_nt > 0).any():
        raise InputError("the files hold no wind", "Give files with a column of wind speed.")
    whole = _fit(wind_nt)
    rows = ((month_n == month) & known_n for month in range(12))
    return np.array(
        [_fit(wind_nt[n]) if n.sum() * recording.interval_s >= _LEAST_MONTH_S else whole for n in rows]
    )


def _fit(wind_ms: Floats) -> tuple[float, float]:
    """The Weibull with the same mean and nearly the same spread: k = (σ / mean)^-1.086."""
    mean = max(float(np.nanmean(wind_ms)), 1e-3)
    shape = float(np.clip(max(np.nanstd(wind_ms) / mean, 1e-3) ** -1.086, 0.8, 8))
    return float(np.clip(mean / mean_ms(1, shape), 1, 25)), shape
