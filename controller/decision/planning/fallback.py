"""Each turbine's fallback mode: the stated one if that is safe, or else one that stands in for it."""

from typing import NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.guarantee.safe_fallback import refusal_of
from controller.decision.planning.fixed_plans import (
    fixed_plan,
    plannable_tm,
    suggested_fallback,
    uncommanded_mode,
    weibull_power_tm,
)
from controller.decision.turbines.ceiling import night_ceiling
from model.arrays import Ints
from model.errors import SiteError
from model.permit.permit import Permit, running_mode
from model.site.links import is_read_only


class Fallbacks(NamedTuple):
    mode_t: Ints
    assumed: list[int]
    """The turbines with a watchdog whose fallback is not stated, so that the suggested one stands in."""
    refusal: str | None
    """Under `monitor`, why `enforce` would be refused."""


def fallbacks_of(budgets: Budgets) -> Fallbacks:
    """Under `enforce` it raises a SiteError unless the fallback modes hold all that is enforced."""
    turbines, site = budgets.turbines, budgets.site
    enforce, (ceiling_t, permitted_tm) = site.control.operation == "enforce", night_ceiling(turbines)
    mode_t, watched_t = np.full(len(turbines.t), -1), np.zeros(len(turbines.t), dtype=bool)
    always_t = running_mode(Permit(turbines).loudest_at_night())
    for t, turbine in enumerate(site.turbines):
        if is_read_only(site, t):
            mode_t[t] = uncommanded_mode(budgets, t)
            continue
        if enforce and ceiling_t[t] == turbines.stop and not turbines.can_stop_t[t]:
            raise SiteError(
                ("turbines", t, "loudest_night_mode"),
                f"{turbine.name} must stand at night, but its type has no stop_code",
                f"Add stop_code to the type {turbine.type}.",
            )
        watched_t[t] = site.watchdog_s(turbine) is not None
        if watched_t[t] and turbine.fallback_mode is not None:
            mode_t[t] = turbines.mode_index[t][turbine.fallback_mode]
        elif watched_t[t] and enforce:
            raise SiteError(
                ("turbines", t),
                f"{turbine.name} has a watchdog but no fallback_mode",
                "State the mode that is programmed in the turbine; `quietwind plan` suggests one.",
            )
        elif not watched_t[t] and (site.control.policy == "permit" or budgets.criteria.years):
            # A year can reserve the loudest mode, in which a dead service may leave the turbine.
            mode_t[t] = always_t[t]
    stated_t = mode_t >= 0
    refusal = refusal_of(budgets, np.where(stated_t, mode_t, turbines.stop), watched_t, permitted_tm)
    if refusal and enforce:
        raise refusal
    assumed = np.flatnonzero(watched_t & ~stated_t).tolist()
    mode_t = mode_t if stated_t.all() else _completed(budgets, mode_t, bool(assumed))
    return Fallbacks(mode_t, assumed, refusal.cause if refusal else None)


def _completed(budgets: Budgets, stated_t: Ints, with_reserve: bool) -> Ints:
    stated_tm = np.arange(budgets.turbines.stop + 1) == stated_t[:, None]
    allowed_tm = np.where(stated_t[:, None] >= 0, stated_tm, plannable_tm(budgets))
    try:
        plan = suggested_fallback if with_reserve else fixed_plan
        return plan(budgets, weibull_power_tm(budgets.turbines), allowed_tm)
    except SiteError:
        if budgets.site.control.operation == "enforce":
            raise
    # A monitor is most needed where the limits cannot be held, so it advises the quietest modes.
    return budgets.quietest_t(allowed_tm)
