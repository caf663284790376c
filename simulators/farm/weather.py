"""What the turbines meet: invented wind, or a recording's."""

from typing import NamedTuple, Protocol

import numpy as np

from model.arrays import Floats
from model.records.recording import Recording
from model.site.site import Site
from model.turbines import Turbines

_HOUR_S = 3600
_WAVES = 24
_PREVAILING_DEG = 240


class Conditions(NamedTuple):
    """NaN where a recording has no value."""

    wind_ms_t: Floats
    power_kw_t: Floats
    """What each turbine would give in its first mode."""
    yaw_deg_t: Floats
    wind_sd_ms_t: Floats
    temperature_c_t: Floats
    shear: float


class Weather(Protocol):
    def at(self, time_s: float) -> Conditions: ...


class _Waves:
    """Channels of seeded noise with unit variance, as sums of sines, so that any moment can be asked for."""

    def __init__(
        self, random: np.random.Generator, channels: int, shortest_s: float, longest_s: float
    ) -> None:
        period_s = np.exp(random.uniform(np.log(shortest_s), np.log(longest_s), (channels, _WAVES)))
        self._rate = 2 * np.pi / period_s
        self._phase = random.uniform(0, 2 * np.pi, period_s.shape)
        # Kolmogorov's spectrum: amplitude grows with the cube root of the period.
        weight = np.cbrt(period_s)
        self._amplitude = weight * np.sqrt(2 / (weight**2).sum(axis=1, keepdims=True))

    def at(self, time_s: float) -> Floats:
        return (self._amplitude * np.sin(self._rate * time_s + self._phase)).sum(axis=1)


class SyntheticWeather:
    """Wind that swells and veers over hours for the whole farm, with gusts of its own at each turbine."""

    def __init__(
        self,
        site: Site,
        seed: int = 0,
        mean_ms: float = 10,
        *,
        spread: float = 0.15,
        longest_s: float = 6 * _HOUR_S,
        shift_s: float = 0,
    ) -> None:
        """The slow swell has the relative standard deviation `spread`, and periods up to `longest_s`."""
        self._turbines = Turbines(site)
        self._turbines.require_power_curves()
        self._mean_ms = mean_ms
        self._spread = spread
        self._shift_s = shift_s
        random = np.random.default_rng(seed)
        self._farm = _Waves(random, 3, _HOUR_S / 3, longest_s)
        self._local = _Waves(random, 2 * len(site.turbines), 40, 900)

    def at(self, time_s: float) -> Conditions:
        time_s += self._shift_s
        swell, veer, calmness = self._farm.at(time_s)
        gust_t, wander_t = self._local.at(time_s).reshape(2, -1)
        farm_ms = self._mean_ms * np.exp(self._spread * swell - self._spread**2 / 2)
        wind_ms_t = np.minimum(farm_ms * (1 + 0.06 * gust_t), 40)
        shear = float(np.clip(0.22 + 0.08 * calmness, 0.03, 0.55))
        return Conditions(
            wind_ms_t,
            self._turbines.power_kw(np.zeros_like(self._turbines.t), wind_ms_t),
            (_PREVAILING_DEG + 300 * self._spread * veer + 3 * wander_t) % 360,
            wind_ms_t * (0.16 - 0.2 * shear),
            np.full_like(wind_ms_t, 9 + 3 * veer),
            shear,
        )


class RecordedWeather:
    """Each row holds for its interval. After the last row the recording begins again."""

    def __init__(self, site: Site, recording: Recording, shift_s: float = 0) -> None:
        """The recording's time is the clock's plus `shift_s`."""
        self.end_s = recording.end_s - shift_s
        self._recording = recording
        self._start_s = recording.start_s - shift_s
        self._unknown_t = np.full(len(site.turbines), np.nan)

    def at(self, time_s: float) -> Conditions:
        data = self._recording
        row = int((time_s - self._start_s) // data.interval_s) % len(data.wind_ms_nt)
        wind_sd_ms_t, temperature_c_t = (
            self._unknown_t if column is None else column[row]
            for column in (data.wind_sd_ms_nt, data.temperature_c_nt)
        )
        wind_ms_t, power_kw_t, yaw_deg_t = data.wind_ms_nt[row], data.power_kw_nt[row], data.yaw_deg_nt[row]
        return Conditions(wind_ms_t, power_kw_t, yaw_deg_t, wind_sd_ms_t, temperature_c_t, 0.2)


def synthetic_recording(
    site: Site, start_s: float, end_s: float, interval_s: float = 600, seed: int = 0, mean_ms: float = 7.5
) -> Recording:
    """Invented SCADA data of unrestricted operation, with calms and storms that last for days."""
    weather = SyntheticWeather(site, seed, mean_ms, spread=0.4, longest_s=120 * _HOUR_S)
    rows = [weather.at(time_s) for time_s in np.arange(start_s, end_s, interval_s)]
    wind_ms, power_kw, yaw_deg, wind_sd_ms, temperature_c, _ = map(np.array, zip(*rows, strict=True))
    return Recording(
        start_s,
        interval_s,
        wind_ms,
        power_kw,
        yaw_deg,
        wind_sd_ms_nt=wind_sd_ms,
        temperature_c_nt=temperature_c,
    )
