"""A mode table as a file. `plan --table` writes one; the site file and `replay --table` name one."""

import re
from collections.abc import Callable, Sequence
from dataclasses import fields
from datetime import date, timedelta
from math import isnan
from pathlib import Path

from connectors.tables.dates import days_of
from connectors.tables.headings import key_of, mode_key
from connectors.tables.read import read_table
from connectors.tables.table import Table
from connectors.tables.turbine_names import TurbineNames
from connectors.tables.write import csv_text
from model.errors import InputError
from model.section import STOP
from model.site.mode_table import TableRow
from model.site.site import Site

MAX_ROWS = 10_000
MAX_EDGES = 200
"""Of distinct wind speeds, and of distinct directions."""

_CONDITIONS = tuple(field.name for field in fields(TableRow) if field.name not in ("modes", "line"))
_CLOCK, _WEATHER = _CONDITIONS[:4], _CONDITIONS[4:]
_NOTES = ("note", "notes", "comment", "remark", "bemerkung", "kommentar", "remarque")
_STOPS = ("arrêt", "arret", "stopp", "abschaltung")
_EMPTY = ("", "-", "–")
# A workbook gives a time of day its seconds, and one of 24:00 the first day of its calendar.
_TIME = re.compile(r"(?:(?:1899|1900)-\d\d-\d\d[ T])?(\d\d?)[:h](\d\d)(?::00)?")
_DATES = (
    re.compile(r"(?:(?P<year>\d{4})-)?(?P<month>\d\d?)-(?P<day>\d\d?)(?:[ T]00:00(?::00)?)?"),
    re.compile(r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})?"),
)


def table_text(turbines: Sequence[str], rows: Sequence[TableRow]) -> str:
    """The columns of times and dates are left out where no row has any."""
    pairs = [
        pair for pair in (_CLOCK[:2], _CLOCK[2:]) if any(getattr(row, key) for row in rows for key in pair)
    ]
    columns = [*(key for pair in pairs for key in pair), *_WEATHER]
    cells = ([*(getattr(row, key) for key in columns), *map(row.modes.get, turbines)] for row in rows)
    return csv_text([*columns, *turbines], cells)


def read_mode_table(site: Site, path: Path) -> tuple[TableRow, ...]:
    table = read_table(path, expect=(*_CONDITIONS, *(turbine.name for turbine in site.turbines)))
    for reason, where in table.tally.first.items():
        raise InputError(f"the row cannot be read: {reason}", "Give it one cell for each heading.", where)
    if len(table) > MAX_ROWS:
        raise InputError(f"has more than {MAX_ROWS:,} rows", "Merge rows with the same modes.", table.name)
    headings = {key: heading for key in _CONDITIONS if (heading := table.find(key)) is not None}
    columns = {key: _condition(table, key, heading) for key, heading in headings.items()}
    modes = {
        site.turbines[t].name: _modes(site, t, table, heading)
        for t, heading in _turbine_headings(site, table, list(headings.values())).items()
    }
    rows = []
    for n in range(len(table)):
        row = TableRow(
            {name: mode for name, own in modes.items() if (mode := own[n])},
            **{key: column[n] for key, column in columns.items()},  # type: ignore[arg-type]
            line=int(table.where(n).rpartition(" ")[2]),
        )
        _check_ranges(row, table.where(n))
        rows.append(row)
    for pair in (_WEATHER[:2], _WEATHER[2:]):
        if len({edge for key in pair for edge in columns.get(key, ())}) > MAX_EDGES:
            raise InputError(
                f"has more than {MAX_EDGES} different values of {' and '.join(pair)}",
                "Round them.",
                table.name,
            )
    return tuple(rows)


def _turbine_headings(site: Site, table: Table, conditions: list[str]) -> dict[int, str]:
    """A column that is not understood is refused, since the turbine that it means would run unrestricted."""
    names, listed = TurbineNames(site), ", ".join(turbine.name for turbine in site.turbines)
    where = f"{table.name}, line {len(table.above) + 1}"
    found: dict[int, str] = {}
    for heading in table.columns:
        t = names.index(heading)
        if t in found:
            raise InputError(f"{site.turbines[t].name} has two columns", "Remove one of them.", where)
        if t is not None:
            found[t] = heading
        elif (
            heading not in conditions and key_of(heading) not in _NOTES and (heading or any(table.texts("")))
        ):
            raise InputError(
                f"the column {heading[:60]!r} is no turbine of the site and no condition",
                f"Head it with a turbine ({listed}), with one of {', '.join(_CONDITIONS)}, or with note. "
                "A table with a column for each wind speed must be turned, so that each speed is a row.",
                where,
            )
    if not found:
        raise InputError("no column is a turbine's", f"Add one for each of {listed}.", where)
    return found


