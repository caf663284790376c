"""The audit of a running farm, cycle by cycle."""

from typing import NamedTuple

import numpy as np

from model.arrays import Bools, Floats, Ints
from model.permit.findings import POWER_AVERAGE_S, Judge, Signals, code, is_breach
from model.permit.following import Followed
from model.permit.permit import Ceiling, Permit
from model.permit.trailing import Trailing
from model.records.audit import FINDINGS, PermitStatus
from model.turbines import UNKNOWN


class Watched(NamedTuple):
    finding_t: Ints
    ceiling: Ceiling
    """What the permit asks at this instant."""
    assumed_t: Ints
    """The mode that `control.assumed_mode` gives a turbine which reports none; else UNKNOWN."""
    since_s: float
    tolerated_s_tk: Floats
    """When each rank of ceiling was last the loudest within the tolerances."""
    trailing: Trailing


class Watcher:
    def __init__(self, permit: Permit, switch_s_t: Floats) -> None:
        """`switch_s_t` is the time from a change in the permit until a reading must show it."""
        self._permit, self._switch_s_t = permit, switch_s_t
        self._judge = Judge(permit)
        self._control = permit.turbines.site.control

    def step(
        self,
        last: Watched | None,
        now_s: float,
        followed: Followed,
        mode_t: Ints,
        signals: Signals,
        stopped_t: Bools,
        in_breach_t: Bools,
    ) -> Watched:
        """`in_breach_t` are those that were so before a restart, and get no new time to switch."""
        permit, t = self._permit, self._permit.turbines.t
        if last is None or now_s < last.tolerated_s_tk.max():
            since_s, trailing = now_s, Trailing()
            tolerated_s_tk = np.full((len(t), permit.turbines.stop + 2), -np.inf)
        else:
            since_s, trailing, tolerated_s_tk = last.since_s, last.trailing, last.tolerated_s_tk.copy()
        grid, means = permit.grid(now_s, now_s), (followed.wind_ms_t, followed.direction_deg_t)
        ceiling = permit.ceiling_of(grid.at(*means))
        loudest_t = grid.around(*means, *permit.tolerances(followed.wind_ms_t, followed.seen_t))[1]
        tolerated_s_tk[t, permit.rank(permit.ceiling_of(loudest_t).mode)] = now_s

        def tolerated(since_s_t: Floats) -> Ints:
            ranks_tk = np.where(tolerated_s_tk >= since_s_t[:, None], np.arange(tolerated_s_tk.shape[1]), 0)
            return permit.of_rank(ranks_tk.max(1))

        tolerated_t = tolerated(now_s - self._switch_s_t)
        finding_t = self._judge.by_mode(tolerated_t, mode_t, signals, stopped_t)
        assumed_t, unreported_t = np.full_like(mode_t, UNKNOWN), mode_t == UNKNOWN
        trailing = trailing.add(now_s, np.array(signals), self._control.cycle_s, POWER_AVERAGE_S)
        if unreported_t.any():
            mean_qt, seen_qt = trailing.mean(POWER_AVERAGE_S)
            power = Signals(*np.where(np.isnan(signals), np.nan, mean_qt)).over(Signals(*seen_qt).power_kw)
            throughout_t = tolerated(now_s - self._switch_s_t - POWER_AVERAGE_S)
            finding_t = np.where(
                finding_t == code("unknown"), self._judge.by_power(throughout_t, power), finding_t
            )
            if self._control.assumed_mode is not None and self._control.operation == "monitor":
                night = permit.turbines.site.nights.night_at(now_s)[1] > now_s
                assumed_t = self._judge.assumed(
                    self._control.assumed_mode, ceiling.mode, night, throughout_t, power
                )
                assumed_t = np.where(unreported_t, assumed_t, UNKNOWN)
                finding_t = self._judge.by_assumption(tolerated_t, assumed_t, finding_t)
        # When watching begins, it is not known for how long the permit has asked for this ceiling.
        early_t = is_breach(finding_t) & (now_s < since_s + self._switch_s_t) & ~in_breach_t
        finding_t = np.where(early_t, code("unknown"), finding_t)
        return Watched(finding_t, ceiling, assumed_t, since_s, tolerated_s_tk, trailing)

    def status(self, watched: Watched, followed: Followed, t: int) -> PermitStatus:
        values = (*watched.ceiling, followed.wind_ms_t, followed.direction_deg_t)
        return self._permit.status(t, FINDINGS[watched.finding_t[t]], *(each[t] for each in values))
