"""A sound level meter's log, or a single spectrum."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from connectors.tables.bands import bands_of, weighting_of
from connectors.tables.levels import AUDIBLE_DB, LEVEL_NAMES, band_columns, level_column
from connectors.tables.read import read_each
from connectors.tables.report import ReadReport
from connectors.tables.series import Wanted, read_series
from connectors.tables.table import NoTable, Table
from connectors.tables.tally import Tally
from connectors.tables.time_columns import TIME_NAMES
from model.arrays import Floats
from model.errors import InputError
from model.phrase import Phrase
from model.records.sound_log import PERCENTILE_NAMES, PERCENTILE_SIGNALS, SoundLog
from model.site.table_format import TableFormat
from model.third_octaves import a_weighting_db

Weighting = Literal["Z", "A"]

_PERCENTILE_NAMES = ("LA90", "LAF90", "L90", "la90_db", "LA50", "LAF50", "L50", "l50_db")
# Such as `LAF90.0%`, `LA90,10min dB(A)` or `P1 (A, Fast) L90 (SR) [dB]`, but not the band `L90 125`.
_PERCENTILE = re.compile(r"\bl[ _]?a?[fs]?[ _,]?(50|90)(?:[.,]0\b)?(?!\d)", re.IGNORECASE)
_FREQUENCY_NAMES = ("frequency_hz", "frequency", "band_hz", "band", "Hz", "Frequenz")
_BESIDE = {
    "rain": Wanted(
        ("rain", "rain_mm", "raining", "precipitation", "Regen", "pluie"), required=False, flag=True
    ),
    "marked": Wanted(("disturbed", "exclude", "excluded", "gestört"), required=False, flag=True),
    "audibility_db": Wanted(("audibility_db", "tonal_audibility", "audibility"), (-60, 60), required=False),
    "modulation_db": Wanted(("modulation_db",), (0, 60), required=False),
}
_OF_THE_TURBINE = {
    "power_kw": Wanted(("power_kw",), required=False),
    "wind_ms": Wanted(("wind_ms",), (0, 100), required=False),
    "wind_10m_ms": Wanted(("wind_10m_ms",), (0, 100), required=False),
}
_BAND_DB = (-80, 160)


@dataclass(frozen=True)
class ReadSound:
    log: SoundLog
    turbine: dict[str, Floats]
    """The log's own `power_kw`, `wind_ms` and `wind_10m_ms`, as far as it has them."""
    report: ReadReport


def read_sound(
    paths: Sequence[Path],
    form: TableFormat,
    weighting: Weighting = "Z",
    *,
    needs_level: bool = True,
    percentile: int | None = None,
) -> ReadSound:
    """`weighting` is that of the third octaves whose heading does not state it.

    A log that has the `percentile` needs no LAeq.
    """

    without_level: list[InputError] = []

    def wanted(table: Table) -> dict[str, Wanted]:
        percentiles = _percentile_columns(table)
        bands = band_columns(table, weighting)
        columns = _BESIDE | _OF_THE_TURBINE
        columns |= {f"{letter} {hz}": Wanted((name,), _BAND_DB) for (letter, hz), name in bands.items()}
        columns |= {PERCENTILE_SIGNALS[n]: Wanted((name,), AUDIBLE_DB) for n, name in percentiles.items()}
        level = level_column(table)
        if level and weighting_of(table, level, "A" if needs_level else "ACZ") in ("A", None):
            return columns | {"laeq_db": Wanted((level,), AUDIBLE_DB)}
        if bands or not needs_level or percentile in percentiles:
            # A meter may write its third octaves to a file of their own.
            without_level.append(_lacks_level(table, percentile, percentiles))
            return columns
        raise _lacks_level(table, percentile, percentiles)

    series, report = read_series(paths, wanted, form, expect=(*LEVEL_NAMES, *_PERCENTILE_NAMES))
    if needs_level and not {"laeq_db", PERCENTILE_SIGNALS.get(percentile or 0)} & set(series.values):
        raise without_level[0]
    report.columns = {key: heading for key, heading in report.columns.items() if key[:2] not in ("A ", "Z ")}
    values, unknown_n = series.values, np.full(len(series.time_s), np.nan)
    bands: dict[float, Floats] = {}
    for key, level_db_n in values.items():
        if key[:2] in ("A ", "Z "):
            band_hz = float(key[2:])
            unweighted_db_n = level_db_n - a_weighting_db([band_hz]) * (key[0] == "A")
            bands[band_hz] = np.where(np.isnan(level_db_n), bands.get(band_hz, unknown_n), unweighted_db_n)
    bands_hz = tuple(sorted(bands))
    log = SoundLog(
        series.time_s,
        series.interval_s,
        values.get("laeq_db", unknown_n),
        rain_n=values["rain"] > 0 if "rain" in values else None,
        marked_n=values["marked"] > 0 if "marked" in values else None,
        bands_hz=bands_hz,
        bands_db_nb=np.array([bands[hz] for hz in bands_hz]).reshape(len(bands_hz), len(unknown_n)).T,
        percentiles_db={n: values[key] for n, key in PERCENTILE_SIGNALS.items() if key in values},
        audibility_db_n=values.get("audibility_db"),
        modulation_db_n=values.get("modulation_db"),
    )
    if needs_level and np.isnan(log.percentiles_db.get(percentile or 0, log.laeq_db_n)).all():
        raise InputError("holds no level between 0 and 140 dB", "Check its level's column.", report.files[0])
    return ReadSound(log, {key: values[key] for key in _OF_THE_TURBINE if key in values}, report)


