"""Invented farms of any size, and `quietwind run` on them as a process that is watched from outside."""

import math
import signal
import subprocess
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import httpx
import numpy as np
import psutil
from ruamel.yaml import YAML

from connectors.journal.reader import JournalReader
from model.acoustics.farm import FarmAcoustics
from model.arrays import to_db
from model.site.site import Site
from simulators.example.built_in import EXAMPLE_PATH
from tests.support.command import QUIETWIND
from tests.support.ports import free_port
from tests.support.rig import live_site_data
from tests.support.servers import Influxd, Mosquitto
from tests.support.sites import write_site

MIB = 2**20
_SPACING_M = 600


def farm_data(
    name: str, turbines: int, receivers: int, broker: Mosquitto, influxd: Influxd
) -> dict[str, Any]:
    """A grid of the example's turbines, half on Modbus and half on MQTT, with houses among them.

    It is always night, and each limit lies 4 dB under what the farm can do, so the optimiser has work.
    """
    types = YAML(typ="safe").load(EXAMPLE_PATH)["turbine_types"]
    [(kind, sheet)] = types.items()
    side, chance = math.ceil(math.sqrt(turbines)), np.random.default_rng(0)
    machine = {"type": kind, "hub_height_m": 120, "fallback_mode": sheet["modes"][-1]["name"]}
    data = live_site_data(
        broker,
        name=name,
        rules={"night": {"from": "00:00", "to": "24:00"}, "corrections": {"use": "raise_only"}},
        turbine_types=types,
        turbines=[machine | {"name": f"{name}-{t}"} | _place(t % side, t // side) for t in range(turbines)],
        receivers=[
            {"name": f"house-{r}", "night_limit_db": 40} | _place(*(chance.integers(-1, side, 2) + 0.5))
            for r in range(receivers)
        ],
        influxdb={"url": influxd.url, "database": "quietwind"},
        http={"port": free_port()},
    )
    for turbine in data["turbines"][turbines // 2 :]:
        turbine["link"] = {"connection": "broker", "map": "topics"}
    acoustics = FarmAcoustics(Site.model_validate(data))
    loudest_r = np.maximum(*(acoustics.loudest_tmr(kind)[:, 0].sum(0) for kind in ("permit", "expected")))
    for receiver, level_db in zip(data["receivers"], to_db(loudest_r), strict=True):
        receiver["night_limit_db"] = round(float(level_db) - 4, 1)
    return data


def on_opcua(data: dict[str, Any]) -> dict[str, Any]:
    """The same farm behind one OPC UA server."""
    nodes = {
        name: {"node": f"ns=2;s={{turbine}}.{name}"} for name in data["signal_maps"]["registers"]["signals"]
    }
    return data | {
        "connections": {"park": {"protocol": "opcua", "url": f"opc.tcp://127.0.0.1:{free_port()}"}},
        "signal_maps": {"nodes": {"signals": nodes}},
        "turbines": [each | {"link": {"connection": "park", "map": "nodes"}} for each in data["turbines"]],
    }


def _place(column: float, row: float) -> dict[str, float]:
    return {"x": float(500_000 + _SPACING_M * column), "y": float(5_800_000 + _SPACING_M * row)}


class RunningFarm:
    def __init__(self, folder: Path, data: dict[str, Any]) -> None:
        folder.mkdir()
        self.site_path, self.data_dir = write_site(folder / "site.yaml", data), folder / "data"
        self.url = f"http://127.0.0.1:{data['http']['port']}"
        self._log = folder / "log"

    def start(self) -> None:
        with self._log.open("wb") as log:
            command = [QUIETWIND, "run", self.site_path, "--data", self.data_dir]
            self.process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=log)

    def wait_until_healthy(self) -> None:
        while self.process.poll() is None:
            try:
                if httpx.get(f"{self.url}/healthz").is_success:
                    return
            except httpx.TransportError:
                pass
            time.sleep(0.5)
        raise RuntimeError(self._log.read_text(encoding="utf-8"))

    def peak_mib(self) -> float:
        status = Path(f"/proc/{self.process.pid}/status").read_text(encoding="utf-8")
        return int(status.partition("VmHWM:")[2].split()[0]) / 1024

    def stop(self) -> None:
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGTERM)
            self.process.wait()

    def journal(self) -> JournalReader:
        return JournalReader(self.data_dir)


def cpu_s(processes: Iterable[psutil.Process]) -> float:
    return sum(sum(process.cpu_times()[:2]) for process in processes)
