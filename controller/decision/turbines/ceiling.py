"""Which modes each turbine may be commanded at a given time, whatever the budgets have left."""

from typing import NamedTuple

import numpy as np

from controller.decision.turbines.profile import Profiles
from model.arrays import Bools, Ints
from model.errors import SiteError
from model.permit.following import Followed
from model.permit.loudness import FREE
from model.permit.permit import Permit, running_mode
from model.turbines import Turbines


class Ceiling(NamedTuple):
    mode_t: Ints
    """The loudest mode that the permit allows; the first one where it is silent."""
    fallback_t: Ints
    """The fallback mode or, while the permit forbids that, the loudest permitted mode below it."""
    permitted_tm: Bools
    """The modes that the permit allows. Stop always is one."""
    usable_tm: Bools
    """The modes that a plan may choose. Stop is one only where it is `fallback_t`."""
    dusk_s: float | None
    """When the night begins; None at night."""
    until_s: float
    """The ceiling is the same until then."""


class Ceilings:
    def __init__(self, permit: Permit, profiles: Profiles) -> None:
        """Under `enforce` it raises a SiteError for a row of the mode table that cannot be commanded."""
        self._permit, self._profiles, self._turbines = permit, profiles, permit.turbines
        self._nights, self._lead_s = permit.turbines.site.nights, profiles.exposure_s
        self._free_t = np.full_like(permit.turbines.t, FREE)
        # For each turbine, every ceiling's fallback. FREE indexes the last.
        ceilings = (np.full_like(self._free_t, c) for c in range(permit.turbines.stop + 2))
        self._fallback_ct = np.array([self._fallback_under(ceiling_t) for ceiling_t in ceilings])
        self._latest: tuple[object, tuple[Ints, Ints, Bools, Bools]] | None = None
        if permit.table and permit.turbines.site.control.operation == "enforce":
            self._require_stop_codes()

    def at(self, now_s: float, followed: Followed | None, enforced: bool) -> Ceiling:
        """`enforced` says whether a command given now can reach into an enforced period."""
        dusk_s, dawn_s = self._nights.night_ahead(now_s)
        if followed and self._permit.table:
            ceiling_t, until_s = followed.ceiling_t, now_s
        elif now_s + self._lead_s > dusk_s:
            ceiling_t, until_s = self._permit.mode_ct[-1], dawn_s
        else:
            ceiling_t, until_s = self._free_t, dusk_s - self._lead_s
        key = (ceiling_t.tobytes(), enforced)
        if self._latest is None or self._latest[0] != key:
            self._latest = key, self._modes(ceiling_t, enforced)
        return Ceiling(*self._latest[1], dusk_s if now_s < dusk_s else None, until_s)

    def _modes(self, ceiling_t: Ints, enforced: bool) -> tuple[Ints, Ints, Bools, Bools]:
        t, unwatched = self._turbines.t, self._profiles.unwatched
        fallback_t, permitted_tm = self._fallback_ct[ceiling_t, t], self._permit.allowed_tm(ceiling_t)
        usable_tm = permitted_tm & self._turbines.runs_tm
        if enforced:
            # Nothing would turn a turbine without a watchdog down if the service died.
            usable_tm[unwatched] &= self._profiles.below_fallback_tm[unwatched]
        usable_tm[t, fallback_t] = True
        return running_mode(ceiling_t), fallback_t, permitted_tm, usable_tm

    def _fallback_under(self, ceiling_t: Ints) -> Ints:
        """It is no louder than the fallback at any receiver, so the guarantee's sum has room for it."""
        permit, profiles = self._permit, self._profiles
        permitted_tm = permit.allowed_tm(ceiling_t)
        rank_tm = permit.rank(np.arange(self._turbines.stop + 1)[:, None]).T
        below_t = np.where(permitted_tm & profiles.below_fallback_tm, rank_tm, -1).argmax(1)
        return np.where(permitted_tm[self._turbines.t, profiles.fallback_t], profiles.fallback_t, below_t)

    def _require_stop_codes(self) -> None:
        turbines, permit = self._turbines, self._permit
        commanded_t = np.array([not each.read_only for each in self._profiles.each])
        stops_ct = self._fallback_ct[permit.mode_ct, turbines.t] == turbines.stop
        stops_ct &= (permit.mode_ct == turbines.stop) | (self._profiles.fallback_t != turbines.stop)
        for c, t in np.argwhere(stops_ct & commanded_t & ~turbines.can_stop_t).tolist():
            turbine = turbines.site.turbines[t]
            why = (
                "stops" if permit.mode_ct[c, t] == turbines.stop else "permits no mode below the fallback of"
            )
            raise SiteError(
                ("rules", "mode_table"),
                f"line {permit.rows[c].line} of the mode table {why} {turbine.name}, whose type has no "
                "stop_code",
                f"Add stop_code to the type {turbine.type}.",
            )


def night_ceiling(turbines: Turbines) -> tuple[Ints, Bools]:
    """Each turbine's `loudest_night_mode`, and the modes that it permits."""
    permit = Permit(turbines)
    return running_mode(permit.mode_ct[-1]), permit.allowed_tm(permit.mode_ct[-1])
