import pytest

from connectors.journal.writer import Journal
from model.records.action import Note
from simulators.farm.defects import Defect
from tests.support.ports import free_port
from tests.support.rig import Rig, live_site_data

NOON = "2026-01-10T12:00"


async def restart(rig):
    await rig.stop_service()
    await rig.start_service()


async def reload(rig):
    await rig.reload(rig.site_path.read_text(encoding="utf-8") + f"# {rig.clock.now()}\n")


def recorded(rig, kind):
    return [alarm for alarm in rig.journal.alarms() if alarm.kind == kind]


@pytest.mark.parametrize("begin_again", [restart, reload])
async def test_a_dead_link_stays_one_acknowledged_alarm_until_it_is_mended(tmp_path, begin_again):
    async with Rig(tmp_path, start=NOON) as rig:
        await rig.run(5)
        rig.farm.inject("park", Defect.OFF)
        await rig.run(30)
        assert rig.service.acknowledge("link_down", "park", "Ada")
        for _ in range(2):
            await begin_again(rig)
            await rig.run(10)
        await rig.run(90)
        [alarm] = recorded(rig, "link_down")
        assert (alarm.cleared_s, alarm.acknowledgement.by) == (None, "Ada")
        assert alarm in rig.service.alarms

        await rig.stop_service()
        rig.farm.repair("park", Defect.OFF)
        await rig.run(5)
        await rig.start_service()
        await rig.run(10)
        assert ("link_down", "park") not in rig.alarms()


async def test_an_influxdb_that_is_still_down_is_not_recorded_as_back(tmp_path):
    site = live_site_data(influxdb={"url": f"http://127.0.0.1:{free_port()}", "database": "d"})
    async with Rig(tmp_path, site, start=NOON) as rig:
        await rig.run_until(lambda: ("influxdb_down", "influxdb") in rig.alarms(), 3600, pause_s=0.2)
        await restart(rig)
        await rig.run(10)
        assert [alarm.cleared_s for alarm in recorded(rig, "influxdb_down")] == [None]
        del site["influxdb"]
        await rig.reload(site)
        await rig.run(10)
        assert rig.alarms() == set()


async def test_each_crash_is_an_alarm_of_its_own(tmp_path):
    slow = {"cycle_s": 30, "stale_after_s": 60, "watchdog_s": 120}
    async with Rig(tmp_path, live_site_data(control=slow), start=NOON) as rig:
        for _ in range(2):
            await rig.run(60)
            rig.service.acknowledge("unclean_stop", "service", "Ada")
            await rig.stop_service()
            # A crash leaves a start as the last word.
            with Journal(rig.data_dir) as journal:
                journal.append(Note(rig.clock.now(), "service", {"event": "started"}))
            await rig.start_service()
        await rig.run(30)
        first, second = recorded(rig, "unclean_stop")
        assert (first.acknowledgement.by, second.acknowledgement) == ("Ada", None)
        assert (second.raised_s - first.raised_s, rig.service.alarms) == (60, (second,))
        await rig.run(600)
        assert rig.alarms() == set()
