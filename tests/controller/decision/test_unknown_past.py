"""What was not seen is not taken to have been quiet. In a storm the test site is about 3 dB too loud."""

import copy
import math

import pytest

from model.errors import InputError
from model.records.snapshot import Override
from tests.controller.decision.rig import ELEVEN, EVE, MIDNIGHT, TEN, Rig, at, site

AFTER_ELEVEN = "2025-03-04 23:01"


def away(rig, until):
    rig.alive = False
    return rig.run(until)


def rename(data, section, **names):
    data = copy.deepcopy(data)
    for entry in data[section]:
        entry["name"] = names.get(entry["name"], entry["name"])
    return data


def spent_early():
    """A farm that has used most of the hour's budget by minute 40, since two holds asked for it."""
    rig = Rig(site(), EVE).run("2025-03-04 22:00:01")
    backup = rig.saved()
    rig.overrides = tuple(Override(name, "open", at("2025-03-04 22:40"), "Ada", "") for name in rig.names)
    return rig.run("2025-03-04 22:40"), backup


@pytest.mark.parametrize("back", ["2025-03-04 22:40:10", "2025-03-04 22:45"])
def test_what_was_spent_after_a_backup_is_not_spent_again(back):
    rig, backup = spent_early()
    (period,) = away(rig, back).restore_backup(backup).run(AFTER_ELEVEN).periods
    assert rig.share(TEN) <= 1
    assert not period.complete
    assert rig.shortfall_db(period) <= 0
    assert rig.events("past_unknown") == [("period", True), ("period", False)]
    assert "stop" not in rig.modes(0) + rig.modes(1)
    assert "open" in rig.run(MIDNIGHT).modes(1, AFTER_ELEVEN)


def test_a_short_gap_after_a_backup_leaves_the_rest_to_spend():
    rig = Rig(site(), EVE).run("2025-03-04 22:05", 4.0)
    away(rig, "2025-03-04 22:08").restore_backup(rig.saved()).run(AFTER_ELEVEN)
    assert rig.modes(1, "2025-03-04 22:12") != ["hush"]
    assert rig.share(TEN) <= 1


def test_periods_between_a_backup_and_its_restoring_get_no_invented_record():
    rig = Rig(site(), EVE).run("2025-03-04 22:30")
    backup = rig.saved()
    rig.run("2025-03-05 00:10").periods.clear()
    rig.restore_backup(backup).run("2025-03-05 00:11")
    assert [(period.start_s, period.complete) for period in rig.periods] == [(at(TEN), False)]


def test_a_turbine_found_above_its_fallback_shows_that_the_gap_was_steered():
    """As when a whole machine is set back to a snapshot, which leaves no trace in the journal."""
    rig = Rig(site(), EVE).run("2025-03-04 22:00:01")
    earlier = rig.state
    rig.overrides = tuple(Override(name, "open", at("2025-03-04 22:14"), "Ada", "") for name in rig.names)
    rig.run("2025-03-04 22:14").state = earlier
    (period,) = rig.restart().run(AFTER_ELEVEN).periods
    assert rig.share(TEN) <= 1
    assert not period.complete


@pytest.mark.parametrize("names", [{"north": "farm", "east": "inn"}, {"north": "east", "east": "north"}])
def test_a_renamed_receiver_keeps_what_was_spent(names):
    rig, _ = spent_early()
    (period,) = rig.restart(rename(site(), "receivers", **names)).run(AFTER_ELEVEN).periods
    assert rig.share(TEN) <= 1
    assert period.complete
    assert abs(rig.shortfall_db(period)) < 0.1


def test_a_receiver_that_is_renamed_and_moved_at_once_has_an_unknown_past():
    rig, _ = spent_early()
    data = rename(site(), "receivers", north="farm", east="inn")
    for receiver in data["receivers"]:
        receiver["x"] += 0.5
    (period,) = rig.restart(data).run(AFTER_ELEVEN).periods
    assert rig.share(TEN) <= 1
    assert not period.complete


def test_a_receiver_that_is_moved_nearer_has_had_more():
    rig = Rig(site(), EVE).run("2025-03-04 22:10")
    used, data = rig.status.receivers[0].budget_used, site()
    data["receivers"][0]["y"] -= 100
    # From 600 to 500 m, spreading alone adds 1.5 dB from the one turbine and 1 dB from the other.
    assert rig.restart(data).run("2025-03-04 22:10:01").status.receivers[0].budget_used > 1.3 * used


