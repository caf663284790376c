"""Numbers as they are written in different countries."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from model.arrays import Bools, Floats

MISSING_WORDS = (
    "", "nan", "na", "n/a", "n.a.", "null", "none", "-", "--", "---", "–", "—", "#n/a", "#nv", "\\n", "<na>",
    "-.-", "--.-", "---.-",
)  # fmt: skip

_EXPONENT = r"(?:[eE][-+]?\d+)?"
_PLAIN = rf"[-+]?(?:\d+\.?\d*|\.\d+){_EXPONENT}"
_EITHER = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_BY_MARK = {
    ".": rf"[-+]?(?:\d*\.\d+{_EXPONENT}|[1-9]\d{{0,2}}(?:,\d{{2,3}})*,\d{{3}}(?:\.\d*)?)",
    ",": rf"[-+]?(?:\d*,\d+{_EXPONENT}|[1-9]\d{{0,2}}(?:\.\d{{3}})+(?:,\d*)?)",
}
_BEFORE_UNIT = r"^[-+]?[\d.,]*\d\s*"
_UNIT = r"(?:[kKM]?W|m/s|ms|km/h|m|ft|°C?|deg|rpm|dB\(?A?\)?)"
# A spreadsheet's text markers, other minus signs, and the spaces that group digits.
_ORNAMENTS = (
    (r"^'|^=\"|\"$", ""),
    (r"^[−–](\d)", r"-\1"),
    (r"^\(([\d.,]+)\)$", r"-\1"),
    (r"^([\d.,]+)-$", r"-\1"),
    *[(r"(\d)[ '’](\d{3})", r"\1\2")] * 2,
)


class Numbers(NamedTuple):
    values: Floats
    unreadable: Bools
    doubtful: Bools
    """Cells such as 1,234, when nothing shows which mark is the decimal one."""
    unit: str = ""
    """The unit that is written after the numbers, if all that have one have the same."""


def decimal_mark(cells: pd.Series) -> str | None:
    """The mark that these cells show to be the decimal one, if they agree."""
    cells = _bare(cells)
    point, comma = (cells[~cells.str.fullmatch(_EITHER)].str.fullmatch(_BY_MARK[mark]).sum() for mark in ".,")
    return "." if point > 9 * comma else "," if comma > 9 * point else None


def parse_numbers(cells: pd.Series, table_mark: str | None, delimiter: str) -> Numbers:
    """`table_mark` is the decimal mark of the table as a whole, which counts where a column shows none."""
    if table_mark == ".":
        with suppress(pa.ArrowInvalid):
            return Numbers(floats(cells.replace("", None)), *np.zeros((2, len(cells)), bool))
    rows, distinct = cells.factorize()
    texts = _bare(pd.Series(distinct))
    units = (
        texts[texts.str.fullmatch(_BEFORE_UNIT + _UNIT)].str.replace(_BEFORE_UNIT, "", regex=True).unique()
    )
    if unit := units[0] if len(units) == 1 else "":
        texts = texts.str.replace(rf"\s*{re.escape(unit)}$", "", regex=True)
    either = texts.str.fullmatch(_EITHER)
    fits = {mark: texts.str.fullmatch(pattern) for mark, pattern in _BY_MARK.items()}
    shown = [mark for mark in ".," if (fits[mark] & ~either).any()]
    mark = shown[0] if len(shown) == 1 else None if shown else table_mark or _customary(texts, delimiter)
    comma = fits[","] & (~either | (mark == ","))
    texts = texts.mask(comma, texts.str.replace(".", "").str.replace(",", "."))
    texts = texts.mask(fits["."] & ~comma, texts.str.replace(",", ""))
    readable = texts.str.fullmatch(_PLAIN)
    unreadable, doubtful = ~readable & ~texts.str.lower().isin(MISSING_WORDS), either & (mark is None)
    return Numbers(
        floats(texts.where(readable))[rows], unreadable.to_numpy()[rows], doubtful.to_numpy()[rows], unit
    )


def floats(cells: pd.Series | pa.Array) -> Floats:
    """Of plain numbers or their texts."""
    return np.array(pa.array(cells).cast(pa.float64(), safe=False))


def _customary(texts: pd.Series, delimiter: str) -> str | None:
    """The decimal mark where every number with a mark has three digits after it."""
    marks = set(texts[texts.str.fullmatch(_EITHER)].str[-4].unique())
    if (marks, delimiter) in (({"."}, ","), ({"."}, ""), ({","}, ";")):
        return marks.pop()
    # Points on every number are decimals: a mark for thousands would be absent from the small ones.
    return "." if marks == {"."} and not texts.str.fullmatch(r"[-+]?[1-9]\d{0,2}").any() else None


def _bare(cells: pd.Series) -> pd.Series:
    cells = cells.str.strip()
    if cells.str.contains(r"[^0-9A-Za-z.,+\-]|\d-$").any():
        cells = cells.str.normalize("NFKC")
        for pattern, replacement in _ORNAMENTS:
            cells = cells.str.replace(pattern, replacement, regex=True)
    return cells
