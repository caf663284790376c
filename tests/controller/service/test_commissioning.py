import json
from datetime import UTC, datetime

import pytest

from connectors.clock import ManualClock, SystemClock
from connectors.field.field import Field
from connectors.journal.reader import JournalReader
from connectors.journal.writer import Journal
from controller.service.commissioning.live_check import read_once
from controller.service.commissioning.trial import Trial
from model.errors import InputError
from model.site.site import Site
from simulators.farm.defects import Defect
from simulators.simulated_site import SimulatedSite
from tests.support.command import quietwind
from tests.support.linked import REGISTERS, START_S, TOPICS, linked_data, linked_site
from tests.support.modbus_peer import ModbusPeer
from tests.support.mqtt_peer import publish
from tests.support.ports import free_port
from tests.support.sites import write_site

DECLARED = {"operation": "monitor", "switch_s": 8, "watchdog_s": 12}


async def try_turbine(
    folder,
    *,
    real=None,
    defect=None,
    signals=REGISTERS,
    port=None,
    with_stop=False,
    each_second=lambda *_: None,
):
    """The site file says DECLARED, and the turbines do what `real` says."""
    port, clock = port or free_port(), ManualClock(START_S)
    trial = Trial(linked_site(port, signals, control=DECLARED), "T1", with_stop)
    really = linked_site(port, signals, control=DECLARED | (real or {}))
    with Journal(folder) as journal:
        async with (
            SimulatedSite(really, clock) as simulated,
            Field(trial.site, clock, patience_s=20) as field,
        ):
            if defect:
                simulated.farm.inject("T1", defect)
            await simulated.advance(0, field)

            async def pause(seconds):
                each_second(simulated.farm, clock.monotonic() + seconds)
                await simulated.advance(seconds, field)

            await trial.run(field, journal, clock, pause)
    return trial, simulated.farm.turbines


@pytest.mark.parametrize("protocol", ["modbus", "mqtt"])
async def test_a_sound_turbine_passes_and_its_delays_are_journalled(tmp_path, request, protocol):
    link = (
        {"signals": TOPICS, "port": request.getfixturevalue("mosquitto").port} if protocol == "mqtt" else {}
    )
    _, turbines = await try_turbine(tmp_path, real={"switch_s": 5}, with_stop=True, **link)
    journal = JournalReader(tmp_path)
    result = journal.last_note("commissioning").body
    assert result["passed"]
    assert [(step["test"], step["seen"], step["delay_s"]) for step in result["steps"]] == [
        *(("command", mode, 5) for mode in ("soft", "hush", "stop", "open")),
        ("watchdog", "hush", 12),
        ("command", "open", 5),
    ]
    assert [each.mode for each in journal.commands()] == ["soft", "hush", "stop", "open", "open"]
    assert (turbines["T1"].mode, turbines["T2"].commands, turbines["T2"].heartbeats) == ("open", 0, 0)


async def test_a_turbine_that_is_slower_than_declared_fails(tmp_path):
    trial, _ = await try_turbine(tmp_path, real={"switch_s": 15})
    assert (trial.passed, trial.steps[0].passed, trial.steps[0].delay_s) == (False, False, 15)


async def test_a_watchdog_that_is_not_armed_fails(tmp_path):
    trial, _ = await try_turbine(tmp_path, real={"watchdog_s": None})
    assert [(step.test, step.seen, step.delay_s) for step in trial.steps if not step.passed] == [
        ("watchdog", "open", None)
    ]


async def test_a_shared_heartbeat_is_tried_without_commanding_the_others(tmp_path):
    trial, turbines = await try_turbine(
        tmp_path, signals=REGISTERS | {"heartbeat": REGISTERS["heartbeat"] | {"unit": 9}}
    )
    assert (trial.passed, trial.companions, turbines["T2"].commands) == (True, ["T2"], 0)


@pytest.mark.parametrize(
    ("defect", "words"), [(Defect.EXTERNAL_STOP, "another system"), (Defect.UNKNOWN_MODE, "no known mode")]
)
async def test_nothing_is_written_to_a_turbine_that_is_not_ready(tmp_path, defect, words):
    trial, turbines = await try_turbine(tmp_path, defect=defect)
    assert (trial.passed, turbines["T1"].commands, turbines["T1"].heartbeats) == (False, 0, 0)
    assert words in JournalReader(tmp_path).last_note("commissioning").body["problem"]


