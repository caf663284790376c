"""The step in the situations of a night. Unrestricted, the test site is about 3 dB too loud in a storm."""

import math
from itertools import pairwise

import pytest

from controller.decision.step import Controller
from model.errors import SiteError
from model.records.alarm import Fault
from model.records.snapshot import Override
from tests.controller.decision.rig import ELEVEN, EVE, MIDNIGHT, TEN, Rig, at, site
from tests.support.sites import make_site, site_data


def beats(rig, name, since):
    return {order.heartbeat for time_s, order in rig.orders if order.turbine == name and time_s >= at(since)}


def test_a_storm_fills_each_hour_to_the_brim_with_few_changes():
    rig = Rig(site(), EVE).run("2025-03-05 00:01")
    assert 0.98 < rig.share(TEN) <= 1
    assert 0.98 < rig.share(ELEVEN) <= 1
    assert len(rig.modes(0, TEN)) + len(rig.modes(1, TEN)) <= 10
    assert max(level.rated_db for level in rig.periods[0].levels) == pytest.approx(
        40 + 10 * math.log10(rig.share(TEN)), abs=0.02
    )
    assert rig.alarms == []
    assert {turbine.binding_receiver for turbine in rig.statuses[100].turbines} <= {"north", "east"}


def fine_site(fallback):
    """Modes 1 dB apart. With directivity the sum reserves more than is heard, so it binds at each hour."""
    data = site(control={"cycle_s": 10}, rules={"corrections": {"use": "full", "terms": ["directivity"]}})
    data["turbine_types"]["mill"]["modes"] = [
        {
            "name": f"down{db}",
            "code": db,
            "lwa_db": [90, 97, 105 - db, 105 - db],
            "power_kw": [0, 900, 2400 - 100 * db - 10 * db**2, 3000 - 150 * db - 10 * db**2],
        }
        for db in range(8)
    ]
    for turbine in data["turbines"]:
        turbine["fallback_mode"] = fallback
    return data


@pytest.mark.parametrize(
    ("fallback", "wind", "yaw"), [("down7", 14.0, 45.0), ("down5", 9.0, 90.0), ("down4", 8.5, 45.0)]
)
def test_in_steady_wind_no_command_is_replaced_before_the_turbine_has_followed(fallback, wind, yaw):
    rig = Rig(fine_site(fallback), EVE).run("2025-03-04 23:01", wind, yaw)
    gaps_s = []
    for name in ("T1", "T2"):
        sent = [(time_s, order.mode) for time_s, order in rig.orders if order.turbine == name and order.mode]
        changes_s = [time_s for (_, before), (time_s, mode) in pairwise(sent) if mode != before]
        gaps_s += [later_s - time_s for time_s, later_s in pairwise(changes_s)]
    assert min(gaps_s) > 60
    assert rig.share(TEN) <= 1


def test_a_quiet_half_hour_pays_for_a_windy_one():
    rig = Rig(site(), EVE).run("2025-03-04 22:40", 4.0).run(ELEVEN, 14.0)
    assert rig.modes(0, TEN, "2025-03-04 22:58") == ["open"]
    assert rig.share(TEN) <= 1


def test_the_ceiling_is_in_place_at_dusk_and_lifted_only_at_dawn():
    night = {"night": {"from": "22:00", "to": "23:00"}}
    rig = Rig(site({"loudest_night_mode": "soft"}, rules=night), EVE).run("2025-03-04 23:05", 5.0)
    assert "open" not in rig.modes(0, TEN, ELEVEN)
    assert min(t for t, o in rig.orders if o.turbine == "T1" and o.mode == "open" and t > at(TEN)) == at(
        ELEVEN
    )
    assert rig.modes(0, "2025-03-04 23:01") == ["open"]


def test_policy_permit_commands_the_permitted_modes_and_nothing_else():
    data = site(
        {"loudest_night_mode": "hush"},
        {"loudest_night_mode": "stop", "fallback_mode": "stop"},
        {"policy": "permit"},
    )
    rig = Rig(data, EVE).run("2025-03-04 22:30", 4.0).run(ELEVEN)
    assert (rig.modes(0, TEN), rig.modes(1, TEN)) == (["hush"], ["stop"])


