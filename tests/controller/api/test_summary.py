import json

from tests.released.surface import run
from tests.support.rig import Rig, live_site_data


async def test_it_gives_the_reports_verdict_and_nothing_green_without_records(tmp_path):
    async def summary():
        return (await rig.http.get("/api/v1/summary")).raise_for_status().json()

    site = live_site_data(
        control={"cycle_s": 60, "stale_after_s": 120, "watchdog_s": 120},
        rules={"night": {"from": "22:00", "to": "23:00"}},
    )
    async with Rig(tmp_path, site, start="2026-01-10T21:50") as rig:
        first = await summary()
        assert (first["outcome"], first["problem"], first["fits"]) == ("not_shown", "starting", None)
        await rig.run(1800)
        assert [(await summary())[key] for key in ("night", "outcome", "fits")] == [
            "2026-01-10",
            "not_shown",
            True,
        ]
        await rig.run(2700)
        done = await summary()
        report = json.loads(run(f"report {rig.data_dir} --night 2026-01-10 --out {tmp_path / 'out'} --json"))
        assert (done["outcome"], done["stale_turbines"], done["alarms"]["critical"]) == ("kept", 0, 0)
        assert all(done[key] == report[key] for key in ("site", "verdict", "outcome", "causes"))

        rig.data_dir.rename(tmp_path / "gone")
        await rig.run(120)
        lost = await summary()
        assert (lost["outcome"], lost["healthy"], lost["alarms"]["critical"]) == ("not_shown", False, 1)
