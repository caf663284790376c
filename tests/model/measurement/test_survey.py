import json
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from ruamel.yaml import YAML
from typer.testing import CliRunner

from connectors.history import read_history
from connectors.site_file.load import load_site
from connectors.tables.sound_log import read_sound
from controller.cli.measure import app
from model.measurement.measured_curves import measured_curves
from model.measurement.percentiles import ten_minutes_of
from model.site.site import Site
from model.site.table_format import TableFormat
from tests.support.planted_classes import (
    background_db,
    class_errors_db,
    farm_db,
    planted_log,
    surveyed,
    total_db,
)
from tests.support.sites import write_site
from tests.support.synthetic_sound import steady_wind, with_stops, write_scada, write_sound
from tests.support.wind_rules import DAY, NIGHT, TO_HUB, wind_data

FRANCE, ETSU = (Site.model_validate(wind_data(standard)) for standard in ("france", "etsu"))


@pytest.fixture
def rng():
    return np.random.default_rng(5)


@pytest.fixture
def recording(rng):
    return with_stops(steady_wind(FRANCE, 30, rng), rng, 0.2)


def classes_of(site, recording, log, **selection):
    found = surveyed(site, recording, log, period="night", **selection)
    return {one.wind_ms: one for one in found.situations[0].classes}, found.verdict


def test_the_emergence_counts_only_above_35_db(recording, rng):
    classes, verdict = classes_of(FRANCE, recording, planted_log(FRANCE, recording, rng, 37, 0))
    for k in range(4, 9):
        assert classes[k].emergence_db == pytest.approx(total_db(k, 37) - background_db(k), abs=0.1)
    # At 5 m/s the farm lifts 29 dB to 33.6, at 6 m/s 30.8 to 35.5, and at 8 m/s 34.4 to 38.4.
    assert [(classes[k].result, classes[k].rests_on) for k in (5, 6, 8)] == [
        ("met", "total"), ("exceeded", "emergence"), ("exceeded", "emergence"),
    ]  # fmt: skip
    assert (verdict.result, verdict.limit_db) == ("exceeded", 3)
    assert "At 6 m/s at night, the emergence is 4.7 ±" in verdict.reason


def test_what_is_planted_in_the_real_wind_is_found(haute_borne_path, scada_2014_path):
    site = load_site(haute_borne_path)
    year, _ = read_history(site, [scada_2014_path])
    for standard in ("france", "etsu"):
        errors_db, samples = class_errors_db(site, year, standard, days=90, runs=1)
        assert np.count_nonzero(samples >= 100) >= 3
        assert abs(errors_db[samples >= 100]).max() <= 0.5
        # Without scatter, chance plays no part, and the rule's least number of samples is enough.
        errors_db, samples = class_errors_db(site, year, standard, days=30, runs=20, scatter_db=0)
        assert samples.min() < 15
        assert abs(errors_db).max() <= 0.5


def test_by_day_the_same_farm_is_allowed(recording, rng):
    log = planted_log(FRANCE, recording, rng, 37, 0)
    assert surveyed(FRANCE, recording, log, period="day").verdict.result == "met"


@pytest.mark.parametrize(("samples", "result", "lacks"), [(9, None, "background"), (10, "met", None)])
def test_a_class_needs_ten_samples(rng, samples, result, lacks):
    recording = steady_wind(FRANCE, 30, rng)
    speed_n = np.round(recording.wind_ms_nt.mean(axis=1) / TO_HUB)
    at_night = np.flatnonzero(FRANCE.nights.is_night(recording.time_s_n + 300) & (speed_n == 8))
    stopped_n = ((speed_n != 8) & (rng.random(len(speed_n)) < 0.3)) | np.isin(
        range(len(speed_n)), at_night[:samples]
    )
    recording = replace(recording, power_kw_nt=recording.power_kw_nt * ~stopped_n[:, None])
    classes, verdict = classes_of(FRANCE, recording, planted_log(FRANCE, recording, rng, 33, 0))
    assert (classes[8].standing, classes[8].result, classes[8].lacks) == (samples, result, lacks)
    assert verdict.result == (result or "undecided")


def test_sectors_are_rated_apart(recording, rng):
    data = wind_data(curves=[NIGHT | {"direction_deg": [300, 60]}, NIGHT | {"direction_deg": [60, 300]}])
    northerly_n = np.cos(np.radians(recording.yaw_deg_nt[:, 0])) > 0.5
    site, log = (
        Site.model_validate(data),
        planted_log(FRANCE, recording, rng, np.where(northerly_n, 39, 31), 0),
    )
    found = surveyed(site, recording, log, period="night")
    results = {each.situation.narrowing: {one.result for one in each.classes} for each in found.situations}
    assert ("exceeded" in results["300–60°"], "exceeded" in results["60–300°"]) == (True, False)
    assert "(300–60°)" in found.verdict.reason


