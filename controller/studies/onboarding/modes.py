"""Turbine types from the tables of a data sheet and a permit, which may each hold a part of a mode."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from connectors.tables.headings import key_of
from controller.studies.onboarding.mode_layouts import HEADINGS, PER_MODE, Point, read_points
from controller.studies.onboarding.sheet import Sheet, present
from model.arrays import Floats, to_db, to_energy
from model.errors import InputError
from model.site.table_format import TableFormat

_ANY_WIND_MS = 10.0
_ROUNDING_DB = 0.15


@dataclass
class DataSheet:
    sheets: list[tuple[Sheet, int]] = field(default_factory=list)
    """Each table, with the number of modes in it."""
    types: dict[str, dict[str, Any]] = field(default_factory=dict)
    """Entries of `turbine_types`, without the rotor. Tables that name no types give one, named ""."""
    warnings: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        return ", ".join(sheet.table.name for sheet, _ in self.sheets)


def read_modes(paths: Sequence[Path], form: TableFormat, wind_reference: str) -> DataSheet:
    read = DataSheet()
    grouped: dict[str, dict[str, list[Point]]] = {}
    for path in paths:
        sheet = Sheet(path, HEADINGS, form)
        points = read_points(sheet, wind_reference)
        if not points:
            raise InputError("holds no sound power", "Fill the column lwa_db.", sheet.table.name)
        read.sheets.append((sheet, len({(point.kind, point.mode) for point in points})))
        # Two documents seldom spell a mode alike.
        earlier = {key_of(mode): mode for modes in grouped.values() for mode in modes}
        for point in points:
            mode = earlier.get(key_of(point.mode), point.mode)
            grouped.setdefault(point.kind, {}).setdefault(mode, []).append(point)
    read.types = {kind: _type(modes, read) for kind, modes in grouped.items()}
    return read


def _type(points_of: Mapping[str, list[Point]], read: DataSheet) -> dict[str, Any]:
    points = [point for own in points_of.values() for point in own]
    winds_ms = {point.wind_ms for point in points if not math.isnan(point.wind_ms)}
    wind_ms = np.array(sorted(winds_ms) or [_ANY_WIND_MS])
    bands_hz = sorted({band_hz for point in points for band_hz in point.spectrum_db})
    modes = [_mode(name, own, wind_ms, bands_hz, read.warnings.append) for name, own in points_of.items()]
    if not winds_ms:
        read.warnings.append(
            "the table of modes names no wind speeds, so each mode counts at its full level in any wind; "
            "give the data sheet too, with a second --modes"
        )
    # The site file wants the unrestricted mode first, and a sorted table may have it anywhere.
    first = max(
        modes,
        key=lambda mode: (
            max(mode.get("power_kw", [0])),
            max(mode["lwa_db"]),
            sum(mode.get("power_kw", [0])),
        ),
    )
    if first is not modes[0]:
        why = "gives the most power" if "power_kw" in first else "is the loudest"
        read.sheets[0][0].table.tally.warn(
            f"mode {first['name']} {why}, so it comes first, as the unrestricted one"
        )
    return present(
        {
            "wind_ms": wind_ms.round(3).tolist(),
            "bands_hz": bands_hz or None,
            "modes": [first, *(mode for mode in modes if mode is not first)],
        }
    )


def _mode(
    name: str, points: list[Point], wind_ms: Floats, bands_hz: list[float], warn: Callable[[str], None]
) -> dict[str, Any]:
    """On the type's wind speeds. Curves are linear between their points, so adding points changes nothing."""
    points = [_with_total(name, point, bands_hz) for point in points]
    by_wind = [point for point in points if not math.isnan(point.wind_ms)]
    permitted = next((p for p in points if math.isnan(p.wind_ms) and not p.is_le_max), None)
    le_max = next((point for point in points if point.is_le_max and point.spectrum_db), None)

    def curve(value_of: Callable[[Point], float | None]) -> Floats | None:
        known: dict[float, float] = {}
        for point in by_wind:
            if (value := value_of(point)) is not None and known.setdefault(point.wind_ms, value) != value:
                cause = f"mode {name} has two different rows for {point.wind_ms:g} m/s"
                raise InputError(cause, "Remove one.", point.where)
        return np.interp(wind_ms, *np.transpose(sorted(known.items()))).round(3) if known else None

    mode: dict[str, Any] = {"name": name, **_constants(name, points)}
    lwa_db = curve(lambda point: point.values.get("lwa_db"))
    if lwa_db is None and permitted is None and le_max is not None:
        warn(f"mode {name} has only its Le,max, which stands in for its sound power and so overstates it")
        permitted = le_max
    if permitted is not None and "lwa_db" in permitted.values:
        lwa_db = _at_least(name, permitted.values["lwa_db"], lwa_db, len(wind_ms), warn)
    if lwa_db is None:
        raise InputError(f"mode {name} has no sound power", "Fill in its lwa_db.", points[0].where)
    mode["lwa_db"] = lwa_db.round(3).tolist()
    if (power_kw := curve(lambda point: point.values.get("power_kw"))) is not None:
        mode["power_kw"] = power_kw.tolist()

    # A spectrum may be given at some wind speeds only, or at none. Its shape then carries over.
    if permitted is not None and permitted.spectrum_db:
        shapes = [np.full(len(wind_ms), _shape_at(hz)(permitted)) for hz in bands_hz]
    else:
        shapes = [shape for hz in bands_hz if (shape := curve(_shape_at(hz))) is not None]
    if shapes:
        mode["spectrum_db"] = (np.column_stack(shapes) + lwa_db[:, None]).round(2).tolist()
    if le_max is not None:
        mode["le_max_db"] = [le_max.spectrum_db[hz] for hz in bands_hz]
    return mode


def _with_total(name: str, point: Point, bands_hz: list[float]) -> Point:
    if not point.spectrum_db:
        return point
    if len(point.spectrum_db) < len(bands_hz):
        raise InputError(f"mode {name} lacks a band", "Give all its bands, or none.", point.where)
    total_db = round(float(to_db(to_energy(list(point.spectrum_db.values())).sum())), 1)
    return replace(point, values={"lwa_db": total_db} | point.values)


def _shape_at(band_hz: float) -> Callable[[Point], float | None]:
    return lambda point: point.spectrum_db[band_hz] - point.values["lwa_db"] if point.spectrum_db else None


def _constants(name: str, points: list[Point]) -> dict[str, float]:
    stated = {key: {point.values[key] for point in points if key in point.values} for key in PER_MODE}
    if len(stated["code"]) > 1:
        raise InputError(f"mode {name} has more than one code", "Give it one.", points[0].where)
    return {key: max(values) for key, values in stated.items() if values}


def _at_least(
    name: str, permitted_db: float, lwa_db: Floats | None, winds: int, warn: Callable[[str], None]
) -> Floats:
    """The data sheet's course over the wind, lifted to the permit's level if that is higher."""
    if lwa_db is None:
        return np.full(winds, permitted_db)
    if abs(permitted_db - lwa_db.max()) > _ROUNDING_DB:
        warn(
            f"mode {name} reaches {lwa_db.max():g} dB in the data sheet and {permitted_db:g} dB in the table "
            "without wind speeds; the louder counts"
        )
    return lwa_db + max(permitted_db - lwa_db.max(), 0)
