"""xlsx workbooks: each sheet is a table."""

import io
import re
import warnings
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime, time, timedelta
from itertools import count, repeat

import openpyxl
import pandas as pd

from connectors.tables.headings import SEARCHED_ROWS, head_length
from connectors.tables.outline import outline, tidy
from connectors.tables.sources import ALWAYS_CELLS, Source, check_cells
from connectors.tables.table import Table
from model.errors import InputError

_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def read_sheet(name: str, frame: pd.DataFrame, expected: Collection[str]) -> Table:
    head = frame.loc[:SEARCHED_ROWS]
    head = head.head(head_length(map(" ".join, head.itertuples(index=False))))
    rows = head.reindex(range(1, max(head.index, default=0) + 1), fill_value="").to_numpy().tolist()
    table, first = outline(name, rows, expected)
    table.frame, table.line_word = frame.loc[first + 1 :], "row"
    return tidy(table)


def sheets_in(source: Source) -> dict[str, pd.DataFrame]:
    """The texts of each visible sheet by their rows' numbers, without empty rows and columns."""
    sheets: dict[str, dict[int, dict[int, str]]] = {}
    work = 0
    for title, number, row in _rows(source):
        if row and (
            cells := {n: text for n, value in enumerate(row) if value is not None and (text := _text(value))}
        ):
            sheets.setdefault(title, {})[number] = cells
            # One long text may stand in any number of cells, and is stored once.
            work += sum(map(len, cells.values())) // 20
        work += len(row) + 1
        if work > max(ALWAYS_CELLS, source.room):
            cause = (
                f"has more cells than the limit for a workbook of its size (reached in {title}, row {number})"
            )
            raise InputError(cause, "Delete whatever stands far beside or below the table.", source.name)
    frames = {}
    for title, rows in sheets.items():
        columns = sorted({n for cells in rows.values() for n in cells})
        check_cells(source.name, max(len(rows), min(max(rows), SEARCHED_ROWS)), len(columns), 4 * source.room)
        frames[title] = pd.DataFrame(list(rows.values()), list(rows), columns, dtype="str").fillna("")
    return frames


def _rows(source: Source) -> Iterator[tuple[str, int, Sequence[object]]]:
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    # Some programs state a sheet's extent wrongly, and rows beyond it would be lost.
                    sheet.reset_dimensions()
                    yield from zip(repeat(sheet.title), count(1), sheet.values)
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise.
        raise InputError(
            f"is a damaged workbook ({error})", "Open it in a spreadsheet and save it again.", source.name
        ) from None


def _text(value: object) -> str:
    match value:
        case float() if value.is_integer():
            return str(int(value))
        case float():
            # A stored number is beyond doubt, and a fourth decimal keeps it so as text.
            return f"{value!r}0" if _LIKE_THOUSANDS.fullmatch(repr(value)) else repr(value)
        case datetime():
            # Times are stored as fractions of a day, and drift when they are filled down a column.
            return (value + timedelta(milliseconds=50)).isoformat(" ", "milliseconds")[:-2]
        case time():
            return _text(pd.Timedelta(value.isoformat()))
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)
