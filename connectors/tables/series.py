"""A time series of one instrument, such as a mast or a sound level meter."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from connectors.tables.intervals import Timed, first_values, intervals_of
from connectors.tables.read import read_each
from connectors.tables.report import ReadReport, iso
from connectors.tables.table import NoTable, Table
from connectors.tables.tally import Tally
from connectors.tables.time_columns import DATE_NAMES, TIME_NAMES
from connectors.tables.times import read_times
from model.arrays import Floats
from model.errors import InputError
from model.phrase import Phrase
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
    wanted: Callable[[Table], Mapping[str, Wanted]],
    form: TableFormat,
    settings: str = "--{}",
    expect: Collection[str] = (),
) -> tuple[Series, ReadReport]:
    """Join the files' rows. `wanted` chooses a table's columns, and `expect` lists their likely headings.

    A key of the choice such as `wind_ms` says which unit its values are converted to.
    """
    layouts: list[str] = []
    headings: dict[str, str] = {}

    def read(table: Table) -> Timed:
        values = {"time_s": read_times(table)}
        columns = _columns(table, wanted(table))
        for key, (column, want) in columns.items():
            values[key] = (
                table.flags(column) if want.flag else table.numbers(column, want.within, quantity=key)
            )
            headings.setdefault(key, table.form.columns.get(column, column))
        layouts.extend(filter(None, (table.make.name, "times end their intervals" * table.stamps_end)))
        return Timed(table.name, pd.DataFrame(values), table.stamps_end)

    expect = [*TIME_NAMES, *DATE_NAMES, *expect]
    tally = Tally()
    parts = _without_summaries(read_each(paths, read, tally, expect, form, settings), tally)
    (interval_s, name), *others = intervals_of(parts).items()
    for other_s, other in others:
        cause = f"the files' rows differ in length: {interval_s:g} s in {name} and {other_s:g} s in {other}"
        raise InputError(cause, "Pass files of one interval.")
    rows = pd.concat(
        [part.started(interval_s).assign(part=n) for n, part in enumerate(parts)], ignore_index=True
    )
    # A meter's mark, such as Run, shares its time with the first values and holds none itself.
    is_mark = rows.drop(columns=["time_s", "part"]).isna().all(axis=1)
    time_s = rows.time_s[is_mark.argsort(kind="stable")].dropna()
    firsts, lost = first_values(rows, parts, time_s)
    if len(doubled_s := rows.time_s[lost & ~is_mark].dropna()):
        tally.drop_rows(
            Phrase("duplicate time; the first row counts"), len(doubled_s), iso(doubled_s.iloc[0])
        )
    starts_s = np.unique(time_s)
    series = Series(
        starts_s, interval_s, {key: np.array(one.reindex(starts_s)) for key, one in firsts.items()}
    )
    names = [part.name for part in parts]
    return series, ReadReport(
        names, len(rows), starts_s, interval_s, tally, list(dict.fromkeys(layouts)), headings
    )


def _columns(table: Table, chosen: Mapping[str, Wanted]) -> dict[str, tuple[str, Wanted]]:
    found = {}
    for key, want in chosen.items():
        if (column := table.alike(*want.names) if want.required else table.find(*want.names)) is not None:
            found[key] = column, want
        elif want.required:
            raise NoTable.because(table.lacks(*want.names))
    for key in table.form.columns.keys() - {"time", "date", *(column for column, _ in found.values())}:
        known = ", ".join(key for key in ("time", "date", *chosen) if key.isidentifier())
        raise InputError(f"no column is read as {key!r}", f"Use one of: {known}.", table.name)
    return found


def _without_summaries(parts: list[Timed], tally: Tally) -> list[Timed]:
    """Beside its log a meter's workbook has sheets with the same time in longer rows, or in a single one."""
    kept = []
    for part in parts:
        book, is_sheet, _ = part.name.rpartition(", sheet ")
        finer = (
            other.rows.time_s.min() - (other.interval_s or 0)
            <= part.rows.time_s.median()
            <= other.rows.time_s.max()
            for other in parts
            if other.name.startswith(book + is_sheet)
            and (other.interval_s or np.inf) < (part.interval_s or np.inf)
        )
        if is_sheet and any(finer):
            tally.warn(
                Phrase("passed over {file}: another sheet has the same time in shorter rows", file=part.name)
            )
        else:
            kept.append(part)
    return kept
