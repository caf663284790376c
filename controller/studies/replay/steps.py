"""Cuts a stretch of a recording into steps."""

import math
from typing import NamedTuple

import numpy as np

from model.arrays import Bools, Floats, Ints
from model.records.recording import Recording
from model.turbines import UNKNOWN, Turbines

# Values are rounded once, before anything sees them, so that the trace holds exactly what was rated.
WIND_DIGITS, POWER_DIGITS, ANGLE_DIGITS = 5, 4, 4
# The integral time scale of IEC 61400-1's turbulence (a length of 340 m) at about 10 m/s.
_GUST_S = 30.0


class Shears(NamedTuple):
    """The range of shear exponents left open, for each row of a recording."""

    low_n: Floats
    high_n: Floats


class Steps(NamedTuple):
    """Steps that lie in the same recorded row share one row here, on axis i."""

    time_s_n: Floats
    step_s: float
    row_n: Ints
    wind_ms_it: Floats
    power_kw_it: Floats
    yaw_deg_it: Floats
    rotor_rpm_it: Floats
    mode_it: Ints
    shear_i2: Floats
    mast_ms_i: Floats
    assumed_it: Bools
    """Where the mode is an assumption."""


def cut(recording: Recording, shears: Shears, start_s: float, end_s: float, step_s: float) -> Steps:
    """Each step takes the row that it starts in, or the mean of its rows if they are shorter than it."""
    time_s_n = start_s + step_s * np.arange(math.ceil((end_s - start_s) / step_s - 1e-9))
    first_n = np.floor((time_s_n - recording.start_s) / recording.interval_s + 1e-9).astype(np.intp)
    first_i, row_n = np.unique(first_n, return_inverse=True)
    rows_ik = first_i[:, None] + np.arange(max(round(step_s / recording.interval_s), 1))
    rows, turbines = recording.wind_ms_nt.shape
    outside_ik = (rows_ik < 0) | (rows_ik >= rows)

    def take(values: np.ndarray | None, missing: float = np.nan) -> np.ndarray:
        if values is None:
            return np.full((*rows_ik.shape, turbines), missing)
        taken = values[np.clip(rows_ik, 0, rows - 1)]
        taken[outside_ik] = missing
        return taken

    yaw_ikt = take(recording.yaw_deg_nt)
    if rows_ik.shape[1] > 1:
        sine_it, cosine_it = (_mean(part(np.radians(yaw_ikt))) for part in (np.sin, np.cos))
        yaw_ikt = np.degrees(np.arctan2(sine_it, cosine_it))[:, None] % 360
    return Steps(
        time_s_n,
        step_s,
        row_n,
        _mean(take(recording.wind_ms_nt)).round(WIND_DIGITS),
        _mean(take(recording.power_kw_nt)).round(POWER_DIGITS),
        yaw_ikt[:, 0].round(ANGLE_DIGITS),
        _mean(take(recording.rotor_rpm_nt)).round(ANGLE_DIGITS),
        take(recording.mode_nt, UNKNOWN)[:, 0],
        np.stack([take(shears.low_n).min(1), take(shears.high_n).max(1)], axis=1).round(ANGLE_DIGITS),
        _mean(take(None if recording.mast_ms_n is None else recording.mast_ms_n[:, None]))[:, 0],
        take(recording.assumed_nt, False)[:, 0],
    )


def with_turbulence(steps: Steps, turbines: Turbines, intensity: float, seed: int) -> Steps:
    """Give each turbine gusts of its own, and let its power follow them along the first mode's curve."""
    noise_nt = np.random.default_rng([seed, int(steps.time_s_n[0]) % 2**32]).normal(
        size=(len(steps.row_n), len(turbines.t))
    )
    keep = math.exp(-steps.step_s / _GUST_S)
    for n in range(1, len(noise_nt)):
        noise_nt[n] = keep * noise_nt[n - 1] + math.sqrt(1 - keep**2) * noise_nt[n]
    mean_nt, power_nt = steps.wind_ms_it[steps.row_n], steps.power_kw_it[steps.row_n]
    wind_nt = np.maximum(mean_nt * (1 + intensity * noise_nt), 0)
    first_t = np.zeros_like(turbines.t)
    mean_kw_nt = turbines.power_kw(first_t, mean_nt)
    gust_nt = np.where(
        mean_kw_nt > 0, turbines.power_kw(first_t, wind_nt) / np.where(mean_kw_nt > 0, mean_kw_nt, 1), 1
    )
    return steps._replace(
        row_n=np.arange(len(steps.row_n)),
        wind_ms_it=wind_nt.round(WIND_DIGITS),
        power_kw_it=np.minimum(power_nt * gust_nt, np.maximum(power_nt, turbines.rated_kw_t)).round(
            POWER_DIGITS
        ),
        yaw_deg_it=steps.yaw_deg_it[steps.row_n],
        rotor_rpm_it=steps.rotor_rpm_it[steps.row_n],
        mode_it=steps.mode_it[steps.row_n],
        shear_i2=steps.shear_i2[steps.row_n],
        mast_ms_i=steps.mast_ms_i[steps.row_n],
        assumed_it=steps.assumed_it[steps.row_n],
    )


def power_by_mode(steps: Steps, turbines: Turbines) -> Floats:
    """What each mode gives, [i, T, M], if the recording is unrestricted operation. Negative power is none."""
    share_imt = turbines.power_share(np.arange(turbines.stop + 1)[:, None], steps.wind_ms_it[:, None])
    power_imt = np.maximum(steps.power_kw_it, 0)[:, None] * share_imt
    power_imt[:, turbines.stop] = 0
    return power_imt.swapaxes(1, 2).round(POWER_DIGITS)


def _mean(values_ikt: Floats) -> Floats:
    """Of the values that are known."""
    if values_ikt.shape[1] == 1:
        return values_ikt[:, 0]
    known_it = (~np.isnan(values_ikt)).sum(1)
    return np.nansum(values_ikt, 1) / np.where(known_it > 0, known_it, np.nan)
