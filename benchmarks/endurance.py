"""Memory and disk over 30 simulated days of the whole service, over real sockets.

The simulator shares the process, so a leak in either shows. Each day has a dead link, a changed site file
and requests for the operator page. The journal keeps 7 days, so that retention sets in.
"""

import argparse
import asyncio
import logging
import sys
import tempfile
from pathlib import Path

import psutil

from benchmarks.live_farms import MIB
from connectors.journal.verification import verify
from controller.service import alarm_board
from controller.service.background_tasks import TASKS
from simulators.farm.defects import Defect
from tests.support.rig import Rig, live_site_data
from tests.support.servers import Influxd, Mosquitto

_SETTLED_DAYS = 10
_FLAT_MIB = 5


async def endure(folder: Path, broker: Mosquitto, influxd: Influxd, days: int, cycle_s: float) -> list[float]:
    site = live_site_data(
        broker,
        control={
            "cycle_s": cycle_s,
            "stale_after_s": max(30, 2 * cycle_s),
            "watchdog_s": max(60, 2 * cycle_s),
        },
        influxdb={"url": influxd.url, "database": "quietwind"},
        journal={"keep_days": 7},
    )
    memory_mib = []
    async with Rig(folder, site, tasks=TASKS, keep_truth=False) as rig:
        for day in range(1, days + 1):
            await rig.reload(site | {"label": f"Day {day}"})
            for hour in range(24):
                (rig.farm.inject if hour == 3 else rig.farm.repair)("T2", Defect.DEAD)
                await rig.run(3600)
                for path in ("/page/live", "/page/night", "/metrics"):
                    (await rig.http.get(path)).raise_for_status()
            # The daily jobs run in real time, and may lag behind this clock.
            rig.service.apply_retention()
            health = rig.service.health()
            memory_mib.append(psutil.Process().memory_info().rss / MIB)
            journal_mb = health.journal_bytes / 1e6
            print(
                f"day {day:2}: {health.cycles} cycles, {memory_mib[-1]:.1f} MiB, journal {journal_mb:.1f} MB",
                flush=True,
            )
    verdict = verify(rig.data_dir)
    print(
        f"Retention dropped {verdict.dropped} records. Problems in the journal: {verdict.problems or 'none'}."
    )
    return memory_mib


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=30)
    parser.add_argument("--cycle-s", type=float, default=60)
    options = parser.parse_args()
    logging.getLogger(alarm_board.__name__).disabled = True
    with (
        tempfile.TemporaryDirectory() as name,
        Mosquitto(Path(name)) as broker,
        Influxd(Path(name)) as influxd,
    ):
        memory_mib = asyncio.run(endure(Path(name), broker, influxd, options.days, options.cycle_s))
    first = min(_SETTLED_DAYS, (options.days + 1) // 2)
    growth_mib = memory_mib[-1] - memory_mib[first - 1]
    print(f"Memory from day {first} to day {options.days}: {growth_mib:+.1f} MiB.")
    if growth_mib > _FLAT_MIB:
        sys.exit("Memory is not flat.")


if __name__ == "__main__":
    main()
