import numpy as np
import pytest

from model.audio import audibility
from model.audio.audibility import audible_tones, tone_penalty_db
from model.audio.spectrum import Spectrum
from model.audio.tonality import Tonality, bin_tones
from tests.support.recordings import gliding, gusty_noise, hear, noise, rated, sine

LINES_HZ = np.arange(0, 3000, 2.0)


def flat_with(lines_db):
    energy = np.ones(len(LINES_HZ))
    for frequency_hz, level_db in lines_db.items():
        energy[frequency_hz // 2] = 10 ** (level_db / 10)
    return Spectrum(LINES_HZ, energy)


def test_sparing_the_hopeless_peaks_loses_no_tone(monkeypatch):
    random, spectra = np.random.default_rng(3), []
    for _ in range(8):
        energy = random.gamma(10, size=600) * 10 ** np.cumsum(random.normal(0, 0.03, 600))
        for line in random.integers(20, 580, 12):
            energy[line - 2 : line + 3] *= 1 + np.hanning(7)[1:-1] * 10 ** random.uniform(0.5, 1.6)
        spectra.append(Spectrum(LINES_HZ[:600], energy))
    quickly = [audible_tones(spectrum) for spectrum in spectra]
    monkeypatch.setattr(audibility, "_worth_testing", Spectrum.local_maxima)
    assert quickly == [audible_tones(spectrum) for spectrum in spectra]
    assert sum(map(len, quickly)) > 20


def test_two_low_tones_in_one_band_are_heard_apart_beyond_a_distance():
    # At 212 Hz that distance is 21 Hz.
    near, far = (audible_tones(flat_with({212: 30, other_hz: 29})) for other_hz in (230, 240))
    assert [tone.level_db for tone in near] == pytest.approx([32.54], abs=0.01)
    assert [tone.level_db for tone in far] == pytest.approx([30, 29])


def test_din_begins_at_90_hz_and_iso_at_50():
    assert [len(audible_tones(flat_with({70: 30}), method)) for method in ("iso", "din")] == [1, 0]


def test_a_broad_hump_is_no_tone():
    assert audible_tones(flat_with({hz: 30 - abs(hz - 500) / 10 for hz in range(480, 522, 2)})) == []


def test_the_penalty_steps():
    audibilities_db = [-10, 0, 0.1, 2, 4, 6, 6.1, 9, 12, 12.1]
    assert [tone_penalty_db(db) for db in audibilities_db] == [0, 0, 1, 1, 2, 3, 4, 4, 5, 6]


def test_a_tone_that_sounds_half_the_time_is_3_db_less_audible():
    hiss, tone = 0.01 * noise(60, 8000), 0.02 * sine(400, 60, 8000)
    (always,), (half,) = (
        rated(hear(hiss + tone * (np.arange(len(tone)) < seconds * 8000), 8000)[0]).tones
        for seconds in (60, 30)
    )
    assert (half.share, always.audibility_db - half.audibility_db) == pytest.approx((0.5, 3), abs=0.2)


def test_a_wandering_tone_is_one_tone_and_another_beside_it_a_second():
    wandering = gliding(np.linspace(950, 1050, 20), 3, 8000)
    values = 0.01 * noise(60, 8000) + 0.01 * wandering + 0.01 * sine(200, 60, 8000)
    tones = rated(hear(values, 8000)[0]).tones
    assert sorted(tone.frequency_hz for tone in tones) == pytest.approx([200, 1000], abs=2)


def test_gusty_noise_has_no_tone_and_no_modulation():
    interval = rated(hear(gusty_noise(np.random.default_rng(0), 600, 4000), 4000)[0])
    assert (interval.tones, interval.tone_penalty_db, interval.worst_modulation) == ((), 0, None)


@pytest.mark.parametrize(("having", "spectra", "reported"), [(6, 10, 1), (5, 10, 0), (6, 30, 1), (6, 31, 0)])
def test_a_bin_reports_a_tone_that_enough_spectra_have(having, spectra, reported):
    tones = [[Tonality(500 + 2 * j, 50, 45)] for j in range(having)] + [[]] * (spectra - having)
    # The masking index at 502 Hz is −2 − lg 2.
    assert [tone.audibility_db for tone in bin_tones(tones)] == pytest.approx([7.3] * reported, abs=0.02)
