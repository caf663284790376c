"""What to command when nothing fits the guarantee's sum, because one of its conditions has failed.

The period can then no longer be promised, but often still be kept. These rules therefore reckon with the
forecast, with a fault that lasts, and with a service that stays alive.
"""

import math
from typing import NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.planning.optimiser import Choice, Solver, best_modes
from controller.decision.planning.outlook import Outlook, level_uncontrollable
from controller.decision.planning.situation import Situation
from controller.decision.turbines.profile import Profiles
from model.arrays import Bools, Floats, Ints
from model.rating.calendars import HOUR_S
from model.turbines import UNKNOWN

# The next hour's sound can be off its forecast by about this share, or 1 dB.
_DOUBT_PER_ROOT_HOUR = 0.3


class Emergency(NamedTuple):
    """A turbine that cannot be steered has the same energy in each mode."""

    power_tm: Floats
    likely_tme: Floats
    """The energy in the rest of the period, by the forecast."""
    loudest_tme: Floats
    """The same at the loudest wind."""
    left_e: Floats
    rest_s: float
    delay_s: float
    """How long a turbine may go on as it is, if it is not commanded otherwise in this cycle."""
    fallback_t: Ints
    quieter_tm: Bools
    """The running modes that are no louder than the fallback, and the fallback itself."""
    stoppable_t: Bools
    stopped_t: Bools
    """Those that the recovery has stopped already."""

    @property
    def doubt(self) -> float:
        return _DOUBT_PER_ROOT_HOUR * math.sqrt(min(self.rest_s / HOUR_S, 1))

    def delay_e(self, louder_t: Ints, quieter_t: Ints) -> Floats:
        """The most that it costs to go from the one modes to the others a delay later."""
        extra_e = _sum_e(self.loudest_tme, louder_t) - _sum_e(self.loudest_tme, quieter_t)
        return extra_e * min(self.delay_s / self.rest_s, 1)


class Recovery:
    def __init__(self, budgets: Budgets, profiles: Profiles, outlook: Outlook, solver: Solver) -> None:
        self._budgets, self._profiles, self._outlook, self._solver = budgets, profiles, outlook, solver

    def modes(self, case: Situation) -> Ints:
        turbines, profiles, safest_t = self._budgets.turbines, self._profiles, case.bounds.safest_t
        left_e, rest_s = self._outlook.left(case)
        forecast = self._outlook.forecast(case, rest_s)
        loudest_tme = self._budgets.loudest_tme[:, :-1, : self._budgets.count].copy()
        level_uncontrollable(case, loudest_tme)
        quieter_tm = case.allowed_tm(profiles) & profiles.below_fallback_tm
        quieter_tm[turbines.t, safest_t] = True
        stoppable_t = turbines.can_stop_t & (self._cause_is_sure(case) | (case.commanded_t == turbines.stop))
        stoppable_t[list(case.bounds.uncontrollable)] = False
        stopped_t = stoppable_t & (case.commanded_t == turbines.stop) & (safest_t != turbines.stop)
        emergency = Emergency(
            forecast.power_ktm[0], forecast.energy_ktme[0] * rest_s, loudest_tme * rest_s, left_e, rest_s,
            profiles.exposure_s, safest_t, quieter_tm, stoppable_t, stopped_t,
        )  # fmt: skip
        return _saving_modes(emergency, turbines.stop, self._solver.time_limit_s)

    def _cause_is_sure(self, case: Situation) -> bool:
        """No turbine is stopped for a mode that is only assumed, or that a watchdog may be about to end."""
        for mode, state, profile in zip(case.seen.modes, case.states, self._profiles.each, strict=True):
            if mode == UNKNOWN or (mode is None and state.others.lasting):
                return False
            failed = state.setback if state.condition == "not_following" and profile.watchdog_s else None
            if failed and case.now_s < failed.time_s + profile.exposure_s:
                return False
        return True


def _saving_modes(case: Emergency, stop: int, time_limit_s: float) -> Ints:
    """The fallback; quieter modes if it takes those; a stop only when nothing else saves the period."""
    quietest_t = np.where(case.quieter_tm, case.loudest_tme.sum(2), np.inf).argmin(1)
    stopped_t = np.where(case.stoppable_t, stop, quietest_t)
    hopeful_e = _sum_e(case.likely_tme, stopped_t) * (1 - case.doubt)
    delay_e = case.delay_e(quietest_t, stopped_t)

    needed = (_sum_e(case.likely_tme, quietest_t) > case.left_e).any()
    # The wind may yet drop, or the fault clear: wait for as long as a later stop is sure to be in time.
    urgent = (_sum_e(case.loudest_tme, stopped_t) + delay_e > case.left_e).any()
    if case.stopped_t.any() or (needed and urgent):
        mode_t = _sure_modes(case, stop, time_limit_s / 2)
        if mode_t is not None:
            return mode_t
    # What is left is reckoned as if the stops were yet to be commanded, so they may be in time after all.
    if case.stopped_t.any() and (hopeful_e <= case.left_e + delay_e).all():
        return stopped_t

    # A budget that is lost whatever is done must not cost the others their rescue, nor any energy.
    room_e = np.where(
        hopeful_e > case.left_e, np.inf, case.left_e - case.delay_e(case.fallback_t, quietest_t)
    )
    wary_tme = np.minimum(case.loudest_tme, case.likely_tme * (1 + case.doubt))
    running = Choice(case.power_tm, wary_tme, room_e, case.quieter_tm)
    mode_t = (
        case.fallback_t if running.fits(case.fallback_t) else best_modes(running, math.inf, time_limit_s / 2)
    )
    return quietest_t if mode_t is None else mode_t


def _sure_modes(case: Emergency, stop: int, time_limit_s: float) -> Ints | None:
    """Modes that hold every budget at any wind, with stops only if it takes them."""
    # A turbine that stands is preferred for a stop, lest stops wander from one to another.
    value_tm = case.power_tm.copy()
    value_tm[case.stopped_t, stop] = case.power_tm.max(1)[case.stopped_t] / 2
    with_stop_tm = case.quieter_tm.copy()
    with_stop_tm[:, stop] |= case.stoppable_t
    for allowed_tm in (case.quieter_tm, with_stop_tm):
        mode_t = best_modes(
            Choice(value_tm, case.loudest_tme, case.left_e, allowed_tm), math.inf, time_limit_s / 2
        )
        if mode_t is not None:
            return mode_t
    return None


def _sum_e(energy_tme: Floats, mode_t: Ints) -> Floats:
    return np.asarray(energy_tme[np.arange(len(mode_t)), mode_t].sum(0))
