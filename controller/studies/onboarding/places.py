"""The tables of turbines and receivers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args

import numpy as np

from connectors.tables.headings import key_of
from connectors.tables.makes import headings_of
from controller.studies.onboarding import positions
from controller.studies.onboarding.sheet import Sheet, present
from model.arrays import Ints
from model.errors import InputError
from model.rating.standards.ta_laerm import Area
from model.site.table_format import TableFormat

# The long German names are those of the Marktstammdatenregister's exports.
_TURBINE_TEXTS = {
    "name": (
        *headings_of("turbine"), "title", "Bezeichnung",
        "Anzeige-Name der Einheit", "NameStromerzeugungseinheit", "MaStR-Nr. der Einheit",
        "EinheitMastrNummer", "id",
    ),
    "label": (),
    "type": ("turbine type", "model", "Typ", "Anlagentyp", "Typenbezeichnung"),
    "loudest_night_mode": ("night mode", "Betriebsmodus nachts", "Betriebsmodus Nacht", "Nachtmodus"),
    "fallback_mode": (),
}  # fmt: skip
_TURBINE_NUMBERS = {
    "hub_height_m": (
        "hub height", "Nabenhöhe", "Nabenhoehe", "Nabenhöhe der Windenergieanlage",
        "Hauteur de moyeu", "Hauteur du moyeu",
    ),
    "rotor_diameter_m": (
        "rotor diameter", "diameter", "Rotordurchmesser", "Rotordurchmesser der Windenergieanlage",
        "Diamètre du rotor", "Diamètre",
    ),
    "power_kw": (
        "rated power", "rated_power_kw", "Nennleistung", "Nettonennleistung der Einheit", "Nettonennleistung",
        "Bruttoleistung der Einheit", "Bruttoleistung", "Puissance nominale", "Puissance",
    ),
    "yaw_offset_deg": ("yaw offset",),
}  # fmt: skip
RECEIVER_NAMES = (
    "receiver", "receptor", "Immissionsort", "IO", "Empfangspunkt", "Bezeichnung", "id",
    "location", "dwelling", "property", "house", "nom", "point", "lieu", "ZER", "habitation",
)  # fmt: skip
_RECEIVER_TEXTS = {
    "name": RECEIVER_NAMES,
    "label": ("address", "Adresse"),
    "involved": ("financially involved",),
    "area": ("Gebiet", "Gebietsart"),
    "sensitivity_level": ("ES", "Empfindlichkeitsstufe"),
}
_RECEIVER_NUMBERS = {
    "height_m": ("height", "Aufpunkthöhe"),
    "night_limit_db": (
        "night limit",
        "limit night",
        "limit",
        "limit_db",
        "IRW Nacht",
        "IRW nachts",
        "Richtwert Nacht",
        "Richtwert nachts",
        "Planungswert Nacht",
    ),
    "day_limit_db": (
        "day limit",
        "limit day",
        "IRW Tag",
        "IRW tags",
        "Richtwert Tag",
        "Richtwert tags",
        "Planungswert Tag",
    ),
    "night_prior_load_db": (
        "night prior load",
        "prior load night",
        "prior load",
        "prior_load_db",
        "Vorbelastung",
        "Vorbelastung Nacht",
    ),
    "day_prior_load_db": ("day prior load", "prior load day", "Vorbelastung Tag"),
    "farm_limit_db": ("farm limit",),
    "lden_limit_db": ("Lden", "Lden limit"),
    "lnight_limit_db": ("Lnight", "Lnight limit"),
}
_YES_OR_NO = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(
    ("no", "n", "false", "0"), False
)
_TOTALS = ("total", "sum", "average", "mean", "summe", "gesamt", "mittelwert")
# The signs of German zoning plans, grouped as in TA Lärm 6.1.
_AREAS = {key_of(area): area for area in get_args(Area)} | {
    "gi": "industrial", "ge": "commercial", "mu": "urban", "mk": "mixed", "md": "mixed", "mi": "mixed",
    "wa": "general_residential", "ws": "general_residential", "wr": "pure_residential",
}  # fmt: skip


@dataclass(frozen=True)
class Places:
    sheet: Sheet
    rows: Ints
    entries: list[dict[str, Any]]
    """A site file's entry for each of the rows, as yet without x and y."""
    positions: positions.Positions


def read_turbines(path: Path, form: TableFormat, crs: str | None, only: Sequence[str]) -> Places:
    sheet = Sheet(path, _TURBINE_TEXTS | _TURBINE_NUMBERS | positions.HEADINGS, form)
    rows = _named_rows(sheet, list(_TURBINE_NUMBERS))
    names = sheet.texts("name")
    for name in only:
        if key_of(name) not in map(key_of, names):
            raise InputError(f"{path} has no turbine {name!r}", f"Use one of: {', '.join(names)}.", "--only")
    if only:
        rows = rows[[key_of(names[row]) in map(key_of, only) for row in rows]]
    entries = _entries(sheet, rows, list(_TURBINE_TEXTS), list(_TURBINE_NUMBERS))
    return Places(sheet, rows, entries, positions.read_positions(sheet, rows, crs))


def read_receivers(path: Path, form: TableFormat, crs: str | None) -> Places:
    sheet = Sheet(path, _RECEIVER_TEXTS | _RECEIVER_NUMBERS | positions.HEADINGS, form)
    rows = _named_rows(sheet, ["area", "sensitivity_level", *_RECEIVER_NUMBERS])
    entries = _entries(sheet, rows, list(_RECEIVER_TEXTS), list(_RECEIVER_NUMBERS))
    for entry in entries:
        if "involved" in entry:
            entry["involved"] = _YES_OR_NO.get(key_of(entry["involved"]), entry["involved"])
        if "area" in entry:
            entry["area"] = _AREAS.get(key_of(entry["area"]), entry["area"])
        if "sensitivity_level" in entry:
            level = re.sub(r"^ES\s*", "", entry["sensitivity_level"].upper())
            entry["sensitivity_level"] = {"1": "I", "2": "II", "3": "III", "4": "IV"}.get(level, level)
    return Places(sheet, rows, entries, positions.read_positions(sheet, rows, crs))


def _named_rows(sheet: Sheet, telling: list[str]) -> Ints:
    """Without the notes and totals below the table. A row with a position or a `telling` cell is no note."""
    sheet.require("name")
    cells = zip(*(sheet.texts(key) for key in ("latitude", "longitude", "x", "y", *telling)), strict=True)
    placed = [row for row, texts in enumerate(cells) if any(texts) and not _is_total(sheet, row)]
    rows = np.arange(placed[-1] + 1 if placed else len(sheet))
    names = sheet.texts("name")
    for row in range(len(rows)):
        if not names[row]:
            raise InputError("the name is missing", "Give each row a name.", sheet.where(row))
    for row in range(len(rows), len(sheet)):
        sheet.table.tally.warn(f"left out {names[row][:40]!r} in {sheet.where(row)}, which is no place")
    return rows


def _is_total(sheet: Sheet, row: int) -> bool:
    return any(key_of(sheet.table.text(column, row)) in _TOTALS for column in sheet.table.columns[:2])


def _entries(sheet: Sheet, rows: Ints, texts: list[str], numbers: list[str]) -> list[dict[str, Any]]:
    columns: dict[str, Sequence[object]] = {key: sheet.texts(key) for key in texts}
    columns |= {key: sheet.numbers(key).round(3).tolist() for key in ("ground_m", *numbers)}
    return [present({key: column[row] for key, column in columns.items()}) for row in rows]
