"""A table's times, and whether they start or end their intervals."""

import numpy as np
import pandas as pd

from connectors.tables.intervals import interval_of
from connectors.tables.preamble import start_of_day_s, stated_stamp
from connectors.tables.stamps import parse_stamps
from connectors.tables.table import Table
from connectors.tables.time_columns import names_an_end, time_columns
from connectors.tables.zones import to_utc, zone_of
from model.arrays import Bools, Floats, Ints
from model.errors import InputError
from model.phrase import Phrase


def read_times(
    table: Table, column: str | None = None, date: str | None = None, groups: Ints | None = None
) -> Floats:
    """Seconds since 1970 in UTC, as stamped. A row whose time cannot be read has NaN, and is counted.

    `groups` tells the rows of different turbines apart, since each passes through autumn's repeated hour.
    """
    column, clock = time_columns(table, column, date)
    wall_s, offset_s = parse_stamps(table, column, clock)
    if (unread := np.isnan(wall_s)).any():
        _drop_unread(table, column, clock, unread)
    table.stamps_end = _stamp(table, f"{column} {clock or ''}", wall_s[~unread]) == "end"
    time_s = wall_s - offset_s
    if len(local := np.flatnonzero(np.isnan(offset_s) & ~unread)):
        zone = zone_of(table, [column, clock or column], int(local[0]))
        groups = np.zeros(len(table), np.intp) if groups is None else groups
        time_s[local] = to_utc(table, pd.Series(wall_s[local], local), groups[local], zone)
    return time_s


def _stamp(table: Table, heading: str, wall_s: Floats) -> str:
    """The user's setting counts first, then what the file says, then what is known of its make."""
    first_after_s = (wall_s.min() - start_of_day_s(table)) % 86400
    begun_before = first_after_s > 0 and abs(first_after_s / (interval_of(wall_s) or np.inf) - 1) < 0.02
    stated = "end" if names_an_end(heading) else stated_stamp(table) or ("end" if begun_before else None)
    if stated and table.form.stamp not in (None, stated):
        table.tally.warn(
            Phrase(
                "{file} says that its times {stated} their intervals, but {setting} counts",
                file=table.name,
                stated=stated,
                setting=table.setting("stamp"),
            )
        )
    return table.form.stamp or stated or table.make.stamp


def _drop_unread(table: Table, column: str, clock: str | None, unread: Bools) -> None:
    """Totals and notes have no time, and a few stamps may be broken. Many mean an unknown spelling."""
    like_times = unread & table.strings(column).str.contains(r"\d.*\d").to_numpy()
    if unread.all() or like_times.sum() > max(3, 0.05 * len(table)):
        row = int(like_times.argmax())
        text = table.text(column, row) + (f" {table.text(clock, row)}" if clock else "")
        raise InputError(
            f"{text!r} is not a date and time", "Export times such as 2024-12-31 23:50:00.", table.where(row)
        )
    table.tally.drop_rows(Phrase("no readable time"), int(unread.sum()), table.quote(column, unread))