def test_a_whole_night_is_one_period_under_lsv():
    receivers = [{"name": "north", "x": 500000, "y": 5800600, "height_m": 5, "night_limit_db": 49}]
    rules = {"standard": "lsv", "night": {"from": "22:00", "to": "00:00"}}
    rig = Rig(site(rules=rules, receivers=receivers), EVE).run(ELEVEN, 3.0).run("2025-03-05 00:01")
    assert [(period.start_s, period.end_s) for period in rig.periods] == [(at(TEN), at(MIDNIGHT))]
    assert not rig.periods[0].levels[0].exceeded
    assert rig.modes(0, ELEVEN, "2025-03-04 23:45") == ["open"]


def test_a_first_start_charges_the_unseen_part_at_the_limit():
    rig = Rig(site(), "2025-03-04 22:30").run("2025-03-04 23:01", 0.0)
    (period,) = rig.periods
    assert not period.complete
    assert period.levels[0].permit_db == pytest.approx(40 - 10 * math.log10(2), abs=0.001)


def test_a_gap_counts_as_the_last_mode_and_then_as_the_fallback():
    rig = Rig(site(), EVE).run("2025-03-04 22:10:01", 0.0)
    rig.alive = False
    rig.run("2025-03-04 22:40", 0.0).restart()
    (period,) = rig.run("2025-03-04 23:01", 0.0).periods
    loudest = {
        mode: sum(rig.formulas.loudest(name, mode)[0] for name in ("T1", "T2")) for mode in ("open", "hush")
    }
    energy = (120 * loudest["open"] + 1680 * loudest["hush"]) / 3600
    assert period.levels[0].permit_db == pytest.approx(10 * math.log10(energy), abs=0.001)
    assert (period.complete, period.unseen_s) == (False, 1800)


def test_a_changed_site_keeps_what_was_spent():
    rig = Rig(site(), EVE).run("2025-03-04 22:30")
    used = rig.status.receivers[0].budget_used
    changed = site()
    changed["receivers"].insert(0, {"name": "far", "x": 505000, "y": 5800000, "area": "mixed"})
    rig.restart(changed)
    far, north, _ = rig.run("2025-03-04 22:30:01").status.receivers
    assert used < north.budget_used < used + 0.02
    assert far.budget_used == pytest.approx(0.5, abs=0.01)


def test_a_stale_turbine_loses_its_heartbeat_and_returns():
    rig = Rig(site(), EVE).run("2025-03-04 22:10")
    rig.turbines[0].mute = True
    rig.run("2025-03-04 22:30")
    assert beats(rig, "T1", "2025-03-04 22:10:20") == {False}
    assert (rig.status.turbines[0].stale, rig.turbines[0].mode) == (True, "hush")
    rig.turbines[0].mute = False
    rig.run(ELEVEN)
    assert beats(rig, "T1", "2025-03-04 22:30") == {True}
    assert rig.events("stale") == [("T1", True), ("T1", False)]
    assert rig.events("limit_at_risk") == rig.events("not_following") == []
    assert rig.share(TEN) <= 1


def stuck_in_open(*limits_db, wind=14.0, **changes):
    receivers = [
        {"name": name, "x": 500200, "y": 5800600, "height_m": 5, "night_limit_db": limit_db}
        for name, limit_db in zip(("between", "beside"), limits_db, strict=False)
    ]
    rig = Rig(site(receivers=receivers, **changes), EVE).run("2025-03-04 21:55")
    rig.turbines[0].deaf = True
    return rig.run("2025-03-04 23:00:01", wind)


# At `between`, one turbine in `open` gives 40.2 dB and one in `hush` 32.2 dB; together they give 40.8 dB.
def test_the_others_make_up_for_a_turbine_that_does_not_follow():
    rig = stuck_in_open(41, second={"fallback_mode": "hush"}, first={"loudest_night_mode": "soft"})
    assert rig.events("not_following") == [("T1", True)]
    assert rig.events("mode_not_permitted") == [("T1", True)]
    assert beats(rig, "T1", TEN) == {False}
    assert "stop" not in rig.modes(1)
    assert rig.share(TEN) <= 1


