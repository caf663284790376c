"""The loop from the wire to the turbine and back."""

import asyncio
import threading

import pytest

from connectors.journal.verification import verify
from model.errors import InputError
from model.records.alarm import AlarmEvent, Fault
from model.records.snapshot import Override
from tests.support.rig import Rig, live_site_data


def modes(rig):
    return [turbine.mode for turbine in rig.farm.turbines.values()]


def heartbeats(rig):
    return [turbine.heartbeats for turbine in rig.farm.turbines.values()]


async def test_monitor_advises_and_records_but_writes_nothing(tmp_path, mosquitto):
    site = live_site_data(mosquitto, control={"operation": "monitor", "watchdog_s": None})
    async with Rig(tmp_path, site, start="2026-01-10T22:00") as rig:
        await rig.run(300)
        assert heartbeats(rig) == [0, 0]
        assert not any(turbine.commands for turbine in rig.farm.turbines.values())
        assert {turbine.commanded for turbine in rig.service.status.turbines} != {"open"}
    assert len(list(rig.journal.statuses())) == 60 and rig.journal.commands() == []


async def test_a_restart_keeps_budget_alarms_overrides_and_the_open_ten_minutes(tmp_path):
    async with Rig(tmp_path, start="2026-01-10T21:58") as rig:
        hold = Override("T1", "hush", rig.at("2026-01-10T23:00"), "Ann", "a wedding")
        rig.service.add_override(hold)
        rig.service.set_faults("maintenance", [Fault("louder", "T2", "2 dB up")])
        await rig.run(420)
        seen = rig.service.acknowledge("louder", "T2", "Bo", "known")
        used = rig.service.status.receivers[0].budget_used
        await rig.stop_service()
        await rig.run(200)
        assert modes(rig) == ["hush", "hush"]
        await rig.start_service()
        await rig.run(120)
        assert rig.service.overrides == (hold,)
        assert rig.service.alarms == (seen,)
        assert rig.service.status.receivers[0].budget_used > used > 0
    night_s = rig.at("2026-01-10T22:00")
    assert rig.journal.gaps() == [(night_s + 295, night_s + 500)]
    assert [interval.seen_s for interval in rig.journal.intervals(night_s)] == [295 + 100]
    assert len([event for event in rig.journal.records(AlarmEvent) if event.kind == "louder"]) == 1
    assert verify(rig.data_dir).problems == []


async def test_a_data_folder_keeps_to_its_site(tmp_path):
    async with Rig(tmp_path) as rig:
        await rig.run(5)
        await rig.stop_service()
        rig.write_site(live_site_data(name="heath"))
        with pytest.raises(InputError, match="records of the site 'meadow'"):
            await rig.start_service()


async def test_a_person_overrules_a_hook_and_both_are_journalled(tmp_path):
    async with Rig(tmp_path, start="2026-01-10T12:00") as rig:
        start_s = rig.clock.now()
        planned = Override("T1", "stop", start_s + 1000, "campaign", "background")
        rig.service.on_cycle(lambda *_: [planned])
        await rig.run(100)
        assert modes(rig) == ["stop", "open"]
        rig.service.add_override(Override("T1", "soft", start_s + 1000, "Ann", "needs it"))
        await rig.run(100)
        assert modes(rig) == ["soft", "open"]
        assert rig.service.cancel_override("T1", "Bo")
        await rig.run(100)
        assert modes(rig) == ["stop", "open"]
        for turbine, mode, hold_s in [
            ("T9", "soft", 9),
            ("T1", "loud", 9),
            ("T1", "soft", -9),
            ("T1", "soft", 1e7),
        ]:
            with pytest.raises(InputError):
                rig.service.add_override(Override(turbine, mode, rig.clock.now() + hold_s, "Ann", ""))
    spans = [
        (s.override.by, s.start_s - start_s, s.end_s - start_s, s.ended_by) for s in rig.journal.overrides()
    ]
    assert spans == [("campaign", 0, 100, "Ann"), ("Ann", 100, 200, "Bo"), ("campaign", 200, 1000, None)]


async def test_a_changed_site_file_is_taken_over_without_a_gap_and_a_bad_one_refused(tmp_path):
    site = live_site_data(control={"cycle_s": 30})
    async with Rig(tmp_path, site, start="2026-01-10T21:55") as rig:
        await rig.run(600)
        for bad, cause in [(site | {"contrl": {}}, "contrl"), (site | {"name": "heath"}, "meadow"), ("", "")]:
            await rig.reload(bad)
            await rig.run(30)
            assert ("site_refused", "site file") in rig.alarms() and rig.service.site == rig.site
            assert cause in rig.service.runner.troubles["site file"].message
        site["receivers"][0]["night_limit_db"] = 39.5
        await rig.reload(site)
        await rig.run(3300)
        assert rig.alarms() == set()
    statuses = list(rig.journal.statuses())
    assert [status.receivers[0].limit_db for status in statuses[23:25]] == [40, 39.5]
    assert heartbeats(rig) == [len(statuses)] * 2
    assert len(rig.journal.site_versions()) == 2
    [hour] = rig.journal.periods(kind="night")
    assert hour.complete
    assert hour.unseen_s <= 30, "at most the cycle of the change is rated at its loudest"
    assert rig.farm.truth.levels_db(rig.acoustics, "permit", hour.start_s, hour.end_s)[0] <= 39.5


async def test_parts_that_fail_or_hang_do_not_stop_the_cycle(tmp_path):
    release = threading.Event()

    async def broken(service):
        raise RuntimeError("out of order")

    async def hanging(service):
        await asyncio.gather(*(asyncio.to_thread(release.wait) for _ in range(50)))

    async with Rig(tmp_path, tasks={"broken": broken, "hanging": hanging}) as rig:
        rig.service.on_cycle(lambda *_: 1 / 0)
        rig.service.on_alarm(lambda _: 1 / 0)
        try:
            await asyncio.wait_for(rig.run(50), 60)
        finally:
            release.set()
        assert rig.alarms() == {("part_failed", "broken"), ("part_failed", "cycle hook")}
        assert heartbeats(rig) == [10, 10]


async def test_a_late_or_failing_decision_sends_no_heartbeat(tmp_path, monkeypatch):
    async with Rig(tmp_path) as rig:
        await rig.run(10)
        stop_stalling = rig.service.on_cycle(lambda *_: rig.clock.advance(6) or ())
        await rig.run(20)
        assert heartbeats(rig) == [2, 2] and ("cycle_late", "service") in rig.alarms()
        stop_stalling()
        with monkeypatch.context() as patch:
            patch.setattr(rig.service.runner.setup.controller, "step", lambda *_: 1 / 0)
            await rig.run(10)
        assert heartbeats(rig) == [2, 2] and ("cycle_failed", "service") in rig.alarms()
        await rig.run(10)
        assert heartbeats(rig) == [4, 4] and ("cycle_failed", "service") not in rig.alarms()
