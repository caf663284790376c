"""The CSV files that go with a report."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from dashboards.reports.audit import BREACH_COLUMNS, breach_rows
from dashboards.reports.classes import CLASS_COLUMNS, class_rows
from dashboards.reports.levels import coverage_terms
from dashboards.reports.wording import Wording
from model.iso_time import write_time
from model.rating.rated_period import RatedPeriod
from model.records.evidence import Evidence
from model.records.interval import UNKNOWN_MODE, Interval
from model.records.year import YearRecord

Rows = Iterator[tuple[object, ...]]


class CsvFile(NamedTuple):
    file: str
    content: str
    header: Sequence[str]
    rows: Rows


class Annexes:
    """Times are local, with their offset. Flags are 1 or 0, and what is unknown is empty."""

    def __init__(self, evidence: Evidence, wording: Wording) -> None:
        self._evidence = evidence
        self._ = wording

    def tables(self, intervals: Iterable[Interval]) -> list[CsvFile]:
        _, classes = self._, self._evidence.classes

        def table(file: str, content: str, header: str, rows: Rows) -> CsvFile:
            return CsvFile(file, content, header.split(), rows)

        tables = [
            table(
                "nights.csv", _("the loudest period of each night at each receiver"),
                _("night receiver label records start end rated_db limit_db exceeded assumed_s"),
                self._nights(),
            ),
            table(
                "hours.csv", _("every rating period at each receiver"),
                _("start end kind receiver label rated_db permit_db expected_db limit_db exceeded complete "
                  "assumed_s") + " wind_10m_ms" * (classes is not None),
                self._hours(),
            ),
            table(
                "turbines.csv", _("each turbine's nights: time above the permitted mode, energy and loss"),
                _("night turbine label recorded_min above_permitted_min unknown_mode_min energy_kwh "
                  "lost_kwh"),
                self._turbines(),
            ),
            table(
                "breaches.csv", _("each breach of a permitted mode"),
                BREACH_COLUMNS,
                breach_rows(self._evidence.audit.breaches, self._evidence.turbines, _.zone),
            ),
            table(
                "modes.csv", _("each turbine's minutes in each mode, by night"),
                _("night turbine label mode minutes"),
                self._modes(),
            ),
            table(
                "records.csv", _("10-minute records of power, rotor speed and wind"),
                _("start turbine label power_kw rotor_rpm wind_ms yaw_deg mode mode_s recorded_s "
                  "above_permitted_s"),
                self._records(intervals),
            ),
            table(
                "gaps.csv", _("the gaps in the records"),
                _("start end turbine label night_s"),
                self._gaps(),
            ),
            table(
                "overrides.csv", _("the overrides"),
                _("start end turbine label mode by reason ended_by"),
                self._overrides(),
            ),
            table(
                "alarms.csv", _("the alarms"),
                _("raised cleared severity kind subject message acknowledged_by comment"),
                self._alarms(),
            ),
        ]  # fmt: skip
        if classes is not None:
            rows = class_rows(classes, self._evidence.receivers)
            tables.insert(
                0, table("classes.csv", _("each class of wind at each receiver"), CLASS_COLUMNS, rows)
            )
        if (year := self._evidence.year) and year.periods:
            header = "start end kind receiver label rated_db limit_db exceeded complete assumed_s"
            content = _("each yearly level at each receiver")
            tables.insert(0, table("year.csv", content, header, self._year(year)))
        return tables

    def _year(self, year: YearRecord) -> Rows:
        for period in year.periods:
            for level in period.levels:
                yield (
                    *self._span(period), period.kind, level.receiver,
                    self._evidence.receivers.get(level.receiver), _rounded(level.rated_db, 3), level.limit_db,
                    1 if level.exceeded else 0 if period.complete else None,
                    int(period.complete), round(period.unseen_s),
                )  # fmt: skip

    def _nights(self) -> Rows:
        terms = coverage_terms(self._)
        for night in self._evidence.nights:
            for name, title in self._evidence.receivers.items():
                row = (night.evening.isoformat(), name, title, terms[night.coverage])
                if (loudest := night.shown(name)) is None:
                    yield *row, *[None] * 6
                    continue
                period, level = loudest
                # A night that was not rated throughout is never marked as not exceeded.
                exceeded = 1 if level.exceeded else None if night.coverage == "incomplete" else 0
                yield (
                    *row, *self._span(period), _rounded(level.rated_db, 2), _rounded(level.limit_db, 3),
                    exceeded, round(night.unseen_s),
                )  # fmt: skip

    def _hours(self) -> Rows:
        evidence = self._evidence
        kinds = {"night": self._("night"), "day": self._("day")}
        periods = [(period, night.recorded) for night in evidence.nights for period in night.periods]
        periods += [(day, True) for day in evidence.days]
        for period, recorded in sorted(periods, key=lambda pair: pair[0].start_s):
            complete = recorded and period.complete
            for level in period.levels:
                yield (
                    *self._span(period), kinds[period.kind], level.receiver,
                    evidence.receivers.get(level.receiver),
                    *(_rounded(db, 2) for db in (level.rated_db, level.permit_db, level.expected_db)),
                    _rounded(level.limit_db, 3), 1 if level.exceeded else 0 if complete else None,
                    int(complete), round(period.unseen_s),
                    *[_rounded(period.wind_ms, 2)] * (evidence.classes is not None),
                )  # fmt: skip

    def _turbines(self) -> Rows:
        evidence = self._evidence
        for evening, turbines in evidence.running.items():
            for name, ran in turbines.items():
                seen = ran.recorded_s > 0
                above_s = ran.shown_above_permitted_s if name in evidence.permitted else None
                yield (
                    evening.isoformat(), name, evidence.turbines.get(name), round(ran.recorded_s / 60, 2),
                    None if above_s is None else round(above_s / 60, 2),
                    round(ran.unknown_s / 60, 2),
                    *(round(kwh, 1) if seen else None for kwh in (ran.energy_kwh, ran.lost_kwh)),
                )  # fmt: skip

    def _modes(self) -> Rows:
        for evening, turbines in self._evidence.running.items():
            for name, ran in turbines.items():
                for mode, seconds in ran.mode_s.items():
                    yield (
                        evening.isoformat(),
                        name,
                        self._evidence.turbines.get(name),
                        mode,
                        round(seconds / 60, 2),
                    )

    def _records(self, intervals: Iterable[Interval]) -> Rows:
        titles = self._evidence.turbines
        for interval in intervals:
            start = self._time(interval.start_s)
            for turbine in interval.turbines:
                mode, mode_s = max(turbine.mode_s.items(), key=lambda item: item[1])
                known = turbine.above_permitted_s > 0 or UNKNOWN_MODE not in turbine.mode_s
                yield (
                    start, turbine.name, titles.get(turbine.name),
                    _rounded(turbine.power_kw, 1), _rounded(turbine.rotor_rpm, 2),
                    _rounded(turbine.wind_ms, 2), _rounded(turbine.yaw_deg, 1),
                    mode, round(mode_s), round(interval.seen_s - turbine.stale_s),
                    round(turbine.above_permitted_s) if known else None,
                )  # fmt: skip

    def _gaps(self) -> Rows:
        for gap in self._evidence.gaps:
            title = self._evidence.turbines.get(gap.turbine or "")
            yield self._time(gap.start_s), self._time(gap.end_s), gap.turbine, title, round(gap.night_s)

    def _overrides(self) -> Rows:
        for span in self._evidence.overrides:
            wish = span.override
            yield (
                self._time(span.start_s), self._time(span.end_s), wish.turbine,
                self._evidence.turbines.get(wish.turbine), wish.mode, wish.by, wish.reason, span.ended_by,
            )  # fmt: skip

    def _alarms(self) -> Rows:
        for alarm in self._evidence.alarms:
            seen = alarm.acknowledgement
            yield (
                self._time(alarm.raised_s), None if alarm.cleared_s is None else self._time(alarm.cleared_s),
                alarm.severity, alarm.kind, alarm.subject, alarm.message,
                seen and seen.by, seen and seen.comment,
            )  # fmt: skip

    def _span(self, period: RatedPeriod) -> tuple[str, str]:
        return self._time(period.start_s), self._time(period.end_s)

    def _time(self, time_s: float) -> str:
        return write_time(time_s, self._.zone)


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)
