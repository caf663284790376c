"""Plans that hold without a controller: one mode per turbine, and the fallback to program."""

import math

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.planning.optimiser import Choice, best_modes
from controller.decision.turbines.ceiling import night_ceiling
from controller.decision.turbines.timing import exposure_s
from model.arrays import Bools, Floats, Ints, to_db, to_energy
from model.climate import COMMON_WEIBULL
from model.errors import SiteError
from model.site.links import is_read_only
from model.turbines import Turbines

# What a suggested fallback leaves free. Only this reserve lets a windy half hour come before the quiet one.
_FALLBACK_RESERVE_DB = (1.5, 0.0)
_GAP = 1e-6
_TIME_LIMIT_S = 5.0


def uncommanded_mode(budgets: Budgets, t: int) -> int:
    """The mode in which a turbine that takes no commands is taken to spend the night."""
    turbines = budgets.turbines
    turbine = turbines.site.turbines[t]
    stated = turbine.loudest_night_mode or turbine.fallback_mode
    return turbines.mode_index[t][stated] if stated else int(budgets.loudest_tme[t, :-1].sum(1).argmax())


def plannable_tm(budgets: Budgets) -> Bools:
    """The modes that a plan may give each turbine."""
    turbines = budgets.turbines
    _, allowed_tm = night_ceiling(turbines)
    allowed_tm[:, turbines.stop] = turbines.can_stop_t | ~allowed_tm[:, : turbines.stop].any(1)
    for t in range(len(turbines.t)):
        if is_read_only(turbines.site, t):
            allowed_tm[t] = np.arange(turbines.stop + 1) == uncommanded_mode(budgets, t)
    return allowed_tm


def weibull_power_tm(turbines: Turbines) -> Floats:
    """Each mode's mean power in a common wind climate."""
    wind_w = np.arange(0.25, 30, 0.5)
    scale_ms, shape = COMMON_WEIBULL
    ratio_w = wind_w / scale_ms
    weight_w = ratio_w ** (shape - 1) * np.exp(-(ratio_w**shape))
    power_mtw = turbines.power_kw(np.arange(turbines.stop + 1)[:, None], wind_w[:, None, None]).transpose(
        1, 2, 0
    )
    return (power_mtw @ weight_w / weight_w.sum()).T


def fixed_plan(budgets: Budgets, value_tm: Floats, allowed_tm: Bools | None = None) -> Ints:
    """The most valuable modes that hold every budget at any wind."""
    allowed_tm = plannable_tm(budgets) if allowed_tm is None else allowed_tm
    loudest_tme = budgets.loudest_tme[:, :-1, : budgets.count]
    mode_t = solve_plan(Choice(value_tm, loudest_tme, budgets.rate_e, allowed_tm))
    if mode_t is None:
        least_e = np.where(allowed_tm[:, :, None], loudest_tme, np.inf).min(1).sum(0)
        worst = int((least_e / budgets.rate_e).argmax())
        raise SiteError(
            ("receivers", worst % len(budgets.criteria.receivers)),
            f"no choice of modes holds the night limit at {budgets.receiver_of(worst)}: at its quietest the "
            f"farm is {float(to_db(least_e[worst] / budgets.rate_e[worst])):+.2f} dB against what it may add",
            "Add a quieter mode or a stop_code to the turbine type, or correct the limit.",
        )
    return mode_t


def suggested_fallback(budgets: Budgets, value_tm: Floats, allowed_tm: Bools | None = None) -> Ints:
    """The best fixed plan that leaves room for the guarantee's sum, and for the policy to work in.

    With it a period may open in the loudest permitted modes. The reserve is never bought with a stop.
    """
    turbines, site = budgets.turbines, budgets.site
    allowed_tm = plannable_tm(budgets) if allowed_tm is None else allowed_tm
    plain_t = fixed_plan(budgets, value_tm, allowed_tm)
    no_new_stop_tm = allowed_tm.copy()
    no_new_stop_tm[:, turbines.stop] = plain_t == turbines.stop

    period_s = min((group.calendar.shortest_s for group in budgets.criteria.enforced), default=math.inf)
    exposed_s_t = np.array([exposure_s(site, turbine) for turbine in site.turbines])
    exposed_t = np.minimum(exposed_s_t / period_s, 1)[:, None, None]
    loudest_tme = budgets.loudest_tme[:, :-1, : budgets.count]
    opening_tme = (loudest_tme * plannable_tm(budgets)[:, :, None]).max(1, keepdims=True)
    with_opening_tme = loudest_tme + exposed_t * np.maximum(opening_tme - loudest_tme, 0)
    attempts = [(no_new_stop_tm, reserve_db) for reserve_db in _FALLBACK_RESERVE_DB] + [(allowed_tm, 0.0)]
    for usable_tm, reserve_db in attempts:
        cost_tme = np.maximum(with_opening_tme, loudest_tme * to_energy(reserve_db))
        mode_t = solve_plan(Choice(value_tm, cost_tme, budgets.rate_e, usable_tm))
        if mode_t is not None:
            return mode_t
    return plain_t


def solve_plan(choice: Choice, time_limit_s: float = _TIME_LIMIT_S) -> Ints | None:
    """Exact on small farms. On large ones the last digits take minutes, so it stops at 0.3 %."""
    # Of two modes with the same value, the quieter one wins.
    load_tm = (choice.cost_tmc / choice.room_c).max(2)
    value_tm = choice.value_tm - 1e-9 * max(choice.value_tm.max(), 1) * load_tm
    gap = _GAP if math.prod(choice.allowed_tm.sum(1).tolist()) < 10**9 else 3e-3
    return best_modes(choice._replace(value_tm=value_tm), gap, time_limit_s)
