"""How much power each turbine loses against its first mode, and to what."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from controller.decision.observation import Observation
from controller.decision.turbines.holds import Holds
from controller.decision.turbines.state import TurbineState
from model.arrays import Floats, Ints
from model.records.energy import OtherLoss
from model.records.snapshot import BY_CAMPAIGN
from model.turbines import Turbines


class Held(NamedTuple):
    mode: int
    cause: OtherLoss


def held_turbines(
    turbines: Turbines,
    before: Mapping[int, Held],
    holds: Holds,
    seen: Observation,
    states: Sequence[TurbineState],
) -> dict[int, Held]:
    """Those that a hold keeps in a mode, or that have not yet left that mode since it ended."""
    held = {t: each for t, each in before.items() if seen.modes[t] == each.mode != states[t].command.mode}
    if turbines.site.control.operation == "enforce" and (kept := holds.kept):
        by = {override.turbine: override.by for override in seen.snapshot.overrides}
        followed = {t: mode for t, mode in kept.items() if seen.modes[t] == mode}
        held |= {
            t: Held(mode, "campaign" if by[turbines.names[t]] == BY_CAMPAIGN else "hold")
            for t, mode in followed.items()
        }
    return held


def losses(
    turbines: Turbines,
    seen: Observation,
    states: Sequence[TurbineState],
    held: Mapping[int, Held],
    ceiling_t: Ints,
) -> tuple[Floats, list[OtherLoss | None]]:
    """The power, NaN if unknown, and its cause; None where that is noise control."""
    stopped_t = seen.mode_t == turbines.stop
    halted_t = seen.external_stop_t | turbines.would_produce(seen.wind_ms_t)
    stands_t = stopped_t | ((seen.power_kw_t <= 0) & halted_t)
    share_t = turbines.power_share(seen.mode_t, seen.wind_ms_t)
    running_kw_t = np.maximum(seen.power_kw_t, 0) * (1 / np.where(share_t > 0, share_t, np.nan) - 1)
    running_kw_t[seen.mode_t < 0] = np.nan
    loss_kw_t = np.where(stands_t, turbines.power_kw(np.zeros_like(turbines.t), seen.wind_ms_t), running_kw_t)
    loss_kw_t[np.isnan(seen.wind_ms_t)] = np.nan

    causes: list[OtherLoss | None] = []
    for t, state in enumerate(states):
        ours = stopped_t[t] and state.stopped_by == "us" and state.condition != "external_stop"
        # What the permit stops is lost to noise, whoever carries that out.
        for_noise = not stands_t[t] or ours or ceiling_t[t] == turbines.stop
        causes.append(
            held[t].cause if t in held and (ours or not stands_t[t]) else None if for_noise else "external"
        )
    return loss_kw_t, causes
