"""The audibility of the tones in one spectrum, by ISO/PAS 20065:2016 and DIN 45681:2005."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from model.arrays import Floats, Ints, to_db, to_energy
from model.audio.spectrum import ABOVE_NOISE, HANN_LINES, Spectrum, critical_bandwidth_hz, masking_index_db

Method = Literal["iso", "din"]
METHOD_NAMES: dict[Method, str] = {"iso": "ISO/PAS 20065", "din": "DIN 45681"}
LOWEST_HZ: dict[Method, float] = {"iso": 50, "din": 90}
NO_TONE_DB = -10.0
"""What a spectrum without a tone counts as in a mean."""

# A tone's edges must fall by 24 dB an octave. These stand for the octave below and above it, as shares of f.
_OCTAVES: dict[Method, tuple[float, float]] = {"iso": (0.5, 1), "din": (0.5**0.5, 0.5**0.5)}
_PENALTY_STEPS_DB = (0, 2, 4, 6, 9, 12)
_LEAST_NOISE_LINES = 5
_SETTLED = 10 ** (-0.005 / 10)
_FLOOR_LINES = 16


@dataclass(frozen=True)
class Tone:
    frequency_hz: float
    """Of its highest line."""
    centre_hz: float
    """The centre of its energy, which is finer than the lines."""
    level_db: float
    """LT."""
    noise_db: float
    """LS, the mean level of the noise in one line."""
    masking_db: float
    """LG, the level of the noise in the critical band."""
    lines: frozenset[int]
    noise_spread: float
    """Σw²/(Σw)² over the energies of the noise lines."""
    uncertainty_db: float = math.nan
    """Expanded, for 90 % two-sided coverage."""

    @property
    def audibility_db(self) -> float:
        return self.level_db - self.masking_db - float(masking_index_db(self.frequency_hz))


def audible_tones(spectrum: Spectrum, method: Method = "iso", highest_hz: float = math.inf) -> list[Tone]:
    """The most audible first. Tones that share a critical band are given as one, unless heard apart."""
    peaks = _worth_testing(spectrum)
    peaks_hz = spectrum.frequency_hz_l[peaks]
    peaks = peaks[(peaks_hz >= LOWEST_HZ[method]) & (peaks_hz <= highest_hz)]
    found = (tone_at(spectrum, peak, method) for peak in peaks.tolist())
    singles = [tone for tone in found if tone and tone.audibility_db > 0]
    groups = sorted((_with_its_band(spectrum, one, singles) for one in singles), key=_less_audible)
    tones: list[Tone] = []
    for group in groups:
        if all(group.lines.isdisjoint(tone.lines) for tone in tones):
            tones.append(group)
    return tones


def tone_at(spectrum: Spectrum, peak: int, method: Method = "iso") -> Tone | None:
    """The tone whose highest line this is, audible or not. None if no distinct tone stands there."""
    energy_l, frequency_hz_l = spectrum.energy_l, spectrum.frequency_hz_l
    frequency_hz = float(frequency_hz_l[peak])
    noise_l = _noise_lines(spectrum, peak)
    noise = noise_l.mean() / HANN_LINES
    if not energy_l[peak] > noise * ABOVE_NOISE > 0:
        return None
    outside = np.flatnonzero(energy_l <= max(noise * ABOVE_NOISE, energy_l[peak] / 10))
    place = int(np.searchsorted(outside, peak))
    if not 0 < place < len(outside):
        return None
    edges = outside[place - 1 : place + 1]
    lines = np.arange(edges[0] + 1, edges[1])
    if energy_l[lines].max() > energy_l[peak]:
        return None
    falls_db = to_db(energy_l[peak]) - to_db(energy_l[edges])
    steepness = (
        np.multiply(_OCTAVES[method], frequency_hz) * falls_db / abs(frequency_hz_l[edges] - frequency_hz)
    )
    if len(lines) * spectrum.line_hz > 26 * (1 + 0.001 * frequency_hz) or steepness.min() < 24:
        return None
    centre_hz = float(np.average(frequency_hz_l[lines], weights=energy_l[lines]))
    masking = noise * critical_bandwidth_hz(frequency_hz) / spectrum.line_hz
    bare = Tone(
        frequency_hz, centre_hz, math.nan, float(to_db(noise)), float(to_db(masking)), frozenset(),
        _spread(noise_l),
    )  # fmt: skip
    return with_lines(spectrum, bare, frozenset(lines.tolist()))


def with_lines(spectrum: Spectrum, tone: Tone, lines: frozenset[int]) -> Tone:
    """These lines' energy, rated at the tone's frequency and against its noise."""
    energy_l = spectrum.energy_l[sorted(lines)]
    alone_l = np.array([lines.isdisjoint((line - 1, line + 1)) for line in sorted(lines)])
    level_db = to_db(np.where(alone_l, energy_l, energy_l / HANN_LINES).sum())
    resolution_db = 4.34 * spectrum.line_hz / critical_bandwidth_hz(tone.frequency_hz)
    uncertainty_db = 1.645 * math.sqrt(9 * (_spread(energy_l) + tone.noise_spread) + resolution_db**2)
    return replace(tone, level_db=float(level_db), lines=lines, uncertainty_db=uncertainty_db)


def mean_audibility_db(audibility_db_j: ArrayLike) -> float:
    return float(to_db(to_energy(audibility_db_j).mean()))


def mean_uncertainty_db(audibility_db_j: ArrayLike, uncertainty_db_j: ArrayLike) -> float:
    energy_j = to_energy(audibility_db_j)
    return float(np.linalg.norm(energy_j * np.asarray(uncertainty_db_j)) / energy_j.sum())


def tone_penalty_db(audibility_db: float) -> float:
    """KT for a mean audibility (DIN 45681 table 1, ISO 1996-2:2017 annex J). NaN stays NaN."""
    return math.nan if math.isnan(audibility_db) else float(np.searchsorted(_PENALTY_STEPS_DB, audibility_db))


def critical_band_hz(frequency_hz: ArrayLike) -> tuple[Floats, Floats]:
    """Its edges have the frequency as their geometric mean."""
    width_hz = critical_bandwidth_hz(frequency_hz)
    low_hz = (np.hypot(width_hz, np.multiply(2, frequency_hz)) - width_hz) / 2
    return low_hz, low_hz + width_hz


def _noise_lines(spectrum: Spectrum, peak: int) -> Floats:
    """The energies of the critical band's lines, with those of tones dropped step by step."""
    band = spectrum.lines_within(*map(float, critical_band_hz(spectrum.frequency_hz_l[peak])))
    sides = [
        np.sort(side)
        for side in (spectrum.energy_l[band.start : peak], spectrum.energy_l[peak + 1 : band.stop])
    ]
    # A ceiling under this would leave too few lines on one side.
    lowest = max(
        side[_LEAST_NOISE_LINES - 1] if len(side) >= _LEAST_NOISE_LINES else math.inf for side in sides
    )
    rising_l = np.sort(np.concatenate(sides))
    sums_l, kept = rising_l.cumsum(), len(rising_l)
    while (ceiling := sums_l[kept - 1] / kept / HANN_LINES * ABOVE_NOISE) >= lowest:
        before, kept = kept, rising_l.searchsorted(ceiling, "right")
        if sums_l[kept - 1] / kept >= sums_l[before - 1] / before * _SETTLED:
            break
    return rising_l[:kept]


