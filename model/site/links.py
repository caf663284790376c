"""A device's `link`, and what the links mean for control."""

from typing import TYPE_CHECKING

from pydantic import Field

from model.section import Name, Positive, Section
from model.site.devices import by_heartbeat, devices_of
from model.site.signal_maps import COMMANDS

if TYPE_CHECKING:
    from model.site.site import Site


class Link(Section):
    connection: Name
    """One of `connections`."""
    map: Name
    """One of `signal_maps`."""
    unit: int = Field(1, ge=0, le=255)
    """Modbus: the device's unit identifier."""
    base_address: int = Field(0, ge=0, le=65535)
    """Modbus: added to the map's addresses, where one server keeps a block for each device."""
    id: Name | None = None
    """MQTT: what topics and payloads call the device, if not by its name."""
    read_only: bool = False
    """Never write to this turbine. It is rated, and the others make up for it."""
    stale_after_s: Positive | None = None
    """Masts and microphones: data older than this are unknown. By default 120."""


def is_read_only(site: "Site", turbine: int) -> bool:
    """Whether this turbine has a link that cannot carry commands."""
    link = site.turbines[turbine].link
    if link is None:
        return False
    return link.read_only or not any(name in site.signal_maps[link.map].signals for name in COMMANDS)


def heartbeat_groups(site: "Site") -> list[tuple[int, ...]]:
    """The sets of two or more turbines that listen to one heartbeat."""
    groups = by_heartbeat(devices_of(site))
    return [tuple(device.index for device in group) for group in groups if len(group) > 1]
