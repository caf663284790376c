"""The tones on a turbine's ground board, by wind bin."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats
from model.audio.audibility import tone_penalty_db
from model.audio.filters import SLOTS_PER_S
from model.audio.listening import LONG_S, Heard
from model.audio.tonality import LEAST_SPECTRA, BinTone, Tonality, bin_tones, same_origin, tonalities
from model.measurement.annex_c import BIN_MS
from model.measurement.grouping import wind_bin


@dataclass(frozen=True)
class BinTonality:
    spectra: int = 0
    tones: tuple[BinTone, ...] = ()
    """The most audible first."""
    at_standstill: tuple[BinTone, ...] = ()
    """Those of them that are also heard while the turbine stands. They may be another source's."""

    @property
    def penalty_db(self) -> float:
        """KTN, by the steps of DIN 45681. NaN if the spectra are too few to show a tone."""
        if self.spectra < LEAST_SPECTRA:
            return math.nan
        return tone_penalty_db(self.tones[0].audibility_db) if self.tones else 0.0


def tonality_by_wind(
    recording: Iterable[Heard], operation_at: Callable[[Floats], tuple[Floats, Floats]]
) -> dict[float, BinTonality]:
    """`operation_at` gives for each instant 1 if the turbine ran and 0 if it stood, and the wind; else NaN.

    A spectrum counts if the turbine ran or stood throughout, and nothing in it is clipped.
    """
    running: dict[float, list[list[Tonality]]] = {}
    standing: list[list[Tonality]] = []
    for heard in recording:
        for start_s, spectrum in heard.spectra[LONG_S].items():
            first = round((start_s - heard.start_s) * SLOTS_PER_S)
            if heard.clipped_s[first : first + LONG_S * SLOTS_PER_S].any():
                continue
            ran_n, wind_ms_n = operation_at(start_s + np.arange(0.5, LONG_S))
            if (ran_n == 1).all():
                centre_ms = float(wind_bin(wind_ms_n.mean(keepdims=True), BIN_MS)[0] * BIN_MS)
                running.setdefault(centre_ms, []).append(tonalities(spectrum))
            elif (ran_n == 0).all():
                standing.append(tonalities(spectrum))
    background_hz = [tone.frequency_hz for tone in bin_tones(standing)]
    found = {}
    for centre_ms, tones_j in sorted(running.items()):
        tones = tuple(bin_tones(tones_j))
        foreign = tuple(tone for tone in tones if same_origin(tone.frequency_hz, background_hz).any())
        found[centre_ms] = BinTonality(len(tones_j), tones, foreign)
    return found
