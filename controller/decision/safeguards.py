"""What protects the receivers when the service does not: each turbine's fallback, ceiling and delays."""

import math
from typing import NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.fixed_plans import (
    fixed_plan,
    permitted_tm,
    plannable_tm,
    quietest_plan,
    suggested_fallback,
    uncommanded_mode,
    weibull_power_tm,
)
from controller.decision.timing import confirmation_s, exposure_s
from model.arrays import Bools, Ints, to_db
from model.errors import SiteError
from model.site.links import heartbeat_groups, is_read_only

# How far power overshoots a mode's curve in gusts, as a share of the rating.
_OVERSHOOT_SHARE = 0.05


class UnsafeFallbackError(SiteError):
    """The site file is well formed, but its fallback modes do not hold what is enforced."""


class Safeguard(NamedTuple):
    """One turbine's."""

    fallback: int
    """Its mode once the service is gone. Without a watchdog, the fixed plan's, which it never exceeds."""
    fallback_most_kw: float
    """More power than this shows that it is not in its fallback."""
    quieter_modes: frozenset[int]
    """The modes in which its watchdog would make it louder at some receiver."""
    read_only: bool
    switch_s: float
    watchdog_s: float
    """Infinite without a watchdog."""
    patience_s: float
    """A reading this long after a command must show its mode."""
    exposure_s: float
    """How long a mode stays in the guarantee's sum after the last cycle that commanded it."""


