"""`plan --table` where the limits follow the wind, against brute force on the formulas."""

import csv
import io
import json
from itertools import product

import numpy as np
import pytest

from controller.studies.table_plan.study import plan_by_wind
from model.acoustics.farm import FarmAcoustics
from model.site.site import Site
from tests.support.command import quietwind
from tests.support.formulas import Formulas
from tests.support.sites import site_data, write_site
from tests.support.wind_rules import DAY, NIGHT, TO_HUB, french_allowed_db, wind_data

MILL = site_data()["turbine_types"]["mill"]
MODES = {mode["name"]: mode for mode in MILL["modes"]}
CHOICES = list(product([*MODES, "stop"], repeat=2))
FORMULAS = Formulas(site_data())


def at(mode, key, speed):
    return float(np.interp(speed * TO_HUB, MILL["wind_ms"], MODES[mode][key]))


def power_kw(modes, speed):
    return sum(at(mode, "power_kw", speed) for mode in modes if mode != "stop")


def holds(modes, speed, allowed_db):
    energy_r = sum(
        FORMULAS.loudest(turbine, "open") * 10 ** ((at(mode, "lwa_db", speed) - 105) / 10)
        for turbine, mode in zip(("T1", "T2"), modes, strict=True)
        if mode != "stop"
    )
    return bool(np.all(energy_r <= 10 ** (np.array(allowed_db) / 10)))


def best_kw(speed, allowed_db):
    return max(power_kw(modes, speed) for modes in CHOICES if holds(modes, speed, allowed_db))


def modes_at(rows, speed, time_from, direction_deg=0, day=None):
    (row,) = (
        row
        for row in rows
        if row.time_from == time_from
        and row.wind_from_ms <= speed < (row.wind_to_ms or 99)
        and (direction_deg - row.direction_from_deg) % 360
        < ((row.direction_to_deg - row.direction_from_deg) % 360 or 360)
        and day in (None, row.date_from)
    )
    return tuple(row.modes.values())


def planned(data, smoothing=0.0):
    return plan_by_wind(FarmAcoustics(Site.model_validate(data)), None, 12, smoothing, tried=False)


@pytest.mark.parametrize("seed", range(4))
def test_each_row_holds_and_gives_what_brute_force_gives(seed):
    draw, data = np.random.default_rng(seed), wind_data()
    for curve in (c for r in data["receivers"] for c in r["curves"]):
        curve["background_db"] = (
            curve["background_db"] + draw.uniform(-3, 4, len(curve["wind_ms"]))
        ).tolist()
    exact, smooth = planned(data).rows, planned(data, 0.01).rows
    for speed, (c, time_from) in product(range(15), enumerate(("22:00", "07:00"))):
        allowed_db = [french_allowed_db(receiver["curves"][c], speed) for receiver in data["receivers"]]
        for rows, share in ((exact, 1), (smooth, 0.99)):
            modes = modes_at(rows, speed, time_from)
            assert holds(modes, speed, allowed_db)
            assert power_kw(modes, speed) >= share * best_kw(speed, allowed_db) - 1e-6
    assert any("stop" in row.modes.values() for row in exact) and modes_at(exact, 1, "22:00") == (
        "open",
        "open",
    )


def test_smoothing_spares_a_jump_that_wins_next_to_nothing():
    """The house lies midway. Which of the two turbines is turned down hardly matters, and would alternate."""
    mill = json.loads(json.dumps(MILL))
    mill["wind_ms"] = [3, 9, 11, 13]
    for mode in mill["modes"]:
        mode["lwa_db"] = [max(mode["lwa_db"])] * 4
    twin = json.loads(json.dumps(mill))
    twin["modes"][0]["power_kw"] = [
        kw + step for kw, step in zip(mill["modes"][0]["power_kw"], (0, 0, 9, -9), strict=True)
    ]
    data = wind_data(turbine_types={"mill": mill, "twin": twin})
    data["turbines"][1]["type"] = "twin"
    data["receivers"] = [data["receivers"][0] | {"x": 500200, "y": 5800530, "area": "mixed"}]
    both_open_db = 10 * np.log10(2 * Formulas(data).loudest("T1", "open")[0])
    # One `soft` takes 1.25 dB off.
    data["receivers"][0]["curves"] = [{"wind_ms": [5], "limit_db": [float(both_open_db) - 1]}]
    jumps = [
        len({modes_at(planned(data, share).rows, speed, "22:00") for speed in (8, 10)}) for share in (0, 0.01)
    ]
    assert jumps == [2, 1]


