"""A sound level meter's filters: A-weighting (IEC 61672-1) and third octaves (IEC 61260-1).

They act on the Fourier transform of ten seconds and their margins. Each band is transformed back at no more
than the rate that its width needs, and the square of that envelope is its energy over time. This is several
times quicker than recursive filters, and exact at any sampling rate.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from model.arrays import Floats
from model.third_octaves import THIRDS_HZ

BANDS_HZ = tuple(band_hz for band_hz in THIRDS_HZ if 10 <= band_hz <= 10_000)
USABLE_SHARE = 0.45
"""Of the sampling rate. Above it, a recorder's own anti-aliasing filter cuts in."""
SLOTS_PER_S = 10
MARGIN_S = 1
"""What the filters need to hear before and after the time that they measure."""

_POLES_HZ = (20.598997, 107.65265, 737.86223, 12194.217)
_HEARD_UP_TO_HZ = 20_000
_EDGE = 10**0.05
_ORDER = 6
# This far from its centre, a band is 57 dB down, and is cut off.
_REACH = 1.4
_MEASURED_S = 10
_FRAME_S = _MEASURED_S + 2 * MARGIN_S
_SHARED_LENGTHS = (16, 48, 128)


class _Filter(NamedTuple):
    lines: slice
    gain_l: np.ndarray
    samples_per_slot: int


def a_weight(frequency_hz: ArrayLike) -> Floats:
    """The A-weighting as a factor on energy."""

    def unscaled(f: Floats) -> Floats:
        first, second, third, fourth = (f**2 + pole_hz**2 for pole_hz in _POLES_HZ)
        return f**8 / (first**2 * second * third * fourth**2)

    return unscaled(np.asarray(frequency_hz, dtype=float)) / unscaled(np.array(1000.0))


def slot_energies(values: NDArray[np.float32], rate_hz: int) -> Floats:
    """A row for each 100 ms between the margins: the A-weighted mean square, then that of each band.

    The bands that the sampling rate does not reach are NaN.
    """
    slots = round((len(values) / rate_hz - 2 * MARGIN_S) * SLOTS_PER_S)
    margin, skipped = MARGIN_S * rate_hz, MARGIN_S * SLOTS_PER_S
    # Only the outer half of a margin fades, so that the lowest bands hear enough of it.
    fade = np.hanning(margin)[: margin // 2].astype(np.float32)
    energy = np.full((slots, 1 + len(BANDS_HZ)), np.nan)
    for first in range(0, slots, _MEASURED_S * SLOTS_PER_S):
        frame = values[first // SLOTS_PER_S * rate_hz :][: _FRAME_S * rate_hz]
        frame = frame - frame.mean()
        frame[: len(fade)] *= fade
        frame[-len(fade) :] *= fade[::-1]
        lines_l = fft.rfft(frame, _FRAME_S * rate_hz, norm="forward")
        rows = energy[first : first + _MEASURED_S * SLOTS_PER_S]
        for column, (lines, gain_l, per_slot) in enumerate(_filters(rate_hz)):
            envelope = fft.ifft(
                lines_l[lines] * gain_l, per_slot * _FRAME_S * SLOTS_PER_S, norm="forward", overwrite_x=True
            )
            parts = envelope.view(np.float32).reshape(-1, 2 * per_slot)[skipped : skipped + len(rows)]
            rows[:, column] = 2 * np.vecdot(parts, parts) / per_slot
    return energy


@lru_cache(maxsize=2)
def _filters(rate_hz: int) -> list[_Filter]:
    """The A-weighting, and the bands with the magnitude of a Butterworth filter."""
    frequency_hz_l = np.arange(min(rate_hz // 2, _HEARD_UP_TO_HZ) * _FRAME_S) / _FRAME_S
    weights = [(slice(None, len(frequency_hz_l)), a_weight(frequency_hz_l))]
    for band_hz in BANDS_HZ:
        centre_hz = 10 ** (round(10 * math.log10(band_hz)) / 10)
        if centre_hz * _EDGE <= USABLE_SHARE * rate_hz:
            lines = slice(*np.searchsorted(frequency_hz_l, [centre_hz / _REACH, centre_hz * _REACH]))
            ratio_l = frequency_hz_l[lines] / centre_hz
            weights.append((lines, 1 / (1 + ((ratio_l - 1 / ratio_l) / (_EDGE - 1 / _EDGE)) ** (2 * _ORDER))))
    return [
        _Filter(lines, np.sqrt(weight_l, dtype=np.float32), _per_slot(weight_l))
        for lines, weight_l in weights
    ]


def _per_slot(weight_l: Floats) -> int:
    needed = math.ceil(len(weight_l) / (_FRAME_S * SLOTS_PER_S))
    # scipy keeps its plans for 16 lengths only, so the narrow bands share a few.
    shared = [length for length in _SHARED_LENGTHS if length >= needed]
    return shared[0] if shared else int(fft.next_fast_len(needed, real=True))
