"""The methods for recordings beside their published examples and a peer."""

import csv
import math
from functools import cache

import numpy as np
from scipy import signal

from model.arrays import to_db, to_energy
from model.audio.audibility import audible_tones, mean_audibility_db, tone_at, with_lines
from model.audio.filters import BANDS_HZ, a_weight, slot_energies
from model.audio.modulation import rate_block
from model.audio.spectrum import Spectrum
from model.audio.tonality import bin_tones, tonalities
from tests.support.recordings import FULL_SCALE_DB, hear, noise, rated, sine, swell
from tests.support.shared import shared_file
from tests.validation.cases import Case

# IEC 61672-1, table 3.
A_WEIGHTING_DB = {
    10: -70.4, 12.5: -63.4, 16: -56.7, 20: -50.5, 25: -44.7, 31.5: -39.4, 40: -34.6, 50: -30.2, 63: -26.2,
    80: -22.5, 100: -19.1, 125: -16.1, 160: -13.4, 200: -10.9, 250: -8.6, 315: -6.6, 400: -4.8, 500: -3.2,
    630: -1.9, 800: -0.8, 1000: 0.0, 2000: 1.2, 4000: 1.0, 8000: -1.1,
}  # fmt: skip
# IEC 61260-1, class 1: octaves from the centre, and the least and most attenuation there.
BAND_LIMITS_DB = (
    (0, -0.4, 0.4), (1 / 8, -0.4, 0.5), (1 / 4, -0.4, 0.7), (3 / 8, -0.4, 1.4), (1 / 2, 1.2, 5.3),
    (1, 16.6, math.inf), (2, 40.5, math.inf), (3, 60, math.inf), (4, 70, math.inf),
)  # fmt: skip


def _rows(name):
    with shared_file(f"data/reference/{name}").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _example(name, line_hz):
    frequency_hz, level_db = np.array([[*map(float, row.values())] for row in _rows(name)]).T
    return Spectrum(frequency_hz, to_energy(level_db), line_hz)


def _line(spectrum, frequency_hz):
    return int(np.abs(spectrum.frequency_hz_l - frequency_hz).argmin())


@cache
def modulation_blocks():
    cases = []
    for row in _rows("am-blocks.csv"):
        levels_db = np.array([float(row[f"l{n}"]) for n in range(100)])
        block = rate_block(levels_db, (float(row["low_hz"]), float(row["high_hz"])))
        name = f"`{row['case']}`"
        if row["depth_db"]:
            cases.append(Case(f"{name}: depth", float(row["depth_db"]), block.depth_db, 0.01, digits=3))
            cases.append(Case(f"{name}: Hz", float(row["fundamental_hz"]), block.fundamental_hz, 0, digits=1))
        else:
            cases.append(Case(f"{name}: valid blocks", 0, math.isfinite(block.depth_db), 0, digits=0))
        if row["prominence"]:
            cases.append(Case(f"{name}: prominence", float(row["prominence"]), block.prominence, 0.01))
    return cases


@cache
def tone_examples():
    din = audible_tones(_example("din45681-i9.csv", 2.6917), "din")[0]
    spectrum = _example("iso20065-e1.csv", 2.7)
    iso, *others = (tone_at(spectrum, _line(spectrum, hz)) for hz in (137.3, 118.4, 158.8))
    together = with_lines(spectrum, iso, iso.lines.union(*(other.lines for other in others)))
    figures = {
        "DIN table I.9: Hz": (298.8, din.frequency_hz),
        "DIN: LS": (41.71, din.noise_db),
        "DIN: LT": (68.10, din.level_db),
        "DIN: LG": (57.68, din.masking_db),
        "DIN: audibility": (12.52, din.audibility_db),
        "DIN: U": (3.18, din.uncertainty_db),
        "ISO table E.1, 137.3 Hz: LS": (49.22, iso.noise_db),
        "ISO: LT": (67.96, iso.level_db),
        "ISO: audibility": (4.99, iso.audibility_db),
        "ISO: U": (2.79, iso.uncertainty_db),
        "ISO: LT with 118.4 and 158.8 Hz": (72.15, together.level_db),
        "ISO: mean of five spectra": (6.96, mean_audibility_db([9.18, 6.04, 7.46, 2.67, 7.17])),
    }
    return [Case(name, *pair, 0.05) for name, pair in figures.items()]


