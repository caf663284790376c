"""The scenarios of `test_field_faults` again, with T1 on OPC UA in place of Modbus."""

import pytest

from simulators.farm.defects import Defect
from tests.controller.service import test_field_faults as scenarios
from tests.support.ports import free_port
from tests.support.rig import Rig


@pytest.fixture
def rig_with(tmp_path, mosquitto, quick_opcua):
    def rig_with(timeout_s=10, external_stop=True, start="2026-01-10T23:00"):
        data = scenarios.stormy_site(mosquitto, timeout_s, external_stop)
        data["connections"]["park"] = {"protocol": "opcua", "url": f"opc.tcp://127.0.0.1:{free_port()}"}
        nodes = {
            name: {"node": f"nsu=urn:park;s={{turbine}}.{name}"}
            for name in data["signal_maps"]["registers"]["signals"]
        }
        data["signal_maps"]["registers"]["signals"] = nodes | {
            "time": nodes["wind_ms"] | {"source_time": True}
        }
        return Rig(tmp_path, data, start=start, weather=scenarios.storm)

    return rig_with


@pytest.mark.parametrize(
    ("subject", "defect", "cause"),
    [
        ("T1", Defect.DEAD, "link_down"),
        ("T1", Defect.MUTE, "link_down"),
        ("park", Defect.OFF, "link_down"),
        ("T1", Defect.LOCAL_TIME, "device_clock"),
    ],
)
async def test_without_data(rig_with, subject, defect, cause):
    await scenarios.test_without_data_a_turbine_is_stale_gets_no_heartbeat_and_returns(
        rig_with, "T1", subject, defect, cause
    )


async def test_a_server_that_answers_too_late(rig_with):
    async with rig_with() as rig:
        await scenarios.under_way(rig)
        await rig.reload(
            rig.site_path.read_text().replace("protocol: opcua", "timeout_s: 0.3\n    protocol: opcua")
        )
        await rig.run(2 * scenarios.CYCLE_S)
        alarms = await scenarios.goes_stale_and_returns(
            rig, "T1", lambda: rig.farm.inject("T1", Defect.SLOW), lambda: rig.farm.repair("T1", Defect.SLOW)
        )
    assert ("link_down", "park") in alarms


async def test_absent_at_the_start(rig_with, mosquitto):
    await scenarios.test_servers_that_are_absent_at_the_start(rig_with, mosquitto)


async def test_losing_only_commands(rig_with):
    await scenarios.test_a_link_that_loses_only_commands(rig_with, "T1")


@scenarios.BAD_SIGNALS
async def test_a_bad_signal(rig_with, defect, kind, unknown, within_s):
    await scenarios.test_a_bad_signal_is_alarmed_and_unknown(rig_with, "T1", defect, kind, unknown, within_s)


async def test_ignored_commands(rig_with):
    await scenarios.test_a_turbine_that_ignores_commands_is_left_to_its_watchdog(rig_with, "T1")


async def test_another_systems_stop(rig_with):
    await scenarios.test_another_systems_stop_is_never_lifted(rig_with, "T1", True)


async def test_one_fault_after_another(rig_with):
    await scenarios.test_an_hour_of_one_fault_after_another_keeps_the_limit(rig_with)
