"""From samples, or from a meter's log, to what was heard in each ten minutes of the clock."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from model.arrays import Bools, Floats, to_energy
from model.audio.filters import BANDS_HZ, SLOTS_PER_S, USABLE_SHARE, a_weight, slot_energies
from model.audio.pieces import Samples, Signal, pieces
from model.audio.spectrum import LINE_HZ, WINDOW_S, Spectrum, window_spectra
from model.records.sound_log import SoundLog

INTERVAL_S = 600
SLOTS = INTERVAL_S * SLOTS_PER_S
CLIPPED_FROM = 0.99
"""Of full scale."""
SHORT_S, LONG_S = 3, 10
"""What a spectrum averages for ISO/PAS 20065, and for IEC 61400-11."""
LINES_HZ = np.arange(0, 12_800, LINE_HZ)
"""Up to the end of the critical band at 11.2 kHz, where IEC 61400-11 ends."""

_HOP_S = WINDOW_S / 2
# What lies further under a spectrum's highest line is rounding, which would pass for tones beside a pure one.
_SPECTRUM_RANGE = 1e-9
_LINE_WEIGHTS = a_weight(LINES_HZ)


def _unknown(*shape: int) -> Floats:
    return np.full(shape, np.nan)


@dataclass(frozen=True)
class Heard:
    """Ten minutes of the clock, as energies. NaN was not recorded, or is above the recorder's range."""

    start_s: float
    a_weighted_s: Floats = field(default_factory=lambda: _unknown(SLOTS))
    bands_sb: Floats = field(default_factory=lambda: _unknown(SLOTS, len(BANDS_HZ)))
    """Unweighted."""
    clipped_s: Bools = field(default_factory=lambda: np.zeros(SLOTS, dtype=bool))
    silent_s: Bools = field(default_factory=lambda: np.zeros(SLOTS, dtype=bool))
    """Where the samples never change. No microphone does that, so these slots count as not recorded."""
    spectra: dict[int, dict[float, Spectrum]] = field(default_factory=lambda: {SHORT_S: {}, LONG_S: {}})
    """By their length, then by their start."""


def listen(stretches: Iterable[Samples], full_scale_db: float = 0) -> Iterator[Heard]:
    """The stretches ascend in time and may have gaps. `full_scale_db` is the level of a sample of 1."""
    scale = float(to_energy(full_scale_db))
    for interval, its_pieces in groupby(pieces(stretches), lambda pair: pair[0].start_s // INTERVAL_S):
        heard = Heard(interval * INTERVAL_S)
        for piece, with_margins in its_pieces:
            slots = slice(
                *(round((time_s - heard.start_s) * SLOTS_PER_S) for time_s in (piece.start_s, piece.end_s))
            )
            _screen(piece.values, heard, slots)
            if not heard.silent_s[slots].all():
                energy = scale * slot_energies(with_margins, piece.rate_hz)
                energy[heard.silent_s[slots]] = np.nan
                heard.a_weighted_s[slots], heard.bands_sb[slots] = energy[:, 0], energy[:, 1:]
                _add_spectra(piece, scale, heard, slots)
        yield heard


def heard_in_log(log: SoundLog) -> Iterator[Heard]:
    """Of a log with a row every 100 ms. Rows that are marked as disturbed count as not recorded."""
    # Whole milliseconds first, so that times halfway between two slots all fall the same way.
    slot_n = (np.round(log.time_s_n * 1000).astype(np.int64) + 50) // 100
    usable_n = np.ones(len(slot_n), dtype=bool) if log.marked_n is None else ~log.marked_n
    for interval in np.unique(slot_n[usable_n] // SLOTS).tolist():
        heard = Heard(float(interval * INTERVAL_S))
        rows = np.arange(*np.searchsorted(slot_n, [interval * SLOTS, (interval + 1) * SLOTS]))
        rows = rows[usable_n[rows]]
        slots = slot_n[rows] % SLOTS
        heard.a_weighted_s[slots] = to_energy(log.laeq_db_n[rows])
        for b, band_hz in enumerate(log.bands_hz):
            if band_hz in BANDS_HZ:
                heard.bands_sb[slots, BANDS_HZ.index(band_hz)] = to_energy(log.bands_db_nb[rows, b])
        yield heard


def _screen(values: Signal, heard: Heard, slots: slice) -> None:
    count = slots.stop - slots.start
    starts = np.arange(count) * len(values) // count
    lowest_s, highest_s = np.minimum.reduceat(values, starts), np.maximum.reduceat(values, starts)
    heard.silent_s[slots] = lowest_s == highest_s
    peak_s = np.maximum(highest_s, -lowest_s)
    # Floating-point samples that go beyond 1 were not cut off there.
    heard.clipped_s[slots] = (peak_s >= CLIPPED_FROM) & (peak_s.max() <= 1)


def _add_spectra(piece: Samples, scale: float, heard: Heard, slots: slice) -> None:
    """Each spectrum is the mean of the half-overlapping windows that lie within it."""
    start_s, end_s = slots.start / SLOTS_PER_S, slots.stop / SLOTS_PER_S
    hops = np.arange(math.ceil(start_s / _HOP_S), math.floor((end_s - WINDOW_S) / _HOP_S) + 1)
    if not len(hops):
        return
    starts = ((hops * _HOP_S - start_s) * piece.rate_hz).astype(np.intp)
    lines = int(np.searchsorted(LINES_HZ, USABLE_SHARE * piece.rate_hz))
    windows_jl = window_spectra(piece.values, piece.rate_hz, starts, lines)
    for length_s, spectra in heard.spectra.items():
        for from_s in range(math.ceil(start_s / length_s) * length_s, int(end_s) - length_s + 1, length_s):
            if not heard.silent_s[from_s * SLOTS_PER_S : (from_s + length_s) * SLOTS_PER_S].any():
                first = round(from_s / _HOP_S) - hops[0]
                energy_l = windows_jl[first : first + round(length_s / _HOP_S) - 1].mean(axis=0)
                energy_l *= scale * _LINE_WEIGHTS[:lines]
                energy_l = np.maximum(energy_l, energy_l.max() * _SPECTRUM_RANGE)
                spectra[heard.start_s + from_s] = Spectrum(LINES_HZ[:lines], energy_l)
