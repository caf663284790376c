"""Each fault of a link, a signal or a turbine, with the real service over real sockets, in a storm at night.

T1 speaks Modbus and T2 MQTT.
"""

import pytest

from controller.service.jobs.maintenance import run_maintenance
from model.records.snapshot import Override
from simulators.farm.defects import Defect
from simulators.farm.weather import SyntheticWeather
from tests.support.mqtt_peer import Subscriber, publish
from tests.support.rig import REGISTERS, TOPICS, Rig, live_site_data
from tests.support.sites import site_data

CYCLE_S, STALE_S, SWITCH_S, WATCHDOG_S, FROZEN_S = 10, 30, 10, 30, 60
BOTH = pytest.mark.parametrize("name", ["T1", "T2"])


def storm(site):
    return SyntheticWeather(site, mean_ms=11, spread=0.01)


def stormy_site(mosquitto, timeout_s, external_stop):
    timings = {"cycle_s": CYCLE_S, "stale_after_s": STALE_S, "switch_s": SWITCH_S, "watchdog_s": WATCHDOG_S}
    data = live_site_data(mosquitto, control=timings | {"frozen_after_s": FROZEN_S})
    registers = REGISTERS | {"time": {"table": "input", "address": 6, "type": "uint32"}}
    topics = TOPICS | {"time": TOPICS["wind_ms"] | {"key": "time"}}
    if external_stop:
        registers["external_stop"] = {"table": "input", "address": 8, "bit": 0}
        topics["external_stop"] = {"topic": "farm/{turbine}/stopped", "on_change": True}
    data["signal_maps"] = {"registers": {"signals": registers}, "topics": {"signals": topics}}
    data["connections"]["park"]["timeout_s"] = timeout_s
    return data


@pytest.fixture
def rig_with(tmp_path, mosquitto):
    def rig_with(timeout_s=10, external_stop=True, start="2026-01-10T23:00"):
        return Rig(tmp_path, stormy_site(mosquitto, timeout_s, external_stop), start=start, weather=storm)

    return rig_with


def status_of(rig, name):
    return next(turbine for turbine in rig.service.status.turbines if turbine.name == name)


def other(name):
    return {"T1": "T2", "T2": "T1"}[name]


async def under_way(rig):
    await rig.run(3 * CYCLE_S)
    assert rig.alarms() == set()
    assert all(turbine.mode != "hush" for turbine in rig.farm.turbines.values())


async def goes_stale_and_returns(rig, name, cut, mend):
    """Returns the alarms at the time when it was stale."""
    turbine, neighbour = rig.farm.turbines[name], rig.farm.turbines[other(name)]
    cut()
    await rig.run_until(lambda: status_of(rig, name).stale, STALE_S + 2 * CYCLE_S)
    alarms, beats = rig.alarms(), (turbine.heartbeats, neighbour.heartbeats)
    assert ("stale", name) in alarms
    await rig.run(WATCHDOG_S)
    assert (turbine.heartbeats, turbine.mode) == (beats[0], "hush")
    assert neighbour.heartbeats > beats[1]
    assert not status_of(rig, other(name)).stale
    mend()
    await rig.run_until(lambda: turbine.heartbeats > beats[0] and ("stale", name) not in rig.alarms(), 30)
    return alarms


@pytest.mark.parametrize(
    ("name", "subject", "defect", "cause"),
    [
        ("T1", "T1", Defect.DEAD, "link_down"),
        ("T1", "T1", Defect.MUTE, "link_down"),
        ("T1", "T1", Defect.SLOW, "link_down"),
        ("T1", "park", Defect.OFF, "link_down"),
        ("T1", "T1", Defect.LOCAL_TIME, "device_clock"),
        ("T2", "T2", Defect.DEAD, "stale"),
        ("T2", "T2", Defect.MUTE, "stale"),
        ("T2", "T2", Defect.LOCAL_TIME, "device_clock"),
    ],
)
async def test_without_data_a_turbine_is_stale_gets_no_heartbeat_and_returns(
    rig_with, name, subject, defect, cause
):
    silent = name == "T1" and defect in (Defect.DEAD, Defect.MUTE, Defect.SLOW)
    async with rig_with(timeout_s=0.25 if silent else 10) as rig:
        await under_way(rig)
        alarms = await goes_stale_and_returns(
            rig, name, lambda: rig.farm.inject(subject, defect), lambda: rig.farm.repair(subject, defect)
        )
    assert (cause, subject) in alarms


async def test_a_broker_that_goes_down_and_loses_the_subscriptions(rig_with, mosquitto):
    async with rig_with() as rig:
        await under_way(rig)
        assert ("link_down", "broker") in await goes_stale_and_returns(
            rig, "T2", mosquitto.stop, mosquitto.start
        )