class Safeguards:
    def __init__(self, budgets: Budgets, lagless: bool) -> None:
        """`lagless` is for a replay, where commands and readings take no time on the way."""
        self._budgets = budgets
        self._turbines = turbines = budgets.acoustics.turbines
        site = turbines.site
        watched_t = np.array([site.watchdog_s(turbine) is not None for turbine in site.turbines])
        read_only_t = np.array([is_read_only(site, t) for t in range(len(turbines.t))])
        self.permitted_tm = permitted_tm(turbines)
        self.permit_mode_t = np.array(
            [
                turbines.mode_index[t].get(turbine.loudest_night_mode or "", 0)
                for t, turbine in enumerate(site.turbines)
            ]
        )
        self._check_stops(read_only_t)
        self.refusal: str | None = None
        """Under `monitor`, why `enforce` would be refused."""
        self.assumed: list[int] = []
        """The turbines with a watchdog whose fallback is not stated, so that the suggested one stands in."""
        self.fallback_t = self._fallback(watched_t & ~read_only_t, read_only_t)
        self.unwatched = [int(t) for t in np.flatnonzero(~watched_t & ~read_only_t)]
        self.groups = heartbeat_groups(site)

        loudest_tmb = budgets.loudest_tmb[:, :-1, : budgets.count]
        self.below_fallback_tm: Bools = np.all(
            loudest_tmb <= loudest_tmb[turbines.t, self.fallback_t, None], axis=2
        )
        self.night_tm = self.permitted_tm & turbines.runs_tm & (watched_t[:, None] | self.below_fallback_tm)
        """The modes that the policy may choose at night. Stop is one only where it is the fallback."""
        self.night_tm[turbines.t, self.fallback_t] = True

        self.each = [self._safeguard(t, bool(read_only_t[t]), lagless) for t in range(len(turbines.t))]
        self.exposure_s_t = np.array([each.exposure_s for each in self.each])
        self.exposure_s = float(self.exposure_s_t.max())
        self.switch_s = max(each.switch_s for each in self.each)

    def _safeguard(self, t: int, read_only: bool, lagless: bool) -> Safeguard:
        turbines, site = self._turbines, self._turbines.site
        turbine, fallback = site.turbines[t], int(self.fallback_t[t])
        loudest_mb = self._budgets.loudest_tmb[t, :-1]
        switch_s, watchdog_s = site.switch_s(turbine), site.watchdog_s(turbine)
        curve_kw = None if fallback == turbines.stop else site.type_of(turbine).modes[fallback].power_kw
        return Safeguard(
            fallback=fallback,
            fallback_most_kw=max(curve_kw or [0]) + _OVERSHOOT_SHARE * turbines.rated_kw_t[t],
            quieter_modes=frozenset(np.flatnonzero((loudest_mb < loudest_mb[fallback]).any(1)).tolist()),
            read_only=read_only,
            switch_s=switch_s,
            watchdog_s=watchdog_s or math.inf,
            patience_s=confirmation_s(site, turbine, lagless),
            exposure_s=exposure_s(site, turbine, lagless),
        )

    def _fallback(self, watched_t: Bools, read_only_t: Bools) -> Ints:
        turbines, budgets = self._turbines, self._budgets
        site = turbines.site
        mode_t = np.full(len(turbines.t), -1)
        for t, turbine in enumerate(site.turbines):
            if read_only_t[t]:
                mode_t[t] = uncommanded_mode(budgets, t)
            elif watched_t[t] and turbine.fallback_mode is not None:
                mode_t[t] = turbines.mode_index[t][turbine.fallback_mode]
            elif watched_t[t] and site.control.operation == "enforce":
                raise SiteError(
                    ("turbines", t),
                    f"{turbine.name} has a watchdog but no fallback_mode",
                    "State the mode that is programmed in the turbine; `quietwind plan` suggests one.",
                )
            elif watched_t[t]:
                self.assumed.append(t)
            elif site.control.policy == "permit":
                mode_t[t] = self.permit_mode_t[t]
        stated_t = mode_t >= 0
        try:
            self._check_stated(np.where(stated_t, mode_t, turbines.stop), watched_t)
        except UnsafeFallbackError as refusal:
            if site.control.operation == "enforce":
                raise
            self.refusal = refusal.cause
        if stated_t.all():
            return mode_t
        free_tm = plannable_tm(budgets)
        allowed_tm = np.where(stated_t[:, None], np.arange(turbines.stop + 1) == mode_t[:, None], free_tm)
        plan = suggested_fallback if self.assumed else fixed_plan
        try:
            return plan(budgets, weibull_power_tm(turbines), allowed_tm)
        except SiteError:
            if site.control.operation == "enforce":
                raise
        # A monitor is most needed where the limits cannot be held, so it advises the quietest modes.
        return quietest_plan(budgets, allowed_tm)

    def _check_stops(self, read_only_t: Bools) -> None:
        turbines, site = self._turbines, self._turbines.site
        for t, turbine in enumerate(site.turbines):
            commanded = site.control.operation == "enforce" and not read_only_t[t]
            if commanded and self.permit_mode_t[t] == turbines.stop and not turbines.can_stop_t[t]:
                raise SiteError(
                    ("turbines", t, "loudest_night_mode"),
                    f"{turbine.name} must stand at night, but its type has no stop_code",
                    f"Add stop_code to the type {turbine.type}.",
                )

    def _check_stated(self, mode_t: Ints, watched_t: Bools) -> None:
        turbines, budgets = self._turbines, self._budgets
        for t in np.flatnonzero(~self.permitted_tm[turbines.t, mode_t]).tolist():
            raise UnsafeFallbackError(
                ("turbines", t, "fallback_mode"),
                f"enforce is refused: the fallback_mode of {turbines.names[t]} is louder than its "
                "loudest_night_mode",
                "Program a permitted mode as the fallback, and state it here.",
            )
        if turbines.site.control.policy == "permit" and not watched_t.any():
            return
        load_tb = budgets.loudest_tmb[turbines.t, mode_t, : budgets.count] / budgets.rate_b
        worst = int(load_tb.sum(0).argmax())
        if load_tb[:, worst].sum() > 1:
            t = int(load_tb[:, worst].argmax())
            raise UnsafeFallbackError(
                ("turbines", t, "fallback_mode" if watched_t[t] else "link"),
                "enforce is refused: in its fallback modes the farm is "
                f"{float(to_db(load_tb[:, worst].sum())):.2f} dB above what it may add at "
                f"{budgets.receiver_of(worst)}, most of it from {turbines.names[t]}",
                "Program quieter fallback modes in the turbines and state them here; "
                "`quietwind plan` suggests them.",
            )
