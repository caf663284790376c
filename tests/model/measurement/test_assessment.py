from dataclasses import replace

import numpy as np
import pytest

from controller.studies.measurement.sources import acoustics_with
from model.measurement.assessment import Selection, assess, clock_offset_h
from model.measurement.observations import nights_of, observe
from model.measurement.operation import FarmRecord, heard_at
from tests.support.sites import make_site, site_data
from tests.support.synthetic_sound import forecast_nt, sound_log, steady_wind, with_stops

SITE = make_site()
LSV = make_site(
    rules={"standard": "lsv"},
    receivers=[one | {"area": None, "sensitivity_level": "II"} for one in site_data()["receivers"]],
)


@pytest.fixture
def rng():
    return np.random.default_rng(3)


@pytest.fixture
def recording(rng):
    return with_stops(steady_wind(SITE, 30, rng), rng, 0.15)


def assessed(recording, log, site=SITE, **selection):
    acoustics, farm = acoustics_with(site, ()), FarmRecord(recording)
    heard, dropped_s = observe(acoustics.turbines, farm, heard_at(acoustics, farm, 0), log)
    return assess(acoustics, 0, heard, Selection(**selection), dropped_s, [])


def with_north(**keys):
    north, east = site_data()["receivers"]
    return make_site(receivers=[north | keys, east])


def test_the_forecast_is_the_interim_method_without_surcharge(recording):
    operation = heard_at(acoustics_with(SITE, ()), FarmRecord(recording), 0)
    assert operation.forecast_nt == pytest.approx(forecast_nt(SITE, recording, "north"), rel=1e-3)


def test_disturbances_and_a_dead_microphone_leave_the_deviation_alone(recording, rng):
    log = sound_log(SITE, recording, "north", rng, -1.5)
    draw_n = rng.random(len(log.time_s_n))
    level_db_n = np.where(
        draw_n > 0.98, 3.0, log.laeq_db_n + (draw_n < 0.1) * rng.uniform(10, 25, len(draw_n))
    )
    result = assessed(recording, replace(log, laeq_db_n=level_db_n))
    assert result.evaluation.deviation_db == pytest.approx(-1.5, abs=0.25)
    assert result.dropped_s["disturbed"] > 0.1 * 30 * 8 * 3600


def test_a_starred_level_errs_on_the_loud_side_but_the_deviation_does_not(recording, rng):
    # The farm reaches 41.5 dB, so this background leaves a margin of 4.1 dB.
    evaluation = assessed(recording, sound_log(SITE, recording, "north", rng, 0, (39.5, 0), 0)).evaluation
    [top] = [one for one in evaluation.bins if one.wind_ms == 11]
    assert top.status == "starred"
    assert top.farm_db == pytest.approx(top.total_db - 1.256, abs=0.001)
    assert top.farm_db > top.forecast_db + 0.5
    assert evaluation.deviation_db == pytest.approx(0, abs=0.01)
    assert {one.status for one in evaluation.bins if 5 <= one.wind_ms <= 8} == {"masked"}


def test_without_stops_every_bin_lacks_background(rng):
    recording = steady_wind(SITE, 10, rng)
    evaluation = assessed(recording, sound_log(SITE, recording, "north", rng)).evaluation
    assert np.isnan(evaluation.deviation_db)
    assert "background is unknown" in evaluation.why_not
    assert {one.status for one in evaluation.bins if 5 <= one.wind_ms <= 11} == {"lacks_background"}


@pytest.mark.parametrize(("louder_by_day_db", "deviation_db"), [(0, 1.0), (5, np.nan)])
def test_stops_by_day_count_only_if_the_day_is_no_louder(rng, louder_by_day_db, deviation_db):
    wind = steady_wind(SITE, 30, rng)
    night_n, _ = nights_of(acoustics_with(SITE, ()).turbines, wind.time_s_n + 300)
    calm_n = np.arange(len(night_n)) < 4 * 144
    stopped_n = calm_n | (~night_n & (rng.random(len(night_n)) < 0.2))
    wind_ms_nt = np.where(calm_n[:, None], 2.0, wind.wind_ms_nt)
    recording = replace(wind, wind_ms_nt=wind_ms_nt, power_kw_nt=wind.power_kw_nt * ~stopped_n[:, None])
    log = sound_log(SITE, recording, "north", rng, 1.0)
    log = replace(log, laeq_db_n=log.laeq_db_n + louder_by_day_db * ~night_n)
    assert assessed(recording, log).evaluation.deviation_db == pytest.approx(
        deviation_db, abs=0.3, nan_ok=True
    )


