"""The site's devices, read and commanded as one."""

import asyncio
import contextlib
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Mapping
from importlib import import_module
from typing import NamedTuple, Self

from connectors.channel import BaseChannel, Raw
from connectors.clock import Clock
from connectors.field.commands import Commands
from connectors.field.link_watch import LinkWatch
from connectors.field.screening import SensorScreen
from connectors.field.turbine_screen import TurbineScreen
from model.errors import SiteError
from model.records.alarm import Fault
from model.records.decision import Delivery, Order
from model.records.link_health import LinkHealth
from model.records.snapshot import Reading, SensorReading
from model.site.devices import Device, devices_of
from model.site.site import Site


class Image(NamedTuple):
    """The field at one moment."""

    time_s: float
    readings: tuple[Reading, ...]
    sensors: tuple[SensorReading, ...]
    faults: tuple[Fault, ...]


def require_links(site: Site) -> None:
    for index, turbine in enumerate(site.turbines):
        if turbine.link is None:
            raise SiteError(
                ("turbines", index),
                f"{turbine.name} has no link, which this command needs",
                "Add link: {connection: ..., map: ...}.",
            )


class Field:
    """Reading and writing wait for at most `patience_s` of real time, and never for a failing device.

    What takes longer goes on in the background, and shows in a later call.
    """

    def __init__(
        self,
        site: Site,
        clock: Clock,
        *,
        previous: "Field | None" = None,
        patience_s: float | None = None,
        delay_s: float = 0,
    ) -> None:
        """`previous`, the field before the site file changed, hands on what unchanged devices have said.

        `delay_s` is by how much `clock` runs behind. What is heard live is held back until it has caught up.
        """
        require_links(site)
        self.site = site
        self.links: tuple[LinkHealth, ...] = ()
        self._clock, self._delay_s = clock, delay_s
        self._held_back: deque[tuple[Device, Mapping[str, Raw], float, bool]] = (
            deque() if previous is None else previous._held_back
        )
        self._patience_s = min(0.5, site.control.cycle_s / 5) if patience_s is None else patience_s
        devices = devices_of(site)
        turbines = devices[: len(site.turbines)]
        self._turbines = [TurbineScreen(site, device) for device in turbines]
        self._sensors = [SensorScreen(site, device) for device in devices[len(turbines) :]]
        self.screens = {screen.device.name: screen for screen in (*self._turbines, *self._sensors)}
        for name, screen in self.screens.items():
            late_s = screen.device.connection.delay_s - delay_s
            screen.samples.stale_after_s = max(screen.samples.stale_after_s, late_s)
            if previous is not None and name in previous.screens:
                screen.inherit(previous.screens[name])

        connected = defaultdict(list)
        for device in devices:
            connected[device.link.connection].append(device)
        self._channels: dict[str, BaseChannel] = {
            name: import_module(f"connectors.{site.connections[name].folder}.channel").Channel(
                members, clock, self._hear, self._patience_s
            )
            for name, members in connected.items()
        }
        self._commands = Commands(site, turbines, self._channels, clock)
        self._watch = LinkWatch(site.control, self._channels)

    async def start(self) -> None:
        """An absent server is no error: its devices are stale until it appears."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(self._patience_s):
                await asyncio.gather(*(channel.start() for channel in self._channels.values()))

    async def close(self) -> tuple[Delivery, ...]:
        """Returns the commands that were still under way."""
        await self._commands.close()
        await asyncio.gather(*(channel.close() for channel in self._channels.values()))
        return self._commands.collect()

    async def __aenter__(self) -> Self:
        await self.start()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    async def read(self) -> Image:
        await self._wait([poll for channel in self._channels.values() for poll in channel.refresh()])
        return self.image()

    def image(self) -> Image:
        """What has been heard so far, without asking again."""
        now_s, time_s = self._clock.monotonic(), self._clock.now()
        while self._held_back and self._held_back[0][2] <= now_s:
            self._take(*self._held_back.popleft())
        readings = tuple(screen.reading(now_s, time_s - now_s) for screen in self._turbines)
        sensors = tuple(screen.reading(now_s, time_s - now_s) for screen in self._sensors)
        sampled_s = [each.sampled_s for each in readings] + [each.sampled_s for each in sensors]
        ages_s = [None if each is None else max(0.0, time_s - each) for each in sampled_s]
        self.links, faults = self._watch.judge(list(self.screens.values()), ages_s, now_s)
        faults += self._commands.faults()
        for screen in self.screens.values():
            faults += screen.faults(now_s)
        return Image(time_s, readings, sensors, tuple(faults))

    async def write(self, orders: Iterable[Order]) -> tuple[Delivery, ...]:
        """Returns the commands that have ended since the last call. Under `monitor` nothing is written."""
        if self.site.control.operation == "enforce":
            await self._wait(self._commands.issue(orders))
        return self._commands.collect()

    async def settle(self) -> None:
        """Wait until no request or message is on its way. A simulation needs this to run faster than time."""
        await self._commands.settle()
        for channel in self._channels.values():
            await channel.settle()

    async def _wait(self, tasks: Collection[asyncio.Task[None]]) -> None:
        if tasks:
            done, _ = await asyncio.wait(tasks, timeout=self._patience_s)
            for task in done:
                task.result()

    def _hear(self, device: Device, values: Mapping[str, Raw], at_s: float, replayed: bool = False) -> None:
        if self._delay_s and not device.connection.keeps_history:
            self._held_back.append((device, values, at_s + self._delay_s, replayed))
        else:
            self._take(device, values, at_s, replayed)

    def _take(self, device: Device, values: Mapping[str, Raw], at_s: float, replayed: bool) -> None:
        # What was held back may be of an earlier site file.
        if (screen := self.screens.get(device.name)) and screen.device.is_read_like(device):
            screen.samples.hear(values, at_s, self._clock.now() - self._clock.monotonic(), replayed)
