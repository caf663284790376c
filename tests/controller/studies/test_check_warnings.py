import json

import pytest

from connectors.site_file.load import load_site
from controller.studies.check.site import check_site
from tests.support.command import quietwind
from tests.support.sites import site_data, write_site


def warnings_of(tmp_path, data):
    return " ".join(check_site(load_site(write_site(tmp_path / "site.yaml", data))).warnings)


def test_a_place_without_ground_stands_as_high_as_the_nearest_that_has_one(tmp_path):
    data = site_data()
    for place, ground_m in zip([*data["turbines"], data["receivers"][0]], (544, 560, 530), strict=True):
        place["ground_m"] = ground_m
    assert "east (560 m, from T2)" in warnings_of(tmp_path, data)
    forgotten = quietwind("predict", tmp_path / "site.yaml", "--wind", "loudest", "--json")
    assert "east (560 m, from T2)" in forgotten.stderr
    data["receivers"][1]["ground_m"] = 560
    stated = quietwind("predict", write_site(tmp_path / "site.yaml", data), "--wind", "loudest", "--json")
    assert (json.loads(forgotten.stdout), "ground_m" in stated.stderr) == (json.loads(stated.stdout), False)


@pytest.mark.parametrize(
    ("standard", "sigma", "warned"), [("ta_laerm", 0, True), ("ta_laerm", 1, False), ("lsv", 0, False)]
)
def test_a_german_site_without_a_surcharge(tmp_path, standard, sigma, warned):
    data = site_data(rules={"standard": standard, "uncertainty": {"sigma_prog": sigma}})
    for receiver in data["receivers"]:
        receiver["night_limit_db"] = 55
    assert ("surcharge for uncertainty is 0 dB" in warnings_of(tmp_path, data)) == warned


@pytest.mark.parametrize(("ktn_db", "warned"), [(2, False), (2.5, True)])
def test_a_tonal_mode(tmp_path, ktn_db, warned):
    data = site_data()
    data["turbine_types"]["mill"]["modes"][0]["ktn_db"] = ktn_db
    assert ("ktn_db is above 2 for open of mill" in warnings_of(tmp_path, data)) == warned


@pytest.mark.parametrize("lacking", ["mode_command", "active_mode", "yaw_deg"])
def test_a_signal_map_without_a_command_or_a_mode(tmp_path, lacking):
    names = [
        name for name in ("wind_ms", "power_kw", "yaw_deg", "active_mode", "mode_command") if name != lacking
    ]
    data = site_data(
        control={"operation": "monitor"},
        connections={"park": {"protocol": "modbus_tcp", "host": "127.0.0.1"}},
        signal_maps={
            "mill": {"signals": {name: {"table": "holding", "address": n} for n, name in enumerate(names)}}
        },
    )
    data["turbines"][0]["link"] = {"connection": "park", "map": "mill"}
    text = warnings_of(tmp_path, data)
    assert ("T1 has no command" in text) == (lacking == "mode_command")
    assert ("T1 has no mode signal" in text) == (lacking == "active_mode")
