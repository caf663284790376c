"""What the field asks of a connection, whatever its protocol."""

import asyncio
import os
import socket
import ssl
import struct
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import Generic, Protocol

from connectors.clock import Clock
from model.site.devices import C, Device, S

Raw = float | str | None
"""A signal as it came off the wire, before scaling. None if the device did not give it."""
MAX_TEXT = 120
"""Longer text from the wire is cut."""

DROP_UNSENT = (socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("HH" if os.name == "nt" else "ii", 1, 0))
"""A closed socket would otherwise keep trying to deliver a command that was given up long ago."""


class Withheld(str):
    """Stands in for a signal that the device refused to give, and says why."""

    __slots__ = ()


class LinkError(Exception):
    """A device or a broker did not do what was asked."""


class UnreachableError(LinkError):
    """No connection could be made, so every device behind it is affected."""


class Listener(Protocol):
    def __call__(
        self, device: Device, values: Mapping[str, Raw], at_s: float, replayed: bool = False
    ) -> None:
        """Take signals that were heard at a monotonic time. `replayed` ones may be of any age."""


class BaseChannel(ABC, Generic[C, S]):
    """One connection and its devices. Each protocol's folder has a subclass `Channel` in `channel.py`."""

    may_be_slow = False
    """Whether answers that miss their cycle are usual, and no fault."""

    def __init__(
        self, devices: Sequence[Device[C, S]], clock: Clock, listener: Listener, prompt_s: float
    ) -> None:
        """A device that takes longer than `prompt_s` to answer is slow."""
        self.errors: dict[str, LinkError] = {}
        """By device name: why it cannot be read just now."""
        self.slow: set[str] = set()
        """The devices that answer, but too late to be waited for."""
        self._devices, self._clock, self._listener, self._prompt_s = devices, clock, listener, prompt_s
        self._name, self._connection = devices[0].link.connection, devices[0].connection
        self._prepare()

    @abstractmethod
    def _prepare(self) -> None:
        """Raises a SiteError if a secret or a certificate cannot be read."""

    async def start(self) -> None:
        """Most channels connect when they are first asked."""

    @abstractmethod
    def refresh(self) -> Collection[asyncio.Task[None]]:
        """Ask for fresh values. Returns the requests that are worth waiting for."""

    def is_prompt(self, device: Device) -> bool:
        return device.name not in self.errors and device.name not in self.slow

    async def send(
        self, device: Device[C, S], signal: str, value: float | None, mode: str | None = None
    ) -> None:
        """Write a signal. Raises LinkError unless the other end accepted it."""
        raise LinkError(f"{self._connection.title} is only read")

    @abstractmethod
    async def settle(self) -> None:
        """Wait until nothing is on its way."""

    @abstractmethod
    async def close(self) -> None: ...


def as_raw(value: object) -> Raw:
    """A flag becomes its word. Empty text, and what is neither a number nor text, give None."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return float(value)
    return value[:MAX_TEXT] if isinstance(value, str) and value else None


def reason(error: BaseException) -> str:
    """A socket error in a few words."""
    if isinstance(error, TimeoutError):
        return "timed out"
    if isinstance(error, OSError) and not isinstance(error, ssl.SSLError) and (error.errno or 0) > 0:
        return os.strerror(error.errno or 0).lower()
    return str(error) or type(error).__name__
