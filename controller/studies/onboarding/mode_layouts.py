"""The layouts in which data sheets and permits print a turbine's modes."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from connectors.tables.bands import bands_of, frequencies_hz, weighting_of
from connectors.tables.headings import split_unit
from connectors.tables.table import Table
from controller.studies.onboarding.sheet import Sheet
from model.errors import InputError

HEADINGS = {
    "type": ("turbine type", "model", "Typ"),
    "mode": ("mode name", "noise mode", "name", "Modus", "Betriebsmodus", "Betriebsweise"),
    "code": ("mode code",),
    "wind_ms": ("wind", "wind speed", "hub wind speed", "ws", "v", "v_hub", "Windgeschwindigkeit"),
    "frequency_hz": ("frequency", "f", "Hz", "octave", "Frequenz", "Oktave", "Oktavmittenfrequenz"),
    "power_kw": ("power", "P", "Leistung", "rated power", "Nennleistung"),
    "lwa_db": (
        "LWA",
        "LWA dB A",
        "sound power",
        "sound power level",
        "Schallleistungspegel",
        "Summe",
        "total",
    ),
    "ktn_db": ("KTN",),
    "tonal_db": (),
    "impulse_db": (),
}
PER_MODE = ("code", "ktn_db", "tonal_db", "impulse_db")

_ONLY_MODE = "permitted"
_BAND = re.compile(r"(?:lwa?|band|f|oct)?[ _]*(\d+(?:[.,]\d+)?)[ _]*(k)?(?:hz)?(?:[ _]*dba?)?", re.IGNORECASE)
_THOUSANDS = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_AT_10_M = re.compile(r"\b10 ?m\b|\bv_?10\b|standardi", re.IGNORECASE)


def _word(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W_])(?:{pattern})(?![^\W_])", re.IGNORECASE)


_OCTAVE = r"(?:[ ,_]*o[ck]t\w*\.?)?"
_LE_MAX = _word(rf"l[ _]?e[ ,_]*max{_OCTAVE}")
# Permits print this beside the other two. It holds the surcharge, which quietwind adds itself.
_UPPER_BOUND = _word(rf"l[ _]?o{_OCTAVE}")
_SOUND = _word(rf"l[ _]?wa?(?:_db)?{_OCTAVE}|sound(?:[ _]power)?(?:[ _]level)?|schall\w*")
_POWER = _word(r"power(?:_kw)?|leistung|p")
_NEITHER = _word(r"c_?[tp]|thrust|rpm|\w*drehzahl|rotor\w*|pitch|wind\w*|v_?10")


@dataclass(frozen=True)
class Point:
    """What a table says of one mode at one wind speed. A permit names no wind, and then that is NaN."""

    kind: str
    mode: str
    wind_ms: float
    where: str
    values: dict[str, float] = field(default_factory=dict)
    spectrum_db: dict[float, float] = field(default_factory=dict)
    is_le_max: bool = False


def read_points(sheet: Sheet, wind_reference: str) -> list[Point]:
    in_ms = (column for column in sheet.table.columns if sheet.table.unit(column) == "m/s")
    wind, bands = sheet.column("wind_ms") or next(in_ms, None), _bands(sheet)
    if wind and wind_reference == "hub" and _AT_10_M.search(wind):
        raise InputError(f"{wind} is not the wind at the hub", "Add --wind-reference 10m.", sheet.table.name)
    for column in filter(None, (sheet.column("lwa_db"), *bands.values())):
        weighting_of(sheet.table, column, "A")
    if wind and sheet.column("mode"):
        return list(_row_for_each_wind(sheet, wind, bands))
    if wind:
        points = list(_column_for_each_mode(sheet, wind))
    elif bands or sheet.column("lwa_db"):
        points = list(_row_for_each_mode(sheet, bands))
    else:
        points = list(_row_for_each_octave(sheet))
    if not points:
        sheet.require("mode")
        sheet.require("wind_ms")
    return points


def _row_for_each_wind(sheet: Sheet, wind: str, bands: dict[float, str]) -> Iterator[Point]:
    if not bands and not sheet.column("power_kw"):
        sheet.require("lwa_db")
    winds_ms, modes = _numbers(sheet, wind, "wind_ms"), _names(sheet.texts("mode"))
    for row, kind, values, spectrum_db in _filled_rows(sheet, bands):
        if not modes[row] or math.isnan(winds_ms[row]):
            raise InputError(
                "the mode or the wind speed is missing", "Give both in each row.", sheet.where(row)
            )
        yield Point(kind, modes[row], winds_ms[row], sheet.where(row), values, spectrum_db)


def _column_for_each_mode(sheet: Sheet, wind: str) -> Iterator[Point]:
    """A heading names the mode and perhaps the quantity. No power curve stays between 60 and 130 kW."""
    winds_ms, kinds = _numbers(sheet, wind, "wind_ms"), _names(sheet.texts("type"))
    for key in HEADINGS:
        sheet.column(key)
    _tell_twins_apart(sheet.table)
    for column in sheet.unused():
        name, unit = split_unit(column)[0], sheet.table.unit(column).lower()
        if _NEITHER.search(name):
            continue
        known = [value for value in sheet.table.numbers(column, strict=True) if not math.isnan(value)]
        if _SOUND.search(name) or (known and 60 <= min(known) <= max(known) <= 130):
            key, name = "lwa_db", _SOUND.sub("", name if not unit or unit.startswith("db") else column)
            weighting_of(sheet.table, column, "A")
        elif _POWER.search(name) or unit in ("kw", "mw", "w") or max(known, default=0) > 130:
            key, name = "power_kw", _POWER.sub("", column if name.isdigit() and "(" not in column else name)
        else:
            continue
        for row, value in enumerate(_numbers(sheet, column, key)):
            if not math.isnan(value):
                if math.isnan(winds_ms[row]):
                    raise InputError("the wind speed is missing", "Give it in each row.", sheet.where(row))
                yield Point(
                    kinds[row], _trimmed(name) or column, winds_ms[row], sheet.where(row), {key: value}
                )


def _tell_twins_apart(table: Table) -> None:
    """A mode's name may head both its sound and its power. A table finds columns and units by name."""
    names = table.columns
    table.units = {name: unit for name, unit in table.units.items() if names.count(name) == 1}
    table.columns = tuple(name and name + " " * names[:n].count(name) for n, name in enumerate(names))


