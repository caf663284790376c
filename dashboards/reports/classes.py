"""The verdict by class of wind, in a report's words, tables and charts and as `classes.csv`."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dashboards.reports.axis import Axis
from dashboards.reports.levels import Cell, level_axis
from dashboards.reports.plot import Plot
from dashboards.reports.wording import Wording
from model.rating.wind_classes import WindClass

CLASS_COLUMNS = "receiver label period curves wind_ms intervals above limit_db excess_db assumed finding"
_SPEEDS_PER_TABLE = 11


class ClassTable(NamedTuple):
    speeds: list[str]
    rows: list[tuple[str, list[Cell]]]


class Classes:
    def __init__(self, classes: Sequence[WindClass], titles: Mapping[str, str], wording: Wording) -> None:
        self._classes, self._titles, self._ = classes, titles, wording
        self.count = Counter(one.finding for one in classes)

    def lines(self) -> Iterator[str]:
        _, exceeded = self._, [one for one in self._classes if one.finding == "exceeded"]
        yield _(
            "Classes of wind over a limit: {count} of {all}.", count=len(exceeded), all=len(self._classes)
        )
        if count := sum(one.assumed for one in exceeded):
            yield _("Of these, resting in part on assumed levels: {count}.", count=count)
        if exceeded:
            worst = max(exceeded, key=lambda one: one.excess_db)
            yield _(
                "The highest excess is {db} dB, at {receiver}, at {wind_ms} m/s {period}.",
                db=self._tenths(worst.excess_db),
                receiver=self._name(worst),
                wind_ms=worst.wind_ms,
                period=_("at night") if worst.period == "night" else _("by day"),
            )
        if count := self.count["undecided"]:
            yield _(
                "Classes with an interval above the limit, but too few intervals or no known wind: {count}.",
                count=count,
            )

    def tables(self, period: str) -> Iterator[ClassTable]:
        """Each class's margin, by receiver and speed."""
        rows: dict[tuple[str, str], dict[int | None, WindClass]] = {}
        for one in self._classes:
            if one.period == period:
                rows.setdefault((one.receiver, self._name(one)), {})[one.wind_ms] = one
        found = {speed for row in rows.values() for speed in row}
        speeds = sorted(found, key=lambda speed: np.inf if speed is None else speed)
        for first in range(0, len(speeds), _SPEEDS_PER_TABLE):
            shown = speeds[first : first + _SPEEDS_PER_TABLE]
            cells = [(name, [self._cell(row.get(k)) for k in shown]) for (__, name), row in rows.items()]
            yield ClassTable([self._("unknown") if k is None else str(k) for k in shown], cells)

    def plots(self, period: str) -> Iterator[Plot]:
        _ = self._
        known = [one for one in self._classes if one.period == period and one.wind_ms is not None]
        winds = Axis.around(
            [max((one.wind_ms or 0) + edge, 0) for one in known for edge in (-0.5, 0.5)],
            label=_("Standardised wind at 10 m, m/s"),
            wording=_,
            ticks=8,
        )
        for name in dict.fromkeys(one.receiver for one in known):
            own = [one for one in known if one.receiver == name]
            wind_ms, limit_db, excess_db, over = np.array(
                [(one.wind_ms, one.limit_db, one.excess_db, one.finding == "exceeded") for one in own]
            ).T
            level_db = limit_db + excess_db
            title = self._titles.get(name, name)
            plot = Plot(winds, level_axis(level_db, limit_db, _), title, width=360, height=160)
            plot.steps(wind_ms - 0.5, wind_ms + 0.5, limit_db, "bad", _("Allowed"))
            plot.points(wind_ms[over == 0], level_db[over == 0], "s0", _("Rating level"))
            yield plot.points(wind_ms[over == 1], level_db[over == 1], "bad", _("exceeded"))

    def _name(self, one: WindClass) -> str:
        return self._titles.get(one.receiver, one.receiver) + (f" ({one.curves})" if one.curves else "")

    def _tenths(self, db: float) -> str:
        return self._.number(db, 2 if abs(db) < 0.05 else 1)

    def _cell(self, one: WindClass | None) -> Cell:
        if one is None:
            return Cell("")
        sign, tone = {"exceeded": ("✕", "bad"), "undecided": ("?", "warn")}.get(one.finding, ("", ""))
        text = f"{sign}\N{NO-BREAK SPACE}" * bool(sign) + self._tenths(-one.excess_db) + "*" * one.assumed
        return Cell(text, tone, self._.number(one.intervals, 0))


def classes_json(classes: Sequence[WindClass]) -> dict[str, int]:
    count = Counter(one.finding for one in classes)
    return {
        "classes_rated": len(classes),
        "classes_exceeded": count["exceeded"],
        "classes_undecided": count["undecided"],
    }


def class_rows(classes: Sequence[WindClass], titles: Mapping[str, str]) -> Iterator[tuple[object, ...]]:
    for one in classes:
        yield (
            one.receiver, titles.get(one.receiver), one.period, one.curves, one.wind_ms, one.intervals,
            one.above, round(one.limit_db, 2), round(one.excess_db, 2), int(one.assumed), one.finding,
        )  # fmt: skip
