"""The spellings of a date, a time of day and an offset from UTC."""

import math
import re
from collections.abc import Sequence
from datetime import date, timedelta

from connectors.tables.headings import words
from connectors.tables.table import Table
from model.errors import InputError

_EPOCH = date(1970, 1, 1)
YEARS = range(1980, 2100)
"""Any other year is a logger's unset clock or a slip."""

# The starts of the months' names in English, German, French, Spanish, Italian and Dutch.
_MONTHS = (
    "jan|ene|gen", "feb|fev", "mar|mrz|maer|mrt", "apr|avr|abr", "may|mai|mag|mei", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|ott", "nov", "dec|dez|dic",
)  # fmt: skip
_CLOCK = re.compile(
    r"(\d\d?)[:.h]?(\d\d)(?:[:.]?(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?\s?m\.?|uhr)?", re.IGNORECASE
)
# No zone has other minutes, and 00:00-00:10 is an interval.
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])(0?\d|1[0-4])(?::?(00|30|45))?", re.IGNORECASE)
# Only abbreviations that mean one thing to the users of a European rule.
_ZONE_HOURS = {
    "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1,
    "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3,
}  # fmt: skip
_ORDER_WORDS = {"dmy": "the day first", "mdy": "the month first", "ymd": "the year first"}


def days_of(table: Table, column: str, texts: Sequence[str]) -> list[float]:
    """Days since 1970 for each of a column's dates, NaN for what is none. All share one order."""

    def doubt(text: str, cause: str, remedy: str) -> InputError:
        row = table.strings(column).str.contains(text, regex=False).argmax()
        return InputError(cause.format(repr(text)), remedy, table.where(int(row)))

    order: str | None = table.form.date_order
    setting = table.setting("date_order")
    readings = [_readings(text) for text in texts]
    if order != "ymd" and not _suggest_year_first(readings):
        for text, found in zip(texts, readings, strict=True):
            if "-" not in text:
                found.pop("ymd", None)
    unsettled = [
        (text, found) for text, found in zip(texts, readings, strict=True) if found and "" not in found
    ]
    settled = [_EPOCH + timedelta(found[""]) for found in readings if "" in found]
    if unsettled and all(len(found) == 1 for _, found in unsettled) and _may_be_swapped(settled):
        raise doubt(
            unsettled[0][0],
            "{} is written otherwise than the dates up to a 12th, in which a spreadsheet may have swapped "
            "day and month",
            "Use the export as it came, without saving it from a spreadsheet.",
        )
    if order is None:
        orders = [name for name in _ORDER_WORDS if all(name in found for _, found in unsettled)]
        if "dmy" in orders and all("." in text for text, _ in unsettled):
            orders = [name for name in orders if name != "mdy"]  # Nobody writes the month first with dots.
        for text, found in unsettled:
            if len({found[name] for name in orders}) > 1:
                cause = "the date {} is ambiguous: it may have " + " or ".join(
                    _ORDER_WORDS[n] for n in orders
                )
                raise doubt(text, cause, f"Set {setting} to {' or '.join(orders)}.")
        order = orders[0] if orders else "dmy"
    for text, found in unsettled:
        if order not in found:
            other = setting if table.form.date_order else "the other dates"
            cause = f"the order of day and month in {{}} contradicts {other}"
            raise doubt(text, cause, "Export the dates in one order, best as 2024-12-31.")
    return [found.get("", found.get(order, math.nan)) for found in readings]


def _suggest_year_first(readings: Sequence[dict[str, float]]) -> bool:
    """24/01/13 is rarely 2024, unless 24/01/14 follows: with the day first they lie a year apart."""

    def span(order: str) -> float:
        days = [found[order] for found in readings if order in found]
        return max(days, default=0) - min(days, default=0)

    return 0 < span("ymd") < max(span("dmy"), span("mdy"))


def _may_be_swapped(days: Sequence[date]) -> bool:
    return all(day.day <= 12 for day in days) and any(day.day != day.month for day in days)


def _readings(text: str) -> dict[str, float]:
    """The day in each order that makes sense of the text; under "" if its spelling leaves no doubt."""
    numbers = re.findall(r"\d+", text)
    names = [word for word in words(text) if not word.isdigit()]
    months = [n + 1 for name in names for n, starts in enumerate(_MONTHS) if re.match(starts, name)]
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if len(numbers) == 2 and months:
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        candidates = {"": (year, str(months[-1]), day)}
    elif len(numbers) != 3:
        return {}
    elif len(numbers[0]) == 4:
        candidates = {"": (numbers[0], numbers[1], numbers[2])}
    else:
        first, second, third = numbers
        candidates = {"dmy": (third, second, first), "mdy": (third, first, second)}
        if len(third) == 2:
            candidates["ymd"] = (first, second, third)
    days = {order: _day(*parts) for order, parts in candidates.items()}
    return {order: day for order, day in days.items() if not math.isnan(day)}


def _day(year: str, month: str, day: str) -> float:
    if len(year) not in (2, 4):
        return math.nan
    try:
        found = date(
            int(year) + (0 if len(year) > 2 else 2000 if year < "80" else 1900), int(month), int(day)
        )
    except (ValueError, OverflowError):
        return math.nan
    return (found - _EPOCH).days if found.year in YEARS else math.nan


def clock_s(text: str) -> float:
    """Seconds since midnight. Spreadsheets leave out the time at midnight, and loggers may write 24:00."""
    if not text:
        return 0
    found = _CLOCK.fullmatch(text)
    if not found:
        return math.nan
    hour, minute, second = int(found[1]), int(found[2]), float((found[3] or "0").replace(",", "."))
    if found[4] and hour <= 12:
        hour = hour % 12 + (12 if found[4].lower() == "p" else 0)
    total_s = hour * 3600 + minute * 60 + second
    return total_s if minute < 60 and second <= 60 and total_s <= 86400 else math.nan


def offset_s(text: str) -> float:
    """What a stamp's ending says about its zone: NaN if nothing, infinite if it is not understood."""
    text = text.strip("() ")
    if found := _OFFSET.fullmatch(text):
        return int(f"{found[1]}1") * (int(found[2]) * 3600 + int(found[3] or 0) * 60)
    return _ZONE_HOURS.get(text.upper(), math.inf) * 3600 if text else math.nan
