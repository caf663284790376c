"""What the links mean for control."""

from model.site.devices import by_heartbeat, devices_of
from model.site.protocols.base import COMMANDS
from model.site.site import Site


def is_read_only(site: Site, turbine: int) -> bool:
    """Whether this turbine has a link that cannot carry commands."""
    link = site.turbines[turbine].link
    if link is None:
        return False
    return link.read_only or not any(name in site.signal_maps[link.map].signals for name in COMMANDS)


def heartbeat_groups(site: Site) -> list[tuple[int, ...]]:
    """The sets of two or more turbines that listen to one heartbeat."""
    groups = by_heartbeat(devices_of(site))
    return [tuple(device.index for device in group) for group in groups if len(group) > 1]
