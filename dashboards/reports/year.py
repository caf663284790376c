"""A yearly limit as rows, charts and sentences, for the replay's report and the journal's."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from datetime import datetime, time
from typing import Any, Self

import numpy as np

from dashboards.reports.axis import Axis
from dashboards.reports.levels import Cell, level_cell, margin_of
from dashboards.reports.plot import Plot
from dashboards.reports.wording import NOTHING, Wording
from model.bands import OCTAVES_HZ
from model.rating.calendars import DAY_S
from model.rating.rated_period import RatedPeriod
from model.records.year import YEAR_KINDS, YearBudget, YearRecord
from model.site.site import Site


class YearView:
    def __init__(
        self, year: YearRecord, receivers: Mapping[str, str], turbines: Mapping[str, str], _: Wording
    ) -> None:
        self.record, self._receivers, self._turbines, self._ = year, receivers, turbines, _
        self.standing = None if year.periods or not year.course else year.course[-1]
        """How the year stands, while it has not ended."""

    @classmethod
    def of(cls, site: Site, year: YearRecord, wording: Wording) -> Self:
        return cls(year, site.receiver_titles, site.turbine_titles, wording)

    def title(self, kind: str) -> str:
        return self._(YEAR_KINDS[kind])

    def lines(self) -> Iterator[str]:
        """Of each yearly level, the receiver that is nearest to its limit."""
        _ = self._
        for period in self.record.periods:
            limited = [each for each in period.levels if each.limit_db is not None]
            if level := max(limited, key=lambda r: (r.rated_db or 0) - (r.limit_db or 0), default=None):
                yield _(
                    "{level}, {year}: {value} dB(A) at {receiver}, against a limit of {limit}.",
                    level=self.title(period.kind),
                    year=str(self._year_of(period)),
                    value=_.level(level.rated_db, level.limit_db, level.exceeded),
                    receiver=self._receiver(level.receiver),
                    limit=_.short_number(level.limit_db),
                )
            if others := [self._receiver(r.receiver) for r in limited if r.exceeded and r is not level]:
                yield _("Over their limits too: {receivers}.", receivers=", ".join(others))
            if period.unseen_s:
                yield _(
                    "{level}: for {duration} the level of at least one turbine is assumed.",
                    level=self.title(period.kind),
                    duration=_.duration(period.unseen_s),
                )
        if any(period.end_s - period.start_s < 364 * DAY_S for period in self.record.periods):
            yield _("That is the mean of only a part of the year.")
        for budget in fullest(self.standing.budgets) if self.standing else ():
            yield _(
                "{level}: {used} of the budget at {receiver} is spent; the wind climate expects {expected}.",
                level=self.title(budget.kind),
                used=_.percent(budget.used),
                receiver=self._receiver(budget.receiver),
                expected=_.percent(budget.expected_used),
            )
        if self.standing and self.standing.unseen_s:
            yield _(
                "For {duration} of the year the level of at least one turbine is assumed.",
                duration=_.duration(self.standing.unseen_s),
            )

    def rated_rows(self, period: RatedPeriod) -> Iterator[list[Cell]]:
        _ = self._
        for each in period.levels:
            yield [
                Cell(self._receiver(each.receiver)),
                Cell(_.short_number(each.limit_db)),
                level_cell(period, each, _),
                Cell(_.number(margin_of(each), 2)),
            ]

    def standing_rows(self) -> Iterator[list[str]]:
        _ = self._
        for each in self.standing.budgets if self.standing else ():
            if each.limit_db is not None:
                yield [
                    self._receiver(each.receiver),
                    self.title(each.kind),
                    _.short_number(each.limit_db),
                    _.number(each.so_far_db),
                    _.percent(each.used),
                    _.percent(each.expected_used),
                    forecast_text(each, _),
                    _.number(each.decibel_mwh, 0),
                    NOTHING if each.stop_s is None else _.date(each.stop_s),
                ]

    def plots(self) -> list[Plot]:
        """For each yearly level, the course of the budget that ends up fullest."""
        _, course = self._, self.record.course
        if len(course) < 3:
            return []
        start_s, end_s = course[-1].start_s, course[-1].end_s
        first, last = (datetime.fromtimestamp(time_s, _.zone).date() for time_s in (start_s, end_s - 1))
        midnight_s = datetime.combine(first, time(), _.zone).timestamp()
        days_axis, plots = Axis.days(first, last, _, ticks=6), []
        for budget in fullest(course[-1].budgets):
            days, used, expected = np.array(
                [
                    (
                        (standing.time_s - midnight_s) / DAY_S - 0.5,
                        100 * (each.used or 0),
                        100 * each.expected_used,
                    )
                    for standing in course
                    for each in standing.budgets
                    if (each.kind, each.receiver) == (budget.kind, budget.receiver)
                ]
            ).T
            title = f"{self.title(budget.kind)}, {self._receiver(budget.receiver)}"
            plot = Plot(
                days_axis, Axis.around(used, 0, 100, label="%", wording=_), title, width=360, height=190
            )
            plot.rule(100, "bad", _("the year's budget"))
            plot.line(days, expected, "muted", _("expected course"), dashed=True)
            plots.append(plot.line(days, used, "s0", _("spent")))
        return plots

    def emission_table(self) -> tuple[list[str], list[list[str]]]:
        _ = self._
        headings = [_("Turbine"), _("Time of day"), "LE", *map(_.frequency, OCTAVES_HZ), _("recorded")]
        return headings, [
            [
                self._turbines.get(each.turbine, each.turbine),
                _(each.part),
                *(_.number(db if db and db > 0 else None) for db in (each.level_db, *each.octaves_db)),
                _.percent(each.recorded),
            ]
            for each in self.record.emission
        ]

    def as_json(self) -> dict[str, Any]:
        return {
            "levels": [
                {"year": self._year_of(period), "kind": period.kind, "complete": period.complete}
                | asdict(level)
                for period in self.record.periods
                for level in period.levels
            ],
            "standing": self.standing and asdict(self.standing),
            "emission": [asdict(each) | {"part": each.part.lower()} for each in self.record.emission],
        }

    def _year_of(self, period: RatedPeriod) -> int:
        return datetime.fromtimestamp((period.start_s + period.end_s) / 2, self._.zone).year

    def _receiver(self, name: str) -> str:
        return self._receivers.get(name, name)


def fullest(budgets: tuple[YearBudget, ...]) -> list[YearBudget]:
    """Of each yearly level that has a limit."""
    limited = [each for each in budgets if each.used is not None]
    kinds = dict.fromkeys(each.kind for each in limited)
    return [max((each for each in limited if each.kind == kind), key=lambda b: b.used or 0) for kind in kinds]


def forecast_text(budget: YearBudget, _: Wording) -> str:
    low, usual, high = map(_.number, (budget.forecast_low_db, budget.forecast_db, budget.forecast_high_db))
    return usual if low == high else f"{usual} ({low} – {high})"