def _laeq_db(values, rate_hz):
    """By Parseval's theorem, with the weighting's formula written out."""
    f2 = np.fft.rfftfreq(len(values), 1 / rate_hz) ** 2
    weight = (
        12194**4 * f2**4 / ((f2 + 20.6**2) ** 2 * (f2 + 107.7**2) * (f2 + 737.9**2) * (f2 + 12194**2) ** 2)
    )
    return 10 * np.log10(2 * weight @ np.abs(np.fft.rfft(values) / len(values)) ** 2) + 2.0 + FULL_SCALE_DB


@cache
def synthetic_tones():
    rate_hz, cases = 8192, []
    signals = {
        "T0": ({}, None, None),
        "T1": ({150: 0.004}, 6.91, 6.36),
        "T2": ({1001: 0.003}, 3.15, 3.15),
        "T3": ({400: 0.003, 416: 0.002}, 6.37, 6.27),
    }
    for name, (sines, iec_db, iso_db) in signals.items():
        values = 0.01 * noise(60, rate_hz) + sum(pa * sine(hz, 60, rate_hz) for hz, pa in sines.items())
        (heard,) = hear(values, rate_hz)
        interval, at_turbine = rated(heard), bin_tones([*map(tonalities, heard.spectra[10].values())])
        cases.append(Case(f"{name}: LAeq", round(_laeq_db(values, rate_hz), 2), interval.laeq_db, 0.3))
        if not sines:
            cases.append(
                Case(f"{name}: tones by either method", 0, len([*interval.tones, *at_turbine]), 0, digits=0)
            )
            continue
        frequency_hz, energy = signal.welch(values, rate_hz, nperseg=4096, detrend=False, scaling="spectrum")
        whole = Spectrum(frequency_hz, energy * a_weight(frequency_hz) * to_energy(FULL_SCALE_DB))
        cases += [
            Case(f"{name}: IEC, one spectrum", iec_db, tonalities(whole)[0].audibility_db, 0.3),
            Case(f"{name}: IEC, spectra of 10 s", iec_db, at_turbine[0].audibility_db, 0.3),
            Case(f"{name}: ISO, one spectrum", iso_db, audible_tones(whole)[0].audibility_db, 0.3),
            Case(f"{name}: ISO, spectra of 3 s", iso_db, interval.tones[0].audibility_db, 0.3),
        ]
    return cases


@cache
def synthetic_modulation():
    rate_hz, cases = 8000, []
    gain, hiss = 0.02 * swell(6, 0.7, 600, rate_hz), noise(600, rate_hz)
    signals = {
        "Modulated sine": (gain * sine(250, 600, rate_hz), (5.68, 5.63, 5.63)),
        "Modulated noise": (gain * hiss, (6.54, 6.20, 5.95)),
    }
    for name, (values, ratings_db) in signals.items():
        (heard,) = hear(values, rate_hz)
        for one, rating_db in zip(rated(heard, (0.4, 0.9)).modulations, ratings_db, strict=True):
            cases.append(Case("{}, {} to {} Hz".format(name, *one.band_hz), rating_db, one.rating_db, 0.3))
    plain = rated(hear(0.02 * hiss, rate_hz)[0], (0.4, 0.9)).modulations
    return [
        *cases,
        Case("Plain noise: rated bands", 0, sum(one.reference_db > 0 for one in plain), 0, digits=0),
    ]


