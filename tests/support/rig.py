"""The simulated farm and the service in lockstep, over real sockets, on a clock that a test moves.

async with Rig(tmp_path, start="2026-01-10T21:50") as rig:
    await rig.run(900)
    assert (await rig.http.get("/api/v1/status")).json()["night"]
"""

import asyncio
from contextlib import AsyncExitStack
from datetime import datetime

import httpx

from connectors.clock import ManualClock
from connectors.journal.reader import JournalReader
from connectors.site_file.load import load_site
from controller.runtime.run_loop import started
from controller.service.service import Service
from controller.service.setup import Setup
from model.acoustics.farm import FarmAcoustics
from simulators.simulated_site import SimulatedSite
from tests.support.ports import free_port
from tests.support.sites import site_data, write_site

REGISTERS = {
    "power_kw": {"table": "input", "address": 0, "type": "int32", "scale": 0.1},
    "wind_ms": {"table": "input", "address": 2, "type": "uint16", "scale": 0.01, "invalid": [65535]},
    "yaw_deg": {"table": "input", "address": 3, "type": "uint16", "scale": 0.1, "invalid": [65535]},
    "active_mode": {"table": "input", "address": 4, "type": "uint16"},
    "rotor_rpm": {"table": "input", "address": 5, "type": "uint16", "scale": 0.01},
    "mode_command": {"table": "holding", "address": 0, "type": "uint16"},
    "heartbeat": {"table": "holding", "address": 1, "type": "uint16"},
}
TOPICS = {
    name: {"topic": "farm/{turbine}/telemetry", "key": name}
    for name in ("power_kw", "wind_ms", "yaw_deg", "active_mode", "rotor_rpm")
} | {"mode_command": {"topic": "farm/{turbine}/mode"}, "heartbeat": {"topic": "farm/{turbine}/heartbeat"}}


def live_site_data(broker=None, **changes):
    """The site of `site_data` on Modbus, on free ports. With a broker its last turbine speaks MQTT."""
    data = site_data(**changes)
    data.setdefault("http", {}).setdefault("port", 0)
    data.setdefault("journal", {}).setdefault("min_free_mb", 0)
    park = {"protocol": "modbus_tcp", "host": "127.0.0.1", "port": free_port()}
    data["connections"] = {"park": park} | data.get("connections", {})
    data["signal_maps"] = {"registers": {"signals": REGISTERS}} | data.get("signal_maps", {})
    data["turbines"] = [
        {"link": {"connection": "park", "map": "registers", "unit": unit}} | turbine
        for unit, turbine in enumerate(data["turbines"], 1)
    ]
    if broker:
        data["connections"]["broker"] = {"protocol": "mqtt", "host": "127.0.0.1", "port": broker.port}
        data["signal_maps"]["topics"] = {"signals": TOPICS}
        data["turbines"][-1]["link"] = {"connection": "broker", "map": "topics"}
    return data


class Rig:
    """`site` is a site file's data or text. `start` is in its zone; `weather` is a function of the site."""

    def __init__(
        self,
        folder,
        site=None,
        *,
        start="2026-01-10T21:55",
        weather=None,
        tasks=None,
        seed=0,
        keep_truth=True,
    ):
        self.site_path, self.data_dir = folder / "site.yaml", folder / "data"
        self.write_site(site or live_site_data())
        self.site = load_site(self.site_path)
        self.clock = ManualClock(self.at(start))
        weather = weather and weather(self.site)
        self.simulated = SimulatedSite(self.site, self.clock, weather, keep_truth=keep_truth, seed=seed)
        self.farm = self.simulated.farm
        self.acoustics = FarmAcoustics(self.site)
        self.tasks = tasks or {}
        self.host = self.service = self.http = None
        self._running = AsyncExitStack()

    async def __aenter__(self):
        await self.simulated.__aenter__()
        await self.start_service()
        return self

    async def __aexit__(self, *error):
        await self.stop_service()
        await self.simulated.__aexit__(*error)

    @property
    def journal(self):
        return JournalReader(self.data_dir)

    def at(self, local_time):
        return datetime.fromisoformat(local_time).replace(tzinfo=self.site.zone).timestamp()

    def alarms(self):
        return {(alarm.kind, alarm.subject) for alarm in self.service.alarms}

    def write_site(self, site):
        if isinstance(site, str):
            self.site_path.write_text(site, encoding="utf-8")
        else:
            write_site(self.site_path, site)

    async def reload(self, site):
        """The service takes the file over, or refuses it, at the end of its next cycle."""
        self.write_site(site)
        await self.host.reloader.prepare()

    async def start_service(self):
        setup = Setup.of(self.site_path, self.site_path.read_text(encoding="utf-8"), self.data_dir)
        service = Service(setup, self.data_dir, self.clock, simulated=True)
        self.host = await self._running.enter_async_context(started(service, self.tasks))
        client = httpx.AsyncClient(base_url=self.host.web.url, timeout=60, trust_env=False)
        self.service, self.http = service, await self._running.enter_async_context(client)
        await self.simulated.advance(0, service.runner.field)

    async def stop_service(self):
        await self._running.aclose()
        self.host = self.service = self.http = None

    async def run(self, seconds):
        """Cycles, each followed by its `cycle_s`. While the service is stopped only the farm runs."""
        end_s = self.clock.monotonic() + seconds
        while self.clock.monotonic() < end_s:
            if self.host:
                await self.host.cycle()
            field = self.service and self.service.runner.field
            await self.simulated.advance(self.site.control.cycle_s, field)

    async def run_until(self, condition, within_s, pause_s=0):
        """Returns the simulated seconds that it took. `pause_s` of real time a cycle lets threads work."""
        start_s = self.clock.monotonic()
        while not condition():
            assert self.clock.monotonic() - start_s < within_s, f"not within {within_s} s"
            await self.run(self.site.control.cycle_s)
            await asyncio.sleep(pause_s)
        return self.clock.monotonic() - start_s
