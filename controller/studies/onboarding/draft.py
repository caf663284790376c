"""The tables joined into the sections of a site file."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import chain, count
from pathlib import Path
from typing import Any

import numpy as np

from connectors.tables.headings import key_of
from connectors.tables.tally import counted
from controller.studies.onboarding.curves import CurveTable, add_curves
from controller.studies.onboarding.example import example_site
from controller.studies.onboarding.modes import DataSheet, read_modes
from controller.studies.onboarding.places import Places, read_receivers, read_turbines
from controller.studies.onboarding.positions import common_crs, far_from_zone
from controller.studies.onboarding.sheet import Sheet
from model.errors import InputError
from model.rating.standards import STANDARDS
from model.site.table_format import TableFormat

EXAMPLE_TYPE = "invented-modes"


@dataclass(frozen=True)
class Request:
    name: str
    timezone: str
    turbines: Path
    receivers: Path | None = None
    modes: Sequence[Path] = ()
    """Without any, the built-in example's modes stand in."""
    curves: Sequence[CurveTable] = ()
    only: Sequence[str] = ()
    crs: str | None = None
    standard: str = "ta_laerm"
    corrections: str | None = None
    wind_reference: str = "hub"
    hub_height_m: float | None = None
    rotor_diameter_m: float | None = None
    scada_timezone: str | None = None
    mode_table: Path | None = None
    form: TableFormat = field(default_factory=TableFormat)


@dataclass
class Draft:
    request: Request
    crs: str | None
    turbines: Places
    receivers: Places | None
    modes: DataSheet | None
    types: dict[str, dict[str, Any]] = field(default_factory=dict)
    curves: list[tuple[Sheet, int]] = field(default_factory=list)
    """Each table of limits or backgrounds, and how many it gave."""
    warnings: list[str] = field(default_factory=list)
    """What the user should check. The site file repeats them."""

    def sheets(self) -> list[tuple[Sheet, str]]:
        """Each table that was read, and what it gave."""
        read: list[tuple[Sheet, str]] = [
            (self.turbines.sheet, counted(len(self.turbines.entries), "turbine"))
        ]
        if self.receivers:
            read.append((self.receivers.sheet, counted(len(self.receivers.entries), "receiver")))
        if self.modes:
            read += [(sheet, counted(count, "mode")) for sheet, count in self.modes.sheets]
        return read + [(sheet, counted(count, "curve")) for sheet, count in self.curves]

    def lines(self) -> list[str]:
        """What was read."""
        lines = []
        for sheet, what in self.sheets():
            lines += [f"read {what} from {sheet.table.name}", *sheet.table.tally.lines()]
        return lines + [f"warning: {warning}" for warning in self.warnings]


def draft_site(request: Request) -> Draft:
    turbines = read_turbines(request.turbines, request.form, request.crs, request.only)
    receivers = read_receivers(request.receivers, request.form, request.crs) if request.receivers else None
    modes = read_modes(request.modes, request.form, request.wind_reference) if request.modes else None
    tables = [turbines, *([receivers] if receivers else [])]
    crs = common_crs([(places.sheet, places.positions) for places in tables], request.crs)
    draft = Draft(request, crs, turbines, receivers, modes)
    draft.warnings += modes.warnings if modes else []
    far = (far_from_zone(places.sheet, places.positions, crs, request.timezone) for places in tables)
    draft.warnings += filter(None, far)
    _place(draft, tables)
    _fill_ground(draft, tables)
    _assign_types(draft)
    if request.curves and not (receivers and STANDARDS[request.standard].follows_wind):
        raise InputError(
            "limits or backgrounds by wind speed need receivers, and a standard that follows the wind",
            "Pass --receivers, and --standard france or etsu.",
        )
    if receivers:
        draft.curves = [add_curves(table, request.form, receivers.entries) for table in request.curves]
    else:
        draft.warnings.append("there are no receivers, so no limit applies; add them, or pass --receivers")
    draft.warnings += filter(None, (sheet.unused_warning() for sheet, _ in draft.sheets()))
    return draft


def _place(draft: Draft, tables: list[Places]) -> None:
    for places in tables:
        x, y = places.positions.on_grid(draft.crs)
        digits = 1 if places.positions.in_degrees else 3
        for entry, east, north in zip(places.entries, x.tolist(), y.tolist(), strict=True):
            entry.update(x=round(east, digits), y=round(north, digits))


