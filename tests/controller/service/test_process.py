"""`quietwind run` as a process, in real time."""

import asyncio
import multiprocessing
import os
import random
import signal
import socket
import subprocess
import time

import httpx

from connectors.clock import SystemClock
from connectors.journal.reader import JournalReader
from connectors.journal.verification import verify
from connectors.site_file.load import load_site
from controller.cli import run
from model.errors import InputError
from simulators.simulated_site import SimulatedSite
from tests.support.command import QUIETWIND
from tests.support.mirror import assert_mirrored
from tests.support.ports import free_port
from tests.support.rig import live_site_data
from tests.support.sites import write_site

ALWAYS_NIGHT = {"night": {"from": "00:00", "to": "24:00"}}
QUICK = {"cycle_s": 0.1, "stale_after_s": 10, "switch_s": 1, "watchdog_s": 10}


async def until(condition, simulated):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        await simulated.update()
        await asyncio.sleep(0.02)


def last_cycle_s(data_dir):
    try:
        return (JournalReader(data_dir).span() or (0, 0))[1]
    except InputError:
        return 0


async def test_it_reloads_feeds_the_watchdog_and_stops_in_order(tmp_path):
    port, secret = free_port(), tmp_path / "token"
    secret.write_text("first-secret")
    data = live_site_data(rules=ALWAYS_NIGHT, control=QUICK, http={"port": port, "token": {"file": "token"}})
    path, data_dir = write_site(tmp_path / "site.yaml", data), tmp_path / "data"

    def accepts(token):
        try:
            headers = {"Authorization": f"Bearer {token}"}
            return httpx.get(f"http://127.0.0.1:{port}/page/access", headers=headers).json()["write"]
        except httpx.TransportError:
            return False

    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0quietwind-test-{port}")
        systemd.settimeout(60)
        async with SimulatedSite(load_site(path), SystemClock()) as simulated:
            process = await asyncio.create_subprocess_exec(
                *(QUIETWIND, "run", path, "--data", data_dir),
                env=os.environ | {"NOTIFY_SOCKET": f"@quietwind-test-{port}"},
                stderr=subprocess.PIPE,
            )
            try:
                await until(lambda: simulated.farm.turbines["T1"].heartbeats, simulated)
                assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
                write_site(path, data | {"label": "The Meadow"})
                await until(lambda: len(JournalReader(data_dir).site_versions()) == 2, simulated)
                secret.write_text("second-secret")
                assert accepts("first-secret")
                process.send_signal(signal.SIGHUP)
                await until(lambda: accepts("second-secret"), simulated)
            finally:
                process.terminate()
                _, log = await process.communicate()
    assert process.returncode == 0
    assert b"Traceback" not in log and b"-secret" not in log
    journal = JournalReader(data_dir)
    assert [note.body["event"] for note in journal.notes("service")] == ["started", "stopped"]
    assert verify(data_dir).problems == []


async def test_after_20_kills_and_an_outage_influxdb_holds_every_record_once(tmp_path, influxd):
    data = live_site_data(
        rules=ALWAYS_NIGHT, control=QUICK, influxdb={"url": influxd.url, "database": "quietwind"}
    )
    path, data_dir = write_site(tmp_path / "site.yaml", data), tmp_path / "data"
    # Forked from a process that has done the imports, a start takes a tenth of the time.
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(["controller.runtime.run_loop", "controller.cli.run", "influxdb_client"])
    chance = random.Random(6)

    async with SimulatedSite(load_site(path), SystemClock()) as simulated:
        for life in range(21):
            if life in (7, 14):
                influxd.stop() if life == 7 else influxd.start()
            process = processes.Process(target=run.command, args=(path, data_dir), daemon=True)
            await asyncio.to_thread(process.start)
            started_s = time.time()
            # Every fifth dies while it starts.
            if life % 5 != 2:
                await until(lambda: last_cycle_s(data_dir) > started_s, simulated)  # noqa: B023
            await asyncio.sleep(chance.uniform(0, 0.1 if life % 5 == 2 else 0.7))
            process.kill() if life < 20 else process.terminate()
            await asyncio.to_thread(process.join)
            assert process.exitcode == (-signal.SIGKILL if life < 20 else 0)

    journal = JournalReader(data_dir)
    assert verify(data_dir).problems == []
    assert_mirrored(journal, influxd)
    assert "unclean_stop" in {alarm.kind for alarm in journal.alarms()}
    journalled = sum(status.turbines[0].heartbeat for status in journal.statuses())
    assert 0 < simulated.farm.turbines["T1"].heartbeats <= journalled