def test_a_stop_comes_late_and_only_if_it_saves_the_period():
    saved = stuck_in_open(40.5, first={"loudest_night_mode": "soft"})
    assert saved.modes(1, TEN, "2025-03-04 22:15") == ["hush"]
    assert "stop" in saved.modes(1)
    assert saved.share(TEN) <= 1

    lost = stuck_in_open(39, first={"loudest_night_mode": "soft"})
    assert "stop" not in lost.modes(1)
    assert lost.periods[0].levels[0].exceeded
    assert lost.events("limit_at_risk") == lost.events("limit_exceeded") == [("between", True)]


def test_no_stop_for_one_receiver_if_the_period_is_lost_at_another():
    rig = stuck_in_open(40.5, 39, first={"loudest_night_mode": "soft"})
    assert rig.modes(1, TEN, ELEVEN) == ["hush"]


def test_no_stop_that_a_rising_wind_could_make_vain():
    # At 9.4 m/s `open` is 1.2 dB under its loudest: 39.0 dB alone, and 39.8 dB with `hush`.
    def rising(rig, _):
        return 9.4 if rig.now_s < at("2025-03-04 22:30") else 14.0

    rig = stuck_in_open(39.5, wind=rising, first={"loudest_night_mode": "soft"})
    assert "stop" not in rig.modes(1)
    assert rig.periods[0].levels[0].exceeded


def test_a_stop_is_not_made_once_the_wind_has_dropped():
    def dropping(rig, _):
        return 14.0 if rig.now_s < at("2025-03-04 22:15") else 7.0

    rig = stuck_in_open(40.5, wind=dropping, first={"loudest_night_mode": "soft"})
    assert "stop" not in rig.modes(1)
    assert rig.share(TEN) <= 1


def test_no_turbine_is_stopped_without_a_stop_code():
    kind = site_data()["turbine_types"]["mill"]
    del kind["stop_code"]
    rig = stuck_in_open(40.5, first={"loudest_night_mode": "soft"}, turbine_types={"mill": kind})
    assert "stop" not in rig.turbines[1].written


def test_an_unreadable_mode_counts_as_the_loudest_until_the_watchdog_has_acted():
    rig = Rig(site(), EVE).run("2025-03-04 22:10")
    rig.turbines[0].reports = {"mode": None}
    at_once = rig.run("2025-03-04 22:10:01").status.receivers[0].permit_db
    later = rig.run("2025-03-04 22:20").status.receivers[0].permit_db
    assert at_once > 10 * math.log10(rig.formulas.loudest("T1", "open")[0]) > later
    rig.run("2025-03-04 23:01")
    assert "stop" not in rig.modes(1)
    assert not rig.periods[0].levels[0].exceeded
    assert rig.periods[0].unseen_s >= 3000


@pytest.mark.parametrize("signal", [True, None])
def test_another_systems_stop_is_never_lifted(signal):
    rig = Rig(site(), EVE).run("2025-03-04 22:10")
    turbine = rig.turbines[0]
    turbine.held, turbine.reports, turbine.written = True, {"external_stop": signal}, []
    rig.run("2025-03-04 22:50").restart()
    rig.run("2025-03-04 23:10")
    assert turbine.written == []
    assert rig.status.turbines[0].reason == "external_stop"
    turbine.held, turbine.reports = False, {"external_stop": signal and False}
    rig.run(MIDNIGHT)
    assert turbine.written
    assert max(rig.share(TEN), rig.share(ELEVEN)) <= 1
    assert [(each.kind, each.severity, each.active) for each in rig.alarms] == [
        ("external_stop", "warning", True),
        ("external_stop", "warning", False),
    ]


@pytest.mark.parametrize("operation", ["monitor", "enforce"])
def test_another_systems_stops_in_a_row_are_one_alarm(operation):
    rig = Rig(site(control={"operation": operation}), EVE)
    for minute, held in ((10, False), (12, True), (15, False), (17, True), (30, False)):
        rig.turbines[0].held, rig.turbines[0].reports = held, {"external_stop": held}
        rig.run(f"2025-03-04 22:{minute}", 5.0)
    assert rig.events("external_stop") == [("T1", True), ("T1", False)]


def test_our_own_stop_waits_for_the_external_one():
    rig = Rig(site(), EVE)
    rig.overrides = (Override("T1", "stop", at("2025-03-04 22:10"), "Ada", "background"),)
    turbine = rig.run("2025-03-04 22:05", 5.0).turbines[0]
    turbine.reports = {"external_stop": True}
    assert rig.run("2025-03-04 22:20", 5.0).modes(0, TEN) == ["stop"]
    turbine.reports = {"external_stop": False}
    assert rig.run("2025-03-04 22:25", 5.0).turbines[0].mode != "stop"


