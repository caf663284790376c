import json
from math import exp, log10

import pytest
from pytest import approx
from typer.testing import CliRunner

from controller.cli.main import build_app
from model.errors import InputError
from tests.support.command import quietwind
from tests.support.sites import site_data, write_site

ALL_TERMS = {"corrections": {"use": "raise_only"}}
LSV = {
    "rules": {"standard": "lsv"},
    "receivers": [{"name": "house", "x": 500000, "y": 5800600, "sensitivity_level": "III"}],
}


@pytest.fixture
def predict(tmp_path):
    def run(*arguments, text=False, **changes):
        path = write_site(tmp_path / "site.yaml", site_data(**changes))
        arguments = ["predict", str(path), *map(str, arguments), *([] if text else ["--json"])]
        result = CliRunner().invoke(build_app(), arguments, catch_exceptions=False)
        return result.stdout if text else json.loads(result.stdout) | {"status": result.exit_code}

    return run


def column(result, key):
    return [receiver[key] for receiver in result["receivers"]]


def add(levels_db):
    return 10 * log10(sum(10 ** (level / 10) for level in levels_db if level is not None))


def test_the_reference_levels(haute_borne_path):
    done = quietwind("predict", haute_borne_path, "--wind", 12, "--json")
    result = json.loads(done.stdout)
    assert column(result, "permit_db") == approx([42.43, 43.73, 43.53, 42.17, 40.79, 45.83], abs=0.005)
    assert column(result, "limit_db") == [40, 45, 40, 40, 40, 45]
    assert column(result, "exceeded") == [True, False, True, True, True, True]
    assert done.returncode == 1


def test_modes_for_all_and_for_one(predict):
    loud, hushed = predict("--wind", "loudest"), predict("--wind", 12, "--mode", "hush")
    assert column(hushed, "permit_db") == approx(
        [level - 8 for level in column(loud, "permit_db")], abs=0.011
    )
    assert (loud["status"], hushed["status"]) == (1, 0)
    assert predict("--wind", 9, "--mode", "T2=stop", "--mode", "soft")["modes"] == {
        "T1": "soft",
        "T2": "stop",
    }
    assert column(predict("--wind", 9, "--mode", "stop"), "permit_db") == [None, None]


def test_what_is_enforced_decides_the_verdict(predict):
    state = ("--wind", 7, "--mode", "open", "--yaw", 45, "--shear", 0.1)
    rated = {
        use: predict(*state, rules={"corrections": {"use": use}})["receivers"][0]
        for use in ("none", "raise_only", "full")
    }
    assert rated["none"]["rated_db"] == rated["none"]["permit_db"]
    assert rated["raise_only"]["rated_db"] == max(rated["none"]["permit_db"], rated["none"]["expected_db"])
    assert rated["full"]["rated_db"] == approx(rated["none"]["expected_db"] + 1.43, abs=0.011)


def test_loads_irrelevance_and_area_of_influence(predict):
    farm_db = column(predict("--wind", 12), "permit_db")[0]
    house = {"x": 500000, "y": 5800600, "night_prior_load_db": 44}
    houses = [house | {"name": str(gap), "night_limit_db": farm_db + gap} for gap in (1, 5.9, 6.1, 10.1)]
    result = predict(
        "--wind", 12, receivers=[*houses, house | {"name": "share", "farm_limit_db": farm_db + 0.1}]
    )
    assert set(column(result, "additional_db")) == {farm_db} and set(column(result, "prior_db")) == {44}
    assert column(result, "permit_db") == approx([add([farm_db, 44])] * 5, abs=0.011)
    assert column(result, "exceeded") == [True, False, False, False, False]
    assert column(result, "irrelevant") == [False, False, True, True, None]
    assert column(result, "in_area_of_influence") == [True, True, True, False, None]


@pytest.mark.parametrize(
    ("date", "rest_db"), [((), 3.63), (("--date", "2024-10-02"), 1.93), (("--date", "2024-10-03"), 3.63)]
)
def test_the_day(predict, date, rest_db):
    night, day = predict("--wind", 12), predict("--wind", 12, "--period", "day", *date)
    assert column(day, "permit_db") == approx(
        [level + rest_db for level in column(night, "permit_db")], abs=0.016
    )
    assert column(day, "limit_db") == [55, 55]


