"""The nights' rating levels as rows, cells and charts, for the replay's report and the journal's."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from dashboards.reports.axis import Axis
from dashboards.reports.plot import Plot, Style
from dashboards.reports.wording import NOTHING, Wording
from model.arrays import Bools, Floats
from model.rating.rated_period import RatedLevel, RatedPeriod
from model.records.night import Coverage, Night, is_assumed, severity
from model.site.site import Site

_RECEIVERS_PER_TABLE = 8
_TONES: dict[Coverage, Style] = {
    "complete": "good",
    "assumed": "warn",
    "incomplete": "warn",
    "missing": "muted",
}
_SIGNS: dict[Coverage, str] = {"complete": "✓", "assumed": "*", "incomplete": "!", "missing": "?"}


class Cell(NamedTuple):
    text: str
    tone: str = ""
    detail: str = ""


class ReceiverRow(NamedTuple):
    title: str
    limits: str
    level: Cell
    when: str
    margin: str
    exceeded: int | None


class Levels:
    def __init__(self, site: Site, nights: Sequence[Night], titles: Mapping[str, str], _: Wording) -> None:
        """`titles` names the receivers, which over a long span may be more than the site has now."""
        self.nights = nights
        self.titles = titles
        self.timed = any(len(night.periods) > 1 for night in nights)
        """Whether a night has several periods, so that its level needs a time beside it."""
        self.periods = [period for night in nights for period in night.periods]
        self.exceeded = [period for night in nights for period in night.exceeded]
        self.exceeded_on_assumption = sum(map(is_assumed, self.exceeded))
        self.unseen_s = sum(night.unseen_s for night in nights)
        self.coverage = Counter(night.coverage for night in nights)
        words = site.standard.words
        self.limit_term, self.loudest_term, self.periods_term = map(
            _, (words.limit, words.loudest, words.periods)
        )
        self.coverage_terms = coverage_terms(_)
        self._ = _
        self._time = cache(_.time)

    def receiver_groups(self) -> list[list[str]]:
        return even_groups(list(self.titles), _RECEIVERS_PER_TABLE)

    def months(self) -> list[list[Night]]:
        return [
            list(nights) for _, nights in groupby(self.nights, lambda night: night.evening.replace(day=1))
        ]

    def mark(self, night: Night) -> Cell:
        term = self.coverage_terms[night.coverage]
        if night.exceeded:
            both = self._("exceeded") + ("" if night.coverage == "complete" else f", {term}")
            return Cell("✕", "bad", both)
        return Cell(_SIGNS[night.coverage], _TONES[night.coverage], term)

    def coverage_tone(self, night: Night) -> str:
        return "" if night.coverage == "complete" else _TONES[night.coverage]

    def period_state(self, period: RatedPeriod) -> Cell:
        if not is_assumed(period):
            return Cell(self.coverage_terms["complete"])
        states = [] if period.complete else [self.coverage_terms["incomplete"]]
        if period.unseen_s > 0:
            states.append(self._("{duration} assumed", duration=self._.duration(period.unseen_s)))
        return Cell(", ".join(states), "warn")

    def cell(self, period: RatedPeriod, level: RatedLevel | None) -> Cell:
        return Cell(NOTHING) if level is None else level_cell(period, level, self._)

    def period_cells(self, period: RatedPeriod, names: Sequence[str]) -> list[Cell]:
        by_name = {level.receiver: level for level in period.levels}
        return [self.cell(period, by_name.get(name)) for name in names]

    def night_cells(self, night: Night, names: Sequence[str]) -> Iterator[Cell]:
        for name in names:
            loudest = night.shown(name)
            if loudest is None:
                yield Cell(NOTHING, "muted" if night.coverage == "missing" else "")
            else:
                hour = self._time(loudest.period.start_s) if self.timed else ""
                yield Cell(*self.cell(*loudest)[:2], "" if loudest.level.rated_db is None else hour)

    def limits(self, name: str) -> str:
        found = dict.fromkeys(
            night.loudest[name].level.limit_db for night in self.nights if name in night.loudest
        )
        return " / ".join(map(self._.short_number, found)) or NOTHING

    def receiver_rows(self) -> Iterator[ReceiverRow]:
        exceeded = Counter(
            level.receiver for period in self.exceeded for level in period.levels if level.exceeded
        )
        for name, title in self.titles.items():
            found = [loudest for night in self.nights if (loudest := night.shown(name))]
            if not found:
                yield ReceiverRow(title, self.limits(name), Cell(NOTHING, "muted"), NOTHING, NOTHING, None)
                continue
            period, level = max(found, key=lambda loudest: severity(loudest.level))
            margin_db = margin_of(level)
            yield ReceiverRow(
                title,
                self.limits(name),
                self.cell(period, level),
                self.span(period),
                self._.number(margin_db, 2 if margin_db is not None and abs(margin_db) < 0.05 else 1),
                exceeded[name],
            )

    def span(self, period: RatedPeriod) -> str:
        return f"{self._.moment(period.start_s)} – {self._.time(period.end_s)}"

    def night_plots(self) -> list[Plot]:
        """A chart for each receiver, with a point for each night."""
        _ = self._
        first, last = self.nights[0].evening, self.nights[-1].evening
        days = Axis.days(first, last, _, ticks=6)
        day_n = np.array([(night.evening - first).days for night in self.nights], dtype=float)
        missing = day_n[[night.coverage == "missing" for night in self.nights]]
        doubtful_n = np.array([night.coverage != "complete" for night in self.nights])
        size = 2.6 if len(self.nights) > 100 else 5
        plots = []
        for name, title in self.titles.items():
            found = [night.shown(name) for night in self.nights]
            level_n, limit_n, over_n = np.array(
                [(f.level.rated_db, f.level.limit_db, f.level.exceeded) if f else (None,) * 3 for f in found],
                float,
            ).T
            over_n = over_n == 1
            plot = Plot(days, level_axis(level_n, limit_n, _), title, width=360, height=150)
            plot.spans(missing - 0.5, missing + 0.5, "muted", _("no records"))
            if len(limits := np.unique(limit_n[np.isfinite(limit_n)])) == 1:
                plot.rule(limits[0], "bad", self.limit_term)
            else:
                plot.line(day_n, limit_n, "bad", self.limit_term, dashed=True)
            kinds: list[tuple[Style, str, Bools]] = [
                ("s0", self.loudest_term, ~over_n & ~doubtful_n),
                ("s1", _("night with assumed levels or gaps"), ~over_n & doubtful_n),
                ("bad", _("exceeded"), over_n),
            ]
            for style, label, chosen in kinds:
                plot.points(day_n[chosen], level_n[chosen], style, label, size=size)
            plots.append(plot)
        return plots


def level_cell(period: RatedPeriod, level: RatedLevel, _: Wording) -> Cell:
    assumed = is_assumed(period)
    text = _.level(level.rated_db, level.limit_db, level.exceeded) + "*" * assumed
    if level.exceeded:
        return Cell(f"✕\N{NO-BREAK SPACE}{text}", "bad")
    return Cell(text, "warn" if assumed else "")


def margin_of(level: RatedLevel) -> float | None:
    return None if level.limit_db is None or level.rated_db is None else level.limit_db - level.rated_db


def coverage_terms(_: Wording) -> dict[Coverage, str]:
    return {
        "complete": _("complete"),
        "assumed": _("partly assumed"),
        "incomplete": _("incomplete"),
        "missing": _("no records"),
    }


def even_groups(names: list[str], most: int) -> list[list[str]]:
    """Equal shares of the columns, each narrow enough for a printed table."""
    size = math.ceil(len(names) / math.ceil(len(names) / most)) if names else 1
    return [names[n : n + size] for n in range(0, len(names), size)]


def level_axis(levels_db: Floats, limits_db: Floats, wording: Wording) -> Axis:
    """From 15 dB under the limit, so that quiet nights do not flatten those that matter."""
    limits_db = limits_db[np.isfinite(limits_db)]
    if limits_db.size == 0:
        return Axis.around(levels_db, 30, 45, label="dB(A)", wording=wording)
    foot_db = limits_db.min() - 15
    shown_db = np.maximum(levels_db, foot_db)
    return Axis.around(shown_db, foot_db, limits_db + 1, label="dB(A)", wording=wording)
