"""Which rows of a file are its titles, its headings, its units and its data."""

from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from connectors.tables.headings import Row, bare_unit, find_header, is_unit_row, is_value
from connectors.tables.table import NoTable, Table
from model.arrays import Bools
from model.errors import InputError


def outline(name: str, rows: Sequence[Row], expected: Collection[str]) -> tuple[Table, int]:
    """A table as yet without its data, and the index of the first row below its headings."""
    header, score = find_header(rows, expected)
    if not score:
        if not any(cell.strip() for row in rows for cell in row):
            raise NoTable("is empty", "Export it again.", name)
        raise NoTable("has no row of column headings", "Add a row that names the columns.", name)
    return Table(name, tuple(_headings(rows, header)), above=rows[:header]), header + 1


def _cleaned(row: Row) -> list[str]:
    headings = [" ".join(cell.split()) for cell in row]
    if headings[0].startswith("#") and len(headings[0]) > 1:
        headings[0] = headings[0].lstrip("# ")
    return headings


def _headings(rows: Sequence[Row], header: int) -> list[str]:
    """Headings that repeat, as in a wide table, are told apart by the merged cells of the row above."""
    headings = _cleaned(rows[header])
    above = [" ".join(cell.split()) for cell in rows[header - 1]] if header else []
    repeated = {heading for heading, times in Counter(headings).items() if heading and times > 1}
    if not repeated or sum(map(bool, above)) < 2:
        return headings
    group, joined = "", []
    for heading, over in zip(headings, above + [""] * len(headings), strict=False):
        group = over or group
        joined.append(f"{group} {heading}".strip() if heading in repeated else heading or over)
    return joined


def is_comment(row: Row) -> bool:
    """`#1` may be a turbine's name and `#N/A` a missing value, if numbers follow."""
    first = row[0].strip()
    return first.startswith(("#", "//")) and (
        first[1:2] in (" ", "#", "/") or not any(map(is_value, row[1:]))
    )


def are_empty(frame: pd.DataFrame) -> Bools:
    empty = np.ones(len(frame), bool)
    for column in frame:
        if empty.any():
            empty &= np.array(frame[column].str.strip() == "", bool)
    return empty


def tidy(table: Table) -> Table:
    """Set aside the row of units, empty rows, comments and repeated headings."""
    table.drop(are_empty(table.frame))

    headings = list(table.columns)
    repeated = [headings]
    if len(table) and is_unit_row(table.row(0)):
        table.units = dict(zip(headings, map(bare_unit, table.row(0)), strict=True))
        repeated.append(_cleaned(table.row(0)))
    if table.logger is not None:
        # After the names come the units and how each value was processed.
        repeated += [_cleaned(row) for row in map(table.row, range(len(table))[:2]) if not is_value(row[0])]

    suspect = table.frame.iloc[:, 0].str.lstrip().str.startswith(("#", "//"))
    for row in repeated:
        n, heading = next(((n, cell) for n, cell in enumerate(row) if cell), (0, ""))
        suspect |= table.frame.iloc[:, n].str.strip() == heading
    notes = np.zeros(len(table), bool)
    for n, cells in zip(
        np.flatnonzero(suspect).tolist(), table.frame[suspect].to_numpy().tolist(), strict=True
    ):
        notes[n] = is_comment(cells) or _cleaned(cells) in repeated
        if not notes[n] and sorted(_cleaned(cells)) == sorted(headings):
            raise InputError(
                "the headings are repeated in another order",
                "Pass the joined files one by one.",
                table.where(n),
            )
    table.drop(notes)
    return table
