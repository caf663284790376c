"""The modes that people and measurement campaigns hold turbines in.

A hold that is no louder than the turbine's fallback costs the guarantee nothing, and gives way to nothing.
"""

from collections.abc import Mapping
from typing import NamedTuple

from controller.decision.conduct import Conduct
from controller.decision.safeguards import Safeguards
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

    def yielding(self, t: int) -> "Holds":
        loud = {other: mode for other, mode in self.loud.items() if other != t}
        return self._replace(loud=loud, yielded={**self.yielded, t: self.loud[t]})

    def outcome(self, t: int, conduct: Conduct, enforce: bool, uncontrollable: bool) -> Hold | None:
        """Whether a turbine's hold is followed once this cycle's orders are given, or else why not."""
        if not any(t in holds for holds in self):
            return None
        if not enforce:
            return "monitor"
        if t in self.refused:
            return self.refused[t]
        if conduct.condition != "free":
            return conduct.condition
        if uncontrollable or not conduct.heartbeat:
            return "shared_heartbeat"
        if conduct.commanded == (self.kept | dict(self.yielded))[t]:
            return "followed"
        return "dwell" if t in self.loud else "limit"


NO_HOLDS = Holds({}, {}, {}, {})


def holds_in_force(turbines: Turbines, safeguards: Safeguards, snapshot: Snapshot, night: bool) -> Holds:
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
        elif mode is None or (night and not safeguards.permitted_tm[t, mode]):
            refused[t] = "not_permitted"
        elif safeguards.below_fallback_tm[t, mode]:
            quiet[t] = mode
        elif night and not safeguards.night_tm[t, mode]:
            refused[t] = "limit"
        else:
            loud[t] = mode
    return Holds(quiet, loud, {}, refused)
