"""All that the planning is told in a cycle."""

from collections.abc import Sequence
from typing import NamedTuple

from controller.decision.guarantee.gate import Bounds
from controller.decision.guarantee.ledger import Ledger
from controller.decision.observation import Observation
from controller.decision.planning.forecast import Averages
from controller.decision.turbines.profile import Profiles
from controller.decision.turbines.state import TurbineState
from model.arrays import Bools, Ints


class Situation(NamedTuple):
    then_s: float
    now_s: float
    ledger: Ledger
    seen: Observation
    averages: Averages
    states: Sequence[TurbineState]
    commanded_t: Ints
    bounds: Bounds

    @property
    def unhindered(self) -> bool:
        """Whether the planning may choose for every turbine."""
        return not (any(self.bounds.holds) or self.bounds.uncontrollable)

    def allowed_tm(self, profiles: Profiles, dwell_s: float = 0, stop_tm: Bools | bool = False) -> Bools:
        """The usable modes and `stop_tm`. A mode that was commanded less than `dwell_s` ago stays."""
        holds, allowed_tm = self.bounds.holds, self.bounds.ceiling.usable_tm | stop_tm
        for t, mode in holds.yielded.items():
            allowed_tm[t] &= profiles.no_louder_tmm[t, mode]
            allowed_tm[t, self.bounds.safest_t[t]] = True
        fixed = holds.kept
        for t, (mode, *_, switched_s) in enumerate(state.command for state in self.states):
            if (
                dwell_s
                and switched_s is not None
                and self.now_s < switched_s + dwell_s
                and allowed_tm[t, mode]
            ):
                # A hold on a quieter mode does not wait.
                quieter = t in holds.quiet or (t in fixed and profiles.no_louder_tmm[t, mode, fixed[t]])
                fixed[t] = fixed[t] if quieter else mode
        for t, mode in (fixed | dict(self.bounds.uncontrollable)).items():
            allowed_tm[t] = False
            allowed_tm[t, mode] = True
        return allowed_tm
