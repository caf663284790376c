"""A sound level meter's log, or a single spectrum."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from connectors.tables.bands import bands_of, is_other_measure, weighting_of
from connectors.tables.headings import key_of
from connectors.tables.read import read_table
from connectors.tables.report import ReadReport
from connectors.tables.series import Wanted, read_series
from connectors.tables.table import Table
from connectors.tables.times import DATE_NAMES, TIME_NAMES
from model.arrays import Floats
from model.errors import InputError
from model.measurement.sound_log import PERCENTILE_NAMES, PERCENTILE_SIGNALS, SoundLog
from model.measurement.third_octaves import a_weighting_db
from model.site.table_format import TableFormat

Weighting = Literal["Z", "A"]

_LEVEL_NAMES = ("laeq_db", "LAeq", "LEQ dB -A", "LAFeq", "Leq", "leq_db", "level_db", "level", "dBA", "Pegel")
_PERCENTILE_NAMES = ("LA90", "LAF90", "L90", "la90_db", "LA50", "LAF50", "L50", "l50_db")
# Of a heading's key, such as that of `LAF90.0%` or `LA90,10min dB(A)`.
_PERCENTILE = re.compile(r"(?:level)?la?[fs]?(50|90)(?: 0)?(?:t| \d+(?:min|s))?(?:db)?a?")
_FREQUENCY_NAMES = ("frequency_hz", "frequency", "band_hz", "band", "Hz", "Frequenz")
_BESIDE = {
    "rain": Wanted(
        ("rain", "rain_mm", "raining", "precipitation", "Regen", "pluie"), required=False, flag=True
    ),
    "marked": Wanted(("disturbed", "exclude", "excluded", "gestört"), required=False, flag=True),
}
_OF_THE_TURBINE = {
    "power_kw": Wanted(("power_kw",), required=False),
    "wind_ms": Wanted(("wind_ms",), (0, 100), required=False),
    "wind_10m_ms": Wanted(("wind_10m_ms",), (0, 100), required=False),
}
# Meters write 0 when they fail.
_AUDIBLE_DB = (0.01, 140)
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

    def wanted(table: Table) -> dict[str, Wanted]:
        percentiles = _percentile_columns(table)
        columns = _BESIDE | _OF_THE_TURBINE | _band_columns(table, weighting)
        columns |= {PERCENTILE_SIGNALS[n]: Wanted((name,), _AUDIBLE_DB) for n, name in percentiles.items()}
        level = _level_column(table)
        if level and weighting_of(table, level, "A" if needs_level else "ACZ") in ("A", None):
            return columns | {"laeq_db": Wanted((level,), _AUDIBLE_DB)}
        if not needs_level or percentile in percentiles:
            return columns
        needed = PERCENTILE_NAMES[percentile] if percentile else "LAeq"
        if percentiles:
            raise InputError(
                f"holds {' and '.join(percentiles.values())}, but this measurement needs the {needed}",
                f"Export the {needed} from the meter. One cannot be worked out from the other.",
                table.name,
            )
        raise table.lacks(needed, *_LEVEL_NAMES)

    series, report = read_series(paths, wanted, form, expect=(*_LEVEL_NAMES, *_PERCENTILE_NAMES))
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
    )
    if needs_level and np.isnan(log.percentiles_db.get(percentile or 0, log.laeq_db_n)).all():
        raise InputError("holds no level between 0 and 140 dB", "Check its level's column.", report.files[0])
    return ReadSound(log, {key: values[key] for key in _OF_THE_TURBINE if key in values}, report)


def read_spectrum(path: Path, form: TableFormat, weighting: Weighting) -> dict[float, float] | None:
    """Unweighted levels from a table with a row for each band; None if the file is no such table."""
    table = read_table(path, (*_FREQUENCY_NAMES, *_LEVEL_NAMES, *TIME_NAMES), form)
    frequency = table.find(*_FREQUENCY_NAMES)
    if frequency is None:
        return None
    level = table.require("level_db", "LZeq", "lzeq_db", *_LEVEL_NAMES)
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


def _level_column(table: Table) -> str | None:
    if (named := table.find(*_LEVEL_NAMES)) and not is_other_measure(table.unit(named)):
        return named
    broadband = [name for name, hz in zip(table.columns, bands_of(table.columns), strict=True) if hz is None]
    # Such as `LAeq,10min`.
    like = [name for name in broadband if key_of(name).startswith("laeq") and name != named]
    if len(like) > 1:
        raise InputError(
            f"{like[0]!r} and {like[1]!r} could both be the level", "Head the right one 'LAeq'.", table.name
        )
    if like:
        return like[0]
    timed = {table.find(name) for name in (*TIME_NAMES, *DATE_NAMES)}
    others = [name for name in table.columns if name and name not in timed]
    in_db = len(others) == 1 and re.search(r"db|sound|noise|spl", others[0], re.IGNORECASE)
    return others[0] if in_db and others[0] in broadband and not is_other_measure(others[0]) else None


def _percentile_columns(table: Table) -> dict[int, str]:
    return {
        int(found[1]): name
        for name in reversed(table.columns)
        if (found := _PERCENTILE.fullmatch(key_of(name))) and weighting_of(table, name, "ACZ") in ("A", None)
    }


def _band_columns(table: Table, weighting: Weighting) -> dict[str, Wanted]:
    columns: dict[str, Wanted] = {}
    for heading, band_hz in zip(table.columns, bands_of(table.columns), strict=True):
        if band_hz is not None:
            key = f"{weighting_of(table, heading, 'ZA') or weighting} {band_hz}"
            if key in columns:
                raise InputError(
                    f"{columns[key].names[0]!r} and {heading!r} are both the {band_hz:g} Hz band",
                    "Keep the third octave's equivalent level, and remove the other.",
                    table.name,
                )
            columns[key] = Wanted((heading,), _BAND_DB)
    return columns
