"""The service at a 5 s cycle: one farm of 200 turbines, or with `--farms 20 --turbines 10` a fleet.

Each farm is a process of its own, on one mosquitto and one InfluxDB. An operator page is open on the first.
"""

import argparse
import asyncio
import sys
import tempfile
import time
from contextlib import AsyncExitStack, ExitStack
from pathlib import Path

import httpx
import numpy as np
import psutil

from benchmarks.live_farms import MIB, RunningFarm, cpu_s, farm_data, on_opcua
from connectors.clock import SystemClock
from connectors.journal.writer import Journal
from connectors.site_file.load import load_site
from model.records.decision import Delivery
from simulators.simulated_site import SimulatedSite
from tests.support.servers import Influxd, Mosquitto

MOST_MIB = 300
FLEET = 1000


async def watch(
    farms: list[RunningFarm], groups: dict[str, list[psutil.Process]], seconds: float
) -> dict[str, tuple[float, float]]:
    """The cores and the MiB that each group of processes takes."""
    before_s, start_s = {name: cpu_s(group) for name, group in groups.items()}, time.monotonic()
    async with httpx.AsyncClient(base_url=farms[0].url, timeout=60) as page:
        while (elapsed_s := time.monotonic() - start_s) < seconds:
            (await page.get("/page/live")).raise_for_status()
            await asyncio.sleep(2)
    return {
        name: (
            (cpu_s(group) - before_s[name]) / elapsed_s,
            sum(p.memory_full_info().pss for p in group) / MIB,
        )
        for name, group in groups.items()
    }


async def measure(folder: Path, broker: Mosquitto, influxd: Influxd, options: argparse.Namespace) -> bool:
    sites = [
        farm_data(f"farm{n}", options.turbines, options.receivers, broker, influxd)
        for n in range(options.farms)
    ]
    farms = [RunningFarm(folder / data["name"], on_opcua(data) if options.opcua else data) for data in sites]
    async with AsyncExitStack() as stack:
        for seed, farm in enumerate(farms):
            simulated = SimulatedSite(load_site(farm.site_path), SystemClock(), seed=seed)
            await stack.enter_async_context(simulated)
            stack.callback(asyncio.create_task(simulated.run()).cancel)
        for farm in farms:
            farm.start()
            stack.push_async_callback(asyncio.to_thread, farm.stop)
            await asyncio.to_thread(farm.wait_until_healthy)
        groups = {
            "quietwind": [farm.process for farm in farms],
            "InfluxDB": [psutil.Process(influxd.process.pid)],
            "mosquitto": [psutil.Process(broker.process.pid)],
        }
        start_s = time.time()
        load = await watch(farms, groups, options.seconds)
        end_s, peak_mib = time.time(), max(farm.peak_mib() for farm in farms)

    cycles = [list(farm.journal().cycles()) for farm in farms]
    every = [cycle for each in cycles for cycle in each]
    missed = sum(each[-1].vitals.missed_cycles for each in cycles)
    duration_s = np.array([cycle.vitals.duration_s for cycle in every])
    watched = [cycle.status for cycle in every if start_s + 10 <= cycle.status.time_s < end_s]
    stale = sum(turbine.stale for status in watched for turbine in status.turbines)
    alarms = {alarm.kind: alarm.message for farm in farms for alarm in farm.journal().alarms()}
    stored = sum(row["count"] for row in influxd.query("SELECT count(stale) FROM turbine"))
    journal_gb = (
        np.mean([yearly_bytes(farm, len(each)) for farm, each in zip(farms, cycles, strict=True)]) / 1e9
    )
    points_per_s = options.farms * (options.turbines + options.receivers + 1) / 5

    print(f"Farms: {options.farms}, each of {options.turbines} turbines and {options.receivers} receivers.")
    print(f"In {end_s - start_s:.0f} s: {len(every)} cycles, {missed} missed, {stale} stale readings.")
    print(f"A cycle: median {np.median(duration_s):.3f} s, longest {duration_s.max():.3f} s.")
    print(f"Peak memory of a service: {peak_mib:.0f} MiB. Alarms: {', '.join(sorted(alarms)) or 'none'}.")
    # All simulators share this one process. If it gets no CPU for `timeout_s`, polls and commands fail.
    for kind, message in sorted(alarms.items()):
        print(f"  the last {kind}: {message}")
    print(f"InfluxDB holds {stored} of {len(every) * options.turbines} turbine points.")
    print(f"A farm's journal after 400 days: about {journal_gb:.1f} GB.")
    for name, (cores, mib) in load.items():
        print(f"{name}: {cores:.3f} cores, {mib:.0f} MiB with shared pages counted once.")
    if options.farms > 1:
        scale = FLEET / options.farms
        print(f"{FLEET} such farms, in proportion and not measured:")
        for name, (cores, mib) in load.items():
            print(f"  {name}: {cores * scale:.1f} cores, at most {mib * scale / 1024:.1f} GiB")
        series = FLEET * (3 * options.turbines + 3 * options.receivers + 1)
        print(f"  {points_per_s * scale:.0f} points a second in about {series} series, before alarms")
        print(f"  {journal_gb * FLEET / 1000:.1f} TB of journals")
    return missed == stale == 0 and peak_mib < MOST_MIB and stored == len(every) * options.turbines


def yearly_bytes(farm: RunningFarm, cycles: int) -> float:
    """The cycles, repeated until the empty file no longer counts, and scaled to 400 days.

    Commands are left out: a start sends one to every turbine, which a short run would multiply.
    """
    reader, repeats = farm.journal(), -(-500 // cycles)
    records = [entry.record for entry in reader.entries_after(0, 10**9) if entry.record]
    version, steady = records[0], [r for r in records[1:] if not isinstance(r, Delivery)]
    with tempfile.TemporaryDirectory() as folder:
        with Journal(Path(folder), durable=False) as journal:
            journal.append(version, *steady * repeats)
        return journal.path.stat().st_size / (cycles * repeats) * 400 * 86_400 / 5


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--farms", type=int, default=1)
    parser.add_argument("--turbines", type=int, default=200)
    parser.add_argument("--receivers", type=int, default=50)
    parser.add_argument("--opcua", action="store_true", help="in place of Modbus and MQTT")
    options = parser.parse_args(arguments)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker, influxd = stack.enter_context(Mosquitto(folder)), stack.enter_context(Influxd(folder))
        if not asyncio.run(measure(folder, broker, influxd, options)):
            sys.exit("A cycle was missed, a turbine was stale, a record is lacking, or memory ran too high.")


if __name__ == "__main__":
    main()
