"""The replay under a yearly limit. Each night depends on all before it, so all are played in one piece."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import BinaryIO

import numpy as np

from controller.decision.planning.fixed_plans import plannable_tm, solve_plan
from controller.decision.planning.optimiser import Choice
from controller.decision.state import State
from controller.studies.replay.night import Night, Played, Player, weights_vj
from controller.studies.replay.study import Options, Replay
from controller.studies.replay.trace import Trace, energies, rate
from model.acoustics.yearly_emission import EmissionTally
from model.arrays import Floats, Ints
from model.phrase import Phrase
from model.rating.calendars import DAY_S, EachNight, Period
from model.rating.criterion import CriterionGroup
from model.rating.rated_period import RatedPeriod
from model.records.recording import Recording
from model.records.replay import ReplayResult
from model.records.year import MeanEmission, YearRecord, YearStanding
from model.site.site import Site

_MOMENT = "%Y-%m-%d %H:%M"


def replay_of(site: Site, recording: Recording, options: Options) -> Replay:
    return (YearReplay if site.standard.yearly else Replay)(site, recording, options)


@dataclass
class _Notes:
    """What the one long night gives beside its rating."""

    day_done: Callable[[], None] = lambda: None
    course: list[YearStanding] = field(default_factory=list)
    emission: dict[float, tuple[MeanEmission, ...]] = field(default_factory=dict)
    unenforced: list[RatedPeriod] = field(default_factory=list)
    hindsight_t: Ints | None = None
    last: State | None = None


@dataclass(frozen=True)
class _YearPlayer(Player):
    """A night's `periods` are here the spans that count for an enforced level."""

    notes: _Notes = field(default_factory=_Notes)

    def rated(self, trace: Trace, night: Night) -> list[RatedPeriod]:
        enforced = self.budgets.criteria.enforced
        return sorted(self._rate(trace, enforced), key=lambda period: period.start_s)

    def watch(self, state: State) -> None:
        course, self.notes.last = self.notes.course, state
        if self.controller and not (course and state.time_s < course[-1].time_s + DAY_S):
            course += filter(None, [self.controller.year(state)])
            self.notes.day_done()

    def more(self, played: Played, trace: Trace, night: Night, power_itm: Floats | None) -> Played:
        turbines, steps = self.budgets.turbines, trace.steps
        self.notes.unenforced = self._rate(trace, [g for g in self.budgets.criteria.years if not g.enforced])
        for year in _years(self.group, trace) if turbines.site.standard.emission_hours() else ():
            tally, spans_s_j2 = EmissionTally(turbines), np.clip([trace.start_s_j, trace.end_s_j], *year).T
            signals = steps.wind_ms_it[trace.row_j], trace.power_kw_jt, steps.rotor_rpm_it[trace.row_j]
            tally.add(spans_s_j2, 1.0, trace.mode_jt, signals)
            self.notes.emission[year.start_s] = tally.means(*year)
        if power_itm is not None and (mode_t := self._hindsight(played, trace, night, power_itm)) is not None:
            played.yields_v["hindsight"] = played.yield_by_mode_vtm[:, turbines.t, mode_t].sum(1)
            self.notes.hindsight_t = mode_t
        return played

    def _rate(self, trace: Trace, groups: Sequence[CriterionGroup]) -> list[RatedPeriod]:
        return [
            period for group in groups for period in rate(self.budgets, group, trace, _years(group, trace))
        ]

    def _hindsight(self, played: Played, trace: Trace, night: Night, power_itm: Floats) -> Ints | None:
        """The best fixed modes that hold each year in these very winds."""
        budgets, count = self.budgets, self.budgets.count
        years = [(group, year) for group in budgets.criteria.enforced for year in _years(group, trace)]
        spans_s_2j1 = np.array([trace.start_s_j, trace.end_s_j])[..., None]
        weight_yj = np.array([group.weighted_s(*np.clip(spans_s_2j1, *year)).max(1) for group, year in years])
        allowed_tm = plannable_tm(budgets)
        cost_tmye = np.zeros((*allowed_tm.shape, len(years), count))
        for mode in np.flatnonzero(allowed_tm[:, :-1].any(0)).tolist():
            fixed = trace._replace(
                mode_jt=0 * trace.mode_jt + mode, power_kw_jt=power_itm[trace.row_j, :, mode]
            )
            for j, energy_jte in energies(budgets, fixed, enforced_only=True):
                cost_tmye[:, mode] += np.tensordot(weight_yj[:, j], energy_jte, 1).swapaxes(0, 1)
        room_c = np.concatenate([budgets.allowance_e(group, year)[:count] for group, year in years])
        value_tm = played.yield_by_mode_vtm[1 if weights_vj(trace, night)[1].any() else 0]
        return solve_plan(Choice(value_tm, cost_tmye.reshape(*allowed_tm.shape, -1), room_c, allowed_tm))


