"""A turbine's apparent sound power from a microphone on the ground board, after IEC 61400-11."""

import math
from dataclasses import dataclass, field

import numpy as np

from model.arrays import Bools, Floats, to_db, to_energy
from model.measurement.acceptance import Status
from model.measurement.annex_c import BIN_MS, Level
from model.measurement.grouping import group_means, wind_bin
from model.measurement.margin import CLEAR_FROM_DB, MASKED_BELOW_DB, board_to_power_db
from model.third_octaves import level_sum_db

LEAST_BIN_S = 100.0
"""Ten of the standard's 10-second means."""
_READABLE_SHARES = (0.05, 0.95)
_WIND_SD_MS = 0.2
# The background is bridged over a gap in the wind up to this wide.
_BRIDGE_MS = 1.5


@dataclass(frozen=True)
class BoardSamples:
    """Axis i is the interval. Bands are A-weighted."""

    running_i: Bools
    seconds_i: Floats
    wind_ms_i: Floats
    level_db_i: Floats
    bands_hz: tuple[float, ...]
    bands_db_ib: Floats


@dataclass(frozen=True)
class EmissionBin:
    wind_ms: float
    status: Status
    operating_s: float
    background_s: float
    total_db: float = math.nan
    background_db: float = math.nan
    level: Level = field(default_factory=lambda: Level(math.nan, math.nan))
    bands: dict[float, Level] = field(default_factory=dict)
    bracketed_hz: tuple[float, ...] = ()
    """Bands less than 3 dB over the background, whose level is an upper bound."""


def wind_from_power(curve_ms: Floats, curve_kw: Floats, power_kw_i: Floats) -> Floats:
    """The power curve read backwards; NaN where it is too flat for that."""
    rising = slice(0, int(np.argmax(curve_kw)) + 1)
    low_kw, high_kw = np.multiply(_READABLE_SHARES, curve_kw.max())
    readable_i = (power_kw_i >= max(low_kw, curve_kw[0])) & (power_kw_i <= high_kw)
    wind_ms_i = np.interp(power_kw_i, np.maximum.accumulate(curve_kw[rising]), curve_ms[rising])
    return np.where(readable_i, wind_ms_i, np.nan)


def scale_to(derived_ms_i: Floats, anemometer_ms_i: Floats) -> float:
    """The factor κ that makes an anemometer agree with the power curve; NaN if they never overlap."""
    both_i = np.isfinite(derived_ms_i) & (anemometer_ms_i > 0)
    return float(np.mean(derived_ms_i[both_i] / anemometer_ms_i[both_i])) if both_i.any() else math.nan


def sound_power(samples: BoardSamples, slant_distance_m: float, instrument_db: float) -> list[EmissionBin]:
    """One result for each bin from the lowest to the highest wind in which the turbine ran."""
    # Column 0 is the LAeq. Each spectrum is scaled to it, as the meter's bands never add up exactly.
    levels_db_ib = samples.level_db_i[:, None]
    if samples.bands_hz:
        scaled_db_ib = samples.bands_db_ib + levels_db_ib - level_sum_db(samples.bands_db_ib)[:, None]
        levels_db_ib = np.hstack([levels_db_ib, scaled_db_ib])
    total, background = (
        _BinMeans(samples, levels_db_ib, chosen) for chosen in (samples.running_i, ~samples.running_i)
    )
    ran = np.flatnonzero(total.seconds_w)
    to_power_db = board_to_power_db(slant_distance_m)
    return [
        _bin(w, total, background, samples.bands_hz, to_power_db, instrument_db)
        for w in (range(ran[0], ran[-1] + 1) if len(ran) else ())
    ]


