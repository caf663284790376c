"""The nights on a site's clock, and the ways in which a standard cuts time into rating periods."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from math import inf
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from model.arrays import Bools, Floats

HOUR_S = 3600.0
DAY_S = 24 * HOUR_S
DAY_MINUTES = 24 * 60
_DAY = timedelta(days=1)


class Period(NamedTuple):
    start_s: float
    end_s: float

    @property
    def length_s(self) -> float:
        return self.end_s - self.start_s


def within(periods: Sequence[Period], time_s: Floats) -> Bools:
    """Which instants lie in one of the periods, which are in order."""
    edges_s = [edge_s for period in periods for edge_s in (period.start_s, period.end_s)]
    return np.searchsorted(edges_s, time_s, side="right") % 2 == 1


class Nights:
    """When it is night: the time in which `loudest_night_mode` applies, whatever else is enforced."""

    def __init__(self, zone: ZoneInfo, minutes: tuple[int, int]) -> None:
        self.zone = zone
        self.minutes = minutes
        """When the night begins and ends, in minutes after local midnight. The end may be 1440."""
        self.length_minutes = (minutes[1] - minutes[0]) % DAY_MINUTES or DAY_MINUTES
        """How long it lasts when the clocks do not change."""

    def night_at(self, time_s: float) -> Period:
        """The night that holds this instant, or else the last one before it."""
        return self.night_from(self._evening(time_s))

    def night_ahead(self, time_s: float) -> Period:
        """The night that holds this instant, or else the next one."""
        evening = self._evening(time_s)
        night = self.night_from(evening)
        return night if time_s < night.end_s else self.night_from(evening + _DAY)

    def night_from(self, evening: date) -> Period:
        """The night that begins on this date. A time that the clocks skip or repeat lengthens it."""
        dusk = self.minutes[0]
        end_s = max(instants(self.zone, evening, dusk + self.length_minutes))
        next_start_s = min(instants(self.zone, evening + _DAY, dusk))
        return Period(min(instants(self.zone, evening, dusk)), min(end_s, next_start_s))

    def is_night(self, time_s: Floats) -> Bools:
        evening, last = (self._evening(float(instant_s)) for instant_s in (time_s.min(), time_s.max()))
        return within([self.night_from(evening + n * _DAY) for n in range((last - evening).days + 1)], time_s)

    def hours(self, by_day: bool = False) -> "DailyHours":
        """The nights, or else the days between them."""

        def spans_from(evening: date) -> list[Period]:
            night = self.night_from(evening)
            return [Period(night.end_s, self.night_from(evening + _DAY).start_s) if by_day else night]

        return DailyHours(self.zone, spans_from)

    def _evening(self, time_s: float) -> date:
        day = datetime.fromtimestamp(time_s, self.zone).date() + _DAY
        while min(instants(self.zone, day, self.minutes[0])) > time_s:
            day -= _DAY
        return day


class DailyHours:
    """Hours that come back day after day, such as the rest hours. `spans_from` gives a date's, in order."""

    def __init__(self, zone: ZoneInfo, spans_from: Callable[[date], Sequence[Period]]) -> None:
        self._zone, self._spans_from = zone, spans_from
        self._edges_s = self._sums_s = np.zeros(1)
        self._stretch = inf, inf, 0.0
        """The latest span that was found to lie wholly inside or outside, and which of the two."""

    def seconds(self, start_s: Any, end_s: Any) -> Any:
        """How much of the time between two instants lies in these hours. Arrays of instants broadcast."""
        many = isinstance(start_s, np.ndarray) or isinstance(end_s, np.ndarray)
        since_s, until_s, inside = self._stretch
        if not many and since_s <= start_s <= end_s <= until_s:
            return (end_s - start_s) * inside
        self._cover(*((np.min(start_s), np.max(end_s)) if many else (start_s, end_s)))
        return np.interp(end_s, self._edges_s, self._sums_s) - np.interp(start_s, self._edges_s, self._sums_s)

    def next_edge_s(self, time_s: float) -> float:
        """Up to then it stays inside these hours, or outside."""
        self._cover(time_s, time_s + 1)
        edge = int(self._edges_s.searchsorted(time_s, side="right"))
        self._stretch = time_s, float(self._edges_s[edge]), float(edge % 2 == 0)
        return self._stretch[1]

    def _cover(self, first_s: float, last_s: float) -> None:
        if first_s < self._edges_s[0] or last_s > self._edges_s[-1]:
            # Around New Year two years are asked for in turn, so the table keeps the recent past.
            known_s = self._edges_s[0] if first_s - self._edges_s[0] < 800 * DAY_S else first_s
            self._tabulate(float(min(first_s, known_s)), float(last_s) + 31 * DAY_S)

    def _tabulate(self, first_s: float, last_s: float) -> None:
        first, last = (datetime.fromtimestamp(time_s, self._zone).date() for time_s in (first_s, last_s))
        spans = [
            span for n in range(-2, (last - first).days + 1) for span in self._spans_from(first + n * _DAY)
        ]
        self._edges_s = np.clip([first_s, *np.ravel(spans), last_s], first_s, last_s)
        inside = np.arange(len(self._edges_s) - 1) % 2
        self._sums_s = np.append(0, np.cumsum(np.diff(self._edges_s) * inside))