@pytest.mark.parametrize("method", ["interim", "alternative", "iso9613_1996", "empa"])
@pytest.mark.parametrize("state", [("--wind", "loudest"), ("--wind", 9, "--yaw", 265, "--shear", 0.4)])
def test_the_explanation_adds_up(predict, method, state):
    data = site_data(rules={"propagation": method, "cutoff_db": 12} | ALL_TERMS)
    data["rules"]["c0_db"] = 2 * (method in ("alternative", "iso9613_1996"))
    data["receivers"][1] |= {"x": 501300, "extra_db": {"T2": 2}}
    data["turbine_types"]["mill"]["modes"][0]["ktn_db"] = 3
    neighbour = {"type": "mill", "y": 5801200, "hub_height_m": 120}
    data["neighbours"] = [neighbour | {"name": "near", "x": 500000}, neighbour | {"name": "far", "x": 495000}]
    for house in predict(*state, "--explain", **data)["receivers"]:
        for p in house["paths"]:
            gains = p["lwa_db"] + p["surcharge_db"] + p["penalty_db"] + p["dc_db"] + p["extra_db"]
            losses = p["adiv_db"] + p["aatm_db"] + p["agr_db"] + p["abar_db"] + p["cmet_db"]
            assert gains - losses == approx(p["permit_db"], abs=0.03)
            assert add(p["octaves_db"]) == approx(p["permit_db"], abs=0.011)
        counted = [path for path in house["paths"] if path["counted"]]
        assert [path["turbine"] for path in counted] == ["T1", "T2", "near"]
        for key in ("permit_db", "expected_db"):
            assert add(path[key] for path in counted) == approx(house[key], abs=0.011)


def test_the_table_shows_names_as_they_are_and_marks_estimates(predict):
    data = site_data()
    data["receivers"][0]["label"] = "[bold]Mühle[/bold]"
    data["turbine_types"]["mill"]["modes"][0] = {"name": "open", "code": 0, "estimate": {"rated_kw": 3000}}
    lines = predict("--wind", 10, "--explain", text=True, **data).splitlines()
    row = lines[lines.index("[bold]Mühle[/bold]") + 2].split()
    # 600 m on the map and 95 m down: 20 lg 607.5 + 11 = 66.67.
    assert row[:4] == ["T1", "open", "600", "607"] and row[5] == "107.00" and row[9] == "66.67"
    assert row[-2:] == ["LWA", "estimated"]
    assert predict("--wind", 10, **data)["estimated"] == ["T1", "T2"]


def test_the_annual_rating_from_a_weibull_climate(predict):
    top_db = column(predict("--wind", 12, **LSV), "permit_db")[0]
    # Up to 3 m/s the turbines are idle.
    below_top_db = dict(zip(range(4, 10), [12.75, 10.5, 8.25, 6, 4, 2], strict=True))
    shares = {v: exp(-(((v - 0.5) / 7) ** 2)) - exp(-(((v + 0.5) / 7) ** 2)) for v in range(4, 41)}
    annual_db = add(top_db - below_top_db.get(v, 0) + 10 * log10(share) for v, share in shares.items())
    (house,) = predict("--wind", "annual", "--weibull", 7, 2, "--explain", **LSV)["receivers"]
    assert house["permit_db"] == approx(annual_db, abs=0.011)
    assert house["phases"][7]["minutes"] == approx(720 * shares[7], abs=0.01)
    assert add(phase["permit_db"] for phase in house["phases"]) == approx(annual_db, abs=0.02)


