"""A simulated farm on a site's own links."""

import asyncio
from collections import defaultdict
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Self

from connectors.clock import Clock, ManualClock
from connectors.field.field import Field, require_links
from model.errors import SiteError
from model.site.addresses import is_loopback
from model.site.devices import Device
from model.site.site import Site
from simulators.farm.farm import Farm
from simulators.farm.weather import SyntheticWeather, Weather
from simulators.servers.base import BaseServer


class SimulatedSite:
    def __init__(
        self,
        site: Site,
        clock: Clock,
        weather: Weather | None = None,
        *,
        any_address: bool = False,
        keep_truth: bool = False,
        seed: int = 0,
    ) -> None:
        """Without `any_address` it keeps to loopback, so that it never poses as a real turbine."""
        require_links(site)
        self._clock = clock
        self._origin_s = clock.now() - clock.monotonic()
        weather = weather or SyntheticWeather(site, seed)
        self.farm = Farm(site, weather, self._time_s(), keep_truth=keep_truth, seed=seed)
        # Two connections may name one server, and a port can be served only once.
        served: dict[tuple[str, tuple[str, int]], list[Device]] = defaultdict(list)
        for device in self.farm.devices:
            if find_spec(f"simulators.servers.{device.connection.folder}") is None:
                raise SiteError(
                    ("connections", device.link.connection),
                    f"the simulator does not serve {device.connection.title}",
                    "Use another protocol in a copy of the site file.",
                )
            if not any_address:
                _require_loopback(device)
            served[device.connection.folder, device.connection.endpoint].append(device)
        self._servers: list[BaseServer] = [
            import_module(f"simulators.servers.{folder}").Server(self.farm, devices, clock, self._time_s)
            for (folder, _), devices in served.items()
        ]

    async def __aenter__(self) -> Self:
        try:
            await self.update()
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        for server in self._servers:
            await server.close()

    async def update(self) -> None:
        """Bring the farm up to the clock, and show it on the links."""
        self.farm.advance_to(self._time_s())
        for server in self._servers:
            await server.update()

    async def run(self, each_step: Callable[[], None] = lambda: None) -> None:
        """Follow a real clock until cancelled."""
        while True:
            await asyncio.sleep(min(1, self.farm.site.control.cycle_s / 2))
            each_step()
            await self.update()

    async def advance(self, seconds: float, field: Field | None) -> None:
        """Move a manual clock on, only after all that was sent has arrived, and return once the news has."""
        assert isinstance(self._clock, ManualClock)
        if field is not None:
            await field.settle()
        await self._settle()
        self._clock.advance(seconds)
        await self.update()
        await self._settle()
        if field is not None:
            await field.settle()

    async def _settle(self) -> None:
        for server in self._servers:
            await server.settle()

    def _time_s(self) -> float:
        """Wind and watchdogs take no notice when the time of day is set."""
        return self._origin_s + self._clock.monotonic()


def _require_loopback(device: Device) -> None:
    host, _ = device.connection.endpoint
    if not is_loopback(host):
        raise SiteError(
            ("connections", device.link.connection),
            f"{host} is not a loopback address, and invented data could reach a real system there",
            "Use 127.0.0.1 in a copy of the site file, or run `simulate` with --any-address.",
        )
