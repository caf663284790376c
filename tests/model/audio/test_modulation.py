import math

import numpy as np
import pytest

from model.audio.modulation import WIDEST_HZ, modulation_penalty_db, passing_range_hz, rate_block, rate_period
from tests.support.recordings import gusts_db, sine


def rate(level_db_s, passing_hz=WIDEST_HZ):
    return rate_period((100, 400), level_db_s.reshape(60, 100), np.tile(passing_hz, (60, 1)))


def test_noise_that_passes_the_reference_method_gets_no_rating():
    random = np.random.default_rng(5)
    gusts = [(0.1, 0)] * 50 + [(random.uniform(0.03, 0.5), random.uniform(1, 6)) for _ in range(100)]
    periods = [rate(40 + random.normal(0, 0.7, 6000) + gusts_db(random, 6000, *gust)) for gust in gusts]
    assert sum(math.isfinite(one.reference_db) for one in periods) > 15
    assert sum(math.isfinite(one.rating_db) for one in periods) == 0


@pytest.mark.parametrize("share", [1, 0.55])
def test_a_beat_that_drifts_and_fades_in_gusts_is_rated(share):
    random = np.random.default_rng(6)
    beat_db = (
        3
        * np.sin(2 * np.pi * np.cumsum(np.linspace(0.55, 0.85, 6000)) / 10)
        * (np.arange(6000) < share * 6000)
    )
    period = rate(40 + beat_db + random.normal(0, 0.3, 6000) + gusts_db(random, 6000, 0.05, 3))
    # A sine's 5th and 95th percentile lie 0.988 of its swing apart.
    assert period.rating_db == pytest.approx(5.93, abs=0.5)


@pytest.mark.parametrize(("blocks", "rated"), [(30, True), (29, False)])
def test_ten_minutes_need_thirty_blocks(blocks, rated):
    level_db_s = 40 + 3 * sine(0.7, 600, 10)
    level_db_s[blocks * 100 + 99 :] = np.nan
    assert math.isfinite(rate(level_db_s).rating_db) == rated


def test_a_constant_level_has_no_peak():
    assert math.isnan(rate_block(np.full(100, 41.3), WIDEST_HZ).fundamental_hz)


def test_a_beat_outside_the_blades_range_is_not_theirs():
    level_db_s = 40 + 3 * sine(1.3, 600, 10) + np.random.default_rng(1).normal(0, 0.7, 6000)
    assert math.isfinite(rate(level_db_s).rating_db) and math.isnan(rate(level_db_s, (0.5, 0.8)).rating_db)


def test_the_range_follows_the_turning_rotors():
    # 12 and 15 rpm pass blades at 0.6 and 0.75 Hz.
    assert passing_range_hz(np.array([12, 0, 15])) == (0.5, 0.9)
    assert passing_range_hz(np.array([12, np.nan])) == WIDEST_HZ
    assert np.isnan(passing_range_hz(np.zeros(2))).all()


def test_the_penalty():
    assert [modulation_penalty_db(db) for db in (math.nan, 2.9, 3, 6.5, 10, 14)] == [0, 0, 3, 4, 5, 5]
