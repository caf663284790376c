"""The one wind by which a farm is rated: the mean standardised wind and direction of its turbines."""

from math import atan2, degrees, nan

import numpy as np

from model.arrays import Floats
from model.rating.criterion import UNKNOWN_WIND, Wind
from model.turbines import Turbines


def wind_terms(turbines: Turbines, wind_ms_t: Floats, yaw_deg_t: Floats) -> Floats:
    """[..., 4] from anemometers and reported yaws. These may be summed over time before `mean_wind`."""
    facing_t = np.radians(yaw_deg_t + turbines.yaw_offset_deg_t)
    terms = (wind_ms_t * turbines.to_10m_t, ~np.isnan(wind_ms_t), np.sin(facing_t), np.cos(facing_t))
    return np.stack([np.nansum(term_t, axis=-1) for term_t in terms], axis=-1)


def mean_wind(terms: Floats | float) -> Wind:
    """A plain number is a sum to which nothing was added."""
    if not isinstance(terms, np.ndarray):
        return UNKNOWN_WIND
    speeds_ms, known, east, north = terms.tolist()
    direction_deg = round(degrees(atan2(east, north)), 6) % 360 if east or north else nan
    return Wind(speeds_ms / known if known else nan, direction_deg)