async def test_nothing_is_written_over_a_mode_that_becomes_unreadable(tmp_path):
    def lose_the_mode(farm, _):
        farm.inject("T1", Defect.UNKNOWN_MODE)

    trial, turbines = await try_turbine(tmp_path, each_second=lose_the_mode)
    assert (trial.passed, turbines["T1"].commands) == (False, 1)
    assert "no known mode" in trial.problem


async def test_samples_too_far_apart_to_prove_the_delay_are_named(tmp_path, mosquitto):
    def speak_every_20_s(farm, time_s):
        (farm.inject if time_s % 20 else farm.repair)("T1", Defect.MUTE)

    trial, _ = await try_turbine(
        tmp_path, real={"switch_s": 15}, signals=TOPICS, port=mosquitto.port, each_second=speak_every_20_s
    )
    assert "seen after 20 s (8 + 2 s allowed; its samples are too far apart" in str(trial.steps[0])


@pytest.mark.parametrize(("hours", "words"), [(14, "it is night"), (12.95, "the night begins at 22:00")])
def test_it_keeps_out_of_the_night(hours, words):
    with pytest.raises(InputError, match=words):
        Trial(linked_site(502, REGISTERS), "T1").require_day(START_S + hours * 3600)


def test_the_command_writes_nothing_unless_confirmed(tmp_path):
    night = (datetime.now(UTC).hour + 12) % 24
    rules = {"night": {"from": f"{night:02}:00", "to": f"{(night + 1) % 24:02}:00"}}
    with ModbusPeer() as peer:
        peer.put(1, "input", 0, 0, 21005, 1012, 2705, 0)
        site = write_site(
            tmp_path / "site.yaml", linked_data(peer.port, REGISTERS, timezone="UTC", rules=rules)
        )
        arguments = "commission", site, "T1", "--data", tmp_path / "data", "--json"
        refused = quietwind(*arguments, input="y\n")
        assert (refused.returncode, refused.stdout, peer.requests) == (2, "", [])
        confirmed = quietwind(*arguments, input="T1\n")
    assert confirmed.returncode == 1
    assert "illegal data address" in json.loads(confirmed.stdout)["problem"]


async def test_the_live_check_shows_raw_value_and_verdict_and_writes_nothing():
    with ModbusPeer() as peer:
        peer.put(1, "input", 0, 0, 21005, 1012, 2705, 1)
        peer.put(2, "input", 0, 0, 210, 1012, 65535, 7)
        sound = await read_once(linked_site(peer.port, REGISTERS), ManualClock(START_S))
        peer.put(2, "input", 4, 0)
        scaled_wrongly = await read_once(linked_site(peer.port, REGISTERS), ManualClock(START_S))
    assert [(each.signal, each.raw, each.value, each.problem) for each in sound.devices[0].signals] == [
        ("power_kw", 21005, 2100.5, None),
        ("wind_ms", 1012, 10.12, None),
        ("yaw_deg", 2705, 270.5, None),
        ("active_mode", 1, "soft", None),
    ]
    assert [text.split()[:2] for text in sound.failures] == [["T2:", "yaw_deg"], ["T2:", "active_mode"]]
    assert "T2: power_kw is far from the 2424 kW of open at 10.12 m/s" in scaled_wrongly.failures[0]
    assert ["wind_ms", "unit", "1", "input", "2", "1012", "10.12", "plausible"] in [
        line.split() for line in sound.lines()
    ]
    assert peer.writes() == []


async def test_the_live_check_names_a_silent_turbine_and_a_missing_key(mosquitto):
    publish(mosquitto, "farm/T1/data", json.dumps({"time": START_S, "power": 900, "mode": 0}), "-r")
    site = linked_site(mosquitto.port, TOPICS, control={"cycle_s": 1, "stale_after_s": 1})
    check = await read_once(site, ManualClock(START_S))
    assert check.failures == ["T1: wind_ms does not arrive", "T2: nothing was heard"]


async def test_a_healthy_turbine_does_not_age_while_a_silent_one_is_awaited(mosquitto):
    with ModbusPeer() as peer:
        peer.put(1, "input", 0, 0, 21005, 1012, 2705, 1)
        data = linked_data(
            peer.port,
            REGISTERS,
            links=[{}, {"connection": "broker", "map": "topics"}],
            signal_maps={"topics": {"signals": TOPICS}},
            control={"cycle_s": 1, "stale_after_s": 1},
        )
        data["connections"]["broker"] = {"protocol": "mqtt", "host": "127.0.0.1", "port": mosquitto.port}
        check = await read_once(Site.model_validate(data), SystemClock())
    assert check.failures == ["T2: nothing was heard"]
