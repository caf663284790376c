"""The table where the limits are constant, for turbines that can only be given a fixed one.

Each turbine looks up its own wind and nacelle direction. The table holds every budget at any mix of wind
speeds, as long as all nacelles point into one sector or two neighbouring ones.
"""

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.planning.fixed_plans import fixed_plan, plannable_tm, solve_plan
from controller.decision.planning.optimiser import Choice
from model.arrays import Floats, Ints
from model.site.mode_table import TableRow

# A row also holds in this much more wind: a turbine takes time to switch, and an anemometer may read low.
_WIND_MARGIN_MS = 1.0
_WORTH_SHARE = 0.01
_SAMPLE_DEG = 2.5
_SAMPLE_MS = 0.25


def budget_rows(budgets: Budgets, value_stm: Floats) -> list[TableRow]:
    """`value_stm` is each mode's yield in an even number of sectors, the first centred on north."""
    turbines = budgets.turbines
    if budgets.criteria.enforced_kinds == ("permit",):
        value_stm = value_stm.sum(0, keepdims=True)
    sectors, allowed_tm = len(value_stm), plannable_tm(budgets)
    width_deg = 360 / sectors
    left_s = np.arange(sectors) * width_deg - (width_deg / 2 if sectors > 1 else 0)
    top_ms = max(
        max(turbines.site.type_of(turbine).hub_wind_ms(turbine.hub_height_m))
        for turbine in turbines.site.turbines
    )
    sample_w = np.arange(0, top_ms + 2 * _WIND_MARGIN_MS + 1, _SAMPLE_MS)
    loudest_stme = np.array([_loudest_tme(budgets, left, width_deg, np.nan) for left in left_s])
    plan_st = _sector_plans(budgets, loudest_stme, value_stm)

    rows: list[tuple[list[float | None], list[float], Ints]] = []
    for left, plan_t, loudest_tme in zip(left_s, plan_st, loudest_stme, strict=True):
        share_t1e = loudest_tme[turbines.t, plan_t, None]
        within_wtm = np.array(
            [(_loudest_tme(budgets, left, width_deg, v) <= share_t1e).all(2) for v in sample_w]
        )
        sector = [float(left % 360), float((left + width_deg) % 360 or 360)]
        for slowest in range(int(top_ms) + 2):
            usable_tm = allowed_tm & within_wtm[sample_w <= slowest + 1 + _WIND_MARGIN_MS].all(0)
            power_tm = turbines.power_kw(np.arange(turbines.stop + 1)[:, None], np.array(slowest + 0.5)).T
            best_t = np.where(usable_tm, power_tm, -1).argmax(1)
            # The row before is kept where it still holds, and a change would win next to nothing.
            kept_t = np.where(usable_tm[turbines.t, rows[-1][2]], rows[-1][2], plan_t) if slowest else plan_t
            gain_kw_t = power_tm[turbines.t, best_t] - power_tm[turbines.t, kept_t]
            mode_t = np.where(
                usable_tm.any(1) & (gain_kw_t > _WORTH_SHARE * turbines.rated_kw_t), best_t, kept_t
            )
            if slowest and (mode_t == rows[-1][2]).all():
                continue
            if slowest:
                rows[-1][0][1] = slowest
            rows.append(([slowest, None], sector, mode_t))
    return [
        TableRow(turbines.named(mode_t), None, None, None, None, speeds[0], speeds[1], sector[0], sector[1])
        for speeds, sector, mode_t in rows
    ]


def _sector_plans(budgets: Budgets, loudest_stme: Floats, value_stm: Floats) -> Ints:
    """Every second sector's plan holds in its neighbours too. Those then take what fits beside both."""
    t, sectors = budgets.turbines.t, len(value_stm)
    anywhere_t = fixed_plan(budgets, value_stm.sum(0))
    plan_st = np.tile(anywhere_t, (sectors, 1))
    if sectors == 1:
        return plan_st
    allowed_tm = plannable_tm(budgets)
    value_stm = value_stm + 1e-6 * value_stm.sum(0)
    for s in (*range(0, sectors, 2), *range(1, sectors, 2)):
        beside = [s - 1, (s + 1) % sectors]
        if s % 2 == 0:
            costs = [loudest_stme[[s, *beside]].max(0)]
        else:
            costs = [
                np.maximum(loudest_stme[s], loudest_stme[other, t, plan_st[other], None]) for other in beside
            ]
        mode_t = solve_plan(
            Choice(value_stm[s], np.concatenate(costs, 2), np.tile(budgets.rate_e, len(costs)), allowed_tm)
        )
        if mode_t is None:
            return np.tile(anywhere_t, (sectors, 1))
        plan_st[s] = mode_t
    return plan_st


def _loudest_tme(budgets: Budgets, left_deg: float, width_deg: float, wind_ms: float) -> Floats:
    turbines = budgets.turbines
    offset_t = np.array([turbine.yaw_offset_deg for turbine in turbines.site.turbines])
    facing_y = np.arange(left_deg - _SAMPLE_DEG, left_deg + width_deg + 2 * _SAMPLE_DEG, _SAMPLE_DEG)
    unknown = np.array(np.nan)
    mode_m1, yaw_y1t = np.arange(turbines.stop + 1)[:, None], facing_y[:, None, None] - offset_t
    wind_y1t = np.full_like(yaw_y1t, wind_ms)
    energy_ymte = budgets.energy(mode_m1, wind_y1t, yaw_y1t, unknown, (np.nan, np.nan), enforced_only=True)
    return energy_ymte.max(0).swapaxes(0, 1)
