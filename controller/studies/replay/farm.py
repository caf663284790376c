"""The farm of a replay: turbines that follow a command after whole steps, under the live controller."""

import math
from typing import Any

import numpy as np

from controller.studies.replay.shortcuts import ReplayController
from controller.studies.replay.steps import Steps
from model.arrays import Floats, Ints
from model.records.snapshot import Reading, Shear, Snapshot
from model.turbines import Turbines


def delays(turbines: Turbines, step_s: float) -> list[int]:
    """For each turbine, the steps until a command takes effect. The present step's mode is already a fact."""
    return [
        max(math.ceil(turbines.site.switch_s(turbine) / step_s - 1e-9), 1)
        for turbine in turbines.site.turbines
    ]


def drive(controller: ReplayController, steps: Steps, power_itm: Floats, alone_nt: Ints) -> tuple[Ints, Ints]:
    """The active and the commanded modes, each [n, T]. Until its first command a turbine runs `alone_nt`."""
    turbines = controller.turbines
    delay_t = delays(turbines, steps.step_s)
    winds, yaws, rpms = (
        _known(values) for values in (steps.wind_ms_it, steps.yaw_deg_it, steps.rotor_rpm_it)
    )
    shears = [Shear(low, high) for low, high in steps.shear_i2.tolist()]
    active_nt, commanded_nt = np.empty((2, len(steps.row_n), len(turbines.t)), dtype=np.intp)
    active_nt[:] = commanded_nt[:] = alone_nt
    switches = set((np.flatnonzero(np.diff(alone_nt, axis=0).any(1)) + 1).tolist())
    masts, steered = _known(steps.mast_ms_i), [not each.read_only for each in controller.profiles.each]

    state, shown_row, shown, steady_s = controller.start(), -1, None, -math.inf
    readings: tuple[Reading, ...] = ()
    commanded = tuple(
        names[mode] for names, mode in zip(turbines.mode_name, alone_nt[0].tolist(), strict=True)
    )
    for n, (time_s, row) in enumerate(zip(steps.time_s_n.tolist(), steps.row_n.tolist(), strict=True)):
        if row != shown_row or n in switches:
            modes = [
                names[mode] for names, mode in zip(turbines.mode_name, active_nt[n].tolist(), strict=True)
            ]
            powers = _known(power_itm[row, turbines.t, active_nt[n]])
            signals = zip(modes, winds[row], powers, yaws[row], rpms[row], strict=True)
            shown_row, readings = row, tuple(Reading(None, *values) for values in signals)
        if time_s < steady_s and shown == (readings, shears[row]):
            continue
        if shown:
            # The steps in between would have confirmed the last commands.
            state = state._replace(time_s=time_s - steps.step_s)
        shown = readings, shears[row]
        state, decision = controller.step(state, Snapshot(time_s, *shown, mast_ms=masts[row]))
        steady_s = controller.steady_until(state)
        if decision.commanded != commanded:
            for t, (before, name) in enumerate(zip(commanded, decision.commanded, strict=True)):
                if name != before and steered[t]:
                    commanded_nt[n:, t] = active_nt[n + delay_t[t] :, t] = turbines.mode_index[t][name]
                    switches.add(n + delay_t[t])
            commanded = decision.commanded
    return active_nt, commanded_nt


def _known(values: Floats) -> list[Any]:
    unknown = np.isnan(values)
    return np.where(unknown, None, values).tolist() if unknown.any() else values.tolist()  # type: ignore[call-overload]
