"""Puts the last step into words and levels."""

import math

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.conduct import possible_modes
from controller.decision.faults import above_permitted
from controller.decision.guarantee import loudest_energy
from controller.decision.safeguards import Safeguards
from controller.decision.state import Memory, Moment, State
from model.arrays import Floats
from model.records.status import Reason, ReceiverStatus, Status, TurbineStatus

# A mode that costs less than this share of the first mode's power is no restriction worth explaining.
_FREE_SHARE = 0.999


def describe(budgets: Budgets, safeguards: Safeguards, state: State) -> Status:
    if state.memory is None or state.moment is None:
        raise ValueError("there is no status before the first step")
    period, moment = state.memory.ledger.period, state.moment
    reserved_c, shear = moment.verdict.reserved_c, moment.snapshot.shear
    return Status(
        time_s=state.time_s,
        operation=budgets.site.control.operation,
        night=period.night,
        period_start_s=period.start_s,
        period_end_s=period.end_s,
        fits=reserved_c is None or bool(reserved_c.max() <= 1 + 1e-9),
        shear=_known(shear.high),
        shear_source=shear.source,
        period_complete=state.memory.ledger.complete,
        turbines=_turbines(budgets, safeguards, state.memory, moment),
        receivers=_receivers(budgets, safeguards, state.memory, moment),
    )


def _receivers(
    budgets: Budgets, safeguards: Safeguards, memory: Memory, moment: Moment
) -> tuple[ReceiverStatus, ...]:
    ledger, seen = memory.ledger, moment.seen
    night, count = ledger.period.night, len(budgets.receivers)
    energy_tb = seen.energy_tb.copy()
    for t in seen.unseen:
        modes = possible_modes(memory.conducts[t], safeguards.each[t])
        energy_tb[t] = loudest_energy(budgets.loudest_tmb[t], modes, ledger.time_s, ledger.time_s + 1)
    now = budgets.levels(energy_tb.sum(0), night)
    gone_s = ledger.time_s - ledger.period.start_s
    so_far = budgets.levels(ledger.heard_b / gone_s, night) if gone_s > 0 else now

    def by_receiver(share_c: Floats | None) -> list[float | None]:
        return [None] * count if share_c is None or not night else share_c.reshape(-1, count).max(0).tolist()

    used = by_receiver(ledger.charged_b[: budgets.count] / (budgets.rate_b * ledger.period.length_s))
    reserved = by_receiver(moment.verdict.reserved_c)
    return tuple(
        ReceiverStatus(
            level.receiver, level.limit_db, level.permit_db, level.expected_db, mean.rated_db, *shares
        )
        for level, mean, *shares in zip(now, so_far, used, reserved, strict=True)
    )


def _turbines(
    budgets: Budgets, safeguards: Safeguards, memory: Memory, moment: Moment
) -> tuple[TurbineStatus, ...]:
    turbines, seen = budgets.acoustics.turbines, moment.seen
    commanded_t = np.array([conduct.commanded for conduct in memory.conducts])
    share_t = turbines.power_share(seen.mode_t, seen.wind_ms_t)
    first_kw_t = turbines.power_kw(np.zeros_like(turbines.t), seen.wind_ms_t)
    running_kw_t = np.maximum(seen.power_kw_t, 0) * (1 / np.where(share_t > 0, share_t, np.nan) - 1)
    own_stop_t = np.array([c.own_stop and c.condition != "external_stop" for c in memory.conducts])
    loss_kw_t = np.where(seen.mode_t == turbines.stop, first_kw_t * own_stop_t, running_kw_t)
    loss_kw_t[np.isnan(seen.wind_ms_t) | (seen.mode_t < 0)] = np.nan
    costly_t = (turbines.power_share(commanded_t, seen.wind_ms_t) < _FREE_SHARE) | np.isnan(seen.wind_ms_t)
    binding = _binding(budgets, moment)

    statuses, enforce = [], budgets.site.control.operation == "enforce"
    for t, (reading, conduct) in enumerate(zip(moment.snapshot.readings, memory.conducts, strict=True)):
        hold = moment.verdict.holds.outcome(t, conduct, enforce, t in moment.verdict.bound)
        costly = bool(costly_t[t]) and conduct.commanded != 0
        reason = "override" if hold == "followed" else _reason(safeguards, memory, moment, t, costly)
        stale = seen.modes[t] is None
        statuses.append(
            TurbineStatus(
                name=turbines.names[t],
                mode=None if stale else reading.mode,
                commanded=turbines.mode_name[t][conduct.commanded],
                wind_ms=_known(seen.wind_ms_t[t]),
                power_kw=_known(seen.power_kw_t[t]),
                yaw_deg=_known(seen.yaw_deg_t[t]),
                rotor_rpm=None if stale else reading.rotor_rpm,
                external_stop=None if stale else reading.external_stop,
                sampled_s=reading.sampled_s,
                stale=stale,
                hold=hold,
                heartbeat=conduct.heartbeat,
                reason=reason,
                binding_receiver=binding[t] if reason in ("budget", "fallback", "rescue") else None,
                loss_kw=_known(loss_kw_t[t]),
                above_permitted=memory.ledger.period.night
                and above_permitted(safeguards, t, seen.modes[t], conduct),
            )
        )
    return tuple(statuses)


def _reason(safeguards: Safeguards, memory: Memory, moment: Moment, t: int, costly: bool) -> Reason:
    conduct, verdict, guard = memory.conducts[t], moment.verdict, safeguards.each[t]
    if conduct.condition != "free":
        return conduct.condition
    if moment.steady.orders and not conduct.heartbeat:
        return "fallback"
    if verdict.outcome == "fallback":
        return "fallback" if conduct.commanded == guard.fallback else "rescue"
    if verdict.outcome != "budget":
        return verdict.outcome
    if not costly:
        return "free"
    ceiling = guard.fallback if t in safeguards.unwatched else safeguards.permit_mode_t[t]
    return "ceiling" if conduct.commanded == ceiling else "budget"


def _binding(budgets: Budgets, moment: Moment) -> list[str | None]:
    """For each turbine, the receiver at which its sound costs most; without prices, the fullest budget's."""
    plan, reserved_c = moment.verdict.plan, moment.verdict.reserved_c
    loudest_tb = budgets.loudest_tmb[:, -1, : budgets.count]
    if reserved_c is None:
        return [None] * len(loudest_tb)
    if plan and plan.price_b is not None and plan.price_b.any() and reserved_c.max() <= 1:
        weight_b = plan.price_b
    else:
        fullest_b = reserved_c.reshape(-1, budgets.count).max(0)
        weight_b = (fullest_b >= min(fullest_b.max(), 1) - 0.02) / budgets.rate_b
    return [budgets.receiver_of(b) for b in (loudest_tb * weight_b).argmax(1)]


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
