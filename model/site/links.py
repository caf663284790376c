"""What the links mean for control."""

from collections.abc import Iterator

from model.site.devices import by_heartbeat, devices_of, links_of
from model.site.protocols.base import COMMANDS
from model.site.site import Site


def is_read_only(site: Site, turbine: int) -> bool:
    """Whether this turbine has a link that cannot carry commands."""
    link = site.turbines[turbine].link
    if link is None:
        return False
    return link.read_only or not any(name in site.signal_maps[link.map].signals for name in COMMANDS)


def unstoppable(site: Site) -> list[str]:
    """The turbines that lack a stop code or a command. A yearly limit is guaranteed only without any."""
    return [
        turbine.name
        for t, turbine in enumerate(site.turbines)
        if site.type_of(turbine).stop_code is None or is_read_only(site, t)
    ]


def heartbeat_groups(site: Site) -> list[tuple[int, ...]]:
    """The sets of two or more turbines that listen to one heartbeat."""
    groups = by_heartbeat(devices_of(site))
    return [tuple(device.index for device in group) for group in groups if len(group) > 1]


def delay_s(site: Site) -> float:
    """By how much the service's clock runs behind, so that late data fall on their own times."""
    return max((site.connections[link.connection].delay_s for *_, link in links_of(site)), default=0)


def connection_warnings(site: Site) -> Iterator[str]:
    for name, connection in site.connections.items():
        yield from (f"The connection {name} {text}." for text in connection.warnings())
    if late_s := delay_s(site):
        yield f"Data arrive late, so the service rates, records and alarms {late_s:g} s behind the clock."