def test_a_sector_across_north_picks_its_own_wind(recording, rng):
    northerly_nt = np.cos(np.radians(recording.yaw_deg_nt[:, :1])) > 0
    log = sound_log(SITE, recording, "north", rng, np.where(northerly_nt, -1, 2), (15, 1.5))
    assert assessed(recording, log, sector_deg=(280, 80)).evaluation.deviation_db == pytest.approx(
        -1, abs=0.3
    )
    assert assessed(recording, log, sector_deg=(100, 260)).evaluation.deviation_db == pytest.approx(
        2, abs=0.3
    )


@pytest.mark.parametrize(
    ("keys", "result"),
    [
        ({"night_limit_db": 43.5}, "met"),
        ({"night_limit_db": 41.5}, "undecided"),
        ({"night_limit_db": 39.5}, "exceeded"),
        ({"night_limit_db": 43.5, "night_prior_load_db": 42.5}, "exceeded"),
        ({"night_prior_load_db": 42.5, "farm_limit_db": 43.5}, "met"),
    ],
)
def test_the_verdict_allows_for_its_uncertainty_and_the_prior_load(recording, rng, keys, result):
    log = sound_log(SITE, recording, "north", rng, 0, (15, 1.2))
    assert assessed(recording, log, with_north(**keys)).verdict.result == result


def test_light_wind_alone_proves_no_limit(recording, rng):
    light_nt = np.where(recording.wind_ms_nt < 7.4, 1, np.nan)
    recording = replace(
        recording, wind_ms_nt=recording.wind_ms_nt * light_nt, power_kw_nt=recording.power_kw_nt * light_nt
    )
    result = assessed(recording, sound_log(SITE, recording, "north", rng, 0, (10, 1.2)))
    assert result.verdict.result == "undecided"
    assert [one.wind_ms for one in result.evaluation.bins if one.status == "lacks_operation"][-3:] == [
        8,
        9,
        10,
    ]


def test_under_the_lsv_the_mean_over_the_winds_is_rated_with_its_9_db(recording, rng):
    verdict = assessed(recording, sound_log(SITE, recording, "north", rng, 3, (10, 1)), LSV).verdict
    energy_n = forecast_nt(SITE, recording, "north").sum(axis=1)
    assert verdict.rating_db == pytest.approx(10 * np.log10(energy_n[energy_n > 0].mean()) + 3 + 9, abs=0.4)
    assert verdict.result == "exceeded"


@pytest.mark.parametrize("hours", [0, 1, -2])
def test_a_log_in_the_wrong_zone_is_noticed(recording, rng, hours):
    log = sound_log(SITE, recording, "north", rng)
    operation = heard_at(acoustics_with(SITE, ()), FarmRecord(recording), 0)
    assert clock_offset_h(operation, replace(log, time_s_n=log.time_s_n - 3600 * hours)) == hours


def test_light_wind_alone_proves_no_limit_under_the_lsv_either(recording, rng):
    light_nt = np.where(recording.wind_ms_nt < 6, 1, np.nan)
    recording = replace(
        recording, wind_ms_nt=recording.wind_ms_nt * light_nt, power_kw_nt=recording.power_kw_nt * light_nt
    )
    # About 31 dB and the LSV's 9 are well under 45 dB. At 10 m/s the farm would rate 50.5.
    verdict = assessed(recording, sound_log(SITE, recording, "north", rng, 0, (10, 1)), LSV).verdict
    assert verdict.rating_db < 42
    assert verdict.result == "undecided"


