"""Plays and rates one night. Nights do not depend on each other, so each can go to any process."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.state import State
from controller.studies.replay.calm import calm_steps
from controller.studies.replay.farm import drive
from controller.studies.replay.hints import hinted_modes
from controller.studies.replay.permitted import audit_of, following, left_alone
from controller.studies.replay.shortcuts import ReplayController
from controller.studies.replay.steps import Steps, power_by_mode, with_turbulence
from controller.studies.replay.trace import Columns, Trace, packed_rows, rate, trace_of
from model.arrays import Floats, Ints
from model.permit.permit import Permit
from model.rating.calendars import Period, within
from model.rating.criterion import CriterionGroup
from model.rating.rated_period import RatedPeriod
from model.records.audit import Audit
from model.turbines import UNKNOWN


class Night(NamedTuple):
    steps: Steps
    """They begin some minutes before the first period, unless the files begin within the night."""
    periods: list[Period]
    price_n: Floats
    """Of each step, per MWh."""
    unrestricted_kw_it: Floats | None = None
    """Given where the steps hold the power as it was recorded."""
    market_n: Floats | None = None
    """Each step's price where a market's are given, for the controller. NaN is unknown."""


class Played(NamedTuple):
    """Axis v holds an energy in kW s, and the same weighed by its price. `mode_s_tm` ends with unknown."""

    periods: list[RatedPeriod]
    packed_trace: bytes
    yields_v: dict[str, Floats]
    """By the way of running: see `ReplayResult.energy_mwh`."""
    mode_changes: int
    mode_s_tm: Floats
    yield_by_mode_vtm: Floats
    """What each turbine would have given in one mode all night."""
    hinted_s_tm: Floats | None = None
    table_periods: tuple[RatedPeriod, ...] = ()
    audit: Audit = Audit()


@dataclass(frozen=True)
class Player:
    budgets: Budgets
    calendar: str
    """The name of the one whose periods are played."""
    controller: ReplayController | None
    """None rates what was recorded."""
    columns: Columns
    hints: bool = False
    table: Permit | None = None
    """Another table than the site's, to be run beside the controller."""
    turbulence: float = 0.0

    @property
    def group(self) -> CriterionGroup:
        return self.budgets.criteria.by_name[self.calendar]

    def play(self, night: Night) -> Played:
        return (
            self._as_recorded(night) if self.controller is None else self._simulated(self.controller, night)
        )

    def rated(self, trace: Trace, night: Night) -> list[RatedPeriod]:
        return rate(self.budgets, self.group, trace, night.periods)

    def watch(self, state: State) -> None:
        """Is shown the controller's state after each decision."""

    def more(self, played: Played, trace: Trace, night: Night, power_itm: Floats | None) -> Played:
        """Adds what only some rules ask for. As recorded there is no `power_itm`."""
        return played

    def _as_recorded(self, night: Night) -> Played:
        steps = night.steps
        mode_nt = steps.mode_it[steps.row_n]
        trace = trace_of(steps, mode_nt, np.full_like(mode_nt, UNKNOWN), None)
        played = self.more(self._tally("recorded", trace, night), trace, night, None)
        if not self.hints:
            return played
        hinted_jt = hinted_modes(self.budgets.turbines, steps.wind_ms_it, steps.power_kw_it)[trace.row_j]
        return played._replace(hinted_s_tm=self._mode_seconds(hinted_jt, trace.seconds_in(night.periods)))

    def _simulated(self, controller: ReplayController, night: Night) -> Played:
        turbines, steps, permit = self.budgets.turbines, night.steps, controller.permit
        if self.turbulence:
            steps = with_turbulence(steps, turbines, self.turbulence, seed=0)
        power_itm = power_by_mode(steps, turbines)
        alone_nt = left_alone(controller, steps, steps.time_s_n[0] >= night.periods[0].start_s)
        calm = calm_steps(controller, steps, power_itm, night.periods)
        modes_nt = drive(controller, steps, power_itm, alone_nt, calm, night.market_n, self.watch)
        trace = trace_of(steps, *modes_nt, power_itm)
        played = self._tally("controlled", trace, night._replace(unrestricted_kw_it=power_itm[:, :, 0]))

        def by_table(table: Permit) -> Trace:
            mode_nt = following(table, steps)
            return trace_of(steps, mode_nt, mode_nt, power_itm)

        if permit.table:
            played.yields_v["present_table"] = _yield_v(by_table(permit), night)
        if self.table:
            played.yields_v["table"] = _yield_v(other := by_table(self.table), night)
            played = played._replace(table_periods=tuple(self.rated(other, night)))
        played = played._replace(
            yield_by_mode_vtm=np.einsum(
                "vj,jtm->vtm", weights_vj(trace, night), np.nan_to_num(power_itm[trace.row_j])
            ),
            audit=audit_of(permit, trace, within(night.periods, trace.time_s_n)),
        )
        return self.more(played, trace, night, power_itm)

    def _tally(self, way: str, trace: Trace, night: Night) -> Played:
        assert night.unrestricted_kw_it is not None
        turbines = self.budgets.turbines
        shown_n = within(night.periods, trace.time_s_n)
        mode_nt = trace.mode_jt[trace.run_n]
        changed_nt = (mode_nt[1:] != mode_nt[:-1]) & (np.minimum(mode_nt[1:], mode_nt[:-1]) != UNKNOWN)
        return Played(
            periods=self.rated(trace, night),
            packed_trace=packed_rows(turbines, trace, night.unrestricted_kw_it, shown_n, self.columns),
            yields_v={way: _yield_v(trace, night)},
            mode_changes=int(changed_nt[shown_n[1:] & shown_n[:-1]].sum()),
            mode_s_tm=self._mode_seconds(trace.mode_jt, trace.seconds_in(night.periods)),
            yield_by_mode_vtm=np.zeros((2, *turbines.runs_tm.shape)),
        )

    def _mode_seconds(self, mode_jt: Ints, seconds_j: Floats) -> Floats:
        turbines = self.budgets.turbines
        seconds_tm = np.zeros((len(turbines.t), turbines.stop + 2))
        np.add.at(seconds_tm, (turbines.t, mode_jt), seconds_j[:, None])
        return seconds_tm


def weights_vj(trace: Trace, night: Night) -> Floats:
    """Each run's seconds within the periods, and the same times their price."""
    seconds_j = trace.seconds_in(night.periods)
    shown_n = within(night.periods, trace.time_s_n)
    price_j = np.bincount(trace.run_n, night.price_n * shown_n) / np.maximum(
        np.bincount(trace.run_n, shown_n), 1
    )
    return np.array([seconds_j, seconds_j * price_j])


def _yield_v(trace: Trace, night: Night) -> Floats:
    return weights_vj(trace, night) @ np.fmax(trace.power_kw_jt, 0).sum(1)
