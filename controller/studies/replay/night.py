"""Plays and rates one night. Nights do not depend on each other, so each can go to any process."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.mode_table import ModeTable
from controller.studies.replay.farm import delays, drive
from controller.studies.replay.hints import hinted_modes
from controller.studies.replay.shortcuts import ReplayController
from controller.studies.replay.steps import Steps, power_by_mode, with_turbulence
from controller.studies.replay.trace import Trace, packed_rows, rate, trace_of
from model.arrays import Floats, Ints
from model.rating.calendars import Period, within
from model.rating.criterion import CriterionGroup
from model.rating.rated_period import RatedPeriod
from model.turbines import UNKNOWN


class Night(NamedTuple):
    steps: Steps
    """They begin some minutes before the first period, unless the files begin within the night."""
    periods: list[Period]


class Played(NamedTuple):
    """Energies are in kW s. The last mode of `mode_s_tm` is the unknown one."""

    periods: list[RatedPeriod]
    packed_trace: bytes
    energy: float
    mode_changes: int
    mode_s_tm: Floats
    energy_by_mode_tm: Floats
    """What each turbine would have given in one mode all night."""
    hinted_s_tm: Floats | None = None
    table_energy: float = 0.0
    table_exceeded: int = 0


@dataclass(frozen=True)
class Player:
    budgets: Budgets
    calendar: str
    """The name of the one whose periods are played."""
    controller: ReplayController | None
    """None rates what was recorded."""
    extra_columns: bool
    hints: bool = False
    table: ModeTable | None = None
    turbulence: float = 0.0

    @property
    def group(self) -> CriterionGroup:
        return self.budgets.criteria.by_name[self.calendar]

    def play(self, night: Night) -> Played:
        turbines, steps = self.budgets.turbines, night.steps
        if self.controller is None:
            mode_nt = steps.mode_it[steps.row_n]
            trace = trace_of(steps, mode_nt, np.full_like(mode_nt, UNKNOWN), None)
            played = self._tally(trace, night, None)
            if not self.hints:
                return played
            hinted_jt = hinted_modes(turbines, steps.wind_ms_it, steps.power_kw_it)[trace.row_j]
            return played._replace(
                hinted_s_tm=self._mode_seconds(hinted_jt, trace.seconds_in(night.periods).sum(0))
            )

        if self.turbulence:
            steps = with_turbulence(steps, turbines, self.turbulence, seed=0)
        power_itm = power_by_mode(steps, turbines)
        profiles = self.controller.profiles
        # By day a turbine runs unrestricted. Where the files begin at night, it is found in its fallback.
        in_fallback_t = [
            each.read_only or steps.time_s_n[0] >= night.periods[0].start_s for each in profiles.each
        ]
        start_t = np.where(in_fallback_t, profiles.fallback_t, 0)
        trace = trace_of(steps, *drive(self.controller, steps, power_itm, start_t), power_itm)
        played = self._tally(trace, night, power_itm)
        return played if self.table is None else self._with_table(played, self.table, steps, night, power_itm)

    def _tally(self, trace: Trace, night: Night, power_itm: Floats | None) -> Played:
        turbines = self.budgets.turbines
        seconds_j = trace.seconds_in(night.periods).sum(0)
        shown_n = within(night.periods, trace.time_s_n)
        mode_nt = trace.mode_jt[trace.run_n]
        changed_nt = (mode_nt[1:] != mode_nt[:-1]) & (np.minimum(mode_nt[1:], mode_nt[:-1]) != UNKNOWN)
        by_mode_tm: Floats = np.zeros(turbines.runs_tm.shape)
        if power_itm is not None:
            by_mode_tm = np.einsum("j,jtm->tm", seconds_j, np.nan_to_num(power_itm[trace.row_j]))
        return Played(
            periods=rate(self.budgets, self.group, trace, night.periods),
            packed_trace=packed_rows(turbines, trace, shown_n, self.extra_columns),
            energy=_energy(trace, seconds_j),
            mode_changes=int(changed_nt[shown_n[1:] & shown_n[:-1]].sum()),
            mode_s_tm=self._mode_seconds(trace.mode_jt, seconds_j),
            energy_by_mode_tm=by_mode_tm,
        )

    def _with_table(
        self, played: Played, table: ModeTable, steps: Steps, night: Night, power_itm: Floats
    ) -> Played:
        turbines = self.budgets.turbines
        commanded_nt = table.modes(turbines, steps.wind_ms_it, steps.yaw_deg_it)[steps.row_n]
        earlier_nt = np.maximum(np.arange(len(commanded_nt))[:, None] - delays(turbines, steps.step_s), 0)
        trace = trace_of(steps, commanded_nt[earlier_nt, turbines.t], commanded_nt, power_itm)
        rated = rate(self.budgets, self.group, trace, night.periods)
        return played._replace(
            table_energy=_energy(trace, trace.seconds_in(night.periods).sum(0)),
            table_exceeded=sum(any(level.exceeded for level in period.levels) for period in rated),
        )

    def _mode_seconds(self, mode_jt: Ints, seconds_j: Floats) -> Floats:
        turbines = self.budgets.turbines
        seconds_tm = np.zeros((len(turbines.t), turbines.stop + 2))
        np.add.at(seconds_tm, (turbines.t, mode_jt), seconds_j[:, None])
        return seconds_tm


def _energy(trace: Trace, seconds_j: Floats) -> float:
    return float(seconds_j @ np.fmax(trace.power_kw_jt, 0).sum(1))