class Calendar(ABC):
    """A series of rating periods. There may be gaps between them."""

    name: str
    """Permanent: it is the `kind` of the stored periods, and keys the saved accounts."""
    night: bool
    """Whether only time at night counts, so that the neighbours run in their night modes."""
    shortest_s: float
    """The length of a whole period when the clocks do not change."""
    counted: DailyHours | None = None
    """Where only a part of each period counts, such as the nights of a year."""
    yearly = False
    """Whether a period is too long to keep the fallback in reserve for all of it."""

    @abstractmethod
    def period_at(self, time_s: float) -> Period:
        """The period that holds this instant, or else the next one."""

    def periods_within(self, start_s: float, end_s: float) -> Iterator[Period]:
        """The periods that lie wholly in this span."""
        period = self.period_at(start_s)
        while period.end_s <= end_s:
            if period.start_s >= start_s:
                yield period
            period = self.period_at(period.end_s)


class EachNight(Calendar):
    name, night = "night", True

    def __init__(self, nights: Nights) -> None:
        self._nights = nights
        self.shortest_s = 60.0 * nights.length_minutes

    def period_at(self, time_s: float) -> Period:
        return self._nights.night_ahead(time_s)


class EachDay(Calendar):
    """The time between two nights. Where the night lasts all day, the next period never comes."""

    name, night = "day", False

    def __init__(self, nights: Nights) -> None:
        self._nights = nights
        self.shortest_s = 60.0 * (DAY_MINUTES - nights.length_minutes)

    def period_at(self, time_s: float) -> Period:
        if not self.shortest_s:
            return Period(inf, inf)
        dawn_s = self._nights.night_at(time_s).end_s
        dusk_s = self._nights.night_ahead(dawn_s).start_s
        return Period(dawn_s, dusk_s) if dawn_s < dusk_s else self.period_at(dawn_s)


class EachYear(Calendar):
    """The calendar year on the site's clock."""

    yearly, shortest_s = True, 365 * DAY_S

    def __init__(self, name: str, zone: ZoneInfo, counted: DailyHours | None, night: bool) -> None:
        self.name, self.counted, self.night, self._zone = name, counted, night, zone
        self.span = Period(-inf, inf)
        """A study's files. A year that they cover in part is cut to them, and rated as if it were whole."""

    def period_at(self, time_s: float) -> Period:
        time_s = max(time_s, self.span.start_s)
        year = datetime.fromtimestamp(time_s, self._zone).year
        start_s, end_s = (instants(self._zone, date(each, 1, 1), 0)[0] for each in (year, year + 1))
        if time_s >= self.span.end_s:
            return Period(max(start_s, self.span.end_s), end_s)
        return Period(max(start_s, self.span.start_s), min(end_s, self.span.end_s))


class ByTheClock(Calendar):
    """Another calendar's periods, cut at each full hour or ten minutes. A part of one is a period too."""

    def __init__(self, whole: Calendar, zone: ZoneInfo, step_s: float) -> None:
        self._whole, self._zone, self._step_s = whole, zone, step_s
        self.name, self.night, self.shortest_s = whole.name, whole.night, min(step_s, whole.shortest_s)

    def period_at(self, time_s: float) -> Period:
        whole = self._whole.period_at(time_s)
        if whole.start_s == inf:
            return whole
        time_s = max(time_s, whole.start_s)
        offset_s = (datetime.fromtimestamp(time_s, self._zone).utcoffset() or timedelta()).total_seconds()
        start_s = (time_s + offset_s) // self._step_s * self._step_s - offset_s
        return Period(max(start_s, whole.start_s), min(start_s + self._step_s, whole.end_s))


@lru_cache(maxsize=64)
def instants(zone: ZoneInfo, day: date, minute: int) -> tuple[float, float]:
    """Both readings of a local time, which differ only where the clocks change."""
    local = datetime.combine(day, time(), zone) + timedelta(minutes=minute)
    return local.timestamp(), local.replace(fold=1).timestamp()
