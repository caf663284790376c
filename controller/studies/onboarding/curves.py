"""Limits or backgrounds as permits and studies print them: a row for each house, a column for each speed."""

import re
from collections.abc import Iterator, Sequence
from math import isnan
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import ValidationError

from connectors.tables.headings import key_of, words
from controller.studies.onboarding.places import RECEIVER_NAMES
from controller.studies.onboarding.sheet import Sheet, present
from model.errors import InputError
from model.rating.wind_curves import Curve
from model.site.table_format import TableFormat

_HEADINGS = {
    "name": RECEIVER_NAMES,
    "period": ("période", "time of day"),
    "direction_deg": ("direction", "sector", "secteur", "wind direction"),
    "direction_from_deg": (), "direction_to_deg": (),
    "date_from": (), "date_to": (), "time_from": (), "time_to": (),
}  # fmt: skip
_PERIODS = {
    "night": {"night", "nighttime", "nights", "nuit", "nocturne", "nocturnes"},
    "day": {"day", "daytime", "days", "amenity", "jour", "journee", "diurne", "diurnes"},
    "all": {"all", "both"},
}
_SPEED = re.compile(
    r"(?:v\w*\s*=?|[<>≤≥]=?)?\s*(\d\d?(?:[.,]\d+)?)\s*\+?\s*[(\[]?(?:m/s|ms|m s-1)?[)\]]?", re.I
)
_SECTOR = re.compile(r"[\[\]]?\s*(\d{1,3})\s*°?\s*(?:[-–;,]|to|à)\s*(\d{1,3})\s*°?\s*[\[\]]?")
_ANY_SECTOR = ("", "all", "any", "toutes", "tous")


class CurveTable(NamedTuple):
    path: Path
    holds: Literal["background_db", "limit_db"]
    period: str = ""
    """For rows that state none: `night`, `day` or `all`."""

    @classmethod
    def of(cls, text: str, holds: Literal["background_db", "limit_db"]) -> "CurveTable":
        """From `TABLE` or `night=TABLE`."""
        period, _, path = text.partition("=")
        return cls(Path(path), holds, period) if path and period in _PERIODS else cls(Path(text), holds)


def add_curves(
    source: CurveTable, form: TableFormat, receivers: Sequence[dict[str, Any]]
) -> tuple[Sheet, int]:
    """Give the receivers this table's curves, and count them. An empty cell is no point of a curve."""
    sheet = Sheet(source.path, _HEADINGS, form)
    sheet.require("name")
    by_name = {key_of(entry[key]): entry for key in ("label", "name") for entry in receivers if key in entry}
    columns = _speed_columns(sheet)
    levels_db = {
        speed: sheet.table.numbers(column, strict=True).tolist() for speed, column in columns.items()
    }
    # A cell that is merged over several rows has its text in the first.
    names, periods = _carried_down(sheet.texts("name")), _carried_down(sheet.texts("period"))
    count = 0
    for row, narrowing in enumerate(_narrowings(sheet)):
        points = {speed: own[row] for speed, own in levels_db.items() if not isnan(own[row])}
        if not points:
            sheet.table.tally.warn(f"left out {names[row][:40]!r} in {sheet.where(row)}, which has no level")
            continue
        if key_of(names[row]) not in by_name:
            remedy = f"Use a receiver's name or label: {', '.join(entry['name'] for entry in receivers)}."
            raise InputError(f"there is no receiver {names[row][:60]!r}", remedy, sheet.where(row))
        period = _period(periods[row] or source.period, sheet.where(row))
        curve = present(
            {"period": period, **narrowing, "wind_ms": [*points], source.holds: [*points.values()]}
        )
        by_name[key_of(names[row])].setdefault("curves", []).append(_checked(curve, sheet.where(row)))
        count += 1
    return sheet, count


def _checked(curve: dict[str, Any], where: str) -> dict[str, Any]:
    try:
        Curve.model_validate(curve)
    except ValidationError as error:
        fault = error.errors()[0]
        if isinstance(own := fault.get("ctx", {}).get("error"), InputError):
            raise InputError(own.cause, own.remedy, where) from None
        cause = f"{fault['input']!r} cannot be in {fault['loc'][0]}: {fault['msg']}"
        raise InputError(cause, "Correct the cell.", where) from None
    return curve


def _speed_columns(sheet: Sheet) -> dict[float, str]:
    found = [(_SPEED.fullmatch(column.strip()), column) for column in sheet.table.columns]
    speeds = sorted((float(match[1].replace(",", ".")), column) for match, column in found if match)
    if not speeds or len(dict(speeds)) < len(speeds):
        raise InputError(
            "two columns have the same wind speed" if speeds else "no column is headed by a wind speed",
            "Head one column with each standardised speed, such as 4 or 4 m/s.",
            sheet.table.name,
        )
    sheet.used.update(column for _, column in speeds)
    return dict(speeds)


def _carried_down(texts: list[str]) -> list[str]:
    for row in range(1, len(texts)):
        texts[row] = texts[row] or texts[row - 1]
    return texts


def _period(text: str, where: str) -> str | None:
    named = [period for period, own in _PERIODS.items() if own & set(words(text))]
    if len(named) != 1:
        raise InputError(
            f"{text[:40]!r} is neither night nor day"
            if text
            else "nothing says whether this is night or day",
            "Give night, day or all in a column period, or before the file's name, as in night=limits.csv.",
            where,
        )
    return None if named == ["all"] else named[0]


def _narrowings(sheet: Sheet) -> Iterator[dict[str, Any]]:
    edges_deg = zip(*(sheet.numbers(f"direction_{end}_deg").tolist() for end in ("from", "to")), strict=True)
    clock = {key: sheet.texts(key) for key in ("date_from", "date_to", "time_from", "time_to")}
    for row, (text, (left, right)) in enumerate(zip(sheet.texts("direction_deg"), edges_deg, strict=True)):
        if found := _SECTOR.fullmatch(text):
            left, right = map(float, found.groups())
        elif key_of(text) not in _ANY_SECTOR or isnan(left) != isnan(right):
            remedy = "Give both bearings from which the wind comes, clockwise, as in 150-330."
            raise InputError(
                f"{text[:40]!r} is no sector" if text else "this is no sector", remedy, sheet.where(row)
            )
        # A spreadsheet gives a time its seconds, and a day of the year a year.
        cells = {
            key: re.sub(r"^\d{4}-|(?<=\d:\d\d):00$|[ T]00:00(:00)?$", "", own[row])
            for key, own in clock.items()
        }
        yield {"direction_deg": None if isnan(left) else [left, right], **cells}