def _gains_db(rate_hz, frequency_hz):
    """Of the A-weighting and of each band, for a steady sine."""
    energy = slot_energies(sine(frequency_hz, 12, rate_hz).astype(np.float32), rate_hz).mean(axis=0)
    return dict(zip(["A", *BANDS_HZ], to_db(2 * energy), strict=True))


def _exact_hz(band_hz):
    return 10 ** (round(10 * math.log10(band_hz)) / 10)


def beyond_class_1_db(rate_hz, band_hz):
    """How far a band's worst point lies outside its limits; negative inside."""
    beyond_db = []
    for octaves, least_db, most_db in BAND_LIMITS_DB:
        ratio = 1 + (10**0.05 - 1) * (10 ** (0.3 * octaves) - 1) / (10**0.15 - 1)
        for frequency_hz in {_exact_hz(band_hz) * ratio, _exact_hz(band_hz) / ratio}:
            if frequency_hz < rate_hz / 2:
                loss_db = -_gains_db(rate_hz, frequency_hz)[band_hz]
                beyond_db.append(max(least_db - loss_db, loss_db - most_db))
    return max(beyond_db)


@cache
def weighting_and_bands():
    cases = []
    for rate_hz in (8000, 44100):
        errors_db = [
            _gains_db(rate_hz, _exact_hz(hz))["A"] - weight_db
            for hz, weight_db in A_WEIGHTING_DB.items()
            if hz < 0.45 * rate_hz
        ]
        name = f"A-weighting at {rate_hz / 1000:g} kHz: largest error"
        cases.append(Case(name, 0, np.abs(errors_db).max(), at_most=0.7))
    for rate_hz, bands_hz in ((8000, [10, 50, 250, 1000, 3150]), (48000, [10000])):
        name = f"{', '.join(map(str, bands_hz))} Hz, sampled at {rate_hz / 1000:g} kHz"
        beyond_db = max(beyond_class_1_db(rate_hz, band_hz) for band_hz in bands_hz)
        cases.append(Case(f"{name}: beyond the limits", 0, beyond_db, at_most=0))
    return cases


SECTIONS = {
    modulation_blocks: (
        "Amplitude modulation: single blocks",
        "The references are the outputs of the Institute of Acoustics' code 1.4 for its own three samples "
        "and six synthetic blocks, as the tests of phonometry (MIT licence) give them.",
    ),
    synthetic_modulation: (
        "Amplitude modulation: ten minutes of sound",
        "A sine of 250 Hz and white noise, sampled at 8 kHz, swing by 6 dB at 0.7 Hz. The range is 0.4 to "
        "0.9 Hz. The references are separate arithmetic, with other band filters than ours.",
    ),
    tone_examples: (
        "Tones: the standards' examples",
        "DIN 45681:2005 (a wind turbine) and ISO/PAS 20065:2016, as the tests of phonometry transcribe them.",
    ),
    synthetic_tones: (
        "Tones: a minute of sound",
        "T0 is white noise of 0.01 Pa at 8192 Hz. T1 adds a sine of 0.004 Pa at 150 Hz, T2 one of 0.003 Pa "
        "at 1001 Hz, and T3 two of 0.003 and 0.002 Pa at 400 and 416 Hz. The references are the "
        "audibilities that phonometry 3.3.0 finds in one spectrum of the whole minute, by IEC 61400-11 and "
        "ISO/PAS 20065. The commands average shorter spectra, as the standards ask. The reference LAeq is "
        "summed over the signal's whole Fourier transform.",
    ),
    weighting_and_bands: (
        "Weighting and third octaves",
        "Sines are passed through the filters. The A-weighting is held against the table of IEC 61672-1 "
        "from 10 Hz to 8 kHz, under class 1's narrowest tolerance. All bands have one formula. Some are "
        "probed at the 17 points where IEC 61260-1 sets class 1's limits; a negative figure is the margin "
        "that is left.",
    ),
}
