"""Shear exponents from the files of a mast or a lidar."""

import re
from collections.abc import Iterable
from pathlib import Path

from connectors.tables.report import ReadReport
from connectors.tables.series import Wanted, read_series
from connectors.tables.table import NoTable, Table
from model.acoustics.shear import MastSeries, exponent
from model.phrase import Phrase
from model.records.recording import Recording
from model.site.site import Site
from model.site.table_format import TableFormat

_SPEED = re.compile(r"sp(ee)?d|wind|geschw|vitesse|anem|(?<![a-z])(ws|wg|ff|v)(?![a-z])", re.IGNORECASE)
_NO_MEAN = re.compile(
    r"std|dev|sigma|max|(?<!\d)(?<!\d[ _-])min|gust|dir|richtung"
    r"|vert|turb|disp|avail|(?<![a-z])(sd|ti|x|y|z)(?![a-z])",
    re.IGNORECASE,
)
_HEIGHTS = (
    re.compile(r"(\d+(?:[.,]\d+)?)[ _]?m(?!/|in)", re.IGNORECASE),
    re.compile(r"(\d{2,3})(?!\d| ?min)"),
)
_WIND_MS = (0, 75)
_KEYS = ("wind_low_ms", "wind_high_ms")


def read_mast(
    site: Site, paths: Iterable[Path], recording: Recording | None = None
) -> tuple[MastSeries, ReadReport]:
    """The first of `masts` says which heights count. Without one, the files' lowest and highest do.

    Times without a zone are on the site's clock, unless the mast's `files` say otherwise.
    The report warns if the files miss most of the `recording`.
    """
    mast = site.masts[0] if site.masts else None
    form = mast.files if mast else TableFormat()
    form = form.model_copy(update={"timezone": form.timezone or site.timezone})
    heights_m = [mast.low_m, mast.high_m] if mast else []
    named = (mast.low_column, mast.high_column) if mast else (None, None)
    found: dict[str, str] = {}

    def wanted(table: Table) -> dict[str, Wanted]:
        columns = _speed_columns(table)
        if not heights_m:
            if len(columns) < 2:
                raise _no_column(table, Phrase("no heading names wind speeds at two heights"))
            heights_m.extend((min(columns), max(columns)))
        for key, height_m, name in zip(_KEYS, heights_m, named, strict=True):
            column = table.find(name or key)
            if column is None and name:
                raise NoTable.because(table.lacks(name, remedy=f"Correct masts.0.{key[5:-3]}_column."))
            if column is None and height_m not in columns:
                raise _no_column(table, Phrase("no heading names the wind speed at {m:g} m", m=height_m))
            if column is None:
                column, *others = columns[height_m]
                if others:
                    table.tally.warn(
                        Phrase(
                            "the wind at {height_m:g} m is taken from {column!r}, not from {other!r}; "
                            "masts.0.{key}_column names another",
                            height_m=height_m,
                            column=column,
                            other=others[0],
                            key=key[5:-3],
                        )
                    )
            found[key] = column
        return {key: Wanted((column,), _WIND_MS) for key, column in found.items()}

    series, report = read_series(paths, wanted, form, settings="masts.0.files.{}")
    low_ms, high_ms = (series.values[key] for key in _KEYS)
    if recording is not None:
        report.compare_with_scada(recording.start_s, recording.end_s, needs_all=True)
    report.layouts.append(
        f"wind at {heights_m[0]:g} m and {heights_m[1]:g} m, zone {form.timezone} unless stated"
    )
    return MastSeries(series.time_s, series.interval_s, exponent(low_ms, high_ms, *heights_m)), report


def _speed_columns(table: Table) -> dict[float, list[str]]:
    """For each height, the columns of mean wind speed whose headings name it."""
    columns: dict[float, list[str]] = {}
    for column in table.columns:
        if _SPEED.search(column) and not _NO_MEAN.search(column):
            height = next(filter(None, (pattern.search(column) for pattern in _HEIGHTS)), None)
            if height and (height_m := float(height[1].replace(",", "."))) > 0:
                columns.setdefault(height_m, []).append(column)
    return columns


def _no_column(table: Table, cause: Phrase) -> NoTable:
    return NoTable(
        cause,
        "List the mast under masts, with low_m, high_m, low_column and high_column.",
        table.name,
    )
