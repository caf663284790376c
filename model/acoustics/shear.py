"""The shear exponent from the best source at hand: a mast, else turbulence, else wind and sun."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from math import isfinite

import numpy as np
from numpy.typing import NDArray

from model.acoustics.pasquill import EXPONENTS, shear_range, sun_elevation_deg
from model.arrays import Floats
from model.records.recording import Recording
from model.records.snapshot import Reading, SensorReading, Shear
from model.site.site import Site

_AVERAGE_S = 600
# A logger that reports ten-minute means must not go stale between two of them.
MAST_STALE_S = 900
# In lighter wind a cup's friction decides the ratio of two speeds, and the turbulence intensity.
_LEAST_MAST_MS, _LEAST_TURBULENT_MS = 2.0, 4.0
# Beyond these a sensor is iced or broken.
_PLAUSIBLE_SHEAR = (-0.5, 1.5)


@dataclass(frozen=True)
class MastSeries:
    """Shear exponents that each hold from `time_s` for one interval. NaN is unknown."""

    time_s: Floats
    interval_s: float
    shear: Floats
    wind_ms: Floats | None = None
    """At the upper height."""

    def over(self, values: Floats, recording: Recording) -> Floats:
        """A row may span several of the mast's, and then it counts only if none of them is missing."""
        parts = max(1, round(recording.interval_s / self.interval_s))
        time_s = recording.time_s_n[:, None] + (np.arange(parts) + 0.5) * recording.interval_s / parts
        row = np.searchsorted(self.time_s, time_s, side="right") - 1
        within = (row >= 0) & (time_s < self.time_s[row] + self.interval_s)
        return np.where(within, values[row], np.nan).mean(axis=1)


def exponent(low_ms: Floats, high_ms: Floats, low_m: float, high_m: float) -> Floats:
    """The exponent of the power law through two speeds; NaN where they cannot be trusted."""
    low_ms, high_ms = (np.where(speed >= _LEAST_MAST_MS, speed, np.nan) for speed in (low_ms, high_ms))
    shear = np.log(high_ms / low_ms) / np.log(high_m / low_m)
    return np.where((shear >= _PLAUSIBLE_SHEAR[0]) & (shear <= _PLAUSIBLE_SHEAR[1]), shear, np.nan)


def shear_of_recording(
    site: Site, recording: Recording, mast: MastSeries | None = None
) -> tuple[Floats, Floats, NDArray[np.str_]]:
    """The lowest and highest exponent that each row leaves open, and the name of their source."""
    time_s = recording.time_s_n
    low, high, source = _Estimator(site).estimate(time_s, recording.wind_ms_nt, recording.wind_sd_ms_nt)
    if mast is None:
        return low, high, source
    shear = mast.over(mast.shear, recording)
    unknown = np.isnan(shear)
    return np.where(unknown, low, shear), np.where(unknown, high, shear), np.where(unknown, source, "mast")


class ShearTracker:
    """The live service's view. A mast's speeds are averaged over ten minutes, as the exponent presumes."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._estimator = _Estimator(site)
        self._samples: dict[str, deque[tuple[float, float, float]]] = {m.name: deque() for m in site.masts}

    def update(self, time_s: float, readings: Sequence[Reading], sensors: Sequence[SensorReading]) -> Shear:
        for sensor in sensors:
            if sensor.kind == "mast" and sensor.name in self._samples:
                self._remember(sensor)
        measured = [shear for shear in self._measured(time_s) if isfinite(shear)]
        if measured:
            return Shear(min(measured), max(measured), "mast")

        oldest_s = time_s - self._site.control.stale_after_s
        fresh = [r if r.sampled_s is not None and r.sampled_s >= oldest_s else Reading() for r in readings]
        wind_ms_nt = np.array([[reading.wind_ms for reading in fresh]], dtype=float)
        wind_sd_ms_nt = np.array([[reading.wind_sd_ms for reading in fresh]], dtype=float)
        low, high, source = self._estimator.estimate(np.array([time_s]), wind_ms_nt, wind_sd_ms_nt)
        return Shear(float(low[0]), float(high[0]), str(source[0]))

    def _remember(self, sensor: SensorReading) -> None:
        samples, sampled_s = self._samples[sensor.name], sensor.sampled_s
        low_ms, high_ms = sensor.values.get("wind_low_ms"), sensor.values.get("wind_high_ms")
        if sampled_s is None or low_ms is None or high_ms is None:
            return
        while samples and samples[-1][0] >= sampled_s:  # the same sample again, or a clock set back
            samples.pop()
        samples.append((sampled_s, low_ms, high_ms))
        while samples[0][0] <= sampled_s - _AVERAGE_S:
            samples.popleft()

    def _measured(self, time_s: float) -> list[float]:
        shears = []
        for mast in self._site.masts:
            samples = self._samples[mast.name]
            if samples and abs(time_s - samples[-1][0]) <= MAST_STALE_S:
                _, low_ms, high_ms = np.mean(samples, axis=0)
                shears.append(float(exponent(low_ms, high_ms, mast.low_m, mast.high_m)))
        return shears


class _Estimator:
    """What the turbines' own signals and the calendar say."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._hub_m = float(np.mean([turbine.hub_height_m for turbine in site.turbines]))
        self._degrees = _degrees(site)
        self._nights = site.nights

    def estimate(
        self, time_s: Floats, wind_ms_nt: Floats, wind_sd_ms_nt: Floats | None
    ) -> tuple[Floats, Floats, NDArray[np.str_]]:
        low, high = np.full((2, len(time_s)), np.nan)
        source = np.full(len(time_s), "unknown")
        if self._degrees is not None:
            # In summer the sun may be up during the rules' night.
            night = self._nights.is_night(time_s)
            sun_deg = np.where(night, -90, sun_elevation_deg(time_s, *self._degrees))
            low, high = shear_range(np.fmax.reduce(wind_ms_nt, axis=1), self._hub_m, sun_deg)
            source = np.full(len(time_s), "wind_and_sun")
        if wind_sd_ms_nt is None:
            return low, high, source

        # Wakes only add turbulence, so the calmest turbine is nearest to the free wind.
        usable = (wind_ms_nt >= _LEAST_TURBULENT_MS) & (wind_sd_ms_nt > 0)
        intensity = np.fmin.reduce(wind_sd_ms_nt / np.where(usable, wind_ms_nt, np.nan), axis=1)
        mixed = intensity > self._site.rules.corrections.well_mixed_ti
        layered = intensity < 0.5 * self._site.rules.corrections.well_mixed_ti
        known = ~np.isnan(intensity)
        low = np.where(known, np.where(layered, EXPONENTS["D"], EXPONENTS["A"]), low)
        high = np.where(known, np.where(mixed, EXPONENTS["D"], EXPONENTS["F"]), high)
        return low, high, np.where(known, "turbulence", source)


def _degrees(site: Site) -> tuple[float, float] | None:
    """The farm's latitude and longitude, if the site says where it is."""
    if site.crs is None:
        return None
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        transformer = Transformer.from_crs(site.crs, "EPSG:4326", always_xy=True)
    except ProjError:
        return None
    longitude, latitude = transformer.transform(site.turbines[0].x, site.turbines[0].y)
    return (latitude, longitude) if isfinite(latitude + longitude) else None
