"""Narrowband spectra, and what the methods for tones have in common."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from model.arrays import Floats, Ints

LINE_HZ = 2.0
"""The one line spacing that both IEC 61400-11 (1 to 2 Hz) and ISO/PAS 20065 (1.9 to 4 Hz) allow."""
WINDOW_S = 1 / LINE_HZ
HANN_LINES = 1.5
"""The Hann window's noise bandwidth."""
ABOVE_NOISE = 10**0.6
"""In both methods, a tone's lines stand 6 dB above the noise."""

# Few enough to stay in the processor's cache.
_WINDOWS_AT_ONCE = 8


@dataclass(frozen=True)
class Spectrum:
    """A-weighted, with a Hann window, and scaled so that a sine on a line reads its own energy."""

    frequency_hz_l: Floats
    energy_l: Floats
    line_hz: float = LINE_HZ

    def lines_within(self, low_hz: float, high_hz: float) -> slice:
        first = np.searchsorted(self.frequency_hz_l, low_hz)
        return slice(int(first), int(np.searchsorted(self.frequency_hz_l, high_hz, side="right")))

    @property
    def highest_tone_hz(self) -> float:
        """Above it, a tone's critical band would reach beyond the spectrum."""
        last_hz = self.frequency_hz_l[-1]
        return float(last_hz - 0.5 * critical_bandwidth_hz(last_hz))

    def local_maxima(self) -> Ints:
        middle = self.energy_l[1:-1]
        return np.flatnonzero((middle > self.energy_l[:-2]) & (middle >= self.energy_l[2:])) + 1


def window_spectra(samples: NDArray[np.float32], rate_hz: float, starts_j: Ints, lines: int) -> Floats:
    """The unweighted energy in the first lines, for the half-second windows that start at these samples."""
    length = int(rate_hz * WINDOW_S)
    hann = np.hanning(length + 1)[:-1]
    hann = (hann * np.sqrt(2) / hann.sum()).astype(np.float32)
    windows = np.lib.stride_tricks.sliding_window_view(samples, length)
    # Rounding may leave the last window a sample short.
    starts_j = np.minimum(starts_j, len(windows) - 1)
    energy_jl = np.empty((len(starts_j), lines))
    for first in range(0, len(starts_j), _WINDOWS_AT_ONCE):
        rows = slice(first, first + _WINDOWS_AT_ONCE)
        energy_jl[rows] = np.abs(fft.rfft(windows[starts_j[rows]] * hann)[:, :lines]) ** 2
    return energy_jl


def critical_bandwidth_hz(frequency_hz: ArrayLike) -> Floats:
    return 25 + 75 * (1 + 1.4 * (np.asarray(frequency_hz) / 1000) ** 2) ** 0.69


def masking_index_db(frequency_hz: ArrayLike) -> Floats:
    """How far above the noise in its critical band a tone is just heard. It is negative."""
    return -2 - np.log10(1 + (np.asarray(frequency_hz) / 502) ** 2.5)
