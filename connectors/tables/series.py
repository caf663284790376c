"""A time series of one instrument, such as a mast or a sound level meter."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from connectors.tables.intervals import Timed, intervals_of
from connectors.tables.read import read_each
from connectors.tables.report import ReadReport, iso
from connectors.tables.table import Table
from connectors.tables.tally import Tally
from connectors.tables.times import DATE_NAMES, TIME_NAMES, read_times, stamps_end_intervals
from model.arrays import Floats
from model.errors import InputError
from model.site.table_format import TableFormat


@dataclass(frozen=True)
class Wanted:
    names: tuple[str, ...]
    """The headings that the column may have, the preferred one first."""
    within: tuple[float, float] = (-np.inf, np.inf)
    required: bool = True
    flag: bool = False
    """Whether the cells may be words such as yes and no, which become 1 and 0."""


@dataclass(frozen=True)
class Series:
    time_s: Floats
    """The starts of the intervals, in order and each once."""
    interval_s: float
    values: dict[str, Floats]


def read_series(
    paths: Iterable[Path],
    wanted: Mapping[str, Wanted] | Callable[[Table], Mapping[str, Wanted]],
    form: TableFormat,
    settings: str = "--{}",
    expect: Collection[str] = (),
) -> tuple[Series, ReadReport]:
    """Join the files' rows. A key of `wanted` such as `wind_ms` says which unit its values are converted to.

    `wanted` may be a function, to choose columns by a table's headings. `expect` then lists likely ones.
    """

    def read(table: Table) -> Timed:
        values = {"time_s": read_times(table)}
        for key, want in (wanted(table) if callable(wanted) else wanted).items():
            column = table.require(*want.names) if want.required else table.find(*want.names)
            if column is not None:
                values[key] = (
                    table.flags(column) if want.flag else table.numbers(column, want.within, quantity=key)
                )
        return Timed(table.name, pd.DataFrame(values), stamps_end_intervals(table))

    expect = [*TIME_NAMES, *DATE_NAMES, *expect]
    if not callable(wanted):
        expect += [name for want in wanted.values() for name in want.names]
    tally = Tally()
    parts = read_each(paths, read, tally, expect, form, settings)
    (interval_s, name), *others = intervals_of(parts).items()
    for other_s, other in others:
        cause = f"the files' rows differ in length: {interval_s:g} s in {name} and {other_s:g} s in {other}"
        raise InputError(cause, "Pass files of one interval.")
    rows = pd.concat([part.started(interval_s) for part in parts]).set_index("time_s")
    timed = rows[rows.index.notna()].sort_index(kind="stable")
    if (doubled := timed.index.duplicated()).any():
        tally.drop_rows(
            "duplicate time; the first row counts", int(doubled.sum()), iso(timed.index[doubled][0])
        )
    timed = timed[~doubled]
    series = Series(np.array(timed.index), interval_s, {key: np.array(timed[key]) for key in timed.columns})
    return series, ReadReport([part.name for part in parts], len(rows), series.time_s, interval_s, tally)
