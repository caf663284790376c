"""Reads the attenuation of each path from a study's table, and refuses one that leaves a path out."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from connectors.tables.bands import bands_of
from connectors.tables.headings import key_of
from connectors.tables.read import read_table
from connectors.tables.table import Table
from model.arrays import Floats
from model.bands import OCTAVES_HZ
from model.directions import in_sector
from model.errors import InputError
from model.section import Named
from model.site.given_paths import GivenRow
from model.site.site import Site

_SECTOR = ("direction_from_deg", "direction_to_deg")
_MOST_EDGES = 72
# The divergence alone is 31 dB at 10 m. The air takes hundreds of dB off the highest octave.
_PLAUSIBLE_DB = (30, 2000)


def read_attenuations(site: Site, path: Path) -> dict[tuple[str, str], list[GivenRow]]:
    table = read_table(path, expect=("turbine", "receiver", "attenuation_db", *_SECTOR))
    if table.tally.first:
        raise InputError(" ".join(table.tally.lines()), "Mend it: every row counts.", table.name)
    sources = (*site.turbines, *site.neighbours)
    turbines, sectors = _names(table, "turbine", sources), _sectors(table)
    paths: dict[tuple[str, str], list[GivenRow]] = {
        (s.name, r.name): [] for s in sources for r in site.receivers
    }
    for row, receiver, attenuation_db in _cells(table, site):
        if not (_PLAUSIBLE_DB[0] <= attenuation_db.min() and attenuation_db.max() <= _PLAUSIBLE_DB[1]):
            raise InputError(
                f"the attenuation from {turbines[row]} to {receiver} is empty, or not that of a whole path",
                "Give the sound power less the level at the receiver, divergence included, such as 68.5.",
                table.where(row),
            )
        rows = paths[turbines[row], receiver]
        if any(other.sector_deg == sectors[row] for other in rows):
            cause = f"the path from {turbines[row]} to {receiver} is given twice"
            raise InputError(cause, "Keep one of the rows.", table.where(row))
        rows.append(GivenRow(tuple(attenuation_db.tolist()), sectors[row]))
    for (turbine, receiver), rows in paths.items():
        if (lacking := _gap(rows)) is not None:
            raise InputError(
                f"the path from {turbine} to {receiver} has no attenuation{lacking}",
                "Give every turbine and neighbour a row for every receiver and wind direction.",
                table.name,
            )
    return paths


def _cells(table: Table, site: Site) -> Iterator[tuple[int, str, Floats]]:
    """From a row for each path, or from a row for each turbine with a column for each receiver."""
    if not table.has("receiver"):
        for receiver in site.receivers:
            column = table.require(receiver.name, receiver.title, "receiver")
            for row, value_db in enumerate(table.numbers(column, strict=True)):
                yield row, receiver.name, np.array([value_db])
        return
    by_hz = dict(zip(bands_of(table.columns), table.columns, strict=True))
    if lacking := [hz for hz in OCTAVES_HZ[:-1] if hz not in by_hz]:
        if len(lacking) < len(OCTAVES_HZ) - 1:
            raise InputError(f"the octave of {lacking[0]} Hz is missing", "Give 63 Hz to 4 kHz.", table.name)
        columns = [table.require("attenuation_db", "attenuation")]
    else:
        # The air takes more off 8 kHz than off 4 kHz, so this errs on the loud side.
        columns = [by_hz.get(hz, by_hz[4000]) for hz in OCTAVES_HZ]
    values_db = np.column_stack([table.numbers(column, strict=True) for column in columns])
    for row, name in enumerate(_names(table, "receiver", site.receivers)):
        yield row, name, values_db[row]


def _names(table: Table, column: str, places: Sequence[Named]) -> list[str]:
    known = {text: place.name for place in places for text in (place.title, place.name)}
    keys = [key_of(text) for text in known]
    loose = {key: name for key, name in zip(keys, known.values(), strict=True) if keys.count(key) == 1}
    names = []
    for row, text in enumerate(table.texts(table.require(column))):
        if (name := known.get(text, loose.get(key_of(text)))) is None:
            remedy = f"Use one of: {', '.join(place.name for place in places)}."
            raise InputError(f"the site has no {column} {text!r}", remedy, table.where(row))
        names.append(name)
    return names


def _sectors(table: Table) -> list[tuple[float, float] | None]:
    if not any(map(table.has, _SECTOR)):
        return [None] * len(table)
    edges_deg = np.column_stack([table.numbers(table.require(name), strict=True) for name in _SECTOR])
    empty = np.isnan(edges_deg).all(1)
    for row in np.flatnonzero(~empty & ~(abs(edges_deg) <= 360).all(1)).tolist():
        raise InputError("this is no sector", "Give both bearings, 0 to 360, or neither.", table.where(row))
    if len(np.unique(edges_deg[~empty] % 360)) > _MOST_EDGES:
        raise InputError(f"there are more than {_MOST_EDGES} sectors", "Use wider ones.", table.name)
    return [None if np.isnan(low) else (low, high) for low, high in edges_deg.tolist()]


def _gap(rows: Sequence[GivenRow]) -> str | None:
    """A gap between sectors begins where one of them ends."""
    sectors = [row.sector_deg for row in rows if row.sector_deg]
    if len(sectors) < len(rows):
        return None
    open_ends = (end for _, end in sectors if not any(in_sector(end, sector) for sector in sectors))
    return next((f" from {end:g}° on" for end in open_ends), None if rows else "")