def _modes(site: Site, t: int, table: Table, heading: str) -> list[str | None]:
    turbine = site.turbines[t]
    names = [*(mode.name for mode in site.type_of(turbine).modes), STOP]
    known: dict[str, str | None] = dict.fromkeys(_EMPTY)
    known |= dict.fromkeys(_STOPS, STOP)
    known |= {mode_key(name): name for name in names}
    texts = table.texts(heading)
    for n, text in enumerate(texts):
        if mode_key(text) not in known:
            raise InputError(
                f"{turbine.name} has no mode {text[:60]!r}",
                f"Use one of: {', '.join(names)}. An empty cell restricts nothing.",
                table.where(n),
            )
    return [text if text in names else known[mode_key(text)] for text in texts]


def _condition(table: Table, key: str, heading: str) -> list[str | None] | list[float | None]:
    if key in _WEATHER:
        numbers = table.numbers(heading, strict=True, quantity=key).tolist()
        return [None if isnan(number) else number for number in numbers]
    parse: Callable[[str], str | None] = _time if key.startswith("time") else _date
    cells, respelt = [], _respelt_dates(table, heading) if parse is _date else {}
    for n, text in enumerate(table.texts(heading)):
        cells.append(parse(respelt.get(text, text)))
        if cells[-1] is None and text not in _EMPTY:
            what, remedy = (
                ("time of day", "Write it as 22:00.")
                if parse is _time
                else ("date", "Write a season's day as MM-DD, such as 04-15, or a whole date as 2026-04-15.")
            )
            raise InputError(f"{text[:60]!r} in {heading} is no {what}", remedy, table.where(n))
    return cells


def _respelt_dates(table: Table, heading: str) -> dict[str, str]:
    """The whole dates that a spreadsheet has saved in its own way. Both columns share one order."""
    columns = filter(None, map(table.find, ("date_from", "date_to")))
    written = dict.fromkeys(text for column in columns for text in table.texts(column))
    texts = [text for text in written if re.search(r"\d{4}", text) and not _date(text)]
    try:
        days = days_of(table, heading, texts)
    except InputError as error:
        raise InputError(error.cause, "Write whole dates as 2026-04-15.", error.where) from None
    return {
        text: str(date(1970, 1, 1) + timedelta(day))
        for text, day in zip(texts, days, strict=True)
        if not isnan(day)
    }


def _time(text: str) -> str | None:
    found = _TIME.fullmatch(text)
    if found is None or int(found[2]) > 59 or (int(found[1]), int(found[2])) > (24, 0):
        return None
    return f"{int(found[1]):02}:{found[2]}"


def _date(text: str) -> str | None:
    found = next(filter(None, (pattern.fullmatch(text) for pattern in _DATES)), None)
    if found is None:
        return None
    try:
        # A leap year, so that a season may end on 29 February.
        day = date(int(found["year"] or 2000), int(found["month"]), int(found["day"]))
    except ValueError:
        return None
    return day.isoformat()[0 if found["year"] else 5 :]


def _check_ranges(row: TableRow, where: str) -> None:
    slowest, fastest = row.wind_from_ms or 0, row.wind_to_ms
    if slowest < 0 or (fastest is not None and fastest <= slowest):
        raise InputError(
            "the range of wind is reversed, empty or below zero",
            "Put the lower speed in wind_from_ms. The upper one is not included, and an empty end is open.",
            where,
        )
    left, right = row.direction_from_deg or 0, row.direction_to_deg or 0
    if not (-180 <= left <= 360 and 0 <= right <= max(left, 0) + 360):
        raise InputError(
            "a direction lies outside the compass", "Use 0 to 360; 330 to 30 crosses north.", where
        )
    first, last = row.date_from, row.date_to
    if first and last and len(first) != len(last):
        raise InputError(
            f"{first} to {last} mixes a season with a whole date", "Give both days a year, or neither.", where
        )
    if first and last and len(first) > len("MM-DD") and first > last:
        raise InputError(f"the dates are reversed: {first} is after {last}", "Swap them.", where)
