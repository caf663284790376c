"""A few runs of `benchmarks.measurement`: real wind and yaw, synthetic sound."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.measurement import BACKGROUNDS, DROWNING, findings_of, recovery_errors_db
from connectors.site_file.load import load_site
from connectors.tables.scada import read_scada
from controller.studies.measurement.sources import acoustics_with
from model.maintenance.checks import check_sound, run_checks
from model.measurement.observations import date_at
from model.measurement.operation import FarmRecord
from tests.support.synthetic_sound import days_from, sound_log, with_stops


@pytest.fixture(scope="module")
def acoustics(haute_borne_path):
    return acoustics_with(load_site(haute_borne_path), ())


@pytest.fixture(scope="module")
def year(acoustics, scada_2014_path):
    return read_scada(acoustics.site, [scada_2014_path])[0]


def test_a_planted_deviation_is_recovered_to_half_a_decibel(acoustics, year):
    assert np.abs(recovery_errors_db(acoustics, year, 30, BACKGROUNDS["usual"], 12)).max() < 0.5


@pytest.mark.parametrize("background", DROWNING.values())
def test_a_drowned_farm_gets_no_figure(acoustics, year, background):
    assert np.isnan(recovery_errors_db(acoustics, year, 30, background, 6)).all()


@pytest.mark.parametrize(
    ("receiver", "first", "stops"), [("IO1", 0, 0.03), ("IO3", 130, 0), ("IO5", 230, 0.03)]
)
def test_a_rise_of_2_db_is_flagged_within_14_nights(acoustics, year, receiver, first, stops):
    rng = np.random.default_rng(first)
    recording = with_stops(days_from(year, first, 44.5), rng, stops)
    risen_s = recording.start_s + 30.5 * 86400
    log = sound_log(acoustics.site, recording, receiver, rng, 2.0 * (recording.time_s_n >= risen_s)[:, None])
    [found] = findings_of(check_sound(acoustics, FarmRecord(recording), {receiver: log}), "louder")
    assert found.raised >= date_at(risen_s, acoustics.site.zone)
    assert found.evidence["rise_db"] == pytest.approx(2, abs=0.6)


def test_the_untouched_year_raises_no_alarm(acoustics, year):
    rng = np.random.default_rng(0)
    checks = run_checks(acoustics, FarmRecord(year), {"IO2": sound_log(acoustics.site, year, "IO2", rng)})
    assert [finding for check in checks for finding in check.findings] == []
    assert {check.kind for check in checks if check.skipped} <= {"new_tone", "above_forecast"}


@pytest.mark.parametrize(("t", "first", "jump_deg"), [(0, 0, 20), (1, 90, -20), (2, 150, -20), (3, 260, 20)])
def test_a_yaw_jump_of_20_degrees_is_found_within_a_week(acoustics, year, t, first, jump_deg):
    recording = days_from(year, first, 37)
    yaw_deg_nt = recording.yaw_deg_nt.copy()
    yaw_deg_nt[30 * 144 :, t] = (yaw_deg_nt[30 * 144 :, t] + jump_deg) % 360
    checks = run_checks(acoustics, FarmRecord(replace(recording, yaw_deg_nt=yaw_deg_nt)), {})
    [found] = findings_of(checks, "yaw_jump")
    assert found.subject == acoustics.turbines.names[t]
    assert found.evidence["jump_deg"] == pytest.approx(jump_deg, abs=5)


def test_a_creeping_anemometer_is_told_from_lost_power(acoustics, year):
    recording = days_from(year, 0, 150)
    creep_n = np.clip((np.arange(150 * 144) / 144 - 50) / 60, 0, 1)
    wind_ms_nt, power_kw_nt = recording.wind_ms_nt.copy(), recording.power_kw_nt.copy()
    wind_ms_nt[:, 1] *= 1 - 0.12 * creep_n
    power_kw_nt[100 * 144 :, 3] *= 0.75
    farm = FarmRecord(replace(recording, wind_ms_nt=wind_ms_nt, power_kw_nt=power_kw_nt))
    checks = run_checks(acoustics, farm, {})
    assert [found.subject for found in findings_of(checks, "anemometer_drift")] == ["R80721"]
    assert "R80790" in [found.subject for found in findings_of(checks, "power_curve")]
