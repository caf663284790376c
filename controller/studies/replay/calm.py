"""Finds the periods in which the controller is sure to leave the first modes alone.

In such a period the guarantee's sum has room at every moment, and the policy sees no budget run out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from controller.studies.replay.shortcuts import ReplayController
from controller.studies.replay.steps import Steps
from controller.studies.replay.trace import energies, trace_of
from model.arrays import Floats
from model.rating.calendars import Period
from model.turbines import UNKNOWN


class Calm(NamedTuple):
    since_s_n: list[float]
    """A step is calm if the turbines have been in their first modes since then. Never, if minus infinity."""
    for_good_from: int
    """From this step on, all are."""


def calm_steps(
    controller: ReplayController, steps: Steps, power_itm: Floats, periods: Sequence[Period]
) -> Calm:
    budgets, profiles, count = controller.budgets, controller.profiles, len(steps.row_n)
    if not _only_budgets_bind(controller):
        return Calm([-np.inf] * count, count)
    first_nt = np.zeros((count, len(profiles.each)), dtype=np.intp)
    trace, group = trace_of(steps, first_nt, first_nt, power_itm), budgets.criteria.enforced[0]
    energy_je = np.concatenate([energy_jte.sum(1) for _, energy_jte in energies(budgets, trace)])
    ever_e, fallback_e = budgets.loudest_tme[:, UNKNOWN].sum(0), controller.gate.reserves.fallback_e

    def is_calm(period: Period) -> bool:
        # The plan for a period begins with the wind of the minutes before it.
        own_j = (trace.end_s_j > period.start_s - profiles.exposure_s) & (trace.start_s_j < period.end_s)
        loudest_e = energy_je[own_j].max(0)
        exposed_e = (ever_e - np.minimum(loudest_e, fallback_e)) * profiles.exposure_s
        most_e = np.maximum(loudest_e, fallback_e) * period.length_s + exposed_e
        unweighted = np.all(group.weighted_s(*period) == period.length_s)
        return bool(unweighted and (most_e < 0.999 * budgets.allowance_e(group, period)).all())

    calm_p, (start_s_p, end_s_p) = np.array([*map(is_calm, periods), True]), np.transpose(periods)
    own_n, reached_n = (end_s_p.searchsorted(steps.time_s_n + s, "right") for s in (0, profiles.exposure_s))
    calm_n = calm_p[own_n] & calm_p[reached_n] & (reached_n <= own_n + 1)
    since_s_n = np.where(calm_n, start_s_p[np.minimum(own_n, len(periods) - 1)], -np.inf)
    return Calm(since_s_n.tolist(), int(np.flatnonzero(~calm_n).max(initial=-1)) + 1)


def _only_budgets_bind(controller: ReplayController) -> bool:
    criteria, profiles = controller.budgets.criteria, controller.profiles
    hindered = controller.permit.stated or profiles.unwatched or any(each.read_only for each in profiles.each)
    plain = controller.site.control.policy == "budget" and len(criteria.enforced) == 1 and not criteria.years
    return plain and not hindered
