"""Puts the last step into words and levels."""

import math

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.faults import FULL
from controller.decision.guarantee.ledger import Account, Ledger
from controller.decision.losses import losses
from controller.decision.permit import Auditor
from controller.decision.state import LastStep, State
from controller.decision.turbines.profile import Profiles
from controller.decision.turbines.state import TurbineState
from model.arrays import Floats
from model.farm_wind import mean_wind, wind_terms
from model.records.status import Reason, ReceiverStatus, Status, TurbineStatus

# A mode that costs less than this share of the first mode's power is no restriction worth explaining.
_FREE_SHARE = 0.999


def describe(budgets: Budgets, profiles: Profiles, auditor: Auditor, state: State) -> Status:
    if (step := state.last) is None:
        raise ValueError("there is no status before the first step")
    night, shear = step.proposal.bounds.ceiling.dusk_s is None, step.seen.snapshot.shear
    account = shown_account(state.ledger, night)
    if budgets.site.standard.follows_wind and not np.any(account.wind_terms):
        terms = wind_terms(budgets.turbines, step.seen.wind_ms_t, step.seen.yaw_deg_t)
        account = account._replace(wind_terms=terms)
    return Status(
        time_s=state.time_s,
        operation=budgets.site.control.operation,
        night=night,
        period_start_s=account.period.start_s,
        period_end_s=account.period.end_s,
        period_complete=account.complete,
        fits=step.reserved_c is None or bool(step.reserved_c.max() <= FULL),
        shear=_known(shear.high),
        shear_source=shear.source,
        turbines=_turbines(budgets, profiles, auditor, state, step),
        receivers=receiver_statuses(
            budgets, account, state.time_s, _energy_e(budgets, profiles, state, step), step.reserved_c
        ),
    )


def shown_account(ledger: Ledger, night: bool) -> Account:
    """Of the periods that run, the one that stands for this time of day."""
    return min(
        ledger.accounts, key=lambda a: (a.period.start_s > ledger.time_s, a.group.calendar.night != night)
    )


def _energy_e(budgets: Budgets, profiles: Profiles, state: State, step: LastStep) -> Floats:
    energy_te = step.seen.energy_te.copy()
    for t in step.seen.unseen:
        possible = state.turbines[t].possible_modes(profiles.each[t])
        energy_te[t] = budgets.loudest_tme[t, [m for m, until_s in possible if until_s > state.time_s]].max(0)
    return energy_te.sum(0)


def receiver_statuses(
    budgets: Budgets, account: Account, time_s: float, energy_e: Floats, reserved_c: Floats | None
) -> tuple[ReceiverStatus, ...]:
    """The limit is that of the period's wind so far, by which the period will be rated."""
    group, period, count = account.group, account.period, len(budgets.criteria.receivers)
    wind = mean_wind(account.wind_terms)
    now = group.levels(energy_e, period, wind)
    gone_s = group.counted_s(time_s - account.gone_s(time_s), time_s)
    so_far = group.levels(account.heard_e / gone_s, period, wind) if gone_s > 0 else now

    def by_receiver(share_c: Floats | None) -> list[float | None]:
        return (
            share_c.reshape(-1, count).max(0).tolist()
            if share_c is not None and group.enforced
            else [None] * count
        )

    used = by_receiver(
        account.charged_e[: budgets.count] / budgets.allowance_e(group, period)[: budgets.count]
        if group.enforced
        else None
    )
    return tuple(
        ReceiverStatus(
            level.receiver, level.limit_db, level.permit_db, level.expected_db, mean.rated_db, *shares
        )
        for level, mean, *shares in zip(now, so_far, used, by_receiver(reserved_c), strict=True)
    )


def _turbines(
    budgets: Budgets, profiles: Profiles, auditor: Auditor, state: State, step: LastStep
) -> tuple[TurbineStatus, ...]:
    turbines, seen, bounds = budgets.turbines, step.seen, step.proposal.bounds
    commanded_t = np.array([turbine.command.mode for turbine in state.turbines])
    loss_kw_t, causes = losses(turbines, seen, state.turbines, step.held, bounds.ceiling.mode_t)
    costly_t = (turbines.power_share(commanded_t, seen.wind_ms_t) < _FREE_SHARE) | np.isnan(seen.wind_ms_t)
    binding = _binding(budgets, step)

    statuses, enforce = [], budgets.site.control.operation == "enforce"
    for t, (reading, turbine) in enumerate(zip(seen.snapshot.readings, state.turbines, strict=True)):
        hold = bounds.holds.outcome(t, turbine, enforce, t in bounds.uncontrollable)
        costly = bool(costly_t[t]) and turbine.command.mode != 0
        reason = "override" if hold == "followed" else _reason(profiles, step, t, turbine, enforce, costly)
        stale, loss_kw, found = seen.modes[t] is None, _known(loss_kw_t[t]), auditor.status(step.audited, t)
        statuses.append(
            TurbineStatus(
                name=turbines.names[t],
                mode=None if stale else reading.mode,
                commanded=turbines.mode_name[t][turbine.command.mode],
                wind_ms=_known(seen.wind_ms_t[t]),
                power_kw=_known(seen.power_kw_t[t]),
                yaw_deg=_known(seen.yaw_deg_t[t]),
                rotor_rpm=None if stale else reading.rotor_rpm,
                external_stop=None if stale else reading.external_stop,
                sampled_s=reading.sampled_s,
                stale=stale,
                hold=hold,
                heartbeat=turbine.command.heartbeat,
                reason=reason,
                binding_receiver=binding[t] if reason in ("budget", "fallback", "rescue") else None,
                loss_kw=0.0 if causes[t] else loss_kw,
                other_loss=causes[t] if loss_kw else None,
                other_loss_kw=loss_kw if causes[t] and loss_kw else None,
                above_permitted=bool(found and found.proof),
                permit=found,
                assumed_mode=turbines.mode_name[t].get(step.audited.assumed_mode(t)),
            )
        )
    return tuple(statuses)


def _reason(
    profiles: Profiles, step: LastStep, t: int, turbine: TurbineState, enforce: bool, costly: bool
) -> Reason:
    mode, fallback, reason = turbine.command.mode, profiles.each[t].fallback, step.proposal.reason
    ceiling = step.proposal.bounds.ceiling
    if turbine.condition != "free":
        return turbine.condition
    if enforce and not turbine.command.heartbeat:
        return "fallback"
    if reason == "fallback":
        return "fallback" if mode == fallback else "ceiling" if mode == ceiling.fallback_t[t] else "rescue"
    if reason == "day" and mode != 0:
        return "ceiling"
    if reason != "budget":
        return reason
    if not costly:
        return "free"
    loudest_t = ceiling.fallback_t if t in profiles.unwatched else ceiling.mode_t
    return "ceiling" if mode == loudest_t[t] else "budget"


def _binding(budgets: Budgets, step: LastStep) -> list[str | None]:
    """For each turbine, the receiver at which its sound costs most; without prices, the fullest budget's."""
    plan, reserved_c = step.proposal.plan, step.reserved_c
    loudest_te = budgets.loudest_tme[:, -1, : budgets.count]
    if reserved_c is None:
        return [None] * len(loudest_te)
    if plan and plan.price_e is not None and plan.price_e.any() and reserved_c.max() <= 1:
        weight_e = plan.price_e
    else:
        fullest_e = reserved_c.reshape(-1, budgets.count).max(0)
        weight_e = (fullest_e >= min(fullest_e.max(), 1) - 0.02) / budgets.rate_e
    return [budgets.receiver_of(entry) for entry in (loudest_te * weight_e).argmax(1)]


def _known(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
