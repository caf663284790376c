"""A recording's scale, from a calibrator's tone."""

from collections.abc import Iterable

import numpy as np

from model.arrays import to_db
from model.audio.listening import CLIPPED_FROM
from model.audio.pieces import Signal
from model.audio.spectrum import HANN_LINES, LINE_HZ, WINDOW_S, window_spectra
from model.errors import InputError

_LEAST_S = 2
_LOWEST_HZ = 100
_PURITY = 0.95
_STEADY_DB = 0.2


def calibrator_tone(stretches: Iterable[Signal], rate_hz: int, where: str) -> tuple[float, float]:
    """Its frequency, and its level against a sample of 1. Handling noise before and after it does no harm."""
    lowest = round(_LOWEST_HZ / LINE_HZ)
    pure, length = [], int(rate_hz * WINDOW_S)
    for stretch in stretches:
        for start in range(0, len(stretch) - length + 1, length):
            window = stretch[start : start + length]
            energy_l = window_spectra(window, rate_hz, np.array([0]), length // 2)[0, lowest:]
            peak = int(energy_l.argmax())
            tone = energy_l[max(peak - 3, 0) : peak + 4].sum()
            if tone > _PURITY * energy_l.sum():
                clipped = CLIPPED_FROM <= np.abs(window).max() <= 1
                pure.append(((lowest + peak) * LINE_HZ, to_db(tone / HANN_LINES), clipped))
    frequency_hz_j, level_db_j, clipped_j = np.array(pure).reshape(-1, 3).T
    steady_j = np.abs(level_db_j - np.median(level_db_j)) <= _STEADY_DB if pure else clipped_j > 0
    if steady_j.sum() < max(_LEAST_S / WINDOW_S, len(pure) / 2):
        remedy = "Give a recording of the calibrator, or state --full-scale-db."
        raise InputError(f"holds no steady tone of {_LEAST_S} s or more", remedy, where)
    if clipped_j[steady_j].any():
        raise InputError("the calibrator's tone is clipped", "Record it again with less gain.", where)
    return float(np.median(frequency_hz_j[steady_j])), float(np.median(level_db_j[steady_j]))
