"""Channels that ask for their values."""

import asyncio
from abc import abstractmethod
from collections.abc import Collection, Mapping
from functools import cached_property

from connectors.channel import BaseChannel, LinkError, Raw, Withheld
from model.site.devices import C, Device, S


class PolledChannel(BaseChannel[C, S]):
    """Each group of devices is polled in a task of its own. A cycle does not wait for one that is late."""

    @abstractmethod
    async def _read(self, devices: tuple[Device[C, S], ...], asked_s: float) -> None:
        """Ask once, and `_take` what comes. `asked_s` is now, on the monotonic clock."""

    def _groups(self) -> list[tuple[Device[C, S], ...]]:
        return [tuple(self._devices)]

    @cached_property
    def _polls(self) -> dict[tuple[Device[C, S], ...], asyncio.Task[None] | None]:
        return dict.fromkeys(self._groups())

    def refresh(self) -> Collection[asyncio.Task[None]]:
        due = [group for group, poll in self._polls.items() if poll is None or poll.done()]
        prompt = [group for group in due if any(map(self.is_prompt, group))]
        for group in dict.fromkeys(prompt + due):
            self._polls[group] = asyncio.create_task(self._poll(group))
        return [poll for group in prompt if (poll := self._polls[group])]

    async def settle(self) -> None:
        if polls := list(filter(None, self._polls.values())):
            await asyncio.wait(polls)

    async def close(self) -> None:
        for poll in filter(None, self._polls.values()):
            poll.cancel()
        await self.settle()

    def _take(self, device: Device[C, S], values: Mapping[str, Raw], at_s: float) -> None:
        if self._answers(device, values):
            self._listener(device, values, at_s)

    def _answers(self, device: Device[C, S], values: Mapping[str, Raw]) -> bool:
        """A server that withholds all of a device's vital signals has lost touch with it."""
        if all(isinstance(values[name], Withheld) for name in device.vital):
            self.errors[device.name] = LinkError(values[device.vital[0]])
        else:
            self.errors.pop(device.name, None)
        return device.name not in self.errors

    async def _poll(self, devices: tuple[Device[C, S], ...]) -> None:
        names, started_s = {device.name for device in devices}, asyncio.get_running_loop().time()
        try:
            await self._read(devices, self._clock.monotonic())
        except LinkError as error:
            self.errors |= dict.fromkeys(names, error)
        self.slow -= names
        if asyncio.get_running_loop().time() - started_s > self._prompt_s:
            self.slow |= names - self.errors.keys()
