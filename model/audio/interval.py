"""The levels, modulation and tones of ten minutes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from model.arrays import Floats, to_db, to_energy
from model.audio import modulation
from model.audio.audibility import (
    NO_TONE_DB,
    Method,
    Tone,
    audible_tones,
    mean_audibility_db,
    mean_uncertainty_db,
    tone_penalty_db,
)
from model.audio.filters import BANDS_HZ, SLOTS_PER_S
from model.audio.listening import INTERVAL_S, SHORT_S, SLOTS, Heard
from model.audio.modulation import BLOCK_SLOTS, Modulation, modulation_penalty_db, rate_period
from model.audio.spectrum import critical_bandwidth_hz
from model.third_octaves import a_weighting_db

# How far a tone may wander with the rotor's speed in ten minutes, and still be the same.
_WANDER = 0.15


@dataclass(frozen=True)
class MeanTone:
    """A tone over several spectra."""

    frequency_hz: float
    audibility_db: float
    """The energy mean, with −10 dB for each spectrum that lacks the tone."""
    uncertainty_db: float
    share: float
    """Of the spectra, those in which it is audible."""


@dataclass(frozen=True)
class Interval:
    """Levels are of the part that was recorded, and NaN without one."""

    start_s: float
    recorded_s: float
    silent_s: float
    clipped_s: float
    laeq_db: float
    la90_db: float
    """Of the 100 ms levels."""
    l50_db: float
    """Of the 1 s levels, as French practice has it."""
    bands_db: dict[float, float]
    modulations: tuple[Modulation, ...]
    tones: tuple[MeanTone, ...]
    """Those whose mean audibility is above 0 dB, the most audible first."""
    audibility_db: float
    """The mean of each spectrum's most audible tone, which decides KT. NaN without a spectrum."""

    @property
    def missing_s(self) -> float:
        return INTERVAL_S - self.recorded_s - self.silent_s

    @property
    def flags(self) -> list[str]:
        seconds = {"clipping": self.clipped_s, "silence": self.silent_s, "gap": self.missing_s}
        return [flag for flag, length_s in seconds.items() if length_s > 0.05]

    @property
    def worst_modulation(self) -> Modulation | None:
        rated = [one for one in self.modulations if math.isfinite(one.rating_db)]
        return max(rated, key=lambda one: one.rating_db, default=None)

    @property
    def modulation_db(self) -> float:
        return worst.rating_db if (worst := self.worst_modulation) else math.nan

    @property
    def modulation_penalty_db(self) -> float:
        """NaN if too little was recorded for a rating."""
        enough = self.recorded_s >= modulation.LEAST_BLOCKS * modulation.BLOCK_S
        return modulation_penalty_db(self.modulation_db) if enough else math.nan

    @property
    def tone_penalty_db(self) -> float:
        return tone_penalty_db(self.audibility_db)

    def without_levels(self) -> Self:
        return replace(self, laeq_db=math.nan, la90_db=math.nan, l50_db=math.nan, bands_db={})


def tones_by_time(heard: Heard, method: Method) -> dict[float, list[Tone]]:
    """The audible tones of each 3 s spectrum, by its start."""
    spectra = heard.spectra[SHORT_S].items()
    return {time_s: audible_tones(one, method, one.highest_tone_hz) for time_s, one in spectra}


def rate_interval(heard: Heard, tones_j: Sequence[Sequence[Tone]], passing_hz_k: Floats) -> Interval:
    """`passing_hz_k` holds the lowest and highest blade-passing frequency for each block."""
    recorded_s = np.isfinite(heard.a_weighted_s) | np.isfinite(heard.bands_sb).any(axis=1)
    bands_db_b = to_db(mean_energy(heard.bands_sb, SLOTS)[0])
    return Interval(
        heard.start_s,
        recorded_s=int(recorded_s.sum()) / SLOTS_PER_S,
        silent_s=int(heard.silent_s.sum()) / SLOTS_PER_S,
        clipped_s=int(heard.clipped_s.sum()) / SLOTS_PER_S,
        laeq_db=float(to_db(mean_energy(heard.a_weighted_s, SLOTS)[0])),
        la90_db=_percentile_db(heard.a_weighted_s, 10),
        l50_db=_percentile_db(mean_energy(heard.a_weighted_s, SLOTS_PER_S), 50),
        bands_db={hz: float(db) for hz, db in zip(BANDS_HZ, bands_db_b, strict=True) if np.isfinite(db)},
        modulations=tuple(
            rate_period(band_hz, band_levels_db(heard, band_hz).reshape(-1, BLOCK_SLOTS), passing_hz_k)
            for band_hz in modulation.BANDS_HZ
        ),
        tones=tuple(tone for tone in mean_tones(tones_j) if tone.audibility_db > 0),
        audibility_db=decisive_audibility_db(tones_j),
    )


def band_levels_db(heard: Heard, band_hz: tuple[int, int]) -> Floats:
    """The A-weighted 100 ms levels from one third octave to another."""
    bands = slice(BANDS_HZ.index(band_hz[0]), BANDS_HZ.index(band_hz[1]) + 1)
    return to_db(heard.bands_sb[:, bands] @ to_energy(a_weighting_db(BANDS_HZ[bands])))


def mean_energy(energy_s: Floats, slots: int) -> Floats:
    """The mean of what is known in each run of so many slots."""
    runs = energy_s.reshape(-1, slots, *energy_s.shape[1:])
    known = np.isfinite(runs).sum(axis=1)
    return np.nansum(runs, axis=1) / np.where(known, known, np.nan)


def decisive_audibility_db(tones_j: Sequence[Sequence[Tone]]) -> float:
    highest_db = [tones[0].audibility_db if tones else NO_TONE_DB for tones in tones_j]
    return mean_audibility_db(highest_db) if highest_db else math.nan


def mean_tones(tones_j: Sequence[Sequence[Tone]]) -> list[MeanTone]:
    """Follows each tone through the spectra, of which each gives it one entry at most."""
    entries = [
        (j, tone.centre_hz, tone.audibility_db, tone.uncertainty_db)
        for j, tones in enumerate(tones_j)
        for tone in tones
    ]
    left = np.array(entries).reshape(-1, 4)
    found = []
    while len(left):
        j_e, hz_e, db_e, uncertainty_db_e = left.T
        seed_hz = hz_e[db_e.argmax()]
        away_hz_e = np.abs(hz_e - seed_hz)
        near = np.flatnonzero(away_hz_e <= max(float(critical_bandwidth_hz(seed_hz)) / 2, _WANDER * seed_hz))
        near = near[np.argsort(away_hz_e[near])]
        own = near[np.unique(j_e[near], return_index=True)[1]]
        lacking = (0, len(tones_j) - len(own))
        all_db = np.pad(db_e[own], lacking, constant_values=NO_TONE_DB)
        uncertainty_db = mean_uncertainty_db(all_db, np.pad(uncertainty_db_e[own], lacking))
        share = len(own) / len(tones_j)
        found.append(MeanTone(float(hz_e[own].mean()), mean_audibility_db(all_db), uncertainty_db, share))
        left = np.delete(left, own, axis=0)
    return sorted(found, key=lambda tone: -tone.audibility_db)


def _percentile_db(energy_n: Floats, percent: float) -> float:
    known_n = energy_n[energy_n > 0]
    return float(np.percentile(to_db(known_n), percent)) if len(known_n) else math.nan