class _BinMeans:
    """The energy means of the bins that have enough data, each at its own mean wind."""

    def __init__(self, samples: BoardSamples, levels_db_ib: Floats, chosen_i: Bools) -> None:
        bins = int(wind_bin(samples.wind_ms_i, BIN_MS).max(initial=0)) + 1
        wind_ms_i, seconds_i = samples.wind_ms_i[chosen_i], samples.seconds_i[chosen_i]
        w_i = wind_bin(wind_ms_i, BIN_MS)
        self.seconds_w = np.bincount(w_i, seconds_i, bins)
        enough_w = self.seconds_w >= LEAST_BIN_S
        count_w = np.bincount(w_i, minlength=bins)
        levels_db, sds_db = [], []
        for level_db_i in levels_db_ib[chosen_i].T:
            level_db_w = to_db(group_means(w_i, to_energy(level_db_i), seconds_i, bins))
            variance_w = group_means(w_i, (level_db_i - level_db_w[w_i]) ** 2, seconds_i, bins)
            levels_db.append(level_db_w[enough_w])
            sds_db.append(np.sqrt(variance_w / np.maximum(count_w - 1, 1))[enough_w])
        self._wind_ms = group_means(w_i, wind_ms_i, seconds_i, bins)[enough_w]
        self._level_db, self._sd_db = np.transpose(levels_db), np.transpose(sds_db)

    def at(self, w: int) -> tuple[Floats, Floats, float] | None:
        """Levels, their uncertainties and the LAeq's slope at a bin's centre, from the two nearest means."""
        centre_ms, known = w * BIN_MS, len(self._wind_ms)
        own = self.seconds_w[w] >= LEAST_BIN_S
        if known >= 2:
            low = int(np.clip(np.searchsorted(self._wind_ms, centre_ms) - 1, 0, known - 2))
            apart_ms = self._wind_ms[low + 1] - self._wind_ms[low]
            t = (centre_ms - self._wind_ms[low]) / apart_ms
            # Beyond the outermost mean the line goes on only within that mean's own bin.
            if apart_ms <= _BRIDGE_MS and (0 <= t <= 1 or (own and -1 <= t <= 2)):
                below_db, above_db = self._level_db[low], self._level_db[low + 1]
                sd_db = np.hypot((1 - t) * self._sd_db[low], t * self._sd_db[low + 1])
                return below_db + t * (above_db - below_db), sd_db, float((above_db - below_db)[0] / apart_ms)
        if not own:
            return None
        nearest = int(np.argmin(np.abs(self._wind_ms - centre_ms)))
        return self._level_db[nearest], self._sd_db[nearest], 0.0


def _bin(
    w: int, total: _BinMeans, background: _BinMeans, bands_hz: tuple[float, ...], to_power_db: float,
    instrument_db: float,
) -> EmissionBin:  # fmt: skip
    place = w * BIN_MS
    seconds = float(total.seconds_w[w]), float(background.seconds_w[w])
    running, standing = total.at(w), background.at(w)
    if running is None or seconds[0] < LEAST_BIN_S:
        return EmissionBin(place, "lacks_operation", *seconds)
    total_db_b, total_sd_db_b, slope = running
    if standing is None:
        return EmissionBin(place, "lacks_background", *seconds, float(total_db_b[0]))
    background_db_b, background_sd_db_b, _ = standing
    margin_db_b = total_db_b - background_db_b
    heard_db = float(total_db_b[0]), float(background_db_b[0])
    if margin_db_b[0] < MASKED_BELOW_DB:
        return EmissionBin(place, "masked", *seconds, *heard_db)

    masking_b = 1 / (to_energy(np.maximum(margin_db_b, MASKED_BELOW_DB)) - 1)
    lwa_db_b = total_db_b - to_db(1 + masking_b) + to_power_db
    scatter_db_b = np.hypot((1 + masking_b) * total_sd_db_b, masking_b * background_sd_db_b)
    sd_db_b = np.hypot(scatter_db_b, math.hypot(instrument_db, slope * _WIND_SD_MS))
    bands = {
        band_hz: Level(float(lwa_db_b[b]), float(sd_db_b[b]))
        for b, band_hz in enumerate(bands_hz, start=1)
        if np.isfinite(lwa_db_b[b])
    }
    whole_spectrum = bands_hz and len(bands) == len(bands_hz)
    level = Level(float(level_sum_db(lwa_db_b[1:]) if whole_spectrum else lwa_db_b[0]), float(sd_db_b[0]))
    bracketed_hz = tuple(hz for b, hz in enumerate(bands_hz, start=1) if margin_db_b[b] < MASKED_BELOW_DB)
    status: Status = "clear" if margin_db_b[0] >= CLEAR_FROM_DB else "starred"
    return EmissionBin(place, status, *seconds, *heard_db, level, bands, bracketed_hz)
