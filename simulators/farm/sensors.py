"""What simulated masts and microphones measure."""

import math

import numpy as np

from model.acoustics.farm import FarmAcoustics
from model.arrays import Floats, Ints, to_db, to_energy
from model.site.checks.links import BAND
from model.site.devices import Device
from model.site.site import Site
from simulators.farm.weather import Conditions

_UNDER_LAEQ_DB = {"l50_db": 0.0, "la90_db": 2.0}
_SCATTER_DB = 1.5
# Subtracted from normally scattered levels, it leaves their energy mean unchanged.
_SCATTER_BIAS_DB = math.log(10) / 20 * _SCATTER_DB**2


def background_db(wind_ms: float) -> float:
    """An invented rural background, over the wind at the hubs."""
    return 20 + 1.2 * wind_ms


def farm_wind_ms(weather: Conditions) -> float:
    known = weather.wind_ms_t[~np.isnan(weather.wind_ms_t)]
    return float(known.mean()) if len(known) else math.nan


def mast_wind_ms(site: Site, height_m: float, weather: Conditions) -> float:
    """The power law through the turbines' mean wind at their mean hub height."""
    hub_m = sum(turbine.hub_height_m for turbine in site.turbines) / len(site.turbines)
    return farm_wind_ms(weather) * (height_m / hub_m) ** weather.shear


def mast_values(site: Site, device: Device, weather: Conditions) -> dict[str, float]:
    mast = site.masts[device.index]
    return {
        "wind_low_ms": mast_wind_ms(site, mast.low_m, weather),
        "wind_high_ms": mast_wind_ms(site, mast.high_m, weather),
    }


class Microphones:
    """They hear the expected level, prior load included, with the wind's background and some scatter."""

    def __init__(self, site: Site, seed: int) -> None:
        self._site = site
        self._acoustics = FarmAcoustics(site)
        self._prior_r = self._acoustics.prior_r("expected", "night")
        self._receiver = {receiver.name: r for r, receiver in enumerate(site.receivers)}
        self._random = np.random.default_rng(seed)

    def levels_db_r(self, mode_t: Ints, power_kw_t: Floats, weather: Conditions) -> Floats:
        mode_t, wind_ms_t = self._acoustics.turbines.sounding(mode_t, weather.wind_ms_t, power_kw_t)
        shear = weather.shear
        farm_tr = self._acoustics.energy(
            "expected", mode_t, wind_ms_t, weather.yaw_deg_t, power_kw_t, shear, shear
        )
        return to_db(farm_tr.sum(axis=0) + self._prior_r + to_energy(background_db(farm_wind_ms(weather))))

    def values(self, device: Device, levels_db_r: Floats) -> dict[str, float]:
        microphone = self._site.microphones[device.index]
        scatter_db = self._random.normal(-_SCATTER_BIAS_DB, _SCATTER_DB)
        level_db = (
            float(levels_db_r[self._receiver[microphone.receiver]]) + scatter_db - microphone.correction_db
        )
        values = {"laeq_db": level_db, "rain": 0.0}
        for name in device.inputs:
            if name in _UNDER_LAEQ_DB:
                values[name] = level_db - _UNDER_LAEQ_DB[name]
            elif band := BAND.fullmatch(name):
                values[name] = level_db + _band_db(float(band[1]), microphone.band_weighting == "A")
        return values


def _band_db(frequency_hz: float, weighted: bool) -> float:
    """A third octave against the total, in an invented spectrum that peaks at 500 Hz once A-weighted."""
    level_db = -10.3 - 1.05 * math.log2(frequency_hz / 500) ** 2
    return level_db if weighted else level_db - _a_weight_db(frequency_hz)


def _a_weight_db(frequency_hz: float) -> float:
    """IEC 61672-1."""
    f2 = frequency_hz**2
    poles = (f2 + 20.6**2) * math.sqrt((f2 + 107.7**2) * (f2 + 737.9**2)) * (f2 + 12194**2)
    return 20 * math.log10(12194**2 * f2**2 / poles) + 2
