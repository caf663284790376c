"""Writes modes, and after them the heartbeats that they have earned."""

import asyncio
from collections.abc import Coroutine, Iterable, Mapping, Sequence

from connectors.channel import BaseChannel, LinkError
from connectors.clock import Clock
from model.records.alarm import Fault
from model.records.decision import Delivery, Order
from model.site.devices import Device, by_heartbeat
from model.site.mode_codes import ModeCodes
from model.site.site import Site

_LONGEST_COUNT = 32767


class Commands:
    def __init__(
        self, site: Site, turbines: Sequence[Device], channels: Mapping[str, BaseChannel], clock: Clock
    ) -> None:
        self._cycle_s = site.control.cycle_s
        self._channels = channels
        self._clock = clock
        self._turbines = {device.name: device for device in turbines if device.command is not None}
        self._codes = {
            device: ModeCodes(site.type_of(site.turbines[device.index]), device) for device in turbines
        }
        self._groups = by_heartbeat(turbines)
        # A restart should not begin with the count that the last run may have ended on.
        self._counts = dict.fromkeys(self._groups, int(clock.now()) % _LONGEST_COUNT)
        self._commands: dict[Device, asyncio.Task[None]] = {}
        self._beats: dict[tuple[Device, ...], asyncio.Task[None]] = {}
        self._unsent: set[Device] = set()
        """Turbines whose last command failed, and which therefore get no heartbeat."""
        self._confirmed: dict[Device, str] = {}
        """The command that a turbine surely holds."""
        self._errors: dict[tuple[str, str], str] = {}
        self._deliveries: list[Delivery] = []

    def issue(self, orders: Iterable[Order]) -> list[asyncio.Task[None]]:
        """Start the writes. Returns those that are worth waiting for."""
        ordered = {
            self._turbines[order.turbine]: order for order in orders if order.turbine in self._turbines
        }
        attempted: set[tuple[str, str]] = set()
        started: list[tuple[Sequence[Device], asyncio.Task[None]]] = []
        for device, order in ordered.items():
            if order.mode is None:
                # Losing a mere repetition of a command costs only the heartbeat of its own cycle.
                if device in self._confirmed and not _running(self._commands.get(device)):
                    self._unsent.discard(device)
                    self._note(device, "command", None)
                continue
            attempted.add((device.name, "command"))
            if _running(self._commands.get(device)):
                self._record(device, order.mode, "the last command is still unanswered")
            else:
                self._commands[device] = asyncio.create_task(self._command(device, order.mode))
                started.append(((device,), self._commands[device]))
        for group in self._groups:
            if all(device in ordered and ordered[device].heartbeat for device in group):
                attempted.update((each.name, what) for each in group for what in ("command", "heartbeat"))
                if not _running(self._beats.get(group)):
                    self._beats[group] = asyncio.create_task(self._beat(group))
                    started.append((group, self._beats[group]))
        self._errors = {key: error for key, error in self._errors.items() if key in attempted}
        return [task for devices, task in started if all(map(self._is_prompt, devices))]

    def collect(self) -> tuple[Delivery, ...]:
        """The commands that have ended since the last call."""
        deliveries, self._deliveries = tuple(self._deliveries), []
        return deliveries

    def faults(self) -> list[Fault]:
        texts = {
            name: f"{name}: the {what} was not written: {error}"
            for (name, what), error in self._errors.items()
        }
        return [Fault("command_failed", name, text) for name, text in texts.items()]

    async def settle(self) -> None:
        if tasks := [task for task in (*self._commands.values(), *self._beats.values()) if not task.done()]:
            await asyncio.wait(tasks)

    async def close(self) -> None:
        for task in (*self._commands.values(), *self._beats.values()):
            task.cancel()
        await self.settle()

    def _is_prompt(self, device: Device) -> bool:
        channel = self._channels[device.link.connection]
        failing = (device.name, "command") in self._errors or (device.name, "heartbeat") in self._errors
        return channel.is_prompt(device) and not failing

    async def _command(self, device: Device, mode: str) -> None:
        assert device.command is not None
        value = self._codes[device].written.get(mode)
        if value is None and device.signals[device.command].needs_value:
            self._record(device, mode, f"its type has no code for {mode}")
            return
        # Cleared first and set by any failure, also by that of a later order while this one is under way.
        self._unsent.discard(device)
        error: str | None = "the service stopped before the answer"
        try:
            error = await self._attempt(
                device, self._channels[device.link.connection].send(device, device.command, value, mode)
            )
        finally:
            self._record(device, mode, error)

    async def _beat(self, group: tuple[Device, ...]) -> None:
        if commands := [self._commands[device] for device in group if _running(self._commands.get(device))]:
            await asyncio.wait(commands)
        if unsent := self._unsent.intersection(group):
            for device in unsent:
                self._errors.setdefault((device.name, "command"), "it has not been sent again")
            return
        first = group[0]
        count = self._counts[group] % _LONGEST_COUNT + 1
        toggles = first.signals["heartbeat"].toggles
        channel = self._channels[first.link.connection]
        error = await self._attempt(first, channel.send(first, "heartbeat", count % 2 if toggles else count))
        if error is None or not toggles:
            self._counts[group] = count % 2 if toggles else count
        for device in group:
            self._note(device, "heartbeat", error)

    async def _attempt(self, device: Device, write: Coroutine[None, None, None]) -> str | None:
        """The error, if any. A write is given up once the next cycle is due, so none arrives out of date."""
        try:
            async with asyncio.timeout(max(self._cycle_s, device.connection.timeout_s + 0.1)):
                await write
        except TimeoutError:
            return "no answer within the cycle"
        except LinkError as error:
            return str(error)
        return None

    def _record(self, device: Device, mode: str, error: str | None) -> None:
        self._deliveries.append(Delivery(self._clock.now(), device.name, mode, error is None, error))
        self._note(device, "command", error)
        if error is not None:
            self._unsent.add(device)
        if self._confirmed.get(device) != mode:
            self._confirmed.pop(device, None)
        if device not in self._unsent:
            self._confirmed[device] = mode

    def _note(self, device: Device, what: str, error: str | None) -> None:
        if error is None:
            self._errors.pop((device.name, what), None)
        else:
            self._errors[device.name, what] = error


def _running(task: asyncio.Task[None] | None) -> bool:
    return task is not None and not task.done()
