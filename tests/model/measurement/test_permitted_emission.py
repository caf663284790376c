import math

import numpy as np
import pytest

from controller.studies.measurement.emission import Request, measure_emission
from controller.studies.measurement.sources import Sources
from dashboards.reports.page import as_text
from dashboards.reports.wording import Wording
from model.records.sound_log import SoundLog
from model.third_octaves import THIRDS_HZ
from tests.support.sites import make_site
from tests.support.synthetic_sound import write_sound

DECLARED_DB = np.array([83.7, 89.9, 93.6, 96.2, 96.9, 94.4, 86.8, 78.8])
MARGIN_DB = 1.28 * math.hypot(0.5, 1.2)
AIR_DB_PER_KM = np.array([0.1, 0.4, 1.0, 1.9, 3.7, 9.7, 32.8, 117])


@pytest.fixture
def measure(tmp_path):
    def run(excess_db, *, mode=None, hum_db=0, winds_ms=(8, 11), thirds=slice(9, 33), **keys):
        """The turbine has no power curve and one level for all winds, as a permit gives it."""
        kind = {
            "rotor_diameter_m": 100,
            "wind_ms": [10],
            "bands_hz": [63, 125, 250, 500, 1000, 2000, 4000, 8000],
        }
        mode = {"name": "M8"} | (mode or {"spectrum_db": [DECLARED_DB.tolist()]})
        data = {
            "rules": {"uncertainty": {"sigma_prog": 1.0, "sigma_r": 0.5, "sigma_p": 1.2}},
            "turbine_types": {"mill": kind | {"modes": [mode]}},
            "turbines": [{"name": "T1", "type": "mill", "x": 0, "y": 0, "hub_height_m": 105}],
            "receivers": [{"name": "house", "x": 0, "y": 1200, "height_m": 5, "area": "mixed"}],
        }
        running_n = np.arange(300) < 200
        on_board_db = DECLARED_DB + excess_db + 6 - 10 * math.log10(4 * math.pi * (105**2 + 155**2))
        background_db = np.array([hum_db] * 3 + [-10] * 21)
        thirds_nb = running_n[:, None] * np.repeat(10 ** (on_board_db / 10) / 3, 3) + 10 ** (
            background_db / 10
        )
        log = SoundLog(1.77e9 + 10.0 * np.arange(300), 10, 10 * np.log10(thirds_nb.sum(axis=1)))
        bands = {
            f"LAeq {hz:g} Hz": 10 * np.log10(thirds_nb[:, THIRDS_HZ.index(hz) - 9])
            for hz in THIRDS_HZ[thirds]
        }
        wind_ms = np.resize(np.linspace(*winds_ms, 4), 300)
        path = write_sound(tmp_path / "board.csv", log, power_kw=2000 * running_n, wind_ms=wind_ms, **bands)
        return measure_emission(make_site(**data | keys), Request("T1"), [path], Sources(), lambda _: None)

    return run


def at_the_house_db(octaves_db):
    distance_m = math.hypot(1200, 100)
    levels_db = octaves_db - 20 * math.log10(distance_m) - 11 + 3 - AIR_DB_PER_KM * distance_m / 1000
    return 10 * math.log10((10 ** (levels_db / 10)).sum())


def test_up_to_le_max_a_louder_turbine_is_permitted(measure):
    result = measure(1.5).as_json()
    assert (result["verdict"], result["receivers"]) == ("met", [])
    assert [one["le_max_db"] for one in result["octaves"]] == pytest.approx(
        DECLARED_DB + MARGIN_DB, abs=0.001
    )


@pytest.mark.parametrize(
    ("excess_db", "verdict"), [([6, 6, 2, -2, -5, -5, -5, -5], "exceeded"), ([0, 0, 0, 0, 0, 3, 6, 6], "met")]
)
def test_where_an_octave_is_over_the_receivers_decide(measure, excess_db, verdict):
    outcome = measure(np.array(excess_db))
    [house] = outcome.result["receivers"]
    assert house["measured_db"] == pytest.approx(at_the_house_db(DECLARED_DB + excess_db + 0.64), abs=0.03)
    assert house["permitted_db"] == pytest.approx(at_the_house_db(DECLARED_DB + MARGIN_DB), abs=0.03)
    assert (outcome.result["verdict"], outcome.failed) == (verdict, verdict == "exceeded")
    assert "Nachrechnung an den Immissionsorten" in as_text(outcome.render(Wording("de")))


def test_the_permits_own_le_max_counts(measure):
    mode = {"lwa_db": [102], "le_max_db": (DECLARED_DB + 0.5).tolist()}
    assert measure(1, mode=mode).result["verdict"] == "exceeded"


@pytest.mark.parametrize(("excess_db", "verdict"), [(1.5, "met"), (1.9, "exceeded")])
def test_without_octaves_the_sum_is_held_against_le_max(measure, excess_db, verdict):
    assert measure(excess_db, mode={"lwa_db": [102]}).result["verdict"] == verdict


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"hum_db": 46}, "The background hides"),
        ({"thirds": slice(12, 33)}, "octaves that were not measured"),
        ({"winds_ms": (4, 7)}, "loudest has not been measured"),
        ({"receivers": []}, "no receivers"),
    ],
)
def test_what_is_not_shown_is_undecided(measure, keys, reason):
    result = measure(np.array([0, 0, 0, 0, 0, 0, 3, 0]), **keys).result
    assert (result["verdict"], reason in result["reason"]) == ("undecided", True)
