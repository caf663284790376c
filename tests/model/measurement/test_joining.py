import numpy as np
import pytest

from model.measurement.joining import RUNNING, STANDING, Timeline, join, settling_n
from model.records.sound_log import SoundLog

TIMELINE = Timeline(0, 600, np.array([RUNNING, RUNNING, STANDING, STANDING]))


def minutes(levels_db, start_s=0, **marks):
    return SoundLog(start_s + 60.0 * np.arange(len(levels_db)), 60, np.array(levels_db, float), **marks)


def test_fine_samples_are_averaged_by_energy_without_a_passing_car():
    joined = join(minutes([40, 43] * 5 + [40] * 9 + [60]), TIMELINE)
    assert joined.level_db_i == pytest.approx([41.754, 40], abs=0.001)
    assert joined.heard_s_i.tolist() == [600, 540]
    assert joined.dropped_s == {"disturbed": 60}


def test_a_sample_that_spans_a_stop_is_dropped():
    joined = join(minutes([40] * 19 + [38] + [30] * 19, start_s=30), TIMELINE)
    assert joined.level_db_i == pytest.approx([40, 40, 30, 30])
    assert joined.running_i.tolist() == [True, True, False, False]
    assert joined.dropped_s == {"unclear_operation": 60}


def test_one_tip_of_the_gauge_drops_its_ten_minutes():
    joined = join(minutes([40] * 20, rain_n=np.arange(20) == 13), TIMELINE)
    assert joined.start_s_i.tolist() == [0]
    assert joined.dropped_s == {"rain": 600}


def test_coarse_samples_take_the_rows_by_their_share_of_the_time():
    joined = join(SoundLog(np.array([0.0, 900, 1800]), 900, np.array([40.0, 35, 30])), TIMELINE)
    assert joined.mean_of(np.array([6.0, 9, 7, 7])) == pytest.approx([7])
    assert joined.dropped_s == {"no_scada": 900, "unclear_operation": 900}


def test_rotors_settle_only_in_fine_data():
    silent_n = np.array([False, False, True, True, True, True])
    assert np.flatnonzero(settling_n(silent_n, 30, 60)).tolist() == [2, 3]
    assert not settling_n(silent_n, 600, 60).any()