def test_the_annual_rating_from_files_parts_night_from_day(predict, tmp_path):
    wind_ms = [12.4] * 3 + [0.2] * 4 + [7.4] * 12 + [0.2] * 5
    rows = [
        f"2024-01-01T{h:02}:00+01:00,{name},{v},100,0" for h, v in enumerate(wind_ms) for name in ("T1", "T2")
    ]
    (tmp_path / "year.csv").write_text("\n".join(["time,turbine,wind_ms,power_kw,yaw_deg", *rows]))
    top_db = column(predict("--wind", 12, **LSV), "permit_db")[0]
    for period, below_db in {"night": 10 * log10(12 / 3), "day": 6}.items():
        result = predict(tmp_path / "year.csv", "--wind", "annual", "--period", period, **LSV)
        assert column(result, "permit_db") == approx([top_db - below_db], abs=0.011)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--wind gale", "not a wind speed"),
        ("--wind nan", "out of range"),
        ("--wind -1", "from 0 to 100"),
        ("--wind 9 --yaw inf", "--yaw"),
        ("--wind 9 --shear 30", "--shear"),
        ("--wind 9 --mode loud", "open, soft, hush, stop"),
        ("--wind 9 --mode T9=soft", "T1, T2"),
        ("--wind 9 --mode T1=", "T1 has no mode"),
        ("--wind annual", "--weibull"),
        ("--wind 9 --weibull 7 2", "annual"),
        ("--wind annual --weibull 7 2", "does not rate a year"),
        ("--wind 9 --date 2024-01-01", "--period day"),
    ],
)
def test_bad_options(predict, arguments, words):
    with pytest.raises(InputError, match=words):
        predict(*arguments.split())


def capped(mode):
    return [turbine | {"loudest_night_mode": mode} for turbine in site_data()["turbines"]]


@pytest.fixture
def table(tmp_path):
    (tmp_path / "plan.csv").write_text(
        "wind_from_ms,wind_to_ms,direction_from_deg,direction_to_deg,T1,T2\n9,,,,hush,hush\n,9,90,270,stop,\n"
    )
    return {"mode_table": {"file": "plan.csv"}}


def test_a_forecast_names_its_modes_and_what_the_permitted_ones_give(predict):
    loud = predict("--wind", "loudest", turbines=capped("hush"))
    permitted = predict("--wind", "loudest", "--mode", "permitted", turbines=capped("hush"))
    assert (loud["status"], permitted["status"]) == (1, 0)
    assert permitted["modes"] == loud["if_permitted"]["modes"] == {"T1": "hush", "T2": "hush"}
    # hush has 97 dB where open has 105.
    assert column(permitted, "permit_db") == approx([db - 8 for db in column(loud, "permit_db")], abs=0.011)
    assert "if_permitted" not in json.dumps(permitted)
    text = predict("--wind", "loudest", text=True, turbines=capped("hush"))
    assert "modes: T1, T2 in open" in text
    assert f"(T1, T2 in hush), the permit's levels are: north {column(permitted, 'permit_db')[0]}" in text


@pytest.mark.parametrize(
    ("arguments", "modes"),
    [
        (["--wind", 9], ["hush", "hush"]),
        (["--wind", 8, "--yaw", 180], ["stop", "open"]),
        (["--wind", 9, "--period", "day"], ["open", "open"]),
        (["--wind", 9, "--mode", "T2=soft"], ["hush", "soft"]),
    ],
)
def test_the_permitted_modes_follow_the_table(predict, table, arguments, modes):
    assert list(predict("--mode", "permitted", *arguments, rules=table)["modes"].values()) == modes


def test_the_loudest_permitted_case_lies_just_under_the_tables_edge(predict, table):
    found = predict("--wind", "loudest", "--mode", "permitted", rules=table)
    assert (found["wind_ms"], found["modes"]) == (8.99, {"T1": "open", "T2": "open"})
    assert not 90 <= found["yaw_deg"] < 270


def test_the_cut_off_goes_by_the_permitted_sound_power(predict):
    # At the house to the east, T1 is 1000 m away and T2 600 m.
    alone = ("--wind", "loudest", "--mode", "hush", "--mode")
    far, near = (column(predict(*alone, f"{other}=stop"), "permit_db")[1] for other in ("T2", "T1"))
    assert far < 40 - 12 < min(far + 5, near)

    def east(*modes):
        found = predict("--wind", "loudest", *modes, rules={"cutoff_db": 12}, turbines=capped("hush"))
        return column(found, "permit_db")[1]

    assert east("--mode", "hush") == near
    assert east("--mode", "T1=soft", "--mode", "T2=stop") == approx(far + 5, abs=0.011)