def _years(group: CriterionGroup, trace: Trace) -> list[Period]:
    years = group.calendar.periods_within(trace.start_s_j[0], trace.end_s_j[-1])
    return [year for year in years if group.counted_s(*year) > 0]


class YearReplay(Replay):
    player_type = _YearPlayer

    @property
    def days(self) -> int:
        return round((self._recording.end_s - self._recording.start_s) / DAY_S)

    def run(self, trace: BinaryIO, read: Sequence[str], night_done: Callable[[], None]) -> ReplayResult:
        assert isinstance(self._player, _YearPlayer)
        notes, turbines = self._player.notes, self._turbines
        notes.day_done = night_done
        result = super().run(trace, read, lambda: None)
        if (controller := self._player.controller) and notes.last:
            notes.course += filter(None, [controller.year(notes.last)])
        rated = [*result.periods, *notes.unenforced]
        years = tuple(
            YearRecord(
                tuple(period for period in rated if period.start_s == start_s),
                tuple(standing for standing in notes.course if standing.start_s == start_s),
                notes.emission.get(start_s, ()),
            )
            for start_s in sorted({period.start_s for period in rated})
        )
        modes = () if notes.hindsight_t is None else enumerate(notes.hindsight_t.tolist())
        return replace(
            result,
            nights=(result.end_s - result.start_s) / DAY_S,
            days=tuple(notes.unenforced),
            years=years,
            hindsight_plan={turbines.names[t]: turbines.mode_name[t][mode] for t, mode in modes},
            assumptions=(*result.assumptions, *self._cut_years(years)),
        )

    def _cut_years(self, years: Sequence[YearRecord]) -> Iterator[Phrase]:
        zone = self._turbines.site.zone
        for year in years:
            start, end = (
                datetime.fromtimestamp(s, zone) for s in (year.periods[0].start_s, year.periods[0].end_s)
            )
            if {f"{edge:%m-%d %H:%M}" for edge in (start, end)} != {"01-01 00:00"}:
                yield Phrase(
                    "The files cover only part of the year: {start} to {end}. That part is rated as if it "
                    "were the whole period.",
                    start=start.strftime(_MOMENT),
                    end=end.strftime(_MOMENT),
                )

    def _periods(self, span: Period) -> tuple[list[list[Period]], list[tuple[CriterionGroup, list[Period]]]]:
        if any(not group.calendar.night for group in self._budgets.criteria.enforced):
            return [[span]], []
        nights = EachNight(self._turbines.site.nights).periods_within(
            span.start_s - DAY_S, span.end_s + DAY_S
        )
        cut = (Period(max(night.start_s, span.start_s), min(night.end_s, span.end_s)) for night in nights)
        counted = [night for night in cut if night.length_s > 0]
        return [counted] if counted else [], []

    def _steps_span(self, periods: Sequence[Period]) -> Period:
        return Period(self._recording.start_s, self._recording.end_s)