async def test_a_broker_that_is_down_for_hours(tmp_path, mosquitto):
    site = live_site_data(mosquitto, control={"cycle_s": 60, "stale_after_s": 120, "watchdog_s": 120})
    async with Rig(tmp_path, site, weather=storm) as rig:
        await rig.run(1800)
        mosquitto.stop()
        await rig.run(3 * 3600)
        assert {("link_down", "broker"), ("stale", "T2")} <= rig.alarms()
        assert rig.farm.turbines["T2"].mode == "hush" and status_of(rig, "T1").heartbeat
        mosquitto.start()
        await rig.run_until(lambda: not rig.alarms() and status_of(rig, "T2").heartbeat, 180)
    hours = rig.journal.periods(kind="night")
    assert len(hours) == 3 and not any(level.exceeded for hour in hours for level in hour.levels)
    for hour in hours:
        assert rig.farm.truth.levels_db(rig.acoustics, "permit", hour.start_s, hour.end_s).max() <= 40


async def test_the_broker_keeps_none_of_our_commands_for_a_turbine_that_connects_later(rig_with, mosquitto):
    async with rig_with() as rig:
        await under_way(rig)
        assert rig.farm.turbines["T2"].commands and rig.farm.turbines["T2"].heartbeats
        with Subscriber(mosquitto) as turbine:
            assert [topic for topic, _ in turbine.messages] == ["farm/T2/stopped"]


async def test_a_turbine_that_obeys_an_old_retained_command_is_alarmed_and_turned_down(rig_with, mosquitto):
    topic = "farm/T2/mode"
    publish(mosquitto, topic, "0", "--retain")
    async with rig_with() as rig:
        turbine = rig.farm.turbines["T2"]
        rig.service.add_override(Override("T2", "soft", rig.clock.now() + 3600, "Ann", "a wedding"))
        await rig.run(300)
        assert (turbine.mode, rig.alarms()) == ("soft", set())
        # The simulated turbine knows better, so it is told afresh what the broker gives one that reconnects.
        with Subscriber(mosquitto) as reconnected:
            [old_command] = reconnected.on(topic)
        publish(mosquitto, topic, old_command)
        await rig.run_until(lambda: ("not_following", "T2") in rig.alarms(), SWITCH_S + 2 * CYCLE_S)
        assert (status_of(rig, "T2").mode, status_of(rig, "T2").heartbeat) == ("open", False)
        await rig.run_until(lambda: turbine.mode == "hush", SWITCH_S + CYCLE_S)
        await rig.run_until(lambda: turbine.mode == "soft" and not rig.alarms(), 300)


async def test_messages_that_come_late_are_as_old_as_their_stamp(rig_with):
    async with rig_with() as rig:
        await under_way(rig)
        rig.farm.delay_s = 50
        rig.farm.inject("T2", Defect.SLOW)
        await rig.run(90)
        assert {("stale", "T2"), ("device_clock", "T2")} <= rig.alarms()
        assert rig.farm.turbines["T2"].mode == "hush"


async def test_servers_that_are_absent_at_the_start(rig_with, mosquitto):
    async with rig_with() as rig:
        await rig.stop_service()
        rig.farm.inject("park", Defect.OFF)
        mosquitto.stop()
        await rig.start_service()
        await rig.run(STALE_S + 2 * CYCLE_S)
        assert {
            ("link_down", "park"),
            ("link_down", "broker"),
            ("stale", "T1"),
            ("stale", "T2"),
        } <= rig.alarms()
        rig.farm.repair("park", Defect.OFF)
        mosquitto.start()
        await rig.run_until(lambda: all(each.heartbeats for each in rig.farm.turbines.values()), 30)


@BOTH
async def test_a_link_that_loses_only_commands(rig_with, name):
    async with rig_with(timeout_s=0.25 if name == "T1" else 10) as rig:
        await under_way(rig)
        rig.farm.inject(name, Defect.DEAF)
        cut_s = rig.clock.now()
        await rig.run_until(lambda: ("not_following", name) in rig.alarms(), WATCHDOG_S + 2 * CYCLE_S)
        assert rig.farm.turbines[name].mode == "hush"
        await rig.run(2 * CYCLE_S)
        if name == "T1":
            assert "command_failed" in {alarm.kind for alarm in rig.journal.alarms()}
            assert {each.sent for each in rig.journal.commands(cut_s) if each.turbine == name} == {False}


BAD_SIGNALS = pytest.mark.parametrize(
    ("defect", "kind", "unknown", "within_s"),
    [
        (Defect.MISSING, "signal_missing", "wind_ms", 0),
        (Defect.IMPOSSIBLE, "signal_impossible", "power_kw", 0),
        (Defect.UNKNOWN_MODE, "unknown_mode", "mode", 0),
        (Defect.ZERO_POWER, "power_stuck", "power_kw", STALE_S + CYCLE_S),
        (Defect.FROZEN_WIND, "signal_frozen", "wind_ms", FROZEN_S),
        (Defect.FROZEN, "signal_frozen", "mode", FROZEN_S),
    ],
)


