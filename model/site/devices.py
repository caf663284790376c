"""Linked turbines, masts and microphones, each with its map filled in for it alone."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Generic, Literal, cast, get_args

from typing_extensions import TypeVar

from model.site.connections import Link
from model.site.protocols.base import COMMANDS, WRITTEN, Connection, Signal
from model.site.signal_maps import READ_BACKS, SignalMap

if TYPE_CHECKING:
    from model.site.sections import Sections

C = TypeVar("C", bound=Connection, default=Connection, covariant=True)
S = TypeVar("S", bound=Signal, default=Signal, covariant=True)
Kind = Literal["turbine", "mast", "microphone"]
VITAL = ("wind_ms", "power_kw", *READ_BACKS, "wind_low_ms", "wind_high_ms", "laeq_db")


@dataclass(frozen=True, eq=False)
class Device(Generic[C, S]):
    kind: Kind
    index: int
    """Its place among the site's devices of that kind."""
    name: str
    link: Link
    connection: C
    map: SignalMap

    @property
    def key(self) -> tuple[str, int, str]:
        """Its link's place in the site file."""
        return f"{self.kind}s", self.index, "link"

    @property
    def id(self) -> str:
        """What it is called on the wire."""
        return self.link.id or self.name

    @cached_property
    def signals(self) -> Mapping[str, S]:
        return {name: cast(S, signal.placed(self.link, self.id)) for name, signal in self.map.signals.items()}

    @cached_property
    def inputs(self) -> Mapping[str, S]:
        return {name: signal for name, signal in self.signals.items() if name not in WRITTEN}

    @cached_property
    def vital(self) -> list[str]:
        """It counts as heard while one of these signals arrives."""
        return [name for name, signal in self.map.signals.items() if name in VITAL and not signal.lasts]

    @cached_property
    def command(self) -> str | None:
        """The signal that commands its mode; None on a link that only reads."""
        mapped = (name for name in COMMANDS if name in self.map.signals)
        return None if self.link.read_only else next(mapped, None)

    @cached_property
    def read_back(self) -> str | None:
        """The signal that reports its mode."""
        return next((name for name in READ_BACKS if name in self.map.signals), None)

    @property
    def has_heartbeat(self) -> bool:
        return self.command is not None and "heartbeat" in self.map.signals

    def is_read_like(self, other: "Device") -> bool:
        """Whether a device of another version of the site file gives the same signals."""
        if other is self:
            return True
        mine, its = ((each.kind, each.connection.endpoint, each.link, each.map) for each in (self, other))
        return mine == its

    def places(self, name: str) -> list[Hashable]:
        """Equal for two signals of which one would overwrite the other."""
        return [(self.connection.endpoint, place) for place in self.signals[name].places(self.id)]


def links_of(site: "Sections") -> Iterator[tuple[Kind, int, str, Link]]:
    """Kind, index, name and link of everything that has a link; turbines first."""
    for kind in get_args(Kind):
        for index, each in enumerate(getattr(site, f"{kind}s")):
            if each.link:
                yield kind, index, each.name, each.link


def devices_of(site: "Sections") -> tuple[Device, ...]:
    return tuple(
        Device(kind, index, name, link, site.connections[link.connection], site.signal_maps[link.map])
        for kind, index, name, link in links_of(site)
    )


def by_heartbeat(devices: Iterable[Device]) -> list[tuple[Device, ...]]:
    """For each heartbeat, the turbines that listen to it."""
    listeners = defaultdict(list)
    for device in devices:
        if device.has_heartbeat:
            listeners[device.places("heartbeat")[0]].append(device)
    return [tuple(group) for group in listeners.values()]