def _row_for_each_mode(sheet: Sheet, bands: dict[float, str]) -> Iterator[Point]:
    """A mode may have a second row for its Le,max, which says so in any of its cells."""
    first = sheet.column("mode") or sheet.column("frequency_hz") or next(iter(sheet.unused()), None)
    if first is None:
        return
    sheet.used.add(first)
    labels = sheet.texts("mode") if sheet.column("mode") else sheet.table.texts(first)
    modes = _names([_mode_in(label) for label in labels])
    seen = set()
    for row, kind, values, spectrum_db in _filled_rows(sheet, bands):
        cells = " ".join(sheet.table.row(row))
        if _UPPER_BOUND.search(cells):
            continue
        mode, is_le_max = modes[row] or _ONLY_MODE, bool(_LE_MAX.search(cells))
        if (kind, mode, is_le_max) in seen:
            sheet.require("wind_ms")
        seen.add((kind, mode, is_le_max))
        yield Point(kind, mode, math.nan, sheet.where(row), values, spectrum_db, is_le_max)


def _row_for_each_octave(sheet: Sheet) -> Iterator[Point]:
    if (frequency := sheet.column("frequency_hz")) is None:
        return
    bands_hz = bands_of(sheet.table.texts(frequency))
    columns = [column for column in sheet.unused() if not _UPPER_BOUND.search(column)]
    for column, mode in zip(columns, _names([_mode_in(column) for column in columns]), strict=True):
        weighting_of(sheet.table, column, "A")
        levels_db = zip(bands_hz, _numbers(sheet, column, "lwa_db"), strict=True)
        spectrum_db = {hz: db for hz, db in levels_db if hz is not None and not math.isnan(db)}
        is_le_max = bool(_LE_MAX.search(column))
        yield Point("", mode or _ONLY_MODE, math.nan, sheet.table.name, {}, spectrum_db, is_le_max)


def _filled_rows(
    sheet: Sheet, bands: dict[float, str]
) -> Iterator[tuple[int, str, dict[str, float], dict[float, float]]]:
    """Each row that states a level or a power, with its type, its values and its bands."""
    columns = {key: sheet.numbers(key) for key in ("power_kw", "lwa_db", *PER_MODE)}
    levels_db = {hz: sheet.table.numbers(column, strict=True) for hz, column in bands.items()}
    for row, kind in enumerate(_names(sheet.texts("type"))):
        values = {key: float(own[row]) for key, own in columns.items() if not np.isnan(own[row])}
        spectrum_db = {hz: float(own[row]) for hz, own in levels_db.items() if not np.isnan(own[row])}
        if spectrum_db or values.keys() & {"power_kw", "lwa_db"}:
            yield row, kind, values, spectrum_db


def _numbers(sheet: Sheet, column: str, quantity: str) -> list[float]:
    sheet.used.add(column)
    return sheet.table.numbers(column, strict=True, quantity=quantity).tolist()


def _bands(sheet: Sheet) -> dict[float, str]:
    """Beside a column of wind speeds and none of modes, a heading that is a number names a mode."""
    if sheet.column("wind_ms") and not sheet.column("mode"):
        return {}
    written = {
        column: (found[1], bool(found[2]))
        for column in sheet.table.columns
        if (found := _BAND.fullmatch(_THOUSANDS.sub("", split_unit(column)[0])))
    }
    sheet.used.update(written)
    return dict(sorted(zip(frequencies_hz(list(written.values())), written, strict=True)))


def _mode_in(label: str) -> str:
    name, unit = split_unit(label)
    label = name if unit.lower().startswith("db") else label
    return _trimmed(_SOUND.sub("", _UPPER_BOUND.sub("", _LE_MAX.sub("", label))))


def _trimmed(name: str) -> str:
    return re.sub(r"\(\s*\)", "", name).strip(" _-–:,;/")


def _names(texts: list[str]) -> list[str]:
    """Each in its commonest spelling. A merged cell has its text in its first row only."""

    def folded(text: str) -> str:
        return unicodedata.normalize("NFKC", text).casefold().rstrip(".")

    spelling = {folded(text): text for text, _ in reversed(Counter(texts).most_common())}
    names: list[str] = []
    for text in texts:
        names.append(spelling[folded(text)] or (names[-1] if names else ""))
    return names
