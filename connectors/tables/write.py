"""CSV files that a spreadsheet opens without running anything."""

import gzip
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import TextIO

from connectors.output import writing

# A spreadsheet takes a cell that starts with one of these for a formula.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")

# Text with any of the usual delimiters is quoted, since a spreadsheet may split at another than ours.
_NEEDS_QUOTES = re.compile(r'[,;\t\r\n"]')

Rows = Iterable[Iterable[object]]


def write_csv(path: Path, header: Sequence[str], rows: Rows, decimal_comma: bool = False) -> None:
    """Write UTF-8, gzipped if the name ends in `.gz`.

    Pass numbers as numbers: a str is text, and guarded as such. None and what is not finite are left empty.
    `decimal_comma` writes what a German or French Excel expects: semicolons and a byte-order mark too.
    """
    with writing(path):
        if path.suffix == ".gz":
            # Without a time in the gzip header, the same rows give the same bytes.
            packed = gzip.GzipFile(path, "wb", compresslevel=3, mtime=0)
            stream: TextIO = io.TextIOWrapper(packed, encoding="utf-8", newline="")
        else:
            stream = path.open("w", encoding="utf-8", newline="")
        with stream:
            stream.writelines(_lines(header, rows, decimal_comma))


def csv_text(header: Sequence[str], rows: Rows, decimal_comma: bool = False) -> str:
    """What `write_csv` would write, for a download or an attachment."""
    return "".join(_lines(header, rows, decimal_comma))


def _lines(header: Sequence[str], rows: Rows, decimal_comma: bool) -> Iterator[str]:
    def cell(value: object) -> str:
        if isinstance(value, str):
            return _text_cell(value)
        if value is None or (isinstance(value, float) and not math.isfinite(value)):
            return ""
        return str(value).replace(".", ",") if decimal_comma else str(value)

    delimiter = ";" if decimal_comma else ","
    if decimal_comma:
        yield "\ufeff"
    for row in chain([header], rows):
        yield delimiter.join(map(cell, row)) + "\r\n"


@lru_cache(maxsize=1024)
def _text_cell(text: str) -> str:
    """Put an apostrophe before what would run as a formula. Our reader takes it off again."""
    text = f"'{text}" if text.lstrip(" '").startswith(FORMULA_STARTS) else text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