def test_an_override_holds_only_as_long_as_the_guarantee_does():
    rig = Rig(site(), EVE)
    rig.overrides = tuple(Override(name, "open", at(MIDNIGHT), "Ada", "test") for name in ("T1", "T2"))
    rig.run(ELEVEN)
    assert rig.modes(0, TEN, "2025-03-04 22:10") == ["open"]
    assert rig.share(TEN) <= 1


def test_monitor_advises_and_records_but_writes_nothing():
    data = site({"loudest_night_mode": "soft"}, control={"operation": "monitor"})
    rig = Rig(data, EVE).run("2025-03-04 23:01")
    assert rig.orders == []
    assert rig.status.turbines[0].commanded != "open"
    assert rig.periods[0].levels[0].exceeded
    assert rig.events("mode_not_permitted") == [("T1", True)]
    assert rig.events("not_following") == []
    rig.run("2025-03-05 00:01", 0.0)
    assert [active for name, active in rig.events("limit_exceeded") if name == "north"] == [True, False]


def test_without_a_watchdog_the_fixed_plan_is_the_ceiling():
    data = site(control={"watchdog_s": None})
    rig = Rig(data, EVE).run("2025-03-04 22:05", 4.0)
    rig.alive = False
    rig.run(MIDNIGHT)
    assert max(rig.share(TEN), rig.share(ELEVEN)) <= 1


def test_an_outside_fault_is_raised_once_and_cleared():
    rig = Rig(site(), EVE)
    rig.faults = (Fault("disk_full", "journal", "No space."),)
    rig.run("2025-03-04 21:52").restart()
    rig.run("2025-03-04 21:53").faults = ()
    assert rig.run("2025-03-04 21:54").events("disk_full") == [("journal", True), ("journal", False)]


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"fallback_mode": "open"}, "enforce is refused"),
        ({"fallback_mode": None}, "no fallback_mode"),
        ({"fallback_mode": "soft", "loudest_night_mode": "hush"}, "louder than its loudest_night_mode"),
    ],
)
def test_enforce_is_refused_without_a_safe_fallback(changes, complaint):
    with pytest.raises(SiteError, match=complaint):
        Controller(make_site(turbines=site(changes)["turbines"]))


def test_a_solver_without_time_does_not_lift_the_ceiling():
    rig = Rig(site({"loudest_night_mode": "soft"}), EVE, solve_limit_s=0).run("2025-03-04 22:20")
    assert "open" not in rig.modes(0, TEN)


STANDS_BY = {"fallback_mode": "stop", "loudest_night_mode": "soft"}


def test_a_stop_by_our_own_watchdog_is_lifted():
    rig = Rig(site(STANDS_BY), TEN)
    rig.turbines[0].beat_s = 0
    rig.alive = False
    rig.run("2025-03-04 22:05", 5.0).alive = True
    assert rig.run("2025-03-04 22:10", 5.0).modes(0)[-2:] == ["stop", "soft"]


def test_a_gap_in_the_data_does_not_make_another_systems_stop_ours():
    rig = Rig(site(STANDS_BY), EVE).run("2025-03-04 22:05", 5.0)
    turbine = rig.turbines[0]
    turbine.held, turbine.reports, turbine.written = True, {"external_stop": False}, []
    for until, mute in [("22:10", False), ("22:15", True), ("22:25", False)]:
        turbine.mute = mute
        rig.run(f"2025-03-04 {until}", 5.0)
    assert turbine.written == []


def test_an_external_stop_whose_signal_is_lost_stays_in_force():
    rig = Rig(site(), EVE).run("2025-03-04 22:05")
    turbine = rig.turbines[0]
    turbine.reports, turbine.written = {"external_stop": True, "power_kw": 0}, []
    rig.run("2025-03-04 22:10")
    turbine.reports = {"power_kw": 0}
    rig.run("2025-03-04 22:20")
    assert turbine.written == []


