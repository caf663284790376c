"""How long a turbine may take to follow, and how long a command stays in the guarantee's sum."""

import math

from model.site.site import Site
from model.site.turbines import Turbine

# Live, a command and the reading that confirms it each take up to a cycle on top of switch_s.
_LIVE_LAG_CYCLES = 2


def confirmation_s(site: Site, turbine: Turbine, replay: bool = False) -> float:
    """A reading this long after a command must show its mode."""
    cycle_s = site.control.cycle_s
    cycles = max(math.ceil(site.switch_s(turbine) / cycle_s - 1e-9), 1)
    return (cycles + (0 if replay else _LIVE_LAG_CYCLES)) * cycle_s


def exposure_s(site: Site, turbine: Turbine, replay: bool = False) -> float:
    """How long a mode stays in the guarantee's sum after the last cycle that commanded it.

    A replaced mode stays until a reading shows it gone. Where that takes longer than the watchdog, it is
    reserved from the start, so that commanding the fallback fits at every later step.
    """
    waited_s = max(site.watchdog_s(turbine) or 0, confirmation_s(site, turbine, replay))
    return site.control.cycle_s + site.switch_s(turbine) + waited_s
