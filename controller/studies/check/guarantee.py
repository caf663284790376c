"""What `check` says of the guarantee and the fallback."""

from collections.abc import Iterator

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.planning.fallback import Fallbacks
from controller.decision.planning.fixed_plans import weibull_power_tm
from controller.decision.turbines.ceiling import night_ceiling
from controller.decision.turbines.profile import Profiles
from controller.studies.check.listing import listed
from model.arrays import Ints, to_db

CONDITIONS = "as long as the signals are true and each turbine follows a command within switch_s"


def promises(budgets: Budgets, profiles: Profiles) -> Iterator[str]:
    site, period = budgets.site, budgets.site.standard.words.each_period
    if not site.goes_by_the_sum:
        yield "No level is guaranteed: quietwind commands the permit's modes, and rates what they give."
        return
    promise = f"Guaranteed: no {period} exceeds a limit, whatever the wind does"
    if profiles.unwatched:
        yield f"{promise}, while the service runs, {CONDITIONS}."
    else:
        yield (
            f"{promise}, even if the service dies, {CONDITIONS} and takes its fallback_mode once the "
            "heartbeat has been missing for watchdog_s."
        )
    reserve_db, receiver = _reserve(budgets, profiles.fallback_t)
    yield f"The fallback modes leave {reserve_db:.2f} dB of reserve at {receiver}, the tightest receiver."
    yield "Not guaranteed: day levels, which are only rated, and that the real level is the calculated one."


def failures(budgets: Budgets) -> Iterator[str]:
    site = budgets.site
    # A table or a year leaves room for modes that would not hold in a lasting storm.
    if (
        site.control.policy != "permit"
        or site.rules.mode_table
        or not budgets.criteria.enforced
        or site.standard.yearly
    ):
        return
    reserve_db, receiver = _reserve(budgets, night_ceiling(budgets.turbines)[0])
    if reserve_db < 0:
        yield (
            f"Under policy: permit, the loudest_night_mode settings give {receiver} {-reserve_db:.2f} dB "
            "more than the farm may add in strong wind. Use policy: budget, or set quieter modes; "
            "`quietwind plan` finds them."
        )


def control_warnings(budgets: Budgets, profiles: Profiles, fallbacks: Fallbacks) -> Iterator[str]:
    site, turbines = budgets.site, budgets.acoustics.turbines
    if site.control.operation == "monitor":
        yield (
            "operation: monitor guarantees nothing and sends no heartbeat. The turbines' watchdogs must be "
            "disarmed, or the turbines will stay in their fallback modes."
        )
        if fallbacks.refusal:
            yield f"As it stands, {fallbacks.refusal}."
    hasty = [
        turbines.names[t]
        for t, g in enumerate(profiles.each)
        if g.watchdog_s and g.watchdog_s < 2 * site.control.cycle_s
    ]
    if hasty:
        yield f"watchdog_s of {listed(hasty)} is under two cycles, so the least delay brings the fallback."
    if fallbacks.assumed:
        names = listed([turbines.names[t] for t in fallbacks.assumed])
        yield f"enforce needs a fallback_mode for {names}; `quietwind plan` suggests one."
    if profiles.unwatched and not (site.standard.yearly or site.standard.follows_wind):
        t = profiles.unwatched
        power_tm = weibull_power_tm(turbines)
        loss = 1 - power_tm[t, profiles.fallback_t[t]].sum() / max(power_tm[t, 0].sum(), 1e-9)
        ceilings = listed([f"{turbines.names[i]} {turbines.mode_name[i][profiles.fallback_t[i]]}" for i in t])
        yield (
            f"Without watchdog_s the night's ceiling is the fixed plan ({ceilings}). That costs {loss:.1%} "
            "of these turbines' night energy in a Weibull wind, and none of it is won back. Not covered: a "
            "service or link that is dead when the night begins, or another system's stop that lasts into "
            "the night, since the turbine then keeps its day mode."
        )


def _reserve(budgets: Budgets, mode_t: Ints) -> tuple[float, str]:
    load_e = budgets.loudest_tme[np.arange(len(mode_t)), mode_t].sum(0) / budgets.rate_e
    return -float(to_db(load_e.max())), budgets.receiver_of(int(load_e.argmax()))
