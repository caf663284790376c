"""What the simulator asks of a protocol. Each has a subclass `Server` in a file of its own."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Generic

from connectors.channel import reason
from connectors.clock import Clock
from model.errors import SiteError
from model.site.devices import C, Device, S
from simulators.farm.defects import LOSES_COMMANDS
from simulators.farm.farm import Farm


class BaseServer(ABC, Generic[C, S]):
    def __init__(
        self, farm: Farm, devices: Sequence[Device[C, S]], clock: Clock, farm_time_s: Callable[[], float]
    ) -> None:
        self._farm, self._devices, self._clock, self._farm_time_s = farm, devices, clock, farm_time_s
        self._name, self._connection = devices[0].link.connection, devices[0].connection
        self._prepare()

    @abstractmethod
    def _prepare(self) -> None: ...

    @abstractmethod
    async def update(self) -> None:
        """Show the farm as it is now, and be switched on or off as its defects say."""

    async def settle(self) -> None:
        """Wait for what is on its way. Mostly a request has arrived when it is answered."""

    @abstractmethod
    async def close(self) -> None: ...

    def _hand_on(self, device: Device[C, S], name: str, raw: float | str) -> bool:
        """False if the device refuses the value. One that is lost on its way is not refused."""
        lost = self._farm.defects(device) & LOSES_COMMANDS
        return bool(lost) or self._farm.receive(device, name, raw, self._farm_time_s())

    @contextmanager
    def _serving(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            host, port = self._connection.endpoint
            raise SiteError(
                ("connections", self._name),
                f"cannot serve {self._connection.title} on {host}:{port}: {reason(error)}",
                "Stop the program that uses this port, or choose another.",
            ) from None
