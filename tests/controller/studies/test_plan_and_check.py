import itertools
import json

import pytest

from tests.support.command import quietwind
from tests.support.formulas import Formulas
from tests.support.sites import site_data, write_site


def run(tmp_path, command, data):
    done = quietwind(command, write_site(tmp_path / "site.yaml", data), "--json")
    return done.returncode, json.loads(done.stdout)


def test_the_plan_holds_and_no_turbine_could_be_louder(tmp_path):
    _, plan = run(tmp_path, "plan", site_data())
    formulas, order = Formulas(site_data()), ["stop", "hush", "soft", "open"]

    def load(modes):
        return (
            sum(formulas.loudest(*pair) for pair in zip(("T1", "T2"), modes, strict=True)) / formulas.allowed
        )

    chosen = tuple(plan["modes"].values())
    holding = [modes for modes in itertools.product(order, repeat=2) if load(modes).max() <= 1]
    assert chosen in holding
    louder = [
        m for m in holding if all(order.index(a) >= order.index(b) for a, b in zip(m, chosen, strict=True))
    ]
    assert louder == [chosen]
    # An hour that opens unrestricted for a cycle, the switch and its confirmation still fits.
    assert (135 * load(("open", "open")) + 3465 * load(plan["fallback"].values())).max() <= 3600


def test_the_plan_for_the_real_year(haute_borne_path, scada_2014_path):
    plan = json.loads(quietwind("plan", haute_borne_path, scada_2014_path, "--json").stdout)
    assert list(plan["modes"].values()) == ["nro102", "nro100", "nro101", "nro100"]


@pytest.mark.parametrize(
    ("control", "status", "guaranteed", "words"),
    [
        ({}, 0, True, "even if the service dies"),
        ({"operation": "monitor"}, 0, False, "watchdogs must be disarmed"),
        ({"watchdog_s": None}, 0, False, "the night's ceiling is the fixed plan"),
        ({"policy": "permit"}, 1, False, "loudest_night_mode settings"),
    ],
)
def test_check_says_what_is_guaranteed(tmp_path, control, status, guaranteed, words):
    code, result = run(tmp_path, "check", site_data(control=control))
    assert (code, result["guaranteed"]) == (status, guaranteed)
    assert words in " ".join(result["statements"] + result["warnings"] + result["failures"])


def test_check_fails_a_fallback_that_is_too_loud(tmp_path):
    data = site_data()
    data["turbines"][0]["fallback_mode"] = "open"
    code, result = run(tmp_path, "check", data)
    assert code == 1
    assert "most of it from T1" in result["failures"][0]


def test_check_warns_of_a_shared_stop_command(haute_borne_path):
    done = quietwind("check", haute_borne_path)
    assert done.returncode == 0
    assert "no external_stop signal" in done.stdout
