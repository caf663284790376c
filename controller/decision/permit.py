"""The permit in each cycle: which modes it asks for in this wind, and whether the turbines keep to them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from controller.decision.alarms import Board
from controller.decision.observation import Observation
from controller.decision.turbines.profile import Profiles
from model.acoustics.shear import MAST_STALE_S
from model.permit.findings import Signals
from model.permit.following import Followed, Follower
from model.permit.permit import Permit
from model.permit.watching import Watched, Watcher
from model.records.audit import PermitStatus
from model.records.snapshot import SensorReading
from model.turbines import UNKNOWN

BREACH_ALARM = "mode_not_permitted"


class Audited(NamedTuple):
    """Each is None where nothing needs it."""

    followed: Followed | None = None
    watched: Watched | None = None

    def assumed_mode(self, t: int) -> int:
        return int(self.watched.assumed_t[t]) if self.watched else UNKNOWN


class Auditor:
    def __init__(self, permit: Permit, profiles: Profiles, replay: bool) -> None:
        """A replay is audited afterwards, from its trace."""
        self._permit = permit
        self._follower = Follower(permit, profiles.exposure_s)
        self._watcher = Watcher(permit, np.array([each.confirmation_s for each in profiles.each]))
        self._watches = not replay and (
            permit.stated or permit.turbines.site.control.assumed_mode is not None
        )

    def step(self, last: Audited, seen: Observation, board: Board) -> Audited:
        if not (self._watches or self._permit.table):
            return last
        now_s, mast_ms = seen.snapshot.time_s, seen.snapshot.mast_ms
        followed = self._follower.step(
            last.followed, now_s, seen.wind_ms_t, seen.yaw_deg_t, np.nan if mast_ms is None else mast_ms
        )
        if not self._watches:
            return Audited(followed)
        watched = self._watcher.step(
            last.watched,
            now_s,
            followed,
            np.array([UNKNOWN if mode is None else mode for mode in seen.modes]),
            Signals(seen.wind_ms_t, seen.power_kw_t, seen.rotor_rpm_t),
            seen.external_stop_t,
            np.array([(BREACH_ALARM, name) in board for name in self._permit.turbines.names]),
        )
        return Audited(followed, watched)

    def status(self, audited: Audited, t: int) -> PermitStatus | None:
        followed, watched = audited
        return (
            self._watcher.status(watched, followed, t)
            if followed and watched and self._permit.stated
            else None
        )


def mast_wind_ms(permit: Permit, sensors: Sequence[SensorReading], now_s: float) -> float | None:
    """For a Snapshot."""
    for sensor in sensors:
        if permit.mast and (sensor.kind, sensor.name) == ("mast", permit.mast.name):
            fresh = sensor.sampled_s is not None and abs(now_s - sensor.sampled_s) <= MAST_STALE_S
            return sensor.values.get("wind_high_ms") if fresh else None
    return None