def test_sectors_seasons_and_times_get_rows_of_their_own():
    def limit(level_db, **keys):
        return {"wind_ms": [5], "limit_db": [level_db]} | keys

    curves = [
        limit(38, period="night", direction_deg=[330, 30]),
        limit(35, period="night", date_from="11-01", date_to="02-28"),
        limit(36, period="day", time_from="19:00", time_to="22:00"),
    ]
    rows = planned(wind_data(curves=curves)).rows
    cases = {
        ("22:00", 0, "02-29"): 38, ("22:00", 30, "02-29"): 99, ("22:00", 90, "11-01"): 35,
        ("22:00", 0, "11-01"): 35, ("19:00",): 36, ("07:00",): 99,
    }  # fmt: skip
    for case, limit_db in cases.items():
        assert power_kw(modes_at(rows, 9, *case), 9) == pytest.approx(best_kw(9, limit_db))


def test_the_british_table_holds_the_la90_and_the_night_ceiling():
    data = wind_data("etsu", [{"wind_ms": [5], "limit_db": [38.5]}])
    data["turbines"][1]["loudest_night_mode"] = "hush"
    rows = planned(data).rows
    assert power_kw(modes_at(rows, 9, "07:00"), 9) == pytest.approx(best_kw(9, 38.5 + 2))
    assert modes_at(rows, 9, "23:00")[1] == "hush"


def test_a_planned_table_is_adopted_and_compared(tmp_path):
    data = wind_data()
    path = write_site(tmp_path / "site.yaml", data)
    done = quietwind("plan", path, "--table")
    assert next(csv.reader(io.StringIO(done.stdout)))[:3] == ["time_from", "time_to", "wind_from_ms"]
    assert "dB to spare at north" in done.stderr and "MWh a year" in done.stderr
    (tmp_path / "plan.csv").write_text(done.stdout)
    data["rules"]["mode_table"] = {"file": "plan.csv"}

    for receiver in data["receivers"]:
        receiver["curves"][0]["background_db"] = [db + 6 for db in NIGHT["background_db"]]
    result = json.loads(quietwind("plan", write_site(path, data), "--table", "--json").stdout)
    mwh = result["yearly_mwh"]
    assert mwh["present_table"] < mwh["table"] < mwh["unconstrained"]
    wind_ms = np.arange(0.05, 40, 0.1)
    density = wind_ms / 32 * np.exp(-((wind_ms / 8) ** 2))
    free_kw = 2 * np.interp(wind_ms, MILL["wind_ms"], MODES["open"]["power_kw"]) @ density * 0.1
    assert mwh["unconstrained"] == pytest.approx(free_kw * 8.76, rel=1e-3)


def test_the_fixed_plan_holds_the_night_at_every_whole_speed(tmp_path):
    night = NIGHT | {"background_db": [37, 38, 39, 40]}
    done = quietwind("plan", write_site(tmp_path / "site.yaml", wind_data(curves=[night, DAY])), "--json")
    holding = [m for m in CHOICES if all(holds(m, v, french_allowed_db(night, v)) for v in range(15))]
    modes = tuple(json.loads(done.stdout)["modes"].values())
    assert modes in holding and power_kw(modes, 7) == max(power_kw(each, 7) for each in holding)
