"""A snapshot's readings as arrays, with the energy that each turbine sends to each receiver."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.turbines.profile import Profiles
from controller.decision.turbines.state import TurbineState
from controller.decision.turbines.transitions import presumed_in_fallback
from model.arrays import Bools, Floats, Ints
from model.records.snapshot import Snapshot
from model.turbines import UNKNOWN

# A sample is believed this long, or this many times as long as its turbine's samples usually last.
_BELIEVED_S = 30.0
_BELIEVED_TIMES = 1.5
# A sample's time is worked out from two clocks in each cycle, and so wavers a little.
_WAVER_S = 0.02


class Ages(NamedTuple):
    age_s_t: Floats
    usual_s_t: Floats
    """How old each turbine's samples usually get; NaN until that is known."""


class Observation(NamedTuple):
    snapshot: Snapshot
    modes: list[int | None]
    """As reported; None where the turbine is stale."""
    mode_t: Ints
    """As reported, or else as presumed or assumed."""
    wind_ms_t: Floats
    power_kw_t: Floats
    yaw_deg_t: Floats
    rotor_rpm_t: Floats
    silent_t: Bools
    energy_te: Floats
    """At its loudest for a stale turbine, whose mode the ledger narrows down."""
    total_e: Floats
    assumed: bool
    """Whether a turbine's level rests on a mode or a wind that is not known."""
    ages: Ages | None
    """None in a replay, where a reading holds for its whole step."""
    unseen: tuple[int, ...]
    """The turbines that are stale, or whose next sample is overdue."""

    @property
    def external_stop_t(self) -> Bools:
        pairs = zip(self.snapshot.readings, self.modes, strict=True)
        return np.array([bool(reading.external_stop) and mode is not None for reading, mode in pairs])


class Observer:
    def __init__(self, budgets: Budgets, profiles: Profiles, replay: bool) -> None:
        self._budgets, self._profiles, self._replay = budgets, profiles, replay
        self._commands = budgets.site.control.operation == "enforce"

    def observe(
        self, snapshot: Snapshot, states: Sequence[TurbineState], before: Observation | None
    ) -> Observation:
        turbines, readings, now_s = self._budgets.turbines, snapshot.readings, snapshot.time_s
        modes: list[int | None] = [
            index.get(reading.mode or "", UNKNOWN)
            for index, reading in zip(turbines.mode_index, readings, strict=True)
        ]
        mode_t = np.array(modes)
        for t, profile in enumerate(self._profiles.each):
            if modes[t] == UNKNOWN and presumed_in_fallback(states[t], profile, readings[t], now_s):
                mode_t[t] = profile.fallback
        signals = np.array([(r.wind_ms, r.power_kw, r.yaw_deg, r.rotor_rpm) for r in readings], dtype=float)
        signals[np.isinf(signals)] = np.nan
        ages = None
        if not self._replay:
            age_s_t = now_s - np.array([reading.sampled_s for reading in readings], dtype=float)
            # A sample from the future proves as little as an old one.
            stale_t = ~(np.abs(age_s_t) <= turbines.site.control.stale_after_s)
            signals[stale_t], mode_t[stale_t] = np.nan, UNKNOWN
            modes = [None if stale else mode for mode, stale in zip(modes, stale_t, strict=True)]
            ages = _ages(np.where(stale_t, 0, np.maximum(age_s_t, 0)), modes, now_s, before)
        wind_ms_t, power_kw_t, yaw_deg_t, rotor_rpm_t = signals.T
        sounding_t, counted_ms_t = turbines.sounding(mode_t, wind_ms_t, power_kw_t, rotor_rpm_t)
        energy_te = self._budgets.energy(sounding_t, counted_ms_t, yaw_deg_t, power_kw_t, snapshot.shear[:2])
        silent_t = sounding_t == turbines.stop
        assumed = bool(ages and ((np.isnan(counted_ms_t) | [m == UNKNOWN for m in modes]) & ~silent_t).any())
        return Observation(
            snapshot, modes, mode_t, wind_ms_t, power_kw_t, yaw_deg_t, rotor_rpm_t, silent_t,
            energy_te, energy_te.sum(0), assumed, ages, self._unseen(ages, modes) if ages else (),
        )  # fmt: skip

    def assuming(self, seen: Observation, assumed_t: Ints) -> Observation:
        """With these modes for turbines that report none. Their levels stay marked as assumed."""
        if (assumed_t == UNKNOWN).all():
            return seen
        turbines, mode_t = self._budgets.turbines, np.where(assumed_t == UNKNOWN, seen.mode_t, assumed_t)
        sounding_t, counted_ms_t = turbines.sounding(
            mode_t, seen.wind_ms_t, seen.power_kw_t, seen.rotor_rpm_t
        )
        shear = seen.snapshot.shear[:2]
        energy_te = self._budgets.energy(sounding_t, counted_ms_t, seen.yaw_deg_t, seen.power_kw_t, shear)
        return seen._replace(
            mode_t=mode_t, silent_t=sounding_t == turbines.stop, energy_te=energy_te, total_e=energy_te.sum(0)
        )

    def _unseen(self, ages: Ages, modes: Sequence[int | None]) -> tuple[int, ...]:
        """A sample stands for its turbine only so long, however late `stale_after_s` calls it stale."""
        believed_s_t = np.fmax(_BELIEVED_TIMES * ages.usual_s_t, _BELIEVED_S)
        for t, (mode, profile) in enumerate(zip(modes, self._profiles.each, strict=True)):
            if mode is None:
                believed_s_t[t] = -1
            elif (
                self._commands
                and profile.watchdog_s
                and not self._profiles.no_louder_tmm[t, mode, profile.fallback]
            ):
                # Heartbeats may have been lost with the samples, and then the fallback makes it louder.
                believed_s_t[t] = min(believed_s_t[t], profile.watchdog_s)
        return tuple(np.flatnonzero(ages.age_s_t > believed_s_t).tolist())


def _ages(age_s_t: Floats, modes: Sequence[int | None], now_s: float, before: Observation | None) -> Ages:
    if before is None or before.ages is None:
        return Ages(age_s_t, np.full_like(age_s_t, np.nan))
    lasted_s_t, usual_s_t = before.ages.age_s_t + (now_s - before.snapshot.time_s), before.ages.usual_s_t
    renewed_t = age_s_t < lasted_s_t - _WAVER_S
    renewed_t &= [None not in pair for pair in zip(before.modes, modes, strict=True)]
    # One long outage must not make the next one look usual.
    return Ages(age_s_t, np.where(renewed_t, np.fmin(lasted_s_t, 2 * usual_s_t), usual_s_t))
