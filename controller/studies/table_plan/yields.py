"""What a table costs in a year, in the wind of a recording or of a common climate."""

from datetime import UTC, datetime

import numpy as np

from model.arrays import Floats, Ints
from model.climate import COMMON_WEIBULL
from model.permit.permit import Permit, running_mode
from model.records.recording import Recording
from model.turbines import Turbines

_YEAR_H = 8760


def weibull_year(turbines: Turbines) -> Recording:
    """The coming year. Every wind and direction comes about equally often in every part of it."""
    n = np.arange(6 * _YEAR_H)
    # Steps by two irrational shares spread evenly, and unlike random draws they leave no clumps.
    share_n, turn_n = ((0.5 + n * step) % 1 for step in (0.7548776662466927, 0.5698402909980532))
    ones_t = np.ones(len(turbines.t))
    scale_ms, shape = COMMON_WEIBULL
    wind_nt = np.outer(scale_ms * (-np.log1p(-share_n)) ** (1 / shape), ones_t)
    start_s = datetime.now(UTC).replace(day=1, hour=0, minute=0, second=0, microsecond=0).timestamp()
    power_nt = turbines.power_kw(np.zeros_like(turbines.t), wind_nt)
    return Recording(start_s, 600, wind_nt, power_nt, np.outer(360 * turn_n, ones_t))


def modes_under(permit: Permit, recording: Recording) -> Ints:
    """Each row's modes if the table is followed at once. The hubs' mean wind stands in for a mast's."""
    wind_nt = recording.wind_ms_nt
    looked_up = permit.table_wind(wind_nt, recording.yaw_deg_nt, wind_nt.mean(axis=1))
    return running_mode(permit.ceiling(recording.time_s_n, *looked_up).mode)


def power_kw_nt(turbines: Turbines, recording: Recording, mode_nt: Ints) -> Floats:
    """The recording is taken as unrestricted operation."""
    return recording.power_kw_nt * turbines.power_share(mode_nt, recording.wind_ms_nt)


def yearly_mwh(turbines: Turbines, recording: Recording, mode_nt: Ints) -> float:
    """Scaled to a year from the rows that have a power."""
    power_nt = power_kw_nt(turbines, recording, mode_nt)
    mean_kw_t = np.fmax(power_nt, 0).sum(axis=0) / np.maximum((~np.isnan(power_nt)).sum(axis=0), 1)
    return float(mean_kw_t.sum()) * _YEAR_H / 1000
