"""xlsx workbooks: each sheet is a table."""

import io
import re
import warnings
from collections.abc import Collection
from datetime import datetime, time, timedelta

import openpyxl
import pandas as pd

from connectors.tables.headings import SEARCHED_ROWS
from connectors.tables.outline import outline, tidy
from connectors.tables.sources import Source
from connectors.tables.table import Table
from model.errors import InputError

_LIKE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def read_sheet(name: str, frame: pd.DataFrame, expected: Collection[str]) -> Table:
    table, first = outline(name, frame.head(SEARCHED_ROWS + 12).to_numpy().tolist(), expected)
    table.frame, table.line_word = frame.iloc[first:], "row"
    return tidy(table)


def sheets_in(source: Source) -> dict[str, pd.DataFrame]:
    """The texts of each visible sheet that has any, by their rows' numbers."""
    sheets = {}
    try:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(source.data), read_only=True, data_only=True)
            for sheet in book.worksheets:
                # Some programs state a sheet's extent wrongly, and rows beyond it would be lost.
                sheet.reset_dimensions()
                rows = (
                    [tuple(map(_text, row)) for row in sheet.values] if sheet.sheet_state == "visible" else []
                )
                if any(map(any, rows)):
                    sheets[sheet.title] = pd.DataFrame(rows, range(1, len(rows) + 1), dtype="str").fillna("")
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise.
        raise InputError(
            f"is a damaged workbook ({error})", "Open it in a spreadsheet and save it again.", source.name
        ) from None
    return sheets


def _text(value: object) -> str:
    match value:
        case None:
            return ""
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
