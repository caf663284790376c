"""Tonal audibility at a turbine, by IEC 61400-11 edition 3.1."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from model.arrays import Floats, to_db
from model.audio.audibility import mean_audibility_db
from model.audio.spectrum import ABOVE_NOISE, HANN_LINES, Spectrum, critical_bandwidth_hz, masking_index_db

REPORTED_FROM_DB = -3.0
LEAST_SPECTRA = 6

_RANGE_HZ = (20, 11_200)
_SAME_ORIGIN = 0.25
"""Of the critical bandwidth."""
_LEAST_SHARE = 0.2


class Tonality(NamedTuple):
    frequency_hz: float
    level_db: float
    masking_db: float

    @property
    def audibility_db(self) -> float:
        return self.level_db - self.masking_db - float(masking_index_db(self.frequency_hz))


class BinTone(NamedTuple):
    """A tone in a wind bin."""

    frequency_hz: float
    audibility_db: float
    """ΔLa, the energy mean over the spectra that have the tone."""
    spectra: int


def tonalities(spectrum: Spectrum) -> list[Tonality]:
    """The tones of one 10 s spectrum."""
    energy_l, frequency_hz_l, peaks = spectrum.energy_l, spectrum.frequency_hz_l, spectrum.local_maxima()
    highest_hz = min(_RANGE_HZ[1], spectrum.highest_tone_hz)
    peaks = peaks[(frequency_hz_l[peaks] >= _RANGE_HZ[0]) & (frequency_hz_l[peaks] <= highest_hz)]
    low_hz, high_hz = _band_hz(frequency_hz_l[peaks])
    first, beyond = np.searchsorted(frequency_hz_l, low_hz), np.searchsorted(frequency_hz_l, high_hz, "right")
    sums_l = np.append(0, np.cumsum(energy_l))
    own_first = np.maximum(peaks - 1, first)
    rest = sums_l[beyond] - sums_l[first] - (sums_l[peaks + 2] - sums_l[own_first])
    possible = energy_l[peaks] > ABOVE_NOISE * rest / (beyond - first - (peaks + 2 - own_first))
    found: dict[float, Tonality] = {}
    for peak in sorted(peaks[possible].tolist(), key=lambda peak: -energy_l[peak]):
        if tone := _tonality(spectrum, float(frequency_hz_l[peak])):
            found.setdefault(tone.frequency_hz, tone)
    return list(found.values())


def bin_tones(tones_j: Sequence[Sequence[Tonality]]) -> list[BinTone]:
    """The tones to report for the spectra of one wind bin, the most audible first."""
    entries = [(j, one.frequency_hz, one.audibility_db) for j, tones in enumerate(tones_j) for one in tones]
    left = np.array(sorted(entries, key=lambda entry: -entry[2])).reshape(-1, 3)
    found = []
    while len(left) >= LEAST_SPECTRA:
        j_e, hz_e, db_e = left.T
        centres_hz = np.unique(hz_e)
        near_ce = same_origin(centres_hz[:, None], hz_e)
        near = np.flatnonzero(near_ce[near_ce.sum(axis=1).argmax()])
        own = near[np.unique(j_e[near], return_index=True)[1]]
        if len(own) >= max(LEAST_SPECTRA, _LEAST_SHARE * len(tones_j)):
            found.append(BinTone(float(np.median(hz_e[own])), mean_audibility_db(db_e[own]), len(own)))
        left = np.delete(left, near, axis=0)
    reported = [tone for tone in found if tone.audibility_db >= REPORTED_FROM_DB]
    return sorted(reported, key=lambda tone: -tone.audibility_db)


def same_origin(frequency_hz: ArrayLike, other_hz: ArrayLike) -> np.ndarray:
    return np.abs(np.subtract(frequency_hz, other_hz)) <= _SAME_ORIGIN * critical_bandwidth_hz(frequency_hz)


def _band_hz(frequency_hz: Floats) -> tuple[Floats, Floats]:
    half_hz, low = critical_bandwidth_hz(frequency_hz) / 2, frequency_hz <= 70
    return np.where(low, 20, frequency_hz - half_hz), np.where(low, 120, frequency_hz + half_hz)


def _tonality(spectrum: Spectrum, candidate_hz: float) -> Tonality | None:
    low_hz, high_hz = map(float, _band_hz(np.array(candidate_hz)))
    band = spectrum.lines_within(low_hz, high_hz)
    energy_l = spectrum.energy_l[band]
    quietest = np.sort(energy_l)[: round(0.7 * len(energy_l))].mean()
    masking = energy_l[energy_l < quietest * ABOVE_NOISE].mean()
    tone_l = (energy_l > masking * ABOVE_NOISE) & (energy_l >= energy_l.max() / 10)
    if not tone_l.any():
        return None
    in_run_l = np.append(tone_l[1:], False) | np.append(False, tone_l[:-1])
    level = np.where(in_run_l, energy_l / HANN_LINES, energy_l)[tone_l].sum()
    noise = masking * (high_hz - low_hz) / (HANN_LINES * spectrum.line_hz)
    frequency_hz = spectrum.frequency_hz_l[band][energy_l.argmax()]
    return Tonality(float(frequency_hz), float(to_db(level)), float(to_db(noise)))
