import numpy as np
import pytest
from pytest import approx

from connectors.site_file.load import load_site
from model.acoustics.explanation import explain
from model.acoustics.farm import FarmAcoustics
from model.acoustics.propagation.ioa import unlisted_valleys
from model.acoustics.scenario import Scenario
from model.arrays import to_db
from model.errors import InputError
from tests.support.acoustics import levels_db, lone_turbine, on_terrain, receiver
from tests.support.sites import site_data, write_site

HEAD = "turbine,receiver,attenuation_db,direction_from_deg,direction_to_deg\n"
OTHERS = "T1,east,80,,\nT2,north,75,,\nT2,east,70,,\n"


def given(tmp_path, text):
    (tmp_path / "paths.csv").write_text(text)
    rules = {"propagation": "given", "attenuations": {"file": "paths.csv"}, "uncertainty": {}}
    data = site_data(rules=rules)
    data["turbines"][0]["yaw_offset_deg"] = 10
    return FarmAcoustics(load_site(write_site(tmp_path / "site.yaml", data)))


@pytest.mark.parametrize(
    "text", [HEAD + "t1,North,68,,\n" + OTHERS, 'turbine;north;east\nT1;"68,0";80\nT2;75;70\n']
)
def test_a_level_is_the_sound_power_less_the_given_attenuation(tmp_path, text):
    assert to_db(given(tmp_path, text).energy("permit", 0, 12)) == approx(
        105 - np.array([[68, 80], [75, 70]])
    )


def test_by_octave(tmp_path):
    rows = [f"{t},{r},60,99,99,99,70,99,99\n" for t in ("T1", "T2") for r in ("north", "east")]
    acoustics = given(
        tmp_path, "turbine,receiver,63 Hz,125 Hz,250 Hz,500 Hz,1 kHz,2 kHz,4 kHz\n" + "".join(rows)
    )
    two_octaves_db = 10 * np.log10(10 ** ((105 - 20.3 - 60) / 10) + 10 ** ((105 - 6 - 70) / 10))
    assert to_db(acoustics.energy("permit", 0, 12))[0, 0] == approx(two_octaves_db, abs=0.02)


def test_by_sector_the_yaw_offset_counts_and_an_unknown_yaw_is_the_loudest(tmp_path):
    acoustics = given(tmp_path, HEAD + "T1,north,66,330,30\nT1,north,69,30,90\nT1,north,72,,\n" + OTHERS)
    yaw_deg = np.array([320, 19.9, 20, 80, 319, np.nan])[:, None]
    assert to_db(acoustics.energy("permit", 0, 12, yaw_deg))[:, 0, 0] == approx([39, 39, 36, 33, 33, 39])
    assert to_db(acoustics.loudest_tmr("permit")[0, 0, 0]) == approx(39)
    assert explain(acoustics, Scenario(np.zeros(2, int), 12, 20), "night")[0][0].permit_db == approx(36)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("", "from T1 to north has no attenuation"),
        ("T1,north,66,330,30\nT1,north,66,40,330\n", "no attenuation from 30° on"),
        ("T1,north,66,330,\n", "line 2: this is no sector"),
        ("T1,north,-66,,\n", "line 2: .* not that of a whole path"),
        ("T1,north,,,\n", "line 2: .* is empty"),
        ("T1,north,66,,\nT1,north,67,,\n", "line 3: .* given twice"),
        ("T9,north,66,,\n", "line 2: the site has no turbine 'T9'"),
    ],
)
def test_a_table_that_leaves_a_doubt_is_refused(tmp_path, rows, words):
    with pytest.raises(InputError, match=words):
        given(tmp_path, HEAD + rows + OTHERS)


def british(rules=None, **keys):
    return lone_turbine([receiver(1000, height_m=1.5, **keys)], {"propagation": "ioa_2013"} | (rules or {}))


def test_british_practice_computes_at_4_m_over_half_porous_ground():
    iso = lone_turbine([receiver(1000, height_m=4)], {"propagation": "iso9613_1996", "ground_factor": 0.5})
    assert levels_db(british()) == approx(levels_db(iso))


@pytest.mark.parametrize(("ridge_m", "screening_db"), [(60, 0), (80, 2)])
def test_it_screens_by_2_db_and_only_where_the_tip_is_hidden(ridge_m, screening_db):
    # Half way, the line to the hub is 52 m high and that to the tip 72.5 m.
    hilly = on_terrain(british(), lambda east_m: ridge_m * (east_m == 500))
    assert levels_db(british()) - levels_db(hilly) == approx([screening_db])


@pytest.mark.parametrize(("rules", "valley_db"), [({}, 3), ({"ground_factor": 0}, 1.5)])
def test_the_valley_correction_is_a_choice_for_each_path(rules, valley_db):
    assert levels_db(british(rules, across_valley=["T"])) - levels_db(british(rules)) == approx([valley_db])


def test_a_valley_that_is_not_listed_is_named():
    def valleys(depth_m, **keys):
        return list(unlisted_valleys(on_terrain(british(**keys), lambda x: -depth_m * (abs(x - 500) < 400))))

    assert [len(valleys(10)), len(valleys(40)), len(valleys(40, across_valley=["T"]))] == [0, 1, 0]
