"""TA Lärm's rest hours, which raise the day's rating level in residential areas."""

from datetime import date, datetime, time, timedelta

import numpy as np

from model.arrays import Floats, to_db, to_energy
from model.rating.limits import night_of
from model.rating.standards.ta_laerm import _public_holidays as public_holidays
from model.site.site import Site

_DAY_MINUTES = 24 * 60


def rest_surcharge_db_r(site: Site) -> Floats:
    """What each receiver adds to its level during rest hours."""
    rest = site.rules.rest_hours
    applies = site.rules.standard == "ta_laerm"
    return np.array([rest.surcharge_db * (applies and r.area in rest.areas) for r in site.receivers], float)


def rest_spans(site: Site, start_s: float, end_s: float) -> list[tuple[float, float]]:
    """The rest hours between two instants, in order. None lies in the night."""
    spans = []
    day, last = (datetime.fromtimestamp(time_s, site.zone).date() for time_s in (start_s, end_s))
    while day <= last:
        midnight = datetime.combine(day, time(), site.zone)
        for minutes in _rest_minutes(site, is_sunday_or_holiday(site, day)):
            begin_s, finish_s = ((midnight + timedelta(minutes=minute)).timestamp() for minute in minutes)
            if max(begin_s, start_s) < min(finish_s, end_s):
                spans.append((max(begin_s, start_s), min(finish_s, end_s)))
        day += timedelta(days=1)
    return spans


def steady_day_surcharge_db_r(site: Site, sunday: bool) -> Floats:
    """How far the rest hours lift the day's rating above a level that holds all day."""
    day_minutes = sum(end - start for start, end in _day_minutes(site))
    share = sum(end - start for start, end in _rest_minutes(site, sunday)) / max(day_minutes, 1)
    return to_db(1 + share * (to_energy(rest_surcharge_db_r(site)) - 1))


def is_sunday_or_holiday(site: Site, day: date) -> bool:
    rest = site.rules.rest_hours
    return (
        day.isoweekday() == 7 or day in rest.extra_holidays or day in public_holidays(rest.holidays, day.year)
    )


def _day_minutes(site: Site) -> list[tuple[int, int]]:
    dusk, dawn = night_of(site)
    return [(dawn, dusk)] if dawn < dusk else [(0, dusk), (dawn, _DAY_MINUTES)]


def _rest_minutes(site: Site, sunday: bool) -> list[tuple[int, int]]:
    if site.rules.standard != "ta_laerm":
        return []
    rest = site.rules.rest_hours
    overlaps = [
        (max(span.minutes[0], dawn), min(span.minutes[1], dusk))
        for span in (rest.sundays if sunday else rest.workdays)
        for dawn, dusk in _day_minutes(site)
    ]
    return [(start, end) for start, end in overlaps if start < end]
