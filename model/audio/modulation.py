"""Amplitude modulation by the Institute of Acoustics' reference method (2016; IEC TS 61400-11-2, clause 13).

A block is 100 levels of 100 ms, so line n of its spectrum lies at n/10 Hz.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from model.arrays import Floats
from model.third_octaves import THIRDS_HZ

BLOCK_S = 10
BLOCK_SLOTS = 100
BANDS_HZ = ((50, 200), (100, 400), (200, 800))
"""The first and last third octave of each of the three bands."""
MODULATION_THIRDS_HZ = tuple(hz for hz in THIRDS_HZ if BANDS_HZ[0][0] <= hz <= BANDS_HZ[-1][1])
WIDEST_HZ = (0.3, 1.6)
"""The blade-passing frequencies that the method covers."""
LEAST_BLOCKS = 30

_LEAST_PROMINENCE = 4
# In simulated plain and gusty noise the hump stays under 2.2, and the valid blocks under 45.
_LEAST_HUMP = 2.5
_BEYOND_CHANCE_BLOCKS = 48
_BLADES = 3
# A rotor strays from its mean speed.
_SPEED_MARGIN = 0.1
_HARMONICS_FROM_DB = 1.5
_LAST_LINE = BLOCK_SLOTS // 2 - 1
_CUBICS, _ = np.linalg.qr(np.vander(np.linspace(-1, 1, BLOCK_SLOTS), 4))


class Block(NamedTuple):
    fundamental_hz: float = math.nan
    prominence: float = math.nan
    depth_db: float = math.nan
    """NaN if the block is invalid."""


@dataclass(frozen=True)
class Modulation:
    """Ten minutes in one band."""

    band_hz: tuple[int, int]
    valid_blocks: int
    reference_db: float
    """The reference method's rating; NaN with too few valid blocks."""
    fundamental_hz: float
    beats: bool
    """Whether the blocks share a beat. Plain noise passes the method's own tests in up to half of them."""

    @property
    def rating_db(self) -> float:
        return self.reference_db if self.beats else math.nan


def rate_period(band_hz: tuple[int, int], level_db_ks: Floats, passing_hz_k: Floats) -> Modulation:
    whole_k = np.isfinite(level_db_ks).all(axis=1)
    blocks = map(rate_block, level_db_ks, passing_hz_k)
    valid = [block for block in blocks if math.isfinite(block.depth_db)]
    if len(valid) < LEAST_BLOCKS:
        return Modulation(band_hz, len(valid), math.nan, math.nan, beats=False)
    fundamentals_hz, _, depths_db = np.transpose(valid)
    beats = len(valid) >= _BEYOND_CHANCE_BLOCKS or _hump(level_db_ks[whole_k], fundamentals_hz) >= _LEAST_HUMP
    rating_db = float(np.percentile(depths_db, 90))
    return Modulation(band_hz, len(valid), rating_db, float(np.median(fundamentals_hz)), beats)


def modulation_penalty_db(depth_db: float) -> float:
    """IEC TS 61400-11-2, annex A. What is unrated takes none."""
    return float(np.interp(depth_db, [3, 10], [3, 5])) if depth_db >= 3 else 0.0


def passing_range_hz(rotor_rpm_t: Floats) -> tuple[float, float]:
    """The range that holds every turning rotor's blades: the widest if one is unknown, NaN if all stand."""
    if np.isnan(rotor_rpm_t).any():
        return WIDEST_HZ
    turning_hz = rotor_rpm_t[rotor_rpm_t > 0] * _BLADES / 60
    if not len(turning_hz):
        return math.nan, math.nan
    low_hz = math.floor(10 * turning_hz.min() * (1 - _SPEED_MARGIN)) / 10
    high_hz = math.ceil(10 * turning_hz.max() * (1 + _SPEED_MARGIN)) / 10
    return max(low_hz, WIDEST_HZ[0]), min(high_hz, WIDEST_HZ[1])


def rate_block(level_db_s: Floats, passing_hz: tuple[float, float]) -> Block:
    """`passing_hz` is the blade-passing range, ends included. A NaN makes the block invalid."""
    if not np.isfinite([*passing_hz, level_db_s.sum()]).all():
        return Block()
    lines, power_l = _spectrum(level_db_s)
    fundamental = _highest_peak(power_l, math.ceil(passing_hz[0] * 10 - 1e-9), int(passing_hz[1] * 10 + 1e-9))
    if fundamental is None:
        return Block()
    beside = [line for line in fundamental + np.array([-3, -2, 2, 3]) if line >= 1]
    around = power_l[beside].mean()
    prominence = float(power_l[fundamental] / around) if around else math.inf
    if prominence < _LEAST_PROMINENCE:
        return Block(fundamental / 10, prominence)
    kept = [fundamental]
    if np.ptp(_rebuilt(lines, kept)) > _HARMONICS_FROM_DB:
        for centre, reach in ((2 * fundamental, 1), (3 * fundamental, 2)):
            harmonic = _highest_peak(power_l, centre, centre) or _highest_peak(
                power_l, centre - reach, centre + reach
            )
            if harmonic and np.ptp(_rebuilt(lines, [harmonic])) > _HARMONICS_FROM_DB:
                kept.append(harmonic)
    low_db, high_db = np.percentile(_rebuilt(lines, kept), [5, 95])
    return Block(fundamental / 10, prominence, float(high_db - low_db))


def _hump(level_db_ks: Floats, fundamentals_hz: Floats) -> float:
    """How far the blocks' mean spectrum rises, at a fundamental, above its lowest line further down.

    The spectrum of plain noise is level and that of gusts falls. Only a beat makes it rise.
    """
    # The trend takes line 1 with it.
    power_kl = np.array([_spectrum(level_db_s)[1][2:20] for level_db_s in level_db_ks])
    power_kl = power_kl[power_kl.any(axis=1)]
    mean_l = (power_kl / power_kl.sum(axis=1, keepdims=True)).mean(axis=0)
    lines = np.round(fundamentals_hz * 10).astype(int) - 2
    with np.errstate(divide="ignore"):
        return float((mean_l[lines] / np.minimum.accumulate(mean_l)[lines]).max())


def _spectrum(level_db_s: Floats) -> tuple[np.ndarray, Floats]:
    """The DFT of the levels less their cubic trend, and its power."""
    lines = np.fft.rfft(level_db_s - _CUBICS @ (level_db_s @ _CUBICS))
    power_l = np.abs(lines / BLOCK_SLOTS) ** 2
    # What rounding leaves of a constant level would have peaks like any noise.
    power_l[power_l < (1e-9 * np.abs(level_db_s).max()) ** 2] = 0
    return lines, power_l


def _highest_peak(power_l: Floats, first: int, last: int) -> int | None:
    lines = range(max(first, 2), min(last, _LAST_LINE - 1) + 1)
    peaks = [line for line in lines if power_l[line - 1] < power_l[line] > power_l[line + 1]]
    return max(peaks, key=power_l.__getitem__, default=None)


def _rebuilt(lines: np.ndarray, centres: Sequence[int]) -> Floats:
    """The levels that these lines and their neighbours make."""
    chosen = np.add.outer(centres, [-1, 0, 1])
    kept = np.zeros_like(lines)
    kept[chosen] = lines[chosen]
    return np.fft.irfft(kept)
