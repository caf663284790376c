"""The worked example of docs/control.md: its figures by arithmetic, and the controller's sum beside them."""

import math
from pathlib import Path

import pytest

from tests.controller.decision.rig import EVE, TEN, Rig, at, site
from tests.support.formulas import Formulas

PAGE = (Path(__file__).parents[3] / "docs/control.md").read_text(encoding="utf-8")
# Energies as multiples of the limit's.
NOW, OPEN, HUSH = (10 ** ((level_db - 40) / 10) for level_db in (41, 43, 35))
EXPOSURE_S = 5 + 60 + 115
# `open` is 2 dB under its loudest in this wind.
WIND_MS = 9.0


def rows(gone_s):
    return NOW * gone_s, OPEN * EXPOSURE_S, HUSH * (3600 - gone_s - EXPOSURE_S)


def example():
    data = site(control={"cycle_s": 5, "watchdog_s": 115})
    data["turbines"], data["receivers"] = data["turbines"][:1], data["receivers"][:1]
    kind = data["turbine_types"]["mill"]
    del kind["modes"][1]
    offset_db = 43 - 10 * math.log10(Formulas(data).loudest("T1", "open")[0])
    for mode in kind["modes"]:
        mode["lwa_db"] = [level_db + offset_db for level_db in mode["lwa_db"]]
    return data


def test_the_page_has_the_right_figures():
    figures = [*rows(1800), sum(rows(1800))]
    assert all(f"| {figure:,.0f} |" in PAGE for figure in figures)
    assert f"{figures[-1] / 36:.0f} %" in PAGE
    full_s = (3600 - sum(rows(0))) / (NOW - HUSH)
    assert f"22:{full_s // 60:.0f}" in PAGE


def test_the_controller_makes_the_same_sum():
    rig = Rig(example(), EVE).run(at(TEN) + 1801, WIND_MS)
    assert rig.modes(0, TEN) == ["open"]
    assert rig.status.receivers[0].budget_reserved == pytest.approx(sum(rows(1800)) / 3600, abs=1e-4)

    full_s = (3600 - sum(rows(0))) / (NOW - HUSH)
    assert rig.run(at(TEN) + int(full_s) + 10, WIND_MS).status.turbines[0].commanded == "hush"


def test_the_hour_holds_if_the_service_dies_then_and_a_storm_comes():
    rig = Rig(example(), EVE).run(at(TEN) + 1801, WIND_MS)
    rig.alive = False
    share = rig.run(at(TEN) + 3600, 20.0).share(TEN)
    assert sum(rows(1800)) / 3600 - 0.01 < share <= sum(rows(1800)) / 3600
