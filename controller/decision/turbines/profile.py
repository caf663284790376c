"""What the site file says of each turbine: its fallback mode and its delays."""

from typing import NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.turbines.timing import confirmation_s, exposure_s
from model.arrays import Bools, Ints
from model.site.links import is_read_only

# How far power overshoots a mode's curve in gusts, as a share of the rating.
_OVERSHOOT_SHARE = 0.05


class Profile(NamedTuple):
    """A turbine's fallback mode and delays. `timing.py` explains the last two."""

    fallback: int
    """Its mode once the service is gone. Without a watchdog, the loudest that it gets in enforced periods."""
    fallback_most_kw: float
    """More power than this shows that it is not in its fallback."""
    stop: int
    read_only: bool
    switch_s: float
    watchdog_s: float | None
    confirmation_s: float
    exposure_s: float


class Profiles:
    """All turbines' profiles, and the same as arrays."""

    def __init__(self, budgets: Budgets, fallback_t: Ints, replay: bool = False) -> None:
        t = budgets.turbines.t
        self.each = [_profile(budgets, each, int(fallback_t[each]), replay) for each in range(len(t))]
        self.fallback_t = fallback_t
        self.unwatched = [t for t, each in enumerate(self.each) if not (each.watchdog_s or each.read_only)]
        self.exposure_s_t = np.array([each.exposure_s for each in self.each])
        self.exposure_s = float(self.exposure_s_t.max())
        self.switch_s = max(each.switch_s for each in self.each)
        loudest_tme = budgets.loudest_tme[:, :-1, : budgets.count]
        self.no_louder_tmm: Bools = np.all(loudest_tme[:, None] <= loudest_tme[:, :, None], axis=3)
        """For a turbine and one of its modes, the modes that are louder at no receiver."""
        self.below_fallback_tm = self.no_louder_tmm[t, fallback_t]


def _profile(budgets: Budgets, t: int, fallback: int, replay: bool) -> Profile:
    turbines, site = budgets.turbines, budgets.site
    turbine = site.turbines[t]
    curve_kw = None if fallback == turbines.stop else site.type_of(turbine).modes[fallback].power_kw
    return Profile(
        fallback=fallback,
        fallback_most_kw=max(curve_kw or [0]) + _OVERSHOOT_SHARE * turbines.rated_kw_t[t],
        stop=turbines.stop,
        read_only=is_read_only(site, t),
        switch_s=site.switch_s(turbine),
        watchdog_s=site.watchdog_s(turbine),
        confirmation_s=confirmation_s(site, turbine, replay),
        exposure_s=exposure_s(site, turbine, replay),
    )
