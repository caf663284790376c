"""A table with named columns, whatever file it came from."""

import difflib
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from connectors.tables.headings import Row, core_of, is_slip, is_toa5_row, key_of, matching, split_unit
from connectors.tables.makes import Make
from connectors.tables.numbers import Numbers, decimal_mark, floats, parse_numbers
from connectors.tables.tally import Tally
from connectors.tables.units import factor_and_shift, our_unit
from connectors.tables.write import FORMULA_STARTS
from model.arrays import Bools, Floats, Ints
from model.errors import InputError
from model.phrase import Phrase
from model.site.table_format import TableFormat

SENTINELS = (-999, -999.9, -999.99, -9999, -9999.9, -99999, 9999, 9999.9, 99999, 32767, -32768, 65535)
"""What loggers write in place of a measurement."""

_FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "x", "on", "ja", "j", "wahr", "oui", "vrai"), 1.0),
    **dict.fromkeys(("false", "no", "n", "off", "nein", "falsch", "non", "faux"), 0.0),
}


class NoTable(InputError):
    """A file that holds something else than the table looked for. Among others, it can be passed over."""

    @classmethod
    def because(cls, error: InputError) -> "NoTable":
        return cls(error.cause, error.remedy, error.where)


@dataclass(eq=False)
class Table:
    name: str
    """The file, and in it the member or sheet."""
    columns: tuple[str, ...]
    frame: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The cells by their lines in the file: text, or in Parquet any type."""
    line_word: str = "line"
    delimiter: str = ""
    above: Sequence[Row] = ()
    """The rows before the headings."""
    units: dict[str, str] = field(default_factory=dict)
    tally: Tally = field(default_factory=Tally)
    form: TableFormat = field(default_factory=TableFormat)
    settings: str = "--{}"
    expected: Collection[str] = ()
    """The headings that its reader knows."""
    make: Make = field(default_factory=Make)
    stamps_end: bool = False
    """Known once its times are read."""

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def logger(self) -> str | None:
        """The station's name, in a file of Campbell's TOA5 format."""
        return next(("".join(row[1:2]) for row in self.above if is_toa5_row(row)), None)

    def where(self, row: int) -> str:
        if self.line_word == "row":
            return Phrase("{file}, row {number}", file=self.name, number=str(self.frame.index[row]))
        return Phrase("{file}, line {number}", file=self.name, number=str(self.frame.index[row]))

    def row(self, row: int) -> list[str]:
        return self.frame.iloc[row].tolist()

    def drop(self, rows: Bools) -> None:
        if rows.any():
            self.frame = self.frame[~rows]

    def setting(self, key: str) -> str:
        """How the user names a field of the table's format: a flag or a key of the site file."""
        return f"--{key.replace('_', '-')}" if self.settings.startswith("-") else self.settings.format(key)

    def naming(self, key: str) -> str:
        """How the user says which column is meant."""
        if self.settings.startswith("-"):
            return Phrase(
                "Name the right one with --column {key}=HEADING.", key=self.settings.partition("{}")[2] + key
            )
        return Phrase("Name the right one in {key}.", key=self.setting("columns") + "." + key)

    def rename(self, n: int, heading: str) -> None:
        self.units[heading] = self.unit(self.columns[n])
        others = [f"{other} of the file" if other == heading else other for other in self.columns]
        self.columns = (*others[:n], heading, *others[n + 1 :])

    def has(self, name: str) -> bool:
        return bool(matching(self.columns, name))

    def find(self, *names: str) -> str | None:
        """The column with the first of these names that occurs, in any spelling and with any unit."""
        for name in names:
            if found := matching(self.columns, name):
                columns = [self.frame.iloc[:, n] for n in found]
                if not all(column.equals(columns[0]) for column in columns):
                    raise InputError(
                        f"columns {found[0] + 1} and {found[1] + 1} could both be {name!r}, and they differ",
                        f"{self.naming(names[0])} Its number will do for its heading.",
                        self.name,
                    )
                return self.columns[found[0]]
        return None

    def alike(self, *names: str) -> str | None:
        """As `find`, or else the only heading that differs by a word such as avg, or by a slip."""
        if (found := self.find(*names)) is not None:
            return found
        cores = {core for core in map(core_of, names) if len(core) > 2}
        means = [column for column in self._unknown() if core_of(split_unit(column)[0]) in cores]
        slips = [one for one in self._unknown() if any(is_slip(split_unit(one)[0], name) for name in names)]
        if not means and len(slips) == 1:
            self.tally.warn(Phrase("{column!r} is taken for {name}", column=slips[0], name=names[0]))
        return (means or slips)[0] if len(means or slips) == 1 else None

    def require(self, *names: str, remedy: str = "") -> str:
        found = self.alike(*names)
        if found is None:
            raise self.lacks(*names, remedy=remedy)
        return found

    def lacks(self, *names: str, remedy: str = "") -> InputError:
        by_key = {key_of(column): column for column in self._unknown()}
        close = [match for name in names for match in difflib.get_close_matches(key_of(name), by_key, 1, 0.8)]
        named = [column[:40] for column in self.columns if column]
        listed = ", ".join(named[:15]) + ", ..." * (len(named) > 15)
        hint = f"Did you mean {by_key[close[0]]!r}?" if close else f"The columns are: {listed}."
        return InputError(
            Phrase("has no column {name!r}", name=names[0]),
            f"{hint} {remedy or self.naming(names[0])}",
            self.name,
        )

    def _unknown(self) -> list[str]:
        known = set(map(key_of, self.expected)) | {""}
        return [one for one in self.columns if known.isdisjoint((key_of(one), key_of(split_unit(one)[0])))]

    def unit(self, column: str) -> str:
        """From the row of units or the heading; once the numbers are read, also from the cells."""
        return self.units.get(column) or split_unit(column)[1]

    def cells(self, column: str) -> pd.Series:
        return self.frame.iloc[:, self.columns.index(column)]

    def strings(self, column: str) -> pd.Series:
        return _as_strings(self.cells(column))

    def categories(self, column: str) -> tuple[list[str], Ints]:
        """A column's distinct texts, and which of them each row has."""
        rows, distinct = self.strings(column).factorize()
        return [_plain(text) for text in distinct], rows

    def texts(self, column: str) -> list[str]:
        texts, rows = self.categories(column)
        return [texts[row] for row in rows]

    def numbers(
        self, column: str, within: tuple[float, float] | None = None, strict: bool = False, quantity: str = ""
    ) -> Floats:
        """NaN where a cell is empty or no number; `strict` refuses the latter.

        Give `within` for measurements: sentinels and what lies outside it are then missing too.
        With a `quantity` such as `wind_ms`, the values and `within` are in the unit that ends that name.
        """
        cells = self.cells(column)
        values = floats(cells) if cells.dtype.kind in "iuf" else self._numbers_in_text(column, strict)
        marked = np.isinf(values) | np.isin(values, self.form.missing + (SENTINELS if within else ()))
        self.discard(column, values, marked, Phrase("a mark for a missing value"))
        values = self._converted(column, values, quantity)
        if within:
            self.discard(column, values, (values < within[0]) | (values > within[1]), Phrase("impossible"))
        return values

    def flags(self, column: str) -> Floats:
        """1 for a word such as yes, 0 for one such as no, a number as it is, and NaN for an empty cell."""
        texts, rows = self.categories(column)
        values = np.array([_FLAGS.get(text.casefold(), np.nan) for text in texts])[rows]
        parsed = self.parsed(column)
        unknown = parsed.unreadable & np.isnan(values)
        self._refuse(column, unknown, "is neither yes nor no", "Write yes, no, 1 or 0.")
        numbers = np.where(np.isin(parsed.values, self.form.missing + SENTINELS), np.nan, parsed.values)
        return np.where(np.isnan(values), numbers, values)

    def discard(self, column: str, values: Floats, wrong: Bools, reason: str) -> None:
        """Make these values missing, and count them."""
        if wrong.any():
            values[wrong] = np.nan
            self.tally.drop_values(
                Phrase("{column} is {reason}", column=column, reason=reason),
                int(wrong.sum()),
                self.quote(column, wrong),
            )

    def quote(self, column: str, rows: Bools) -> str:
        """The first of these cells, with its place."""
        row = int(rows.argmax())
        return Phrase("{cell!r} in {place}", cell=self.text(column, row), place=self.where(row))

    def text(self, column: str, row: int) -> str:
        return _as_strings(self.cells(column).iloc[[row]]).item()[:60]

    def _refuse(self, column: str, wrong: Bools, fault: str, remedy: str) -> None:
        """Raise at the first of these cells, if there is one."""
        if wrong.any():
            row = int(wrong.argmax())
            raise InputError(f"{self.text(column, row)!r} in {column} {fault}", remedy, self.where(row))

    def _converted(self, column: str, values: Floats, quantity: str) -> Floats:
        unit = self.unit(column)
        found = factor_and_shift(unit, quantity)
        if found is None:
            self.tally.warn(
                Phrase(
                    "{unit!r} is no known unit of {column}, which is read in {ours}",
                    unit=unit,
                    column=column,
                    ours=our_unit(quantity),
                )
            )
            return values
        factor, shift = found
        return values * factor + shift

    def parsed(self, column: str) -> Numbers:
        return parse_numbers(self.strings(column), self._decimal_mark, self.delimiter)

    def _numbers_in_text(self, column: str, strict: bool) -> Floats:
        parsed = self.parsed(column)
        remedy = f"Set {self.setting('decimal')} to point or comma, and use that mark throughout."
        self._refuse(column, parsed.doubtful, "may have decimals or thousands", remedy)
        # A column without any number is the wrong column, or in a spelling that we do not know.
        hopeless = np.isnan(parsed.values).all() and self.cells(column)[parsed.unreadable].nunique() > 3
        if strict or hopeless:
            self._refuse(column, parsed.unreadable, "is not a number", "Write the number alone.")
        self.units[column] = parsed.unit or self.unit(column)
        self.discard(column, parsed.values, parsed.unreadable, Phrase("not a number"))
        return parsed.values

    @cached_property
    def _decimal_mark(self) -> str | None:
        if self.form.decimal:
            return "." if self.form.decimal == "point" else ","
        sample = self.frame.iloc[np.unique(np.linspace(0, len(self) - 1, 100).astype(int))]
        texts = [cell for cell in sample.to_numpy(object).flat if isinstance(cell, str)]
        return decimal_mark(pd.Series(texts, dtype="str"))


def _as_strings(cells: pd.Series) -> pd.Series:
    return cells.astype("str").fillna("")


def _plain(text: str) -> str:
    """On one line, and without the markers by which a spreadsheet keeps a cell as text."""
    text = unicodedata.normalize("NFC", " ".join(text.replace("\0", " ").split()))
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    if text.startswith("'") and (text.lstrip(" '").startswith(FORMULA_STARTS) or text[1:].isdigit()):
        return text[1:]
    return text
