"""Backups that are restored, and names that change, in the running service."""

import shutil
import time

import pytest

from connectors.journal.backup import back_up
from connectors.journal.writer import Journal
from model.records.snapshot import Override
from simulators.farm.weather import SyntheticWeather
from tests.support.rig import Rig, live_site_data

TEN = "2026-01-10T22:00"


def storm(site):
    return SyntheticWeather(site, 0, 14, spread=0)


def slow_site():
    return live_site_data(control={"cycle_s": 60, "stale_after_s": 120, "watchdog_s": 120})


def hold(rig, turbine, mode, seconds):
    now_s = rig.clock.now()
    rig.service.runner.overrides.add(Override(turbine, mode, now_s + seconds, "Ada", "test"), rig.site, now_s)


async def test_a_restored_backup_does_not_spend_the_hour_twice(tmp_path):
    async with Rig(tmp_path, slow_site(), start="2026-01-10T21:50", weather=storm) as rig:
        await rig.run(660)
        back_up(rig.data_dir, tmp_path / "backup")
        for turbine in ("T1", "T2"):
            hold(rig, turbine, "open", 2000)
        await rig.run(2040)
        await rig.stop_service()
        await rig.run(300)
        shutil.rmtree(rig.data_dir)
        shutil.copytree(tmp_path / "backup", rig.data_dir)
        await rig.start_service()
        await rig.run(120)
        assert ("past_unknown", "period") in rig.alarms()
        await rig.run(1200)
    assert rig.farm.truth.levels_db(rig.acoustics, "permit", rig.at(TEN), rig.at(TEN) + 3600).max() <= 40
    assert [hour.complete for hour in rig.journal.periods(kind="night")] == [False]


def test_a_copy_is_told_from_the_journal_itself(tmp_path):
    def is_copy(folder, stamp):
        with Journal(folder) as journal:
            return journal.found.is_copy(stamp)

    with Journal(tmp_path / "data") as journal:
        stamp = journal.found.stamp(60)
    assert not is_copy(tmp_path / "data", stamp)
    assert is_copy(shutil.copytree(tmp_path / "data", tmp_path / "copy"), stamp)
    assert is_copy(tmp_path / "data", (stamp[0], time.time() - 60)), "written over since the stamp"
    assert is_copy(back_up(tmp_path / "data", tmp_path / "backup").parent, None)


@pytest.mark.parametrize("restart", [False, True])
async def test_a_hold_follows_its_turbine_to_a_new_name(tmp_path, restart):
    site = slow_site()
    async with Rig(tmp_path, site, weather=storm) as rig:
        await rig.run(120)
        hold(rig, "T1", "stop", 1200)
        await rig.run(240)
        site["turbines"][0]["name"], site["turbines"][1]["name"] = "T2", "T1"
        await rig.reload(site)
        for _ in range(2):
            if restart:
                await rig.stop_service()
                await rig.start_service()
            await rig.run(360)
            assert [turbine.mode == "stop" for turbine in rig.farm.turbines.values()] == [True, False]
        assert rig.service.runner.status.turbines[0].hold == "followed"
        await rig.run(480)
        assert rig.farm.turbines["T1"].mode != "stop"
