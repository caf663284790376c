"""A person's hold. A quiet one gives way to nothing; loud ones yield to the limits, one by one."""

import pytest

from model.records.snapshot import Override
from tests.controller.decision.rig import ELEVEN, EVE, MIDNIGHT, TEN, Rig, at, site


def three_turbines(**control):
    data = site(control=control)
    data["turbines"].append(data["turbines"][1] | {"name": "T3", "x": 499600})
    return data


def hold(rig, **modes):
    rig.overrides += tuple(Override(name, mode, at(MIDNIGHT), "Ada", "test") for name, mode in modes.items())
    return rig


def holds(rig):
    return [turbine.hold for turbine in rig.status.turbines]


def test_a_stop_stays_when_the_loud_holds_no_longer_fit():
    rig = hold(Rig(three_turbines(), EVE), T1="stop", T2="open", T3="open").run(ELEVEN)
    assert rig.modes(0, TEN) == ["stop"]
    assert rig.modes(1, TEN, "2025-03-04 22:05") == rig.modes(2, TEN, "2025-03-04 22:05") == ["open"]
    assert rig.share(TEN) <= 1


def test_loud_holds_yield_one_by_one():
    rig = hold(Rig(site(), EVE), T1="open", T2="open").run(ELEVEN)
    stages = [sorted(turbine.hold for turbine in status.turbines) for status in rig.statuses]
    first = next(stage for stage in stages if stage != ["followed", "followed"])
    assert first == ["followed", "limit"]
    assert rig.share(TEN) <= 1


def test_a_hold_that_has_yielded_still_caps_its_turbine():
    rig = hold(Rig(three_turbines(), EVE), T1="open", T2="soft", T3="open").run("2025-03-04 22:40")
    assert "limit" in [status.turbines[1].hold for status in rig.statuses]
    assert "open" not in rig.run(ELEVEN, 4.0).modes(1, TEN)


def test_a_quieter_hold_does_not_wait_for_the_dwell_time_and_a_louder_one_does():
    rig = hold(Rig(site(control={"min_dwell_s": 900}), EVE), T1="hush").run("2025-03-04 22:06", 5.0)
    rig.overrides = ()
    assert holds(hold(rig, T1="open").run("2025-03-04 22:07", 5.0)) == ["followed", None]
    rig.overrides = ()
    assert hold(rig, T1="soft").run("2025-03-04 22:07:01", 5.0).status.turbines[0].commanded == "soft"
    rig.overrides = ()
    assert holds(hold(rig, T1="open").run("2025-03-04 22:09", 5.0)) == ["dwell", None]


def test_a_stop_stays_when_the_solver_finds_nothing():
    rig = hold(Rig(three_turbines(), EVE, solve_limit_s=0), T1="stop", T2="open", T3="open").run(ELEVEN)
    assert rig.modes(0, TEN) == ["stop"]


def test_a_turbine_that_is_held_in_stop_is_not_sent_its_fallback():
    rig = hold(Rig(site(), EVE), T1="stop").run("2025-03-04 22:05", 5.0)
    rig.turbines[0].reports = {"mode": "soft"}
    rig.run("2025-03-04 22:10", 5.0)
    assert holds(rig) == ["not_following", None]
    assert rig.starts_while_held == []


@pytest.mark.parametrize(
    ("data", "mode", "why"),
    [
        (site(control={"operation": "monitor"}), "stop", "monitor"),
        (site({"loudest_night_mode": "soft"}), "open", "not_permitted"),
        (site(), "a mode that a reload has removed", "not_permitted"),
        (site(), "soft", "followed"),
    ],
)
def test_the_status_says_why_a_hold_is_not_followed(data, mode, why):
    assert holds(hold(Rig(data, EVE), T1=mode).run("2025-03-04 22:01", 5.0)) == [why, None]


def test_a_hold_over_a_dead_link_is_not_followed():
    rig = hold(Rig(site(), EVE), T1="stop").run("2025-03-04 21:55")
    rig.turbines[0].cut = True
    assert holds(rig.run(TEN)) == ["stale", None]
