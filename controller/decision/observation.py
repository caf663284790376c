"""A snapshot's readings as arrays, with the energy that each turbine sends to each receiver."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from model.arrays import Bools, Floats, Ints
from model.records.snapshot import Shear, Snapshot
from model.turbines import UNKNOWN


class Observation(NamedTuple):
    modes: list[int | None]
    """As reported; None where the turbine is stale."""
    mode_t: Ints
    wind_ms_t: Floats
    power_kw_t: Floats
    yaw_deg_t: Floats
    shear: Shear
    silent_t: Bools
    energy_tb: Floats
    """At its loudest for a stale turbine, whose mode the ledger narrows down."""
    total_b: Floats
    age_s_t: Floats | None
    """None in a replay, where a reading holds for its whole step."""
    lasts_s_t: Floats
    """How old each turbine's samples usually get; NaN until that is known."""
    unseen: tuple[int, ...]
    """The turbines that are stale, or whose next sample is overdue."""
    assumed: bool
    """Whether a turbine's level rests on a mode or a wind that is not known."""


def observe(budgets: Budgets, snapshot: Snapshot, held: bool, presumed: Mapping[int, int]) -> Observation:
    """`presumed` are the modes that count for turbines which report none that is known."""
    turbines = budgets.acoustics.turbines
    readings = snapshot.readings
    modes: list[int | None] = [
        index.get(reading.mode or "", UNKNOWN)
        for index, reading in zip(turbines.mode_index, readings, strict=True)
    ]
    mode_t = np.array(modes)
    for t, mode in presumed.items():
        mode_t[t] = mode if modes[t] == UNKNOWN else mode_t[t]
    signals = np.array([(r.wind_ms, r.power_kw, r.yaw_deg, r.rotor_rpm) for r in readings], dtype=float)
    signals[np.isinf(signals)] = np.nan
    age_s_t = None
    unseen: tuple[int, ...] = ()
    if not held:
        age_s_t = snapshot.time_s - np.array([reading.sampled_s for reading in readings], dtype=float)
        # A sample from the future proves as little as an old one.
        stale_t = ~(np.abs(age_s_t) <= turbines.site.control.stale_after_s)
        age_s_t = np.where(stale_t, 0, np.maximum(age_s_t, 0))
        unseen = tuple(np.flatnonzero(stale_t).tolist())
        signals[stale_t], mode_t[stale_t] = np.nan, UNKNOWN
        for t in unseen:
            modes[t] = None
    wind_ms_t, power_kw_t, yaw_deg_t, rotor_rpm_t = signals.T
    sounding_t, counted_ms_t = turbines.sounding(mode_t, wind_ms_t, power_kw_t, rotor_rpm_t)
    shear = snapshot.shear
    energy_tb = budgets.energy(sounding_t, counted_ms_t, yaw_deg_t, power_kw_t, (shear.low, shear.high))
    silent_t = sounding_t == turbines.stop
    assumed = not held and bool(((np.isnan(counted_ms_t) | [m == UNKNOWN for m in modes]) & ~silent_t).any())
    return Observation(
        modes, mode_t, wind_ms_t, power_kw_t, yaw_deg_t, shear, silent_t,
        energy_tb, energy_tb.sum(0), age_s_t, np.full(len(modes), np.nan), unseen, assumed,
    )  # fmt: skip