@pytest.mark.parametrize("names", [{"T1": "WEA 1"}, {"T1": "T2", "T2": "T1"}])
def test_a_turbine_that_is_renamed_during_our_stop_is_started_again(names):
    rig = Rig(site(), EVE)
    rig.overrides = (Override("T1", "stop", at("2025-03-04 22:10"), "Ada", "background"),)
    rig.run("2025-03-04 22:05", 5.0).restart(rename(site(), "turbines", **names))
    assert rig.run("2025-03-04 22:10", 5.0).modes(0, TEN) == ["stop"]
    assert rig.run("2025-03-04 22:15", 5.0).turbines[0].mode != "stop"


@pytest.mark.parametrize("back", ["2025-03-04 22:50", "2025-03-04 23:10"])
@pytest.mark.parametrize("stale_after_s", [1500, 5000])
def test_a_stop_whose_link_is_cut_is_not_booked_as_silence(stale_after_s, back):
    rig = Rig(site(control={"stale_after_s": stale_after_s}), EVE)
    rig.overrides = (Override("T1", "stop", at(MIDNIGHT), "Ada", "blades"),)
    rig.run("2025-03-04 22:10").turbines[0].cut = True
    rig.run(back).turbines[0].cut = False
    (period,) = rig.run("2025-03-04 23:11").periods
    assert "hush" in rig.modes(0, "2025-03-04 22:10")
    assert rig.share(TEN) <= 1
    assert rig.shortfall_db(period) <= 0.02
    assert period.unseen_s >= 2400


def test_a_storm_between_two_samples_is_not_taken_for_a_calm():
    rig = Rig(site(control={"stale_after_s": 3000}), EVE).run("2025-03-04 22:05", 4.0)
    for until, wind, mute in [("22:06", 4.0, True), ("22:20", 14.0, True), ("22:21", 4.0, True)]:
        for turbine in rig.turbines:
            turbine.mute = mute
        rig.run(f"2025-03-04 {until}", wind)
    for turbine in rig.turbines:
        turbine.mute = False
    (period,) = rig.run("2025-03-04 22:22", 4.0).run(AFTER_ELEVEN).periods
    assert rig.share(TEN) <= 1
    assert rig.shortfall_db(period) <= 0.02


def test_samples_that_come_seldom_but_regularly_are_believed():
    rig = Rig(site(control={"operation": "monitor", "stale_after_s": 300}), EVE)
    for turbine in rig.turbines:
        turbine.sample_cycles = 6
    (period,) = rig.run(AFTER_ELEVEN, 7.0).periods
    assert (period.complete, period.unseen_s) == (True, 0)
    assert rig.shortfall_db(period) == pytest.approx(0, abs=0.01)


def test_many_short_gaps_make_a_period_incomplete():
    rig = Rig(site(control={"cycle_s": 5}, rules={"night": {"from": "22:00", "to": "22:01"}}), EVE).run(TEN)
    while not rig.periods:
        rig.restart().run(rig.now_s + 5)
    assert (rig.periods[0].unseen_s, rig.periods[0].complete) == (60, False)


def test_one_reload_leaves_an_hour_complete():
    (period,) = Rig(site(), EVE).run("2025-03-04 22:30").restart().run(AFTER_ELEVEN).periods
    assert period.complete


def test_a_state_of_the_first_format_is_taken_over():
    turbine = {"commanded": "hush", "written": "hush", "condition": "free", "heartbeat": True, "earlier": []}
    turbine |= {"own_stop": False, "foreign_stop": False, "signalled": False, "changed_s": at(TEN)}
    spent = {"permit": [0.4 * 10**4 * 3600, 0.0], "expected": [1.0, 1.0]}
    saved = {
        "format": 1, "time_s": at("2025-03-04 22:30"), "booked_s": at("2025-03-04 22:30"),
        "period": [at(TEN), at(ELEVEN), True], "complete": True, "unseen_s": 0.0, "enforce": True,
        "receivers": ["north", "east"], "charged": spent, "heard": spent, "alarms": [],
        "turbines": {"T1": turbine | {"commanded": "stop", "own_stop": True}, "T2": turbine},
    }  # fmt: skip
    rig = Rig(site(), "2025-03-04 22:30")
    rig.state = rig.controller.restore(saved)
    for each, mode in zip(rig.turbines, ("stop", "hush"), strict=True):
        each.mode = each.register = each.bound_for = mode
    (period,) = rig.run(AFTER_ELEVEN, 0.0).periods
    assert period.complete
    assert period.levels[0].permit_db == pytest.approx(40 + 10 * math.log10(0.4), abs=0.001)
    assert rig.turbines[0].mode != "stop"


def test_a_state_of_a_later_format_is_refused():
    rig = Rig(site(), EVE).run("2025-03-04 21:51")
    with pytest.raises(InputError, match="newer quietwind"):
        rig.controller.restore(rig.saved() | {"format": 99})
