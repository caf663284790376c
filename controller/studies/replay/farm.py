"""The farm of a replay: turbines that follow a command after whole steps, under the live controller."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from controller.decision.state import State
from controller.studies.replay.calm import Calm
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


def drive(
    controller: ReplayController,
    steps: Steps,
    power_itm: Floats,
    alone_nt: Ints,
    calm: Calm,
    market_n: Floats | None,
    watch: Callable[[State], None],
) -> tuple[Ints, Ints]:
    """The active and the commanded modes, each [n, T]. Until its first command a turbine runs `alone_nt`.

    `market_n` is each step's market price, and `watch` is shown the state after each decision.
    """
    turbines, count = controller.turbines, len(steps.row_n)
    delay_t = delays(turbines, steps.step_s)
    winds, yaws, rpms = (
        _known(values) for values in (steps.wind_ms_it, steps.yaw_deg_it, steps.rotor_rpm_it)
    )
    shears = [Shear(low, high) for low, high in steps.shear_i2.tolist()]
    # A day-ahead price is known before it applies.
    prices = (
        [None] * count if market_n is None else _known(np.append(market_n, [np.nan] * max(delay_t)))[-count:]
    )
    commands: list[tuple[int, int, int]] = []
    switches: dict[int, dict[int, int]] = {
        n + 1: {} for n in np.flatnonzero(np.diff(alone_nt, axis=0).any(1)).tolist()
    }
    masts, steered = _known(steps.mast_ms_i), [not each.read_only for each in controller.profiles.each]

    state = controller.start_in(alone_nt[0], float(steps.time_s_n[0]))
    shown_row, shown, steady_s, idle_s = -1, None, -math.inf, -math.inf
    readings: tuple[Reading, ...] = ()
    followed: dict[int, int] = {}
    commanded = tuple(
        names[mode] for names, mode in zip(turbines.mode_name, alone_nt[0].tolist(), strict=True)
    )
    first = tuple(names[0] for names in turbines.mode_name)
    unrestricted_s = steps.time_s_n[0] if commanded == first else math.inf
    for n, (time_s, row) in enumerate(zip(steps.time_s_n.tolist(), steps.row_n.tolist(), strict=True)):
        if n in switches:
            followed, shown_row = followed | switches.pop(n), -1
        is_calm = unrestricted_s <= min(time_s, calm.since_s_n[n])
        if is_calm and n >= calm.for_good_from:
            break
        if time_s < idle_s:
            continue
        if row != shown_row:
            active = [followed.get(t, mode) for t, mode in enumerate(alone_nt[n].tolist())]
            modes = [names[mode] for names, mode in zip(turbines.mode_name, active, strict=True)]
            powers = _known(power_itm[row, turbines.t, active])
            signals = zip(modes, winds[row], powers, yaws[row], rpms[row], strict=True)
            shown_row, readings = row, tuple(Reading(None, *values) for values in signals)
        if (is_calm or time_s < steady_s) and shown == (readings, shears[row], prices[n]):
            continue
        if shown:
            # The steps in between would have confirmed the last commands.
            state = state._replace(time_s=time_s - steps.step_s)
        shown = readings, shears[row], prices[n]
        snapshot = Snapshot(time_s, readings, shears[row], mast_ms=masts[row], price_per_mwh=prices[n])
        state, decision = controller.step(state, snapshot)
        watch(state)
        steady_s, idle_s = controller.steady_until(state), controller.idle_until(state)
        if decision.commanded != commanded:
            for t, (before, name) in enumerate(zip(commanded, decision.commanded, strict=True)):
                if name != before and steered[t]:
                    commands.append((n, t, turbines.mode_index[t][name]))
                    switches.setdefault(n + delay_t[t], {})[t] = commands[-1][2]
            commanded = decision.commanded
            unrestricted_s = time_s + 2 * controller.profiles.exposure_s if commanded == first else math.inf

    active_nt, commanded_nt, until_t = alone_nt.copy(), alone_nt.copy(), [count] * len(delay_t)
    for n, t, mode in reversed(commands):
        commanded_nt[n : until_t[t], t] = active_nt[n + delay_t[t] : until_t[t] + delay_t[t], t] = mode
        until_t[t] = n
    return active_nt, commanded_nt


def _known(values: Floats) -> list[Any]:
    unknown = np.isnan(values)
    return np.where(unknown, None, values).tolist() if unknown.any() else values.tolist()  # type: ignore[call-overload]