def test_missed_cycles_are_a_gap_however_patient_the_staleness_is():
    rig = Rig(site(control={"stale_after_s": 600}), EVE).run("2025-03-04 22:05:01", 4.0)
    rig.alive = False
    rig.run("2025-03-04 22:14").alive = True
    (period,) = rig.run("2025-03-04 23:01", 4.0).periods
    assert (period.complete, period.unseen_s) == (False, 540)
    assert period.levels[0].permit_db >= 40 + 10 * math.log10(rig.share(TEN))


def test_a_reload_does_not_raise_an_alarm_anew():
    rig = Rig(site(), EVE).run("2025-03-04 21:52")
    rig.turbines[0].mute = True
    rig.run("2025-03-04 21:55").restart()
    assert rig.run("2025-03-04 21:58").events("stale") == [("T1", True)]


def test_a_period_that_a_moved_night_cuts_short_is_still_rated():
    rig = Rig(site(), EVE).run("2025-03-04 22:30:01")
    rig.restart(site(rules={"night": {"from": "23:00", "to": "06:00"}}))
    (period,) = rig.run("2025-03-04 22:31").periods
    assert (period.start_s, period.end_s, period.complete) == (at(TEN), at("2025-03-04 22:30"), False)


def test_a_clock_that_is_set_back_stops_nothing_and_marks_the_period():
    rig = Rig(site(), EVE).run("2025-03-04 22:50")
    rig.now_s -= 1800
    for turbine in rig.turbines:
        turbine.beat_s -= 1800
        turbine.due = [(due_s - 1800, mode) for due_s, mode in turbine.due]
    (period,) = rig.run("2025-03-04 23:01").periods
    assert "stop" not in rig.modes(0) + rig.modes(1)
    assert not period.complete
    assert not period.levels[0].exceeded


@pytest.mark.parametrize(("until", "exceeded"), [("2025-03-04 22:10", False), ("2025-03-04 22:50", True)])
def test_an_abandoned_part_is_exceeded_only_if_its_whole_period_was_lost(until, exceeded):
    # At about 3 dB too much, the hour's budget lasts for half an hour.
    rig = Rig(site(control={"operation": "monitor"}), EVE)
    for turbine in rig.turbines:
        turbine.deaf = True
    rig.run(until).now_s -= 86400
    (part,) = rig.run(rig.now_s + 1).periods
    assert (part.start_s, part.complete, part.exceeded) == (at(TEN), False, exceeded)
    assert max(level.rated_db for level in part.levels) > 42


@pytest.mark.parametrize(("cycle_s", "louder_share"), [(30, 0.5), (45, 0.75), (60, 1)])
def test_the_record_leans_to_the_louder_of_two_samples_that_lie_far_apart(cycle_s, louder_share):
    timing = {"operation": "monitor", "cycle_s": cycle_s, "stale_after_s": 400, "watchdog_s": 400}
    rig = Rig(site(control=timing), "2025-03-04 21:48")
    for turbine in rig.turbines:
        turbine.deaf = True
    rig.run("2025-03-04 23:01", wind=lambda rig, t: 14.0 if rig.now_s // cycle_s % 2 else 5.0)
    loud, quiet = (rig.energy(at(TEN) + n * cycle_s, cycle_s) for n in (0, 1))
    loud, quiet = (loud, quiet) if loud.max() > quiet.max() else (quiet, loud)
    assert [level.rated_db for level in rig.periods[0].levels] == pytest.approx(
        rig.formulas.rated_db(louder_share * loud + (1 - louder_share) * quiet), abs=0.02
    )


def test_an_unreadable_mode_stops_nobody_and_is_not_written_over():
    rig = Rig(site(), EVE).run("2025-03-04 22:57")
    turbine = rig.turbines[0]
    turbine.reports, turbine.written = {"mode": None}, []
    rig.run(ELEVEN)
    assert turbine.written == []
    assert "stop" not in rig.turbines[1].written


def test_nobody_is_stopped_for_a_turbine_that_its_watchdog_brings_down():
    receivers = [{"name": "between", "x": 500200, "y": 5800600, "height_m": 5, "night_limit_db": 40.2}]
    rig = Rig(site({"loudest_night_mode": "soft"}, receivers=receivers), EVE).run("2025-03-04 22:00:01")
    rig.turbines[0].register = "open"
    rig.run("2025-03-04 22:30")
    assert ("T1", True) in rig.events("not_following")
    assert "stop" not in rig.turbines[1].written
