"""Which rows of a file are its titles, its headings, its units and its data."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import pairwise, zip_longest

import numpy as np
import pandas as pd

from connectors.tables.bands import bands_of, is_other_measure
from connectors.tables.headings import (
    Row,
    bare_unit,
    find_header,
    is_toa5_row,
    is_unit_row,
    is_value,
    key_of,
    split_unit,
)
from connectors.tables.makes import make_of
from connectors.tables.numbers import MISSING_WORDS
from connectors.tables.table import NoTable, Table
from model.arrays import Bools
from model.errors import InputError
from model.phrase import Phrase

_LONGEST_HEADING = 20_000
_WIDEST_GROUP = 400
_LEVEL = re.compile(r"\bL[ACZf]?[FSI]?(eq|max|min|peak|\d+)[\w.%]*")


def outline(name: str, rows: Sequence[Row], expected: Collection[str]) -> tuple[Table, int]:
    """A table as yet without its data, and the index of the first row below its headings."""
    header, score = find_header(rows, expected)
    if not score:
        if not any(cell.strip() for row in rows for cell in row):
            raise NoTable(Phrase("is empty"), "Export it again.", name)
        raise NoTable(Phrase("has no row of column headings"), "Add a row that names the columns.", name)
    first = header + 1
    while first < header + 3 and _continues_headings(rows, header, first):
        first += 1
    headings = tuple(_headings(rows, header, first, {key_of(name) for name in expected}))
    return Table(name, headings, above=rows[:header], expected=expected, make=make_of(rows[:first])), first


def _cleaned(row: Row) -> list[str]:
    headings = [" ".join(cell.split())[:_LONGEST_HEADING] for cell in row]
    if headings and headings[0].startswith("#") and len(headings[0]) > 1:
        headings[0] = headings[0].lstrip("# ")
    return headings


def _continues_headings(rows: Sequence[Row], header: int, n: int) -> bool:
    """A row of words above numbers, where the data would begin."""
    if n >= len(rows) or is_unit_row(rows[n]) or any(map(is_toa5_row, rows[:header])):
        return False
    filled = {column: cell.strip() for column, cell in enumerate(rows[n]) if cell.strip()}
    # A lone word is the title of a section, unless its column has no heading yet.
    is_title = len(filled) < 2 and all(any(rows[header][column : column + 1]) for column in filled)
    if is_title or is_comment(rows[n]) or _cleaned(rows[n]) == _cleaned(rows[header]):
        return False
    cells = list(filled.values())
    if any(cell.lower() in MISSING_WORDS for cell in cells) or any(map(is_value, cells[:1])):
        return False
    if any(map(is_value, cells)) and not _are_bands(cells):
        return False
    data = next((row for row in rows[n + 1 : n + 4] if any(map(is_value, row))), ())
    return sum(is_value(data[column]) for column in filled if column < len(data)) > len(filled) / 2


def _are_bands(row: Row) -> bool:
    """Whether a row's numbers are third octaves that follow each other."""
    bands_hz = [hz for cell, hz in zip(row, bands_of(row), strict=True) if hz or is_value(cell)]
    return (
        len(bands_hz) > 1
        and all(bands_hz)
        and any(1.2 < b / a < 1.3 for a, b in pairwise(filter(None, bands_hz)))
    )


def _headings(rows: Sequence[Row], header: int, first: int, expected: set[str]) -> list[str]:
    """One text for each column, from the rows of headings and from the groups that are named above them."""
    block = [_cleaned(row) for row in rows[header:first]]
    columns = list(zip_longest(*block, fillvalue=""))
    counts = Counter(cell for parts in columns for cell in parts)
    headings = []
    for n, parts in enumerate(columns):
        known = [part for part in parts if counts[part] == 1 and key_of(split_unit(part)[0]) in expected]
        merged = (
            _merged(row, n) if any(parts[depth + 1 :]) else parts[depth] for depth, row in enumerate(block)
        )
        whole = " ".join(filter(None, merged))
        headings.append(known[0] if known and not is_other_measure(whole) else whole)
    for above in map(_cleaned, reversed(rows[max(0, header - 2) : header])):
        headings = _grouped(headings, above)
    return headings


def _merged(row: Row, n: int) -> str:
    """A merged cell has its text in its first column only."""
    return next(filter(None, reversed(row[max(0, n - _WIDEST_GROUP) : n + 1])), "")


def _grouped(headings: list[str], above: Row) -> list[str]:
    """The row above tells repeated headings apart, as in a wide table, and says what a band holds."""
    repeated = {heading for heading, times in Counter(headings).items() if heading and times > 1}
    if repeated and sum(map(bool, above)) > 1:
        return [
            f"{_merged(above, n)} {heading}".strip()
            if heading in repeated
            else heading or "".join(above[n : n + 1])
            for n, heading in enumerate(headings)
        ]
    if not _are_bands(headings):
        return headings
    levels = (_LEVEL.search(_merged(above, n)) for n in range(len(headings)))
    return [
        f"{level[0]} {heading}" if level and band_hz and not _LEVEL.search(heading) else heading
        for heading, band_hz, level in zip(headings, bands_of(headings), levels, strict=True)
    ]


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
