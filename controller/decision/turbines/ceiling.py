"""Which modes each turbine may be commanded at a given time, whatever the budgets have left."""

from typing import NamedTuple

from controller.decision.turbines.profile import Profiles
from model.arrays import Bools, Ints
from model.permit.loudness import FREE
from model.permit.permit import Permit, running_mode
from model.turbines import Turbines


class Ceiling(NamedTuple):
    mode_t: Ints
    """The loudest mode that the permit allows; the first one where it is silent."""
    permitted_tm: Bools
    """The modes that the permit allows. Stop always is one."""
    usable_tm: Bools
    """The modes that a plan may choose. Stop is one only where it is the fallback."""
    dusk_s: float | None
    """When the night begins; None at night."""
    until_s: float
    """The ceiling is the same until then."""


class Ceilings:
    def __init__(self, turbines: Turbines, profiles: Profiles) -> None:
        self._nights, self._lead_s = turbines.site.nights, profiles.exposure_s
        self._modes = {}
        for at_night in (False, True):
            mode_t, permitted_tm = night_ceiling(turbines, at_night)
            for enforced in (False, True):
                usable_tm = permitted_tm & turbines.runs_tm
                if enforced:
                    # Nothing would turn a turbine without a watchdog down if the service died.
                    usable_tm[profiles.unwatched] &= profiles.below_fallback_tm[profiles.unwatched]
                usable_tm[turbines.t, profiles.fallback_t] = True
                self._modes[at_night, enforced] = mode_t, permitted_tm, usable_tm

    def at(self, now_s: float, enforced: bool) -> Ceiling:
        """`enforced` says whether a command given now can reach into an enforced period."""
        dusk_s, dawn_s = self._nights.night_ahead(now_s)
        at_night = now_s + self._lead_s > dusk_s
        until_s = dawn_s if at_night else dusk_s - self._lead_s
        return Ceiling(*self._modes[at_night, enforced], dusk_s if now_s < dusk_s else None, until_s)


def night_ceiling(turbines: Turbines, at_night: bool = True) -> tuple[Ints, Bools]:
    """Each turbine's `loudest_night_mode`, and the modes that it permits."""
    permit = Permit(turbines)
    ceiling_t = permit.mode_ct[-1] if at_night else 0 * turbines.t + FREE
    return running_mode(ceiling_t), permit.allowed_tm(ceiling_t)