def _with_its_band(spectrum: Spectrum, tone: Tone, singles: Sequence[Tone]) -> Tone:
    low_hz, high_hz = critical_band_hz(tone.frequency_hz)
    group = sorted((one for one in singles if low_hz <= one.frequency_hz <= high_hz), key=_less_audible)
    if len(group) == 2 and max(one.frequency_hz for one in group) < 1000:
        fused_hz = 21 * 10 ** (1.2 * abs(math.log10(group[0].frequency_hz / 212)) ** 1.8)
        if abs(group[0].frequency_hz - group[1].frequency_hz) > fused_hz:
            return tone
    return with_lines(spectrum, group[0], frozenset().union(*(one.lines for one in group)))


def _worth_testing(spectrum: Spectrum) -> Ints:
    """The local maxima that would be audible against a low estimate of the noise around them.

    The standards test every local maximum. A night has some twenty million, and this spares nearly all.
    """
    energy_l, frequency_hz_l, peaks = spectrum.energy_l, spectrum.frequency_hz_l, spectrum.local_maxima()
    padded_l = np.pad(energy_l, (0, -len(energy_l) % _FLOOR_LINES), "reflect")
    floors = np.sort(padded_l.reshape(-1, _FLOOR_LINES))[:, _FLOOR_LINES // 3]
    first_hz, last_hz = (
        frequency_hz_l[::_FLOOR_LINES],
        frequency_hz_l[::_FLOOR_LINES] + _FLOOR_LINES * spectrum.line_hz,
    )
    lowest = np.searchsorted(last_hz, critical_band_hz(first_hz)[0])
    beyond = np.searchsorted(first_hz, critical_band_hz(last_hz)[1])
    # A harmonic mean over the critical band, which its loud parts hardly lift.
    inverse_sums = np.add.reduceat(np.append(1 / floors, 0), np.column_stack([lowest, beyond]).ravel())[::2]
    floors = (beyond - lowest) / inverse_sums
    noise_l = np.repeat(floors, _FLOOR_LINES)[: len(energy_l)] / HANN_LINES

    raised_l = energy_l > noise_l * ABOVE_NOISE
    run_l = np.cumsum(~raised_l)
    peaks = peaks[raised_l[peaks]]
    most = np.bincount(run_l, energy_l * raised_l)[run_l[peaks]]
    peaks_hz = frequency_hz_l[peaks]
    masking = noise_l[peaks] * critical_bandwidth_hz(peaks_hz) / spectrum.line_hz
    return peaks[most > masking * to_energy(masking_index_db(peaks_hz))]


def _spread(energy_l: Floats) -> float:
    return float(np.square(energy_l / energy_l.sum()).sum())


def _less_audible(tone: Tone) -> float:
    return -tone.audibility_db
