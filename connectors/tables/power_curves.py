"""The JSON of the draft IEC 61400-16 (octue/power-curve-schema), as a table of modes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import AliasChoices, BaseModel, Field, ValidationError

from connectors.tables.delimited import read_delimited
from connectors.tables.table import Table
from connectors.tables.write import csv_text
from model.errors import InputError

MARK = b'"operating_modes"'
_STANDARD_AIR = 1.225


class _Parameter(BaseModel):
    label: str
    axis: int | None = Field(None, validation_alias=AliasChoices("axis", "dimension"))
    values: list[Any] = []


class _Sound(BaseModel):
    weighting: str = "A"
    margin: float = 0
    wind_speed: list[float]
    frequency: list[float] = []
    sound_power_level: list[float] | list[list[float]]


class _Mode(BaseModel):
    label: str
    parameters: list[_Parameter]
    power: list[Any]
    """In W, with an axis for each parameter that has several values."""
    acoustic_emissions: _Sound | None = None


class _Curves(BaseModel):
    operating_modes: list[_Mode]


class _Document(BaseModel):
    power_curves: _Curves


def read_power_curves(name: str, text: str) -> Table:
    remedy = "Compare it with the schema of IEC 61400-16, or give the modes as a table."
    try:
        modes = _Document.model_validate_json(text).power_curves.operating_modes
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(
            first["msg"], remedy, ", ".join([name, ".".join(map(str, first["loc"]))]).rstrip(", ")
        ) from None
    rows: list[dict[str, object]] = []
    notes = [
        f"mode {mode.label} states no sound power, and is left out"
        for mode in modes
        if not mode.acoustic_emissions
    ]
    for mode in modes:
        if not (sound := mode.acoustic_emissions):
            continue
        if sound.weighting != "A":
            raise InputError(f"the sound power of {mode.label} is not A-weighted", "Ask for dB(A).", name)
        if sound.margin:
            notes.append(f"mode {mode.label} states a margin of {sound.margin:g} dB, which is not added")
        try:
            rows += [{"mode": mode.label} | row for row in (*_power_rows(mode), *_sound_rows(sound))]
        except (ValueError, TypeError, IndexError):
            raise InputError(f"the values of {mode.label} do not fit their axes", remedy, name) from None
    if not rows:
        raise InputError(
            "holds no sound power", "Take the modes from the maker's data sheet for noise.", name
        )
    headings = list(dict.fromkeys(key for row in rows for key in row))
    table = read_delimited(
        name, csv_text(headings, ([*map(row.get, headings)] for row in rows)).encode(), headings
    )
    table.tally.warnings += notes
    return table


def _power_rows(mode: _Mode) -> Iterator[dict[str, object]]:
    """In the air nearest to the standard one, and at the middle value of any other parameter."""
    axes = sorted((each for each in mode.parameters if each.values), key=lambda each: each.axis or 0)
    (wind,) = (each for each in axes if each.label == "wind-speed")
    power_w = np.array(mode.power, dtype=float)
    chosen = tuple(slice(None) if each is wind else _usual(each) for each in axes)
    if power_w.shape != tuple(len(each.values) for each in axes):
        raise ValueError(power_w.shape)
    for wind_ms, watts in zip(wind.values, power_w[chosen].tolist(), strict=True):
        yield {"wind_ms": float(wind_ms), "power_kw": watts / 1000}


def _usual(parameter: _Parameter) -> int:
    if parameter.label == "air-density":
        return int(np.abs(np.array(parameter.values, dtype=float) - _STANDARD_AIR).argmin())
    return len(parameter.values) // 2


def _sound_rows(sound: _Sound) -> Iterator[dict[str, object]]:
    for wind_ms, level_db in zip(sound.wind_speed, sound.sound_power_level, strict=True):
        if isinstance(level_db, list):
            yield {
                "wind_ms": wind_ms,
                **{f"{hz:g} Hz": db for hz, db in zip(sound.frequency, level_db, strict=True)},
            }
        else:
            yield {"wind_ms": wind_ms, "lwa_db": level_db}
