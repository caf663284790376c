"""One emission measurement's results, a row for each wind bin: written by `emission`, read by `combine`."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from connectors.tables.bands import bands_of
from connectors.tables.read import read_table
from connectors.tables.table import Table
from connectors.tables.write import write_csv
from model.arrays import Floats
from model.errors import InputError
from model.measurement.annex_c import BIN_MS, PARTICULARS, Level, Sample, SampleBin
from model.measurement.board_tones import BinTonality
from model.measurement.emission import EmissionBin
from model.measurement.ten_metre import Regression, to_hub_bins
from model.phrase import Phrase
from model.site.table_format import TableFormat

_MARKS = {"tone_db": (-30, 40), "tone_hz": (1, 25000), "tone_penalty_db": (0, 10), "impulse_db": (0, 10)}
_REGRESSION = ("total_regression", "background_regression", "slant_distance_m")
_BAND_UNCERTAINTY = re.compile(r"^band[ _](.+?)[ _]uncertainty(?:[ _]db)?$", re.IGNORECASE)
_POWER_DB, _BAND_DB, _UNCERTAINTY_DB = (40, 140), (-50, 140), (0, 20)


def write_results(
    path: Path, bins: Sequence[EmissionBin], particulars: Mapping[str, str],
    tonality: Mapping[float, BinTonality] | None = None,
) -> None:  # fmt: skip
    measured = [one for one in bins if math.isfinite(one.level.lwa_db)]
    bands_hz = sorted({band_hz for one in measured for band_hz in one.bands})
    header = ["wind_ms", "lwa_db", "uncertainty_db", "starred", *particulars]
    header += [f"band_{band_hz:g}_{part}" for band_hz in bands_hz for part in ("db", "uncertainty_db")]
    header += ["tone_db", "tone_hz", "tone_penalty_db"] if tonality else []
    absent = Level(math.nan, math.nan)
    rows = [
        [
            one.wind_ms,
            *(round(value, 2) for value in one.level),
            int(one.status == "starred"),
            *particulars.values(),
            *(round(value, 2) for band_hz in bands_hz for value in one.bands.get(band_hz, absent)),
            *(_tone_cells(tonality[one.wind_ms]) if tonality else ()),
        ]
        for one in measured
    ]
    write_csv(path, header, rows)


def _tone_cells(found: BinTonality) -> tuple[float, float, float]:
    if not found.tones:
        return math.nan, math.nan, found.penalty_db
    return round(found.tones[0].audibility_db, 2), found.tones[0].frequency_hz, found.penalty_db


def read_sample(path: Path, form: TableFormat) -> Sample:
    table = read_table(path, ("wind_ms", "wind_10m_ms", "lwa_db", "uncertainty_db"), form)
    particulars = {key: text for key in PARTICULARS if (text := _first_text(table, key))}
    if table.has("wind_ms") or not table.has("wind_10m_ms"):
        return Sample(path.name, _bins(table, table.require("wind_ms"), BIN_MS), particulars)

    hub_height_m = _first_number(
        table, "hub_height_m", (10, 400), "Wind at 10 m is moved to the hub with it."
    )
    regression = _regression(table)
    remarks = [
        Phrase(
            "converted from wind at 10 m to a hub at {m:g} m; tones and impulses do not carry over.",
            m=hub_height_m,
        )
    ]
    if regression is None:
        remarks.append(
            Phrase("it has no regression, so its sound power was interpolated, which departs from C.6.")
        )
    bins = to_hub_bins(_bins(table, table.require("wind_10m_ms"), None), hub_height_m, regression)
    return Sample(path.name, bins, particulars, tuple(remarks))


def _bins(table: Table, wind: str, step_ms: float | None) -> dict[float, SampleBin]:
    wind_ms = _numbers(table, wind, (0, 50), "wind_ms")
    lwa_db = _numbers(table, table.require("lwa_db"), _POWER_DB)
    uncertainty_db = _numbers(table, table.require("uncertainty_db"), _UNCERTAINTY_DB)
    marks = {key: _numbers(table, table.find(key), within) for key, within in _MARKS.items()}
    starred = _numbers(table, table.find("starred"), (0, 1))
    bands = _bands(table)
    bins: dict[float, SampleBin] = {}
    for row in np.flatnonzero(np.isfinite(lwa_db)).tolist():
        place = round(float(wind_ms[row]), 3)
        if math.isnan(place + uncertainty_db[row]):
            lacking = wind if math.isnan(place) else "uncertainty_db"
            raise InputError(f"{lacking} is empty beside a sound power", "Fill it in.", table.where(row))
        if place in bins:
            raise InputError(
                f"{place:g} m/s occurs twice", "Give each measurement a file of its own.", table.where(row)
            )
        if step_ms and place % step_ms:
            raise InputError(
                f"{place:g} m/s is not the centre of a bin",
                "Give the results at multiples of 0.5 m/s at the hub, or head the column wind_10m_ms.",
                table.where(row),
            )
        bins[place] = SampleBin(
            Level(float(lwa_db[row]), float(uncertainty_db[row])),
            {
                hz: Level(float(db[row]), float(sd[row]))
                for hz, (db, sd) in bands.items()
                if np.isfinite(db[row])
            },
            bool(starred[row] > 0),
            **{key: None if np.isnan(values[row]) else float(values[row]) for key, values in marks.items()},
        )
    if not bins:
        raise InputError("has no sound power", "Fill in lwa_db for each measured bin.", table.name)
    return bins


def _bands(table: Table) -> dict[float, tuple[Floats, Floats]]:
    levels: dict[float, str] = {}
    uncertainties: dict[float, str] = {}
    plain = [_BAND_UNCERTAINTY.sub(r"band_\1", heading) for heading in table.columns]
    for heading, band_hz in zip(table.columns, bands_of(plain), strict=True):
        if band_hz is not None:
            (uncertainties if _BAND_UNCERTAINTY.match(heading) else levels)[band_hz] = heading
    return {
        band_hz: (
            _numbers(table, heading, _BAND_DB),
            _numbers(table, uncertainties.get(band_hz), _UNCERTAINTY_DB),
        )
        for band_hz, heading in sorted(levels.items())
    }


def _regression(table: Table) -> Regression | None:
    if not any(_first_text(table, key) for key in _REGRESSION[:2]):
        return None
    polynomials = []
    for key in _REGRESSION[:2]:
        try:
            terms = tuple(
                float(term.rstrip(",").replace(",", ".")) for term in _first_text(table, key).split()
            )
        except ValueError:
            terms = ()
        if not terms or not all(map(math.isfinite, terms)):
            remedy = (
                "Give the polynomial's coefficients in one cell, the constant first, with spaces between."
            )
            raise InputError(f"{key} is missing or no list of numbers", remedy, table.name)
        polynomials.append(terms)
    distance_m = _first_number(
        table, _REGRESSION[2], (10, 1000), "It is R1, from the rotor's centre to the board."
    )
    return Regression(polynomials[0], polynomials[1], distance_m)


def _numbers(table: Table, column: str | None, within: tuple[float, float], quantity: str = "") -> Floats:
    """A result table is short and every figure counts, so an impossible one is refused, not dropped."""
    if column is None:
        return np.full(len(table), np.nan)
    values = table.numbers(column, strict=True, quantity=quantity)
    if (wrong := (values < within[0]) | (values > within[1])).any():
        row = int(wrong.argmax())
        cause = f"{column} is {values[row]:g}, which is not between {within[0]} and {within[1]}"
        raise InputError(cause, "Correct it, or leave the cell empty.", table.where(row))
    return values


def _first_text(table: Table, key: str) -> str:
    column = table.find(key)
    return "" if column is None else next(filter(None, table.texts(column)), "")


def _first_number(table: Table, key: str, within: tuple[float, float], why: str) -> float:
    values = _numbers(table, table.find(key), within, key)
    if np.isnan(values).all():
        raise InputError(f"gives no {key}", f"Add the column. {why}", table.name)
    return float(values[np.isfinite(values)][0])
