"""The modes that people and measurement campaigns hold turbines in.

A hold that is no louder than the turbine's fallback costs the guarantee nothing, and gives way to nothing.
It is no lock-out, though: without the heartbeat, the turbine's watchdog takes the fallback.
"""

from collections.abc import Mapping
from typing import NamedTuple

from controller.decision.turbines.ceiling import Ceiling
from controller.decision.turbines.profile import Profiles
from controller.decision.turbines.state import TurbineState
from model.records.snapshot import Snapshot
from model.records.status import Hold
from model.turbines import Turbines


class Holds(NamedTuple):
    """Each maps a turbine to its mode, or to the reason."""

    quiet: Mapping[int, int]
    loud: Mapping[int, int]
    yielded: Mapping[int, int]
    """Loud ones that do not fit the guarantee's sum. Their turbines still run no louder."""
    refused: Mapping[int, Hold]

    @property
    def kept(self) -> dict[int, int]:
        return {**self.quiet, **self.loud}

    def yielding(self, *turbines: int) -> "Holds":
        loud = {t: mode for t, mode in self.loud.items() if t not in turbines}
        return self._replace(loud=loud, yielded={**self.yielded, **{t: self.loud[t] for t in turbines}})

    def outcome(self, t: int, state: TurbineState, enforce: bool, uncontrollable: bool) -> Hold | None:
        """Whether a turbine's hold is followed once this cycle's orders are given, or else why not."""
        if not any(t in holds for holds in self):
            return None
        if not enforce:
            return "monitor"
        if t in self.refused:
            return self.refused[t]
        if state.condition != "free":
            return state.condition
        if uncontrollable or not state.command.heartbeat:
            return "shared_heartbeat"
        if state.command.mode == (self.kept | dict(self.yielded))[t]:
            return "followed"
        return "dwell" if t in self.loud else "limit"


NO_HOLDS = Holds({}, {}, {}, {})


def holds_in_force(turbines: Turbines, profiles: Profiles, ceiling: Ceiling, snapshot: Snapshot) -> Holds:
    if not snapshot.overrides:
        return NO_HOLDS
    quiet: dict[int, int] = {}
    loud: dict[int, int] = {}
    refused: dict[int, Hold] = {}
    wanted = {each.turbine: each.mode for each in snapshot.overrides if each.until_s > snapshot.time_s}
    for t, name in enumerate(turbines.names):
        if name not in wanted:
            continue
        mode = turbines.mode_index[t].get(wanted[name])
        if mode == turbines.stop and not turbines.can_stop_t[t]:
            refused[t] = "no_stop_code"
        elif mode is None or not ceiling.permitted_tm[t, mode]:
            refused[t] = "not_permitted"
        elif profiles.below_fallback_tm[t, mode]:
            quiet[t] = mode
        elif not ceiling.usable_tm[t, mode]:
            refused[t] = "limit"
        else:
            loud[t] = mode
    return Holds(quiet, loud, {}, refused)
