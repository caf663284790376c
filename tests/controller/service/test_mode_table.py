"""The service under a permit's table, against the simulated farm over Modbus."""

import asyncio

from controller.studies.check.site import check_site
from simulators.farm.weather import SyntheticWeather
from tests.support.rig import REGISTERS, Rig, live_site_data

TABLE = "time_from,time_to,wind_from_ms,T1,T2\n12:00,20:00,5,soft,hush\n"
SLOW = {"cycle_s": 30, "stale_after_s": 60, "watchdog_s": 120}


def rig_under(folder, table=TABLE, start="2026-01-10T11:50", control=None, **changes):
    (folder / "plan.csv").write_text(table)
    data = live_site_data(
        rules={"mode_table": {"file": "plan.csv"}}, control=SLOW | (control or {}), **changes
    )
    return Rig(folder, data, start=start, weather=lambda site: SyntheticWeather(site, mean_ms=13)), data


def modes(rig):
    return [turbine.mode for turbine in rig.service.status.turbines]


async def test_it_is_a_ceiling_by_day_and_a_bad_one_leaves_the_old_in_force(tmp_path):
    rig, data = rig_under(tmp_path)
    async with rig:
        await rig.run(300)
        assert modes(rig) == ["open", "open"]
        await rig.run(330)
        assert modes(rig) == ["soft", "hush"]

        (tmp_path / "plan.csv").write_text(TABLE.replace("soft", "loud"))
        await rig.reload(data)
        await rig.run(300)
        [alarm] = rig.service.alarms
        assert (alarm.kind, "plan.csv, line 2" in alarm.message) == ("site_refused", True)
        assert modes(rig) == ["soft", "hush"]

        (tmp_path / "plan.csv").write_text(TABLE.replace("soft", "hush"))
        watching = asyncio.create_task(rig.host.reloader.watch())
        await rig.run_until(lambda: modes(rig) == ["hush", "hush"], 5400, pause_s=0.2)
        (tmp_path / "plan.csv").write_text(TABLE)
        await rig.run_until(lambda: modes(rig) == ["soft", "hush"], 5400, pause_s=0.2)
        watching.cancel()
        assert (modes(rig), rig.alarms()) == (["soft", "hush"], set())


async def test_under_monitor_a_breach_is_an_alarm_while_it_lasts_and_a_record_after(tmp_path):
    rig, _ = rig_under(tmp_path, TABLE.replace("20:00", "12:20"), control={"operation": "monitor"})
    async with rig:
        await rig.run(1200)
        assert rig.alarms() == {("mode_not_permitted", "T1"), ("mode_not_permitted", "T2")}
        await rig.run(1200)
        assert rig.alarms() == set()
        rows = (await rig.http.get("/api/v1/history/breaches")).json()["breaches"]
    assert [(row["turbine"], row["mode"], row["permitted"], row["line"]) for row in rows] == [
        ("T1", "open", "soft", 2),
        ("T2", "open", "hush", 2),
    ]
    # Twenty minutes, less the time to switch and at most two cycles.
    assert all(1200 - 60 - 60 <= row["duration_s"] <= 1200 - 60 for row in rows)


async def test_a_compliant_farm_without_a_mode_signal_raises_no_alarm(tmp_path):
    blind = {"registers": {"signals": {key: REGISTERS[key] for key in ("power_kw", "wind_ms", "yaw_deg")}}}
    control = {"operation": "monitor", "assumed_mode": "permitted"}
    rig, _ = rig_under(tmp_path, "T1,T2\nhush,hush\n", "2026-01-10T21:55", control, signal_maps=blind)
    rig.farm.follow_permit()
    async with rig:
        await rig.run(70 * 60)
        assert [turbine.assumed_mode for turbine in rig.service.status.turbines] == ["hush", "hush"]
        assert rig.journal.alarms() == []
        assert (await rig.http.get("/api/v1/summary")).json()["outcome"] == "not_shown"


def test_check_names_the_fallback_that_would_break_it(tmp_path):
    rig, _ = rig_under(tmp_path, TABLE.replace("soft", "stop"), control={"policy": "permit"})
    found = check_site(rig.site)
    [warning] = [line for line in found.warnings if "dead service" in line]
    assert "T1 is hush, but line 2 of plan.csv asks for stop" in warning
    assert (found.guaranteed, found.failures) == (False, [])
