"""That each receiver has a limit, and each path what its method needs."""

from math import hypot

from model.errors import SiteError, check_known
from model.rating.standards import STANDARDS
from model.site.receivers import Receiver
from model.site.sections import Sections


def check_acoustics(site: Sections) -> None:
    """Raise a SiteError where the acoustic sections contradict each other."""
    own = {turbine.name for turbine in site.turbines}
    for index, neighbour in enumerate(site.neighbours):
        if neighbour.name in own:
            raise SiteError(
                ("neighbours", index, "name"),
                f"{neighbour.name} is also one of the farm's turbines",
                "List each turbine once, under a name of its own.",
            )
        cause = f"{neighbour.name} has the unknown mode {neighbour.night_mode!r}"
        check_known(
            ("neighbours", index, "night_mode"), neighbour.night_mode, site.modes_of(neighbour), cause
        )
    for index, receiver in enumerate(site.receivers):
        _check_limit(site, index, receiver)
        _check_paths(site, index, receiver)


def _check_limit(site: Sections, index: int, receiver: Receiver) -> None:
    keys = (*site.standard.limit_keys, "night_limit_db", "farm_limit_db")
    for key in dict.fromkeys(key for each in STANDARDS.values() for key in each.exclusive_keys):
        if getattr(receiver, key) not in (None, ()) and key not in site.standard.exclusive_keys:
            owners = " or ".join(name for name, each in STANDARDS.items() if key in each.exclusive_keys)
            raise SiteError(
                ("receivers", index, key),
                f"{site.rules.standard} has no use for {key}",
                f"Set rules.standard to {owners}, or remove the key.",
            )
    if site.standard.needs_limit and all(getattr(receiver, key) in (None, ()) for key in keys):
        raise SiteError(
            ("receivers", index),
            f"{receiver.name} has no night limit under {site.rules.standard}",
            f"Give it {', '.join(keys[:-1])} or {keys[-1]}.",
        )


def _check_paths(site: Sections, index: int, receiver: Receiver) -> None:
    sources = {source.name: source for source in (*site.turbines, *site.neighbours)}
    if receiver.across_valley and site.rules.propagation != "ioa_2013":
        raise SiteError(
            ("receivers", index, "across_valley"),
            f"the method {site.rules.propagation} has no valley correction",
            "Set rules.propagation to ioa_2013, or add the decibels under extra_db.",
        )
    named: dict[tuple[str, str | int], str] = {("extra_db", name): name for name in receiver.extra_db}
    named |= {("across_valley", n): name for n, name in enumerate(receiver.across_valley)}
    for key, name in named.items():
        check_known(
            ("receivers", index, *key), name, sources, f"{name!r} is neither a turbine nor a neighbour"
        )
    for source in sources.values():
        rise_m = source.ground_m + source.hub_height_m - receiver.ground_m - receiver.height_m
        if hypot(source.x - receiver.x, source.y - receiver.y, rise_m) < 1:
            raise SiteError(
                ("receivers", index),
                f"{receiver.name} lies in the hub of {source.name}",
                "Correct its x, y or height_m.",
            )
