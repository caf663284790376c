"""A table that a person keeps: every cell counts, so nothing in it is dropped in silence."""

import math
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from connectors.tables.read import read_table
from model.arrays import Floats
from model.errors import InputError
from model.site.table_format import TableFormat

Headings = Mapping[str, tuple[str, ...]]

_NOTHING = ("-", "–", "—", "n/a")


class Sheet:
    """Columns go by the site file's keys. `headings` gives the other names that each may have."""

    def __init__(self, path: Path, headings: Headings, form: TableFormat) -> None:
        self._headings = {key: (key, *names) for key, names in headings.items()}
        self.table = read_table(path, [name for names in self._headings.values() for name in names], form)
        self.where = self.table.where
        self.used: set[str] = set()
        if dropped := self.table.tally.first:
            reason, place = next(iter(dropped.items()))
            raise InputError(f"the row cannot be read: {reason}", "Give it one cell for each heading.", place)

    def __len__(self) -> int:
        return len(self.table)

    def column(self, key: str, *, is_needed: bool = False) -> str | None:
        """A column that `is_needed` may be headed with a slip of the pen."""
        found = (self.table.alike if is_needed else self.table.find)(*self._headings[key])
        if found is not None:
            self.used.add(found)
            self._headings[key] = (found,)
        return found

    def require(self, key: str, remedy: str = "") -> None:
        if self.column(key, is_needed=True) is None:
            raise self.table.lacks(*self._headings[key], remedy=remedy or f"Head the right one {key}.")

    def texts(self, key: str) -> list[str]:
        """Empty where the column or the cell is, or where the cell holds a dash."""
        column = self.column(key)
        if column is None:
            return [""] * len(self)
        texts = ["" if text.lower() in _NOTHING else text for text in self.table.texts(column)]
        # A program that took the names 0 and 1 for numbers saves them as 0.0 and 1.0.
        if all(re.fullmatch(r"\d+[.,]0", text) for text in texts if text):
            return [text[:-2] for text in texts]
        return texts

    def numbers(self, key: str) -> Floats:
        """NaN where the column or the cell is empty."""
        column = self.column(key)
        if column is None:
            return np.full(len(self), math.nan)
        return self.table.numbers(column, strict=True, quantity=f"{key}_m" if key in ("x", "y") else key)

    def unused(self) -> list[str]:
        return [column for column in self.table.columns if column and column not in self.used]

    def unused_warning(self) -> str | None:
        """A limit or a permitted mode under an unknown heading would be lost unseen."""
        unused = ", ".join(self.unused())
        free = [key for key, names in self._headings.items() if self.used.isdisjoint(names)]
        hint = f". If one matters, give it its heading: {', '.join(free)}" * bool(free)
        return f"columns not used in {self.table.name}: {unused}{hint}" if unused else None


def present(values: Mapping[str, object]) -> dict[str, object]:
    """Without what a row leaves empty."""
    return {
        key: value
        for key, value in values.items()
        if value not in ("", None) and not (isinstance(value, float) and math.isnan(value))
    }
