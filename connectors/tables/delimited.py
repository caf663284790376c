"""Text tables: commas, semicolons, tabs or bars."""

import io
import re
from collections.abc import Collection

import numpy as np
import pandas as pd
import pyarrow as pa

from connectors.tables.headings import SEARCHED_ROWS, filled_width, find_header, head_length, is_value
from connectors.tables.outline import are_empty, is_comment, outline, tidy
from connectors.tables.sources import check_cells
from connectors.tables.table import Table
from model.arrays import Ints
from model.errors import InputError
from model.phrase import Phrase

DELIMITERS = ";\t|,"
_HEAD_BYTES = 2**20


def read_delimited(name: str, data: bytes, expected: Collection[str]) -> Table:
    """`data` is UTF-8. Its delimiter is the one that gives the best row of headings."""
    lines = data[:_HEAD_BYTES].decode(errors="ignore").split("\n")
    lines = lines[: head_length(lines)]
    found = [mark for mark in DELIMITERS if any(mark in line for line in lines)] or [","]
    heads = {mark: _head(name, lines, mark) for mark in found}
    delimiter = max(heads, key=lambda mark: find_header(heads[mark][0], expected)[1])
    rows, ends = heads[delimiter]
    table, first = outline(name, rows, expected)
    table.delimiter, skipped = delimiter, ends[first - 1]
    body = data[sum(len(line.encode()) + 1 for line in lines[:skipped]) :]
    if table.make.footer:
        body = re.split(f"(?mi)^(?:{table.make.footer})".encode(), body, maxsplit=1)[0]
    if b"#" in body:
        body = re.sub(rb"(?m)^# .*", b"", body)  # Comments are free text, in which a quote opens nothing.
    table.frame, lengths = _split(name, body, delimiter, len(table.columns), skipped + 1)
    _drop_ragged(table, lengths, is_cut=not body.endswith(b"\n"))
    return tidy(table)


def _head(name: str, lines: list[str], delimiter: str) -> tuple[list[list[str]], list[int]]:
    """The first rows, and the line on which each ends."""
    # A heading may hold a line break, but a stray quote in a title must not swallow the table.
    opening = rf'(?<![^\n{delimiter}]) *+(?:("(?:[^"]|"")*+")(?= *+[\n{delimiter}])|"+)'
    text = re.sub(opening, r"\1", "\n".join([*lines, ""]))
    frame, _ = _split(name, text.encode(), delimiter, 1, 1)
    ends = [*(frame.index[1:] - 1), len(lines)]
    # Delimiters that end a line open columns without a heading.
    tails = (lines[end - 1][len(lines[end - 1].rstrip(f'{delimiter} "')) :] for end in ends)
    rows = frame.to_numpy().tolist()
    return [
        row[: filled_width(row) + tail.count(delimiter)] for row, tail in zip(rows, tails, strict=True)
    ], ends


def _split(name: str, data: bytes, delimiter: str, width: int, first_line: int) -> tuple[pd.DataFrame, Ints]:
    """The rows by their lines, padded to the longest, and the most cells that each can have."""
    check_cells(name, data.count(b"\n"), width, len(data))
    codes = np.frombuffer(data, np.uint8)
    line_ends = np.append(np.flatnonzero(codes[:-1] == ord("\n")), len(codes))
    marks = np.diff(np.searchsorted(np.flatnonzero(codes == ord(delimiter)), line_ends), prepend=0)
    check_cells(name, len(marks), marks.max() + 1, len(data))
    unclosed = "a quotation mark is opened and never closed", "Close or remove it."
    try:
        frame = pd.read_csv(
            io.BytesIO(data or b"\n"),
            sep=delimiter,
            names=range(max(width, marks.max() + 1)),
            dtype=pd.ArrowDtype(pa.string()),
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        row = re.search(r"row (\d+)", str(error))
        raise InputError(*unclosed, f"{name}, line {first_line + int(row[1])}" if row else name) from None
    starts = np.arange(len(frame))
    if len(frame) < len(marks):
        breaks = frame.apply(lambda cells: cells.str.count("\n")).to_numpy(np.intp)
        starts[1:] += breaks.sum(axis=1).cumsum()[:-1]
        for row, column in np.argwhere(breaks):
            if str(frame.iat[row, column]).count(delimiter) >= width - 1 > 0:
                raise InputError(*unclosed, f"{name}, line {first_line + starts[row]}")
    return frame.set_axis(first_line + starts), np.add.reduceat(marks, starts) + 1


def _drop_ragged(table: Table, lengths: Ints, is_cut: bool) -> None:
    """A short row lacks its last values; a long one fits no headings."""
    width = len(table.columns)
    dropped = ~are_empty(table.frame.iloc[:, width:])
    rows = ((row, table.row(row)) for row in np.flatnonzero(dropped)[: len(table) // 100 + 100])
    if long := [row for row, cells in rows if any(map(is_value, cells)) and not is_comment(cells)]:
        if len(long) > len(table) / 100:
            raise InputError(
                f"the row has more cells than the {width} headings",
                f"Name every column, and put quotation marks round a cell that holds {table.delimiter!r}. "
                f"The headings are taken from line {len(table.above) + 1}, and must be among the first "
                f"{SEARCHED_ROWS:,}.",
                table.where(long[0]),
            )
        table.tally.drop_rows(Phrase("more cells than headings"), len(long), table.where(long[0]))
    short = np.flatnonzero((lengths > 1) & (lengths < width))
    first = next((row for row in short[:100] if sum(map(is_value, table.row(row))) > 1), None)
    if is_cut and len(table) > 2 and len(table) - 1 in short and first in (None, len(table) - 1):
        dropped[-1] = True
        table.tally.drop_rows(Phrase("the file ends in the middle of it"), 1, table.where(-1))
    elif first is not None:
        table.tally.warn(
            Phrase(
                "rows with fewer cells than headings are taken to lack their last values (first: {place})",
                place=table.where(first),
            )
        )
    table.frame = table.frame.iloc[:, :width]
    table.drop(dropped)