def _fill_ground(draft: Draft, tables: list[Places]) -> None:
    """A house at sea level below turbines on a hill would be far too distant, and so too quiet."""
    entries = [entry for places in tables for entry in places.entries]
    known = [entry for entry in entries if "ground_m" in entry]
    lacking = [entry for entry in entries if "ground_m" not in entry]
    if known and lacking:
        for entry in lacking:
            nearest = min(known, key=lambda other: np.hypot(other["x"] - entry["x"], other["y"] - entry["y"]))
            entry["ground_m"] = nearest["ground_m"]
        names = ", ".join(entry["name"] for entry in lacking)
        draft.warnings.append(
            f"ground_m of {names} is not given, and was taken from the nearest place that has one"
        )


def _assign_types(draft: Draft) -> None:
    request, sheet = draft.request, draft.turbines.sheet
    models = {entry.get("type", "") for entry in draft.turbines.entries}
    if draft.modes is None:
        draft.warnings.append(
            "the modes are the built-in example's. They are invented, so no result says anything about "
            "this farm until its data sheet replaces them (--modes)"
        )
    elif "" in draft.modes.types and len(models) > 1:
        draft.warnings.append(
            "the turbines are of several types, but all got the same modes; add a column type"
        )

    for row, entry in zip(draft.turbines.rows, draft.turbines.entries, strict=True):
        for key, flag in (("hub_height_m", "--hub-height"), ("rotor_diameter_m", "--rotor-diameter")):
            if entry.setdefault(key, getattr(request, key)) is None:
                remedy = f"Give it in a column {key}, or for all turbines with {flag}."
                raise InputError(f"{entry['name']} has no {key}", remedy, sheet.where(row))
        model, rated_kw = entry.get("type", ""), entry.pop("power_kw", None)
        if draft.modes is None:
            name, kind = model or EXAMPLE_TYPE, _example_type(rated_kw) | {"invented": True}
        else:
            offered = _offered(draft.modes.types, model, sheet.where(row))
            name, kind = model or offered or "type-1", draft.modes.types[offered]
        entry["type"] = _add_type(draft, name, kind | {"rotor_diameter_m": entry.pop("rotor_diameter_m")})
        _check_rating(draft, entry["type"], rated_kw)


def _add_type(draft: Draft, name: str, kind: dict[str, Any]) -> str:
    """Turbines that share their modes but not their rotor are of different types."""
    names = chain([name], (f"{name}-{n}" for n in count(2)))
    return next(free for free in names if draft.types.setdefault(free, kind) == kind)


def _offered(on_offer: dict[str, dict[str, Any]], model: str, where: str) -> str:
    if len(on_offer) == 1 and (not model or "" in on_offer):
        return next(iter(on_offer))
    if model in on_offer:
        return model
    for name in on_offer:
        if key_of(name) == key_of(model):
            return name
    raise InputError(
        f"the table of modes has no type {model!r}",
        f"In the column type, use one of: {', '.join(on_offer)}.",
        where,
    )


def _check_rating(draft: Draft, name: str, rated_kw: float | None) -> None:
    curve_kw = max(draft.types[name]["modes"][0].get("power_kw", [0]))
    if 0 < curve_kw < 20 or curve_kw > 50_000:
        raise InputError(
            f"the power curve reaches {curve_kw:g}, which cannot be kW",
            "Put the unit in the heading, such as 'power (MW)'.",
            draft.modes.name if draft.modes else str(draft.request.turbines),
        )
    if not curve_kw:
        warning = (
            f"the modes of {name} have no power_kw, which plan and run need, and replay without --as-recorded"
        )
    elif rated_kw and abs(curve_kw / rated_kw - 1) > 0.1:
        warning = f"the modes of {name} reach {curve_kw:g} kW, but its turbines are rated at {rated_kw:g} kW"
    else:
        return
    if warning not in draft.warnings:
        draft.warnings.append(warning)


def _example_type(rated_kw: float | None) -> dict[str, Any]:
    """Scaled to the turbine's rating, so that its SCADA data fit. Codes would be taken for the real ones."""
    kind = next(iter(example_site().turbine_types.values()))
    scale = rated_kw / max(kind.modes[0].power_kw or ()) if rated_kw else 1
    modes = [
        {
            "name": mode.name,
            "lwa_db": list(mode.lwa_db),
            "power_kw": [round(scale * kw, 1) for kw in mode.power_kw or ()],
        }
        for mode in kind.modes
    ]
    return {"wind_ms": list(kind.wind_ms), "modes": modes}