@pytest.mark.parametrize(("permitted", "result"), [(None, "undecided"), ("stop", "met")])
def test_a_turbine_that_stood_throughout_proves_no_limit(recording, rng, permitted, result):
    # T2 alone gives 37.4 dB, and both would give 41.5.
    first, second = site_data()["turbines"]
    stopped = {"loudest_night_mode": permitted, "fallback_mode": permitted or "hush"}
    recording = replace(recording, power_kw_nt=recording.power_kw_nt * [0, 1])
    log = sound_log(SITE, recording, "north", rng, 0, (10, 1))
    verdict = assessed(recording, log, make_site(turbines=[first | stopped, second])).verdict
    assert (verdict.result, "T1" in verdict.reason) == (result, permitted is None)


def test_by_day_the_rest_hours_of_a_sunday_are_added(recording, rng):
    log = sound_log(SITE, recording, "north", rng, 0, (10, 1), 0)
    result = assessed(recording, log, with_north(day_limit_db=43), period="day")
    loudest_db = 10 * np.log10(forecast_nt(SITE, recording, "north").sum(axis=1).max())
    # 7 of the day's 16 hours count 6 dB more.
    rest_db = 10 * np.log10((9 + 7 * 10**0.6) / 16)
    assert result.verdict.rating_db == pytest.approx(loudest_db + rest_db, abs=0.05)
    assert result.verdict.result == "exceeded"


def test_a_farm_that_is_drowned_in_strong_wind_is_not_said_to_lack_that_wind(recording, rng):
    verdict = assessed(recording, sound_log(SITE, recording, "north", rng, 0, (40, 1))).verdict
    assert verdict.result == "undecided"
    assert "cannot be told from the background" in verdict.reason


def test_stops_count_as_standing_without_idle_kw(recording, rng):
    # Half of the time the farm stands. Counted as operation, that would take 3 dB off its 41.5 dB.
    recording = with_stops(recording, rng, 0.5)
    recording = replace(
        recording, power_kw_nt=np.where(recording.power_kw_nt > 0, recording.power_kw_nt, -5.0)
    )
    log = sound_log(SITE, recording, "north", rng, 0, (10, 1), 0)
    verdict = assessed(recording, log, make_site(control={})).verdict
    assert (verdict.result, verdict.rating_db) == ("exceeded", pytest.approx(41.5, abs=0.3))


@pytest.mark.parametrize(("power_kw", "rotor_rpm"), [(-5, 6), (4, np.nan), (150, np.nan)])
def test_a_turbine_far_under_every_power_curve_is_not_in_operation(recording, rng, power_kw, rotor_rpm):
    held_back_nt = (rng.random((len(recording.time_s_n), 1)) < 0.6) & (recording.wind_ms_nt > 8)
    log = sound_log(SITE, recording, "north", rng, np.where(held_back_nt, -20, 0), (10, 1), 0)
    recording = replace(
        recording,
        power_kw_nt=np.where(held_back_nt, power_kw, recording.power_kw_nt),
        rotor_rpm_nt=np.where(held_back_nt, rotor_rpm, np.nan),
    )
    verdict = assessed(recording, log, make_site(control={})).verdict
    assert (verdict.result, verdict.rating_db) == ("exceeded", pytest.approx(41.5, abs=0.3))


@pytest.mark.parametrize("stops", [0, 0.15])
def test_a_verdict_names_its_bin_level_and_uncertainty(rng, stops):
    recording = with_stops(steady_wind(SITE, 30, rng), rng, stops)
    log = sound_log(SITE, recording, "north", rng, 0, (10, 1))
    verdict = assessed(recording, log, with_north(night_limit_db=45)).verdict
    assert (verdict.result, verdict.includes_background) == ("met", not stops)
    assert verdict.wind_ms >= 10
    assert (verdict.rating_db, verdict.uncertainty_db) == pytest.approx((41.5, 1.28 * 0.7), abs=0.5)
    named = f"{verdict.wind_ms:g} m/s", f"{verdict.rating_db:.1f} ± {verdict.uncertainty_db:.1f} dB"
    assert all(text in verdict.reason for text in named)