@BOTH
@BAD_SIGNALS
async def test_a_bad_signal_is_alarmed_and_unknown(rig_with, name, defect, kind, unknown, within_s):
    async with rig_with() as rig:
        await under_way(rig)
        rig.farm.inject(name, defect)
        await rig.run_until(lambda: (kind, name) in rig.alarms(), within_s + 2 * CYCLE_S)
        assert getattr(status_of(rig, name), unknown) is None
        true_db = rig.farm.truth.levels_db(rig.acoustics, "permit", rig.clock.now() - 1, rig.clock.now())
        assert all(
            each.permit_db >= level - 0.05
            for each, level in zip(rig.service.status.receivers, true_db, strict=True)
        )
        rig.farm.repair(name, defect)
        await rig.run_until(lambda: (kind, name) not in rig.alarms(), STALE_S + 2 * CYCLE_S)


@BOTH
async def test_a_turbine_that_ignores_commands_is_left_to_its_watchdog(rig_with, name):
    async with rig_with(start="2026-01-10T21:58") as rig:
        rig.farm.inject(name, Defect.IGNORES_COMMANDS)
        wish = {
            "turbine": name,
            "mode": "soft",
            "until_s": rig.clock.now() + 600,
            "by": "test",
            "reason": "test",
        }
        rig.service.add_override(Override(**wish))
        await rig.run_until(lambda: ("not_following", name) in rig.alarms(), SWITCH_S + 4 * CYCLE_S)
        assert not status_of(rig, name).heartbeat
        await rig.run(WATCHDOG_S)
        assert rig.farm.turbines[name].mode == "hush"


@BOTH
@pytest.mark.parametrize("signal", [True, False], ids=["with external_stop", "without"])
async def test_another_systems_stop_is_never_lifted(rig_with, name, signal):
    async with rig_with(external_stop=signal, start="2026-01-11T05:57") as rig:
        await rig.run(3 * CYCLE_S)
        rig.farm.inject(name, Defect.EXTERNAL_STOP)
        await rig.simulated.advance(0, rig.service.runner.field)
        await rig.run(240)
        assert (rig.service.status.night, status_of(rig, name).reason) == (False, "external_stop")
        assert rig.farm.turbines[name].starts_while_stopped == 0
        assert ("external_stop", name) in rig.alarms()
        assert not {kind for kind, _ in rig.alarms()} & {"power_stuck", "not_following"}
        rig.farm.repair(name, Defect.EXTERNAL_STOP)
        await rig.run_until(lambda: rig.farm.turbines[name].mode == "open", 120)


async def test_a_yaw_offset_that_jumps_is_found_by_the_daily_checks(tmp_path):
    """The service watches for two hours a day, and the checks need ten days before a jump and three after."""
    first, second = site_data()["turbines"]
    site = live_site_data(
        control={"cycle_s": 600, "stale_after_s": 600, "watchdog_s": 600, "frozen_after_s": 3600},
        turbines=[first, second, second | {"name": "T3", "x": 500200, "y": 5799000}],
    )

    async def days(count):
        for _ in range(count):
            await rig.run(2 * 3600)
            await rig.simulated.advance(22 * 3600, rig.service.runner.field)
        await run_maintenance(rig.service)
        await rig.run(600)
        return [alarm for alarm in rig.service.alarms if alarm.kind == "yaw_jump"]

    async with Rig(tmp_path, site, start="2026-01-01T10:00", keep_truth=False) as rig:
        assert await days(14) == []
        rig.farm.inject("T2", Defect.YAW_JUMP)
        [alarm] = await days(4)
        [finding] = rig.journal.last_note("maintenance").body["findings"]
    assert (alarm.subject, finding["since"]) == ("T2", "2026-01-15")
    assert finding["evidence"]["jump_deg"] == pytest.approx(20, abs=2)


async def test_an_hour_of_one_fault_after_another_keeps_the_limit(rig_with):
    faults = [
        ("park", Defect.OFF), ("T2", Defect.DEAD), ("T1", Defect.IMPOSSIBLE), ("T2", Defect.DEAF),
        ("T1", Defect.UNKNOWN_MODE), ("T2", Defect.MISSING), ("T1", Defect.EXTERNAL_STOP),
        ("T2", Defect.MUTE), ("T1", Defect.ZERO_POWER),
    ]  # fmt: skip
    async with rig_with(start="2026-01-10T22:59") as rig:
        await rig.run(60)
        for subject, defect in faults:
            await rig.run(300)
            rig.farm.inject(subject, defect)
            await rig.run(100)
            rig.farm.repair(subject, defect)
        hour = rig.at("2026-01-10T23:00"), rig.at("2026-01-11T00:00")
        level_db = rig.farm.truth.levels_db(rig.acoustics, "permit", *hour).max()
    assert 38 < level_db <= 40
