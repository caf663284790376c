"""A column of time stamps, as wall-clock seconds and offsets from UTC."""

import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa

from connectors.tables.dates import YEARS, clock_s, days_of, offset_s
from connectors.tables.numbers import floats
from connectors.tables.table import Table
from model.arrays import Floats, Ints

_DAY_S = 86400
_FIRST_S, _LAST_S = (np.datetime64(str(year), "s").astype(float) for year in (YEARS.start, YEARS.stop))
_SPREADSHEET_DAYS_BEFORE_1970 = 25569

_CLOCK = r"\d\d?[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s*(?:[AaPp]\.?\s?[Mm]\b\.?|Uhr))?"
_WITH_CLOCK = rf"^(?:(?P<date>.*?)[\sT_,-]+)??(?P<clock>{_CLOCK})\s*(?P<zone>.*)$"
_YEAR_LAST = r"^(\D+\d+) (\d\d:\d\d:\d\d(?: [A-Z]+)?) (\d{4})$"
_UNTIL = r"(:\d\d) [-–] \d+[-./]\d+[-./]\d+ \d\d?:[\d:]+"
_COMPACT = (
    r"^(?P<date>(?:19|20)\d{6}|\d+[-./]\d+[-./]\d+\b)[\sT_-]?"
    r"(?P<clock>\d\d\.?\d\d(?:\.?\d\d)?)(?P<zone>Z|[+-]\d\d:?\d\d|)$"
)
_MONTH_DAY_HOUR = r"(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])([01]\d|2[0-4])"
_TEN_DIGIT_DATE = rf"20\d\d{_MONTH_DAY_HOUR}|\d\d{_MONTH_DAY_HOUR}[0-5]\d"


def parse_stamps(table: Table, column: str, clock: str | None) -> tuple[Floats, Floats]:
    """What the clock showed, in seconds since its 1970, and its offset. NaN if unreadable or not stated.

    `clock` holds the times of day, where they have a column of their own.
    """
    if table.cells(column).dtype.kind == "M" and clock is None:
        wall_s, offset = _typed(pa.array(table.cells(column)))
    else:
        rows, texts = _distinct(table, column)
        wall_s, offset = (part[rows] for part in _iso(texts) or _spelled(table, column, texts))
    if clock is not None:
        rows, texts = _distinct(table, clock)
        parts = _split(texts)
        day_s = np.where(parts.clock == "", _each(parts.date, _bare_clock_s), _each(parts.clock, clock_s))
        wall_s, offset = wall_s // _DAY_S * _DAY_S + day_s[rows], _each(parts.zone, offset_s)[rows]
    return np.where((wall_s >= _FIRST_S) & (wall_s < _LAST_S) & ~np.isinf(offset), wall_s, np.nan), offset


def _distinct(table: Table, column: str) -> tuple[Ints, pd.Series]:
    """Without the markers by which a spreadsheet keeps a cell as text."""
    rows, texts = table.strings(column).factorize()
    return rows, pd.Series(texts).str.strip(" \t'\"=\xa0")


def _typed(moments: pa.Array) -> tuple[Floats, Floats]:
    seconds = floats(moments.cast(pa.int64())) / {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[moments.type.unit]
    return seconds.round(3), np.full(len(moments), 0.0 if moments.type.tz else np.nan)


def _iso(texts: pd.Series) -> tuple[Floats, Floats] | None:
    """The quick way. Arrow would take the end of 23:40-23:50 for an offset."""
    if not any(np.isinf(offset_s(end)) for end in texts.str[-6:].unique() if re.match(r"[+-]..:", end)):
        for zone in (None, "UTC"):
            with suppress(pa.ArrowInvalid):
                pa.array(texts[:1]).cast(pa.timestamp("us", zone))  # Failing on every row takes long.
                return _typed(pa.array(texts).cast(pa.timestamp("us", zone)))
    return None


def _spelled(table: Table, column: str, texts: pd.Series) -> tuple[Floats, Floats]:
    # A year of stamps has few distinct dates, times of day and zones, so each part is read apart.
    starts = texts.str.replace(_UNTIL, r"\1", regex=True)
    parts = _split(starts.str.replace(_YEAR_LAST, r"\1 \3 \2", regex=True))
    rows, dates = parts.date.factorize()
    wall_s = np.array(days_of(table, column, list(dates)))[rows] * _DAY_S + _each(parts.clock, clock_s)
    offset = _each(parts.zone, offset_s)

    numeric = texts.str.fullmatch(r"\d+(?:[.,]\d+)?(?:[eE]\+?\d+)?") & np.isnan(wall_s)
    count = floats(texts.where(numeric).str.replace(",", "."))
    # 2024011323 and 2401132350 would pass for Unix time, which never looks like them 61 times running.
    like_dates = texts.str.fullmatch(_TEN_DIGIT_DATE).to_numpy()
    if like_dates.sum() > 60 and like_dates[count >= 1e9].all():
        count[like_dates] = np.nan
    serial = count < 80_000
    wall_s[serial] = np.round((count[serial] - _SPREADSHEET_DAYS_BEFORE_1970) * _DAY_S)
    for ticks_per_s in (1, 1e3, 1e6, 1e9):
        unix = (count >= _FIRST_S * ticks_per_s) & (count < _LAST_S * ticks_per_s)
        wall_s[unix], offset[unix] = np.round(count[unix] / ticks_per_s, 3), 0
    return wall_s, offset


def _bare_clock_s(text: str) -> float:
    """A spreadsheet's fraction of a day, or hours and minutes without a colon."""
    if re.fullmatch(r"0[.,](\d|\d{3,}|25|75)", text):
        return round(float(text.replace(",", ".")) * _DAY_S)
    return clock_s(text.zfill(4)) if text else np.nan


def _split(texts: pd.Series) -> pd.DataFrame:
    """Date, clock and zone. A text without a time of day is all date."""
    texts = texts.str.normalize("NFKC").astype(pd.ArrowDtype(pa.string()))
    parts = texts.str.extract(_WITH_CLOCK).fillna(texts.str.extract(_COMPACT))
    return parts.fillna({"date": texts}).fillna("")


def _each(texts: pd.Series, read: Callable[[str], float]) -> Floats:
    rows, distinct = texts.factorize()
    return np.array([read(text) for text in distinct], float)[rows]
