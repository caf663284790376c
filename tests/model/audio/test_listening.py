from itertools import pairwise

import numpy as np
import pytest

from model.audio.listening import listen
from model.audio.pieces import Samples
from model.audio.spectrogram import Spectrogram
from tests.support.recordings import FULL_SCALE_DB, START_S, hear, noise, rated, sine

ONE_PASCAL = np.sqrt(2)


@pytest.mark.parametrize("rate_hz", [8000, 11025, 44100, 192000])
def test_a_pascal_at_a_kilohertz_reads_94_db_at_any_rate(rate_hz):
    interval = rated(hear(ONE_PASCAL * sine(1000, 4, rate_hz), rate_hz)[0])
    levels_db = [interval.laeq_db, interval.la90_db, interval.l50_db, interval.bands_db[1000]]
    assert levels_db == pytest.approx([93.98] * 4, abs=0.02)
    assert [round(tone.frequency_hz) for tone in interval.tones] == [1000]
    assert interval.clipped_s == 0


def test_percentiles_of_a_level_that_steps():
    # 20 % of the time at 40 dB, 50 % at 50 dB and 30 % at 60 dB.
    gain = np.repeat(20e-6 * 10 ** (np.array([40, 40, 50, 50, 50, 50, 50, 60, 60, 60]) / 20), 2 * 8000)
    interval = rated(hear(ONE_PASCAL * gain * sine(1000, 20, 8000), 8000)[0])
    laeq_db = 10 * np.log10(0.2e4 + 0.5e5 + 0.3e6)
    assert [interval.la90_db, interval.l50_db, interval.laeq_db] == pytest.approx([40, 50, laeq_db], abs=0.05)


def test_intervals_follow_the_clock_however_the_samples_arrive():
    values, start_s = noise(50, 11025).astype(np.float32), START_S + 577.03
    whole = hear(values, 11025, start_s)
    cuts = [0, 1, 7000, 250_000, 250_001, len(values)]
    stretches = [Samples(start_s + a / 11025, 11025, values[a:b]) for a, b in pairwise(cuts)]
    assert [(one.start_s - START_S, rated(one).recorded_s) for one in whole] == [(0, 22.9), (600, 27)]
    for one, other in zip(whole, listen(stretches, FULL_SCALE_DB), strict=True):
        np.testing.assert_allclose(one.bands_sb, other.bands_sb, rtol=1e-3)
        assert one.spectra[3].keys() == other.spectra[3].keys()


def test_no_seam_shows_in_a_steady_sound_over_rumble():
    values = 0.002 * sine(1000, 65, 8000) + sine(11, 65, 8000) + 0.3
    level_db_s = 10 * np.log10(hear(values, 8000)[0].bands_sb[10:640, 20])
    assert np.ptp(level_db_s) < 0.05


def test_silence_is_flagged_and_does_not_lower_the_level():
    values = 0.02 * ONE_PASCAL * sine(1000, 70, 8000)
    values[5 * 8000 : 65 * 8000] = 0
    interval = rated(hear(values, 8000)[0])
    assert (interval.flags, interval.silent_s, interval.recorded_s) == (["silence", "gap"], 60, 10)
    assert interval.laeq_db == pytest.approx(60, abs=0.02)


def test_clipping_is_flagged():
    values = 0.05 * noise(10, 8000)
    values[:16000] = np.clip(20 * values[:16000], -1, 32767 / 32768)
    assert rated(hear(values, 8000)[0]).clipped_s == 2


def test_a_spectrogram_keeps_its_size_and_shows_the_tone_and_the_gap():
    spectrogram = Spectrogram()
    for day in (0, 3):
        spectrogram.add(
            hear(0.01 * noise(6, 8000) + 0.1 * sine(400, 6, 8000), 8000, START_S + day * 86400)[0]
        )
    level_db, end_s, top_hz = spectrogram.picture()
    assert 600 <= len(level_db) <= 1200 and end_s >= START_S + 3 * 86400
    assert np.isnan(level_db[1:-1]).all()
    assert 40 * (top_hz / 40) ** ((level_db[-1].argmax() + 0.5) / level_db.shape[1]) == pytest.approx(
        400, rel=0.03
    )