def read_spectrum(path: Path, form: TableFormat, weighting: Weighting) -> dict[float, float] | None:
    """Unweighted levels from a table with a row for each band; None if the file is no such table."""
    tables = read_each(
        [path], lambda table: table, Tally(), (*_FREQUENCY_NAMES, *LEVEL_NAMES, *TIME_NAMES), form
    )
    # A log has a column for each band, and may head a spare one with `Band [Hz]`.
    spectra = [table for table in tables if any(map(table.has, _FREQUENCY_NAMES))]
    if not spectra or any(any(bands_of(table.columns)) for table in tables):
        return None
    if len(spectra) > 1:
        raise InputError("holds several spectra", "Save the right one as a file of its own.", str(path))
    table, frequency = spectra[0], spectra[0].require(*_FREQUENCY_NAMES)
    level = table.require("level_db", "LZeq", "lzeq_db", *LEVEL_NAMES)
    texts, levels_db = table.texts(frequency), table.numbers(level, _BAND_DB, strict=True)
    weighted = (weighting_of(table, level, "ZA") or weighting) == "A"
    spectrum: dict[float, float] = {}
    for row, (text, band_hz, level_db) in enumerate(zip(texts, bands_of(texts), levels_db, strict=True)):
        if np.isnan(level_db):
            continue
        if band_hz is None or band_hz in spectrum:
            cause = "is no third octave" if band_hz is None else "occurs twice"
            raise InputError(f"{text!r} {cause}", "Give one row for each third octave.", table.where(row))
        spectrum[band_hz] = float(level_db - a_weighting_db([band_hz])[0] * weighted)
    return dict(sorted(spectrum.items()))


def _lacks_level(table: Table, percentile: int | None, percentiles: dict[int, str]) -> NoTable:
    needed = PERCENTILE_NAMES[percentile] if percentile else "LAeq"
    if percentiles:
        return NoTable(
            Phrase(
                "holds {held}, but this measurement needs the {needed}",
                held=", ".join(percentiles.values()),
                needed=needed,
            ),
            f"Export the {needed} from the meter. One cannot be worked out from the other.",
            table.name,
        )
    remedy = table.naming(PERCENTILE_SIGNALS[percentile] if percentile else "laeq_db")
    return NoTable.because(table.lacks(needed, *LEVEL_NAMES, remedy=remedy))


def _percentile_columns(table: Table) -> dict[int, str]:
    found: dict[int, list[str]] = {}
    for name in table.columns:
        if (named := _PERCENTILE.search(name)) and bands_of([name.replace(named[0], "")]) == [None]:
            found.setdefault(int(named[1]), []).append(name)
    chosen = {}
    for n, names in found.items():
        key = PERCENTILE_SIGNALS[n]
        names = (
            [key]
            if key in names
            else [one for one in names if weighting_of(table, one, "ACZ") in ("A", None)]
        )
        if len(names) > 1:
            cause = f"{names[0]!r} and {names[1]!r} could each be the {PERCENTILE_NAMES[n]}"
            raise InputError(cause, table.naming(key), table.name)
        if names:
            chosen[n] = names[0]
    return chosen
