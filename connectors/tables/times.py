"""A table's time: which columns hold it, and in which zone."""

import re

import numpy as np
import pandas as pd

from connectors.tables.headings import is_value, words
from connectors.tables.stamps import parse_stamps
from connectors.tables.table import NoTable, Table
from connectors.tables.zones import to_utc, zone_of
from model.arrays import Bools, Floats, Ints
from model.errors import InputError

TIME_NAMES = (
    "time", "timestamp", "date time", "date and time", "time utc", "timestamp utc", "date time utc",
    "start time", "PCTimeStamp", "TTimeStamp", "Zeitstempel", "Datum Zeit", "Datum Uhrzeit", "Zeit",
    "Uhrzeit", "horodatage", "date heure", "heure",
)  # fmt: skip
DATE_NAMES = ("date", "Datum", "day", "start date")

_DOTTED_CLOCK = re.compile(r"[012]?\d\.[0-5]\d\.[0-5]\d")


def time_columns(table: Table, column: str | None, date: str | None, remedy: str) -> tuple[str, str | None]:
    """The column with the date, and the one with the time of day if that is another."""
    if column:
        named = [table.require(column, remedy=remedy)]
    else:
        named = [found for name in (*TIME_NAMES, *DATE_NAMES) if (found := table.find(name)) is not None]
    if not named and "" in table.columns and is_value(table.text("", 0)):
        named = [""]  # pandas writes its index without a heading.
    if date:
        named = [table.require(date), *named]
    if not named:
        raise NoTable.because(table.lacks("time", remedy=remedy))
    others = [found for name in (*DATE_NAMES, *TIME_NAMES) if (found := table.find(name)) is not None]

    samples = {name: _sample(table, name) for name in (*named, *others)}
    dated = [name for name, texts in samples.items() if any(map(_has_date, texts))]
    # Beside a date, 23.40.00 is a time of day.
    day = table.find(date) if date else table.find(*DATE_NAMES)
    dotted = [name for name in dated if all(map(_DOTTED_CLOCK.fullmatch, filter(None, samples[name])))]
    dated = [name for name in dated if name not in dotted or name == day] or dated
    if not dated:
        return named[0], None
    whole = [name for name in dated if name in named and any(map(_has_time, samples[name]))]
    if whole:
        return whole[0], None
    clocks = [name for name, texts in samples.items() if name not in dated and any(texts)]
    return dated[0], clocks[0] if clocks else None


def read_times(
    table: Table,
    column: str | None = None,
    date: str | None = None,
    groups: Ints | None = None,
    remedy: str = "",
) -> Floats:
    """Seconds since 1970 in UTC, as stamped. A row whose time cannot be read has NaN, and is counted.

    `groups` tells the rows of different turbines apart, since each passes through autumn's repeated hour.
    `remedy` says how the user names the column, should none be found.
    """
    column, clock = time_columns(table, column, date, remedy)
    if table.form.stamp is None and {"end", "ende", "fin"} & set(words(f"{column} {clock}")):
        table.tally.warn(
            f"times are taken to start their interval; if they end it, set {table.setting('stamp')} to end"
        )
    wall_s, offset_s = parse_stamps(table, column, clock)
    if (unread := np.isnan(wall_s)).any():
        _drop_unread(table, column, clock, unread)
    time_s = wall_s - offset_s
    if len(local := np.flatnonzero(np.isnan(offset_s) & ~unread)):
        zone = zone_of(table, [column, clock or column], int(local[0]))
        groups = np.zeros(len(table), np.intp) if groups is None else groups
        time_s[local] = to_utc(
            table, pd.Series(wall_s[local], local), groups[local], zone, stamps_end_intervals(table)
        )
    return time_s


def stamps_end_intervals(table: Table) -> bool:
    """Campbell's loggers stamp a record when they store it, at the end of its interval."""
    return table.logger is not None if table.form.stamp is None else table.form.stamp == "end"


def _sample(table: Table, column: str) -> list[str]:
    rows = np.unique(np.geomspace(1, len(table), 40).astype(int) - 1)
    return table.cells(column).iloc[rows].astype("str").fillna("").str[:60].tolist()


def _has_date(text: str) -> bool:
    """A spreadsheet gives a bare time of day the date on which its calendar starts."""
    is_clock = re.fullmatch(r"\s*(((1899|1900|1970)-\S+ )?\d\d?[:h]\d\d[^/]*|0[.,]\d+|[0-2]\d{5})", text)
    return not is_clock and re.search(r"\d{5}|\d[-./ ]\w+[-./ ]+\d|[A-Za-z]{3}\W+\d", text) is not None


def _has_time(text: str) -> bool:
    """Other than midnight, which a date alone may be written with."""
    found = re.search(r"\d\d?:\d\d(:\d\d)?|^\d{5}[.,]\d+$|\d{10}", text)
    return found is not None and re.fullmatch(r"00?:00(:00)?|12:00(:00)?|\d{5}[.,]0+", found[0]) is None


def _drop_unread(table: Table, column: str, clock: str | None, unread: Bools) -> None:
    """Totals and notes have no time, and a few stamps may be broken. Many mean an unknown spelling."""
    like_times = unread & table.strings(column).str.contains(r"\d.*\d").to_numpy()
    if unread.all() or like_times.sum() > max(3, 0.05 * len(table)):
        row = int(like_times.argmax())
        text = table.text(column, row) + (f" {table.text(clock, row)}" if clock else "")
        raise InputError(
            f"{text!r} is not a date and time", "Export times such as 2024-12-31 23:50:00.", table.where(row)
        )
    table.tally.drop_rows("no readable time", int(unread.sum()), table.quote(column, unread))
