import numpy as np
import pytest

from model.audio.following import follow_tones
from tests.support.recordings import rotor_speeds_rpm

ROWS = 36


@pytest.fixture(params=range(8))
def random(request):
    return np.random.default_rng(request.param)


def follow(random, rpm_nt, *frequencies_hz_n):
    hz_e = np.concatenate(frequencies_hz_n) * (
        1 + 0.003 * random.standard_normal(ROWS * len(frequencies_hz_n))
    )
    row_e = np.tile(np.arange(ROWS), len(frequencies_hz_n))
    heard_e = hz_e > 0
    entries = np.column_stack([600 * row_e, hz_e, np.full(len(hz_e), 5)])
    found = follow_tones(entries[heard_e], rpm_nt[row_e[heard_e]])
    return sorted(found, key=lambda tone: tone.frequency_hz_e.mean())


def test_a_gear_is_told_from_a_heat_pump_and_its_turbine_is_named(random):
    rpm_nt, t = rotor_speeds_rpm(random, ROWS), int(random.integers(4))
    pump, gear = follow(random, rpm_nt, np.full(ROWS, 100), 1500 * rpm_nt[:, t] / 60)
    assert (pump.origin, pump.turbines) == ("steady", ())
    assert (gear.origin, gear.turbines, gear.order) == ("turbine", (t,), pytest.approx(1500, rel=0.005))


def test_a_pump_that_changes_its_own_speed_is_put_down_to_no_turbine(random):
    found = follow(random, rotor_speeds_rpm(random, ROWS), random.uniform(80, 120, ROWS))
    assert {tone.origin for tone in found} == {"other"}


def test_rotors_that_turn_alike_are_named_together(random):
    rpm_nt = rotor_speeds_rpm(random, ROWS)
    rpm_nt[:, 3] = rpm_nt[:, 1]
    (tone,) = follow(random, rpm_nt, 20 * rpm_nt[:, 1])
    assert (tone.origin, sorted(tone.turbines)) == ("farm", [1, 3])


def test_a_rotor_of_unknown_speed_is_not_cleared(random):
    rpm_nt = rotor_speeds_rpm(random, ROWS)
    hz_n, rpm_nt[:, 0] = 20 * rpm_nt[:, 2], np.nan
    (tone,) = follow(random, rpm_nt, hz_n)
    assert (tone.origin, tone.turbines) == ("farm", (2, 0))


def test_at_rated_speed_nothing_can_be_told(random):
    (tone,) = follow(random, np.full((ROWS, 4), 15.0), np.full(ROWS, 300))
    assert tone.origin == "undecided"


def test_a_tone_that_outlasts_a_stop_is_not_the_rotors(random):
    rpm_nt = np.full((ROWS, 4), 15.0)
    rpm_nt[:12] = 0
    (tone,) = follow(random, rpm_nt, np.full(ROWS, 300))
    assert (tone.origin, tone.heard_at_standstill) == ("steady", True)
