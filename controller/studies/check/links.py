"""What `check` says of the links to the turbines, and to people."""

from collections.abc import Iterator

from connectors.notify.channels import channel_warnings
from controller.studies.check.listing import listed
from model.site.protocols.base import COMMANDS
from model.site.signal_maps import READ_BACKS
from model.site.site import Site


def link_warnings(site: Site) -> Iterator[str]:
    unlinked, read_only, shared_stop = [], [], []
    for turbine in site.turbines:
        if turbine.link is None:
            unlinked.append(turbine.name)
        elif turbine.link.read_only:
            read_only.append(turbine.name)
        elif (
            site.type_of(turbine).stop_code is not None
            and "external_stop" not in site.signal_maps[turbine.link.map].signals
        ):
            shared_stop.append(turbine.name)
    if unlinked:
        yield f"No link is given for {listed(unlinked)}; `run` needs one for each turbine."
    if read_only:
        yield (
            f"The link of {listed(read_only)} is read-only. The guarantee takes such a turbine to keep its "
            "loudest_night_mode, else its fallback_mode, else its loudest mode; the others make up for it."
        )
    if shared_stop and site.control.operation == "enforce":
        yield (
            f"There is no external_stop signal for {listed(shared_stop)}. If the stop command is shared with "
            "another system (bats, shadow, ice, a technician), a mode command can lift that system's stop."
        )
    yield from _signal_warnings(site)
    if site.http.allowed_hosts is None:
        yield (
            "http.allowed_hosts is not set, so any host name is answered. Where reading needs no token, a "
            "web page can then read the farm by DNS rebinding. Set it to [localhost], and add a proxy's name."
        )
    yield from channel_warnings(site)


def _signal_warnings(site: Site) -> Iterator[str]:
    signals = {t.name: (t.link, site.signal_maps[t.link.map].signals.keys()) for t in site.turbines if t.link}
    if mute := [
        name for name, (link, has) in signals.items() if not link.read_only and has.isdisjoint(COMMANDS)
    ]:
        yield (
            f"The signal map of {listed(mute)} has no command ({' or '.join(COMMANDS)}), so the link counts "
            "as read-only and nothing is written to it."
        )
    if blind := [name for name, (_, has) in signals.items() if has.isdisjoint(READ_BACKS)]:
        yield (
            f"The signal map of {listed(blind)} has no mode signal ({' or '.join(READ_BACKS)}), so nothing "
            "can prove which mode ran. An unknown mode counts as the loudest."
        )