def test_the_background_is_taken_off_the_la90(recording, rng):
    # The limit is 43 dB. At 8 m/s farm and background make 43.2, and the farm alone 42.6.
    classes, verdict = classes_of(ETSU, recording, planted_log(ETSU, recording, rng, 43.4, 0))
    assert [classes[k].farm_db for k in (5, 8)] == pytest.approx(farm_db(np.array([5, 8]), 43.4), abs=0.1)
    assert (classes[8].total_db > 43, classes[8].rests_on, verdict.result) == (True, "farm", "met")


@pytest.mark.parametrize(("loudest_db", "result"), [(42, "met"), (45, "undecided")])
def test_without_stops_only_a_total_within_the_limit_has_a_verdict(rng, loudest_db, result):
    recording = steady_wind(ETSU, 10, rng)
    classes, verdict = classes_of(ETSU, recording, planted_log(ETSU, recording, rng, loudest_db, 0))
    assert (verdict.result, classes[8].lacks) == (result, None if result == "met" else "background")


@pytest.mark.parametrize(("audibility_db", "penalty_db"), [(1.9, 0), (3.9, 3), (9, 5), (-4, 0)])
def test_an_audible_tone_adds_its_penalty(recording, rng, audibility_db, penalty_db):
    log = planted_log(ETSU, recording, rng, 42, 0)
    classes, verdict = classes_of(
        ETSU, recording, replace(log, audibility_db_n=0 * log.time_s_n + audibility_db)
    )
    assert classes[8].rated_db == pytest.approx(farm_db(8, 42) + penalty_db, abs=0.1)
    assert verdict.result == ("exceeded" if penalty_db else "met")


def test_a_log_states_the_audibility_beside_the_la90(tmp_path):
    (path := tmp_path / "log.csv").write_text(
        "time;LA90;Tonal audibility (dB)\n2026-01-01 00:00;41,5;3,9\n"
        "2026-01-01 00:10;40;\n2026-01-01 00:20;40;0\n"
    )
    log, _ = ten_minutes_of(read_sound([path], TableFormat(timezone="UTC"), percentile=90).log, 90)
    assert log.audibility_db_n == pytest.approx([3.9, np.nan, 0], nan_ok=True)


def test_other_operators_count_against_the_british_limit(recording, rng):
    data = wind_data("etsu")
    data["receivers"][0]["night_prior_load_db"] = 40
    log = planted_log(ETSU, recording, rng, 43.4, 0)
    classes, verdict = classes_of(Site.model_validate(data), recording, log)
    assert (classes[8].rated_db, verdict.result) == (pytest.approx(44.5, abs=0.1), "exceeded")


def test_the_british_day_takes_its_background_from_the_quiet_hours(recording, rng):
    times = [datetime.fromtimestamp(time_s, ETSU.zone) for time_s in recording.time_s_n]
    busy_n = np.array([7 <= time.hour < (18, 18, 18, 18, 18, 13, 7)[time.weekday()] for time in times])
    log = planted_log(ETSU, recording, rng, 42, 0)
    found = surveyed(ETSU, recording, replace(log, laeq_db_n=log.laeq_db_n + 2 * busy_n))
    _, day = measured_curves((), found.situations)
    assert day["background_db"] == pytest.approx(background_db(np.array(day["wind_ms"])), abs=0.06)


@pytest.mark.parametrize(("standard", "heading", "status"), [("france", "L50", 1), ("etsu", "LA90", 0)])
def test_measured_backgrounds_can_be_pasted(tmp_path, recording, rng, standard, heading, status):
    printed = {"period": "day", "wind_ms": [3], "limit_db": [50]}
    evening = DAY | {"time_from": "19:00", "time_to": "22:00", "date_from": "11-01", "date_to": "03-31"}
    data = wind_data(standard, [NIGHT | {"wind_ms": [1, 5, 7, 12]}, evening, printed])
    log = write_sound(tmp_path / "log.csv", planted_log(FRANCE, recording, rng, 37, 0))
    log.write_text(log.read_text().replace("LAeq", heading))
    scada, page = write_scada(tmp_path / "scada.csv", FRANCE, recording), tmp_path / "page.html"
    line = f"receiver {write_site(tmp_path / 'site.yaml', data)} --at north --sound {log} --scada {scada}"
    done = CliRunner().invoke(app, f"{line} --period night --json --out {page}", catch_exceptions=False)
    assert (done.exit_code, "<svg" in page.read_text()) == (status, True)

    data["receivers"][0] |= YAML(typ="safe").load(json.loads(done.stdout)["curves_yaml"])
    night, *others = Site.model_validate(data).receivers[0].curves
    assert night.level_db([1, 4, 8, 12]) == pytest.approx(
        [24, background_db(4), background_db(8), 37], abs=0.1
    )
    assert [curve.model_dump(mode="json", exclude_defaults=True) for curve in others] == [evening, printed]
