"""A whole replay: cuts the recording into nights, plays them, and adds up what they give."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import chain
from typing import BinaryIO

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.planning.fixed_plans import fixed_plan, plannable_tm
from controller.studies.replay.enforcing import enforcing
from controller.studies.replay.night import Night, Played, Player
from controller.studies.replay.permitted import following
from controller.studies.replay.preparation import prepared, priced, standing_note
from controller.studies.replay.processes import cores, play_in_processes
from controller.studies.replay.shortcuts import ReplayController
from controller.studies.replay.steps import Shears, cut, power_by_mode
from controller.studies.replay.trace import Columns, packed_header, rate, trace_of
from controller.studies.table_plan.by_wind import WindPlanner
from model.acoustics.farm import FarmAcoustics
from model.acoustics.shear import MastSeries, shear_of_recording
from model.arrays import Floats, Ints
from model.errors import InputError, SiteError
from model.permit.permit import Permit
from model.phrase import Phrase
from model.prices import Prices
from model.rating.calendars import Period
from model.rating.criterion import CriterionGroup
from model.rating.rated_period import RatedPeriod
from model.rating.wind_classes import with_exceedances
from model.records.audit import summed
from model.records.recording import Recording
from model.records.replay import ReplayResult
from model.site.mode_table import ModeTable
from model.site.site import Site
from model.turbines import UNKNOWN, Turbines

STEP_S = 60.0
_KWS_PER_MWH = 3.6e6
# Starting a process takes about as long as playing this many steps of one turbine.
_STEPS_PER_PROCESS = 100_000
_NO_FIXED_PLAN = Phrase("No fixed plan holds permit_db, so the quietest modes stand in for one.")


@dataclass(frozen=True)
class Options:
    as_recorded: bool = False
    step_s: float = STEP_S
    turbulence: float = 0.0
    table: ModeTable | None = None
    mast: MastSeries | None = None
    processes: int | None = None
    ran_in: str | None = None
    prices: Prices | None = None


class Replay:
    player_type = Player

    def __init__(self, site: Site, recording: Recording, options: Options) -> None:
        self._options = options
        self._shears = Shears(*shear_of_recording(site, recording, options.mast)[:2])
        span = Period(recording.start_s, recording.end_s)
        self._budgets = Budgets(FarmAcoustics(site), span=span)
        self._turbines = self._budgets.turbines
        self._played, *self._others = sorted(
            self._budgets.groups, key=lambda g: (not g.enforced, not g.calendar.night)
        )
        self._permit = Permit(self._turbines)
        self._prepared = prepared(
            self._permit, recording, options.mast, options.ran_in or site.control.assumed_mode
        )
        self._recording = recording = (
            self._prepared.recorded if options.as_recorded else self._prepared.unrestricted
        )
        self._assumptions: list[str] = [] if options.as_recorded else [*self._prepared.notes]
        self._step_s = options.step_s
        controller, self._lead_s = None, 0.0
        if options.as_recorded:
            # A step must not straddle two rows, or one of them would be weighed wrongly.
            self._step_s = math.gcd(round(options.step_s * 1000), round(recording.interval_s * 1000)) / 1000
            if recording.mode_nt is None:
                self._assumptions.append(
                    Phrase(
                        "No column of modes was found, so each turbine is rated in its loudest one. If the "
                        "files have one, name it in scada_files.columns.mode."
                    )
                )
        else:
            replayed, notes = enforcing(self._budgets, self._permit, self._step_s)
            if share := options.turbulence:
                notes.append(
                    Phrase("Synthetic turbulence of {share:.0%} lies over the recorded wind.", share=share)
                )
            controller, self._assumptions = ReplayController(replayed, span), self._assumptions + notes
            lead_s = (
                2 * controller.profiles.exposure_s + site.control.min_dwell_s + 2 * self._permit.average_s
            )
            self._lead_s = -(-lead_s // self._step_s) * self._step_s
        rules = site.rules.corrections
        sheared = rules.use != "none" and bool({"refraction", "stability"} & set(rules.terms))
        self._player = self.player_type(
            self._budgets,
            self._played.name,
            controller,
            Columns(sheared or recording.rotor_rpm_nt is not None, recording.assumed_nt is not None),
            hints=options.as_recorded and recording.mode_nt is None and bool(self._turbines.rated_kw_t.all()),
            table=Permit(self._turbines, options.table) if options.table else None,
            turbulence=options.turbulence,
        )
        self.nights, self._days = self._periods(span)
        if not self.nights:
            start, end = (datetime.fromtimestamp(s, site.zone) for s in span)
            raise InputError(
                f"the files, from {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}, "
                "hold no whole rating period of a night",
                "Give files that cover at least one.",
            )
        self._prices, gaps = priced(
            site, options.prices, [period for night in self.nights for period in night]
        )
        self._assumptions += gaps

    @property
    def days(self) -> int:
        """How often a run will report its progress."""
        return len(self.nights)

    def run(self, trace: BinaryIO, read: Sequence[str], night_done: Callable[[], None]) -> ReplayResult:
        trace.write(packed_header(self._player.columns))
        nights, playing = [], self._play()
        first = next(playing)
        # Other processes, if there are any, go on with the nights meanwhile.
        days = tuple(self._rate_days(self._permit))
        for played in chain([first], playing):
            trace.write(played.packed_trace)
            nights.append(played._replace(packed_trace=b""))
            night_done()

        options, turbines = self._options, self._turbines
        periods = tuple(period for night in nights for period in night.periods)
        yields_v = {
            way: np.sum([night.yields_v[way] for night in nights], axis=0) for way in nights[0].yields_v
        }
        plan = {}
        if not options.as_recorded:
            yield_vtm = np.sum([night.yield_by_mode_vtm for night in nights], axis=0)
            plan_t = self._fixed_plan(yield_vtm[0])
            plan = {turbines.names[t]: turbines.mode_name[t][mode] for t, mode in enumerate(plan_t)}
            yields_v = {
                "unconstrained": yield_vtm[:, :, 0].sum(1),
                "fixed_plan": yield_vtm[:, turbines.t, plan_t].sum(1),
            } | yields_v
        energy_mwh, money = (
            {way: float(each[v]) / _KWS_PER_MWH for way, each in yields_v.items()} for v in (0, 1)
        )
        hinted = [night.hinted_s_tm for night in nights if night.hinted_s_tm is not None]
        classes = turbines.site.standard.classes(periods + days)
        return ReplayResult(
            as_recorded=options.as_recorded,
            start_s=self._recording.start_s,
            end_s=self._recording.end_s,
            nights=sum(map(self._share_of_night, periods)),
            periods=with_exceedances(periods, classes),
            days=with_exceedances(days, classes),
            classes=classes,
            energy_mwh=energy_mwh,
            fixed_plan=plan,
            mode_changes=sum(night.mode_changes for night in nights),
            mode_hours=_hours(turbines, [night.mode_s_tm for night in nights]),
            hinted_mode_hours=_hours(turbines, hinted) if hinted else None,
            table_hours_exceeded=self._exceeded_under(table, nights)
            if (table := self._player.table)
            else None,
            read=tuple(read),
            assumptions=tuple(self._assumptions),
            audit=self._prepared.audit if options.as_recorded else summed([night.audit for night in nights]),
            money=money if self._prices else None,
            currency=self._prices.currency if self._prices else None,
            standing=standing_note(self._permit, self._recording) if options.as_recorded else None,
            assumed_mode=self._prepared.assumed_mode,
            fixed_plan_holds=_NO_FIXED_PLAN not in self._assumptions,
            names_modes=not options.as_recorded or self._recording.mode_nt is not None,
            by_table=self._budgets.site.standard.follows_wind,
        )

    def _fixed_plan(self, energy_tm: Floats) -> Ints:
        """Today's practice, which holds permit_db at any wind."""
        if self._budgets.site.standard.follows_wind:
            return WindPlanner(self._budgets.acoustics).single_modes(energy_tm)
        try:
            return fixed_plan(Budgets(self._budgets.acoustics, enforced_only=True, use="none"), energy_tm)
        except SiteError:
            self._assumptions.append(_NO_FIXED_PLAN)
            return self._budgets.quietest_t(plannable_tm(self._budgets))

    def _periods(self, span: Period) -> tuple[list[list[Period]], list[tuple[CriterionGroup, list[Period]]]]:
        """Those that are played, night by night, and those that are only rated."""
        days = [(group, list(group.calendar.periods_within(*span))) for group in self._others]
        return self._group(list(self._played.calendar.periods_within(*span))), days

    def _group(self, periods: Sequence[Period]) -> list[list[Period]]:
        """Periods so close that one's commands reach into the next are played together."""
        nights: list[list[Period]] = []
        for period in periods:
            if not nights or period.start_s - nights[-1][-1].end_s > self._lead_s:
                nights.append([])
            nights[-1].append(period)
        return nights

    def _steps_span(self, periods: Sequence[Period]) -> Period:
        start_s = periods[0].start_s
        if self._played.period_at(start_s - 1).start_s >= start_s:
            start_s -= self._lead_s
        return Period(start_s, periods[-1].end_s)

    def _cut(self, periods: list[Period]) -> Night:
        span = (self._shears, *self._steps_span(periods), self._step_s)
        steps = cut(self._recording, *span)
        price_n = np.zeros_like(steps.time_s_n)
        if self._prices:
            price_n = np.nan_to_num(self._prices.mean(steps.time_s_n, steps.time_s_n + self._step_s))
        if not self._options.as_recorded:
            market = self._options.prices and self._prices
            return Night(steps, periods, price_n, market_n=market.at(steps.time_s_n) if market else None)
        known_it = (steps.mode_it == 0) | ((steps.mode_it != UNKNOWN) & (self._turbines.rated_kw_t > 0))
        return Night(
            steps,
            periods,
            price_n,
            np.where(known_it, cut(self._prepared.unrestricted, *span).power_kw_it, np.nan),
        )

    def _play(self) -> Iterator[Played]:
        seconds = sum(night[-1].end_s - night[0].start_s for night in self.nights)
        worthwhile = int(seconds / self._step_s * len(self._turbines.t) / _STEPS_PER_PROCESS)
        processes = self._options.processes or min(cores(), worthwhile, len(self.nights), 8)
        nights: Iterable[Night] = map(self._cut, self.nights)
        if processes <= 1 or self._options.as_recorded:
            yield from map(self._player.play, nights)
            return
        yield from play_in_processes(self._player, nights, processes)

    def _rate_days(self, permit: Permit) -> Iterator[RatedPeriod]:
        """No controller runs by day: the turbines follow the table by themselves."""
        recorded, by_wind = self._options.as_recorded, self._budgets.site.standard.follows_wind
        step_s, lead_s = self._step_s, self._lead_s * by_wind
        if not (recorded or by_wind):
            step_s = max(STEP_S, min(self._recording.interval_s, 600))
        for group, periods in self._days:
            for day in self._group(periods) if by_wind else ([period] for period in periods):
                start_s = max(day[0].start_s - lead_s, self._recording.start_s)
                start_s += (day[0].start_s - start_s) % step_s
                steps = cut(self._recording, self._shears, start_s, day[-1].end_s, step_s)
                mode_nt, power_itm = steps.mode_it[steps.row_n] * recorded, None
                if permit.table and not recorded:
                    mode_nt, power_itm = following(permit, steps), power_by_mode(steps, self._turbines)
                yield from rate(self._budgets, group, trace_of(steps, mode_nt, mode_nt, power_itm), day)

    def _exceeded_under(self, table: Permit, nights: Sequence[Played]) -> int:
        """The night's periods, or where the verdict is by class, the classes of night and day."""
        standard = self._budgets.site.standard
        periods = [period for night in nights for period in night.table_periods]
        if not standard.follows_wind:
            return sum(period.exceeded for period in periods)
        classes = standard.classes([*periods, *self._rate_days(table)])
        return sum(each.finding == "exceeded" for each in classes)

    def _share_of_night(self, period: RatedPeriod) -> float:
        start_s, end_s = self._budgets.site.nights.night_at(period.start_s)
        return (period.end_s - period.start_s) / (end_s - start_s)


def _hours(turbines: Turbines, nights_s_tm: Sequence[Floats]) -> dict[str, dict[str, float]]:
    hours_tm = np.sum(nights_s_tm, axis=0) / 3600
    return {
        name: {modes.get(m, ""): float(hours) for m, hours in enumerate(hours_m) if hours > 0}
        for name, modes, hours_m in zip(turbines.names, turbines.mode_name, hours_tm, strict=True)
    }
