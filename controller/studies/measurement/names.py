"""Finds in the site what an option names, or says which names there are."""

from collections.abc import Sequence

import numpy as np

from model.arrays import Ints
from model.errors import InputError
from model.section import Named
from model.site.measurement import Microphone
from model.site.site import Site
from model.site.turbine_types import Mode
from model.turbines import UNKNOWN, Turbines


def microphones_at(site: Site, name: str) -> list[Microphone]:
    """The microphone of this name, or else all that stand at this receiver."""
    receiver = receiver_of(site, name)
    here = [one for one in site.microphones if one.receiver == receiver]
    return [one for one in here if one.name == name] or here


def receiver_of(site: Site, name: str) -> str:
    """A microphone's name stands for its receiver."""
    if all(receiver.name != name for receiver in site.receivers):
        name = next((one.receiver for one in site.microphones if one.name == name), name)
    return site.receivers[index_of(site.receivers, name, "receiver")].name


def index_of(items: Sequence[Named | Mode], name: str, what: str) -> int:
    names = [item.name for item in items]
    if name not in names:
        remedy = f"Use one of: {', '.join(names)}." if names else "Add it to the site file."
        raise InputError(f"the site has no {what} {name!r}", remedy)
    return names.index(name)


def modes_named(turbines: Turbines, name: str) -> Ints:
    """The mode's index for each turbine; UNKNOWN for one whose type lacks it."""
    mode_t = np.array([index.get(name, UNKNOWN) for index in turbines.mode_index])
    if np.all((mode_t == UNKNOWN) | (mode_t == turbines.stop)):
        names = dict.fromkeys(
            mode.name for kind in turbines.site.turbine_types.values() for mode in kind.modes
        )
        raise InputError(f"no turbine has a mode {name!r}", f"Use one of: {', '.join(names)}.")
    return mode_t
