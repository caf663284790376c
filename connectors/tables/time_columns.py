"""Which columns of a table hold its time."""

import re

import numpy as np

from connectors.tables.headings import words
from connectors.tables.makes import headings_of
from connectors.tables.table import NoTable, Table
from model.errors import InputError
from model.phrase import Phrase

TIME_NAMES = (
    "time", "timestamp", "date time", "date and time", "time utc", "timestamp utc", "date time utc",
    "start time", "PCTimeStamp", "TTimeStamp", "Zeitstempel", "Datum Zeit", "Datum Uhrzeit", "Zeit",
    "Uhrzeit", "horodatage", "date heure", "heure", *headings_of("time"),
    "Startzeit", "Anfang", "Temps", "end time", "stop time",
)  # fmt: skip
DATE_NAMES = ("date", "Datum", "day", "start date", "end date", "stop date")

_END_WORDS = {"end", "ending", "ende", "endzeit", "stop", "fin", "bis", "to"}
_DOTTED_CLOCK = re.compile(r"[012]?\d\.[0-5]\d\.[0-5]\d")
_WHOLE = re.compile(r"\d[-./ ]\w+[-./ ]+\d+\W*[ T]\d\d?:\d\d")


def names_an_end(heading: str) -> bool:
    return not _END_WORDS.isdisjoint(words(heading))


def time_columns(table: Table, column: str | None, date: str | None) -> tuple[str, str | None]:
    """The column with the date, and the one with the time of day if that is another."""
    remedy = table.naming("time")
    given = [table.require(name, remedy=remedy) for name in (date, column) if name]
    given += [key for key in ("date", "time") if key in table.form.columns]
    known = [found for name in (*TIME_NAMES, *DATE_NAMES) if (found := table.find(name)) is not None]
    samples = {name: _sample(table, name) for name in (*given, *known)}
    if not given and not any(_spells_date(text) for texts in samples.values() for text in texts):
        # A count of seconds may start at any epoch, so a date under any heading counts before it.
        samples = {name: _sample(table, name) for name in _by_content(table, remedy)} | samples
    if not samples:
        return _required(table, remedy), None

    dated = [name for name, texts in samples.items() if any(map(_has_date, texts))]
    # Beside a date, 23.40.00 is a time of day.
    day = table.find(date) if date else table.find(*DATE_NAMES)
    dotted = [name for name in dated if all(map(_DOTTED_CLOCK.fullmatch, filter(None, samples[name])))]
    dated = [name for name in dated if name not in dotted or name == day] or dated
    dated.sort(
        key=lambda name: (name not in given, not any(map(_spells_date, samples[name])), names_an_end(name))
    )
    if not dated:
        return next(iter(samples)), None
    clocks = [name for name, texts in samples.items() if name not in dated and any(texts)]
    whole = [name for name in dated if name in (given or dated) and any(map(_has_time, samples[name]))]
    # A count does not outrank a date with its time of day beside it.
    if not whole or (clocks and whole[0] != dated[0] and not any(map(_spells_date, samples[whole[0]]))):
        return dated[0], clocks[0] if clocks else None
    others = [name for name in whole if samples[name] != samples[whole[0]] and not names_an_end(name)]
    if (
        others
        and not given
        and whole[0] not in (*table.make.columns.get("time", ()), *filter(names_an_end, whole))
    ):
        table.tally.warn(
            Phrase(
                "the time is taken from {column!r}, not from {other!r}. {remedy}",
                column=whole[0],
                other=others[0],
                remedy=remedy,
            )
        )
    return whole[0], None


def _required(table: Table, remedy: str) -> str:
    try:
        return table.require(*TIME_NAMES, remedy=remedy)
    except InputError as error:
        raise NoTable.because(error) from None


def _by_content(table: Table, remedy: str) -> list[str]:
    """The one column of dates with times, whatever its heading. Of a start and an end it is the start."""
    middle = table.frame.iloc[len(table) // 2]
    found = [n for n, cell in enumerate(middle) if _WHOLE.search(str(cell)[:60])]
    found = [n for n in found if not names_an_end(table.columns[n])] or found
    if len(found) > 1:
        *others, last = (repr(table.columns[n] or f"column {n + 1}") for n in found[:4])
        cause = Phrase("{others} and {last} could each be the time", others=", ".join(others), last=last)
        raise NoTable(cause, remedy, table.name)
    for n in found:
        table.rename(n, table.columns[n] or f"column {n + 1}")
    return [table.columns[n] for n in found]


def _sample(table: Table, column: str) -> list[str]:
    rows = np.unique(np.geomspace(1, len(table), 40).astype(int) - 1)
    return [text[:60] for text in table.cells(column).iloc[rows].astype("str").fillna("")]


def _spells_date(text: str) -> bool:
    return _has_date(text) and not re.fullmatch(r"\s*\d{9,10}([.,]\d+)?\s*", text)


def _has_date(text: str) -> bool:
    """A spreadsheet gives a bare time of day the date on which its calendar starts."""
    is_clock = re.fullmatch(r"\s*(((1899|1900|1970)-\S+ )?\d\d?[:h]\d\d[^/]*|0[.,]\d+|[0-2]\d{5})", text)
    return not is_clock and re.search(r"\d{5}|\d[-./ ]\w+[-./ ]+\d|[A-Za-z]{3}\W+\d", text) is not None


def _has_time(text: str) -> bool:
    """Other than midnight, which a date alone may be written with."""
    found = re.search(r"\d\d?:\d\d(:\d\d)?|^\d{5}[.,]\d+$|\d{10}", text)
    return found is not None and re.fullmatch(r"00?:00(:00)?|12:00(:00)?|\d{5}[.,]0+", found[0]) is None
