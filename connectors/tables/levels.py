"""Which columns of a meter's log hold the level of each interval, and its third octaves."""

import re

import numpy as np

from connectors.tables.bands import bands_of, is_other_measure, weighting_of
from connectors.tables.headings import matching
from connectors.tables.table import Table
from connectors.tables.time_columns import DATE_NAMES, TIME_NAMES
from model.arrays import Floats, to_db, to_energy
from model.errors import InputError
from model.phrase import Phrase

LEVEL_NAMES = ("laeq_db", "LAeq", "LEQ dB -A", "LAFeq", "Leq", "leq_db", "level_db", "level", "dBA", "Pegel")
AUDIBLE_DB = (0.01, 140)
"""Meters write 0 when they fail."""

# Not the difference LCeq-LAeq, nor the previous measurement's Prev_LAeq.
_LAEQ = re.compile(
    r"(?<![\w-])(?<!- )(?:l[ _]?a[fs]?[ _,]?eq|leq[ _]?(?:db)?[ _(-]*a\b)(?!.*-\s*l\w*eq)", re.IGNORECASE
)
_ROUNDING_DB = 0.11


def level_column(table: Table) -> str | None:
    """Of several that could be the level, one is taken only if the make or their values show which."""
    if "laeq_db" in table.columns:
        return _single(table, ["laeq_db"], is_named=True)
    broadband = [
        name
        for name, band_hz in zip(table.columns, bands_of(table.columns), strict=True)
        if name and band_hz is None and not is_other_measure(f"{name} {table.unit(name)}")
    ]
    named = [broadband[n] for name in LEVEL_NAMES for n in matching(broadband, name)]
    timed = {table.find(name) for name in (*TIME_NAMES, *DATE_NAMES)}
    others = [name for name in table.columns if name and name not in timed]
    choices = (
        [name for name in broadband if _LAEQ.search(name)]
        or named[:1]
        or [
            name for name in broadband if others == [name] and re.search("db|sound|noise|spl|leq", name, re.I)
        ]
    )
    return _single(table, choices, is_named=False) if choices else None


def band_columns(table: Table, weighting: str) -> dict[tuple[str, float], str]:
    """By weighting and frequency. Beside other levels of a band, the interval's equivalent level counts."""
    found: dict[tuple[str, float], list[str]] = {}
    for heading, band_hz in zip(table.columns, bands_of(table.columns), strict=True):
        if band_hz is not None:
            found.setdefault((weighting_of(table, heading, "ZA") or weighting, band_hz), []).append(heading)
    for (_, band_hz), headings in found.items():
        for sign in ("^band_", "1/3", "eq", table.make.interval):
            headings[:] = [one for one in headings if re.search(sign, one, re.IGNORECASE)] or headings
        if len(headings) > 1:
            raise InputError(
                f"{headings[0]!r} and {headings[1]!r} are both the {band_hz:g} Hz band",
                table.naming(f"band_{band_hz:g}_db"),
                table.name,
            )
    return {band: headings[0] for band, headings in found.items()}


def _single(table: Table, choices: list[str], is_named: bool) -> str:
    remedy = table.naming("laeq_db")
    levels_db = {name: _levels_db(table, name) for name in choices}
    if table.make.interval and not is_named:
        running = [name for name in choices if not re.search(table.make.interval, name)]
    else:
        running = [
            name
            for name, own_db in levels_db.items()
            if (_may_be_running(own_db) and np.any(own_db < np.maximum.accumulate(own_db) - 0.5))
            or any(_is_mean_of(own_db, other_db) for other_db in levels_db.values())
        ]
    left = [name for name in choices if name not in running]
    if not left and not is_named:
        raise InputError(
            f"{running[0]!r} is the running mean since the start, not the level of each interval",
            f"Export the level of each interval. {remedy}",
            table.name,
        )
    if len(left) > 1:
        # A plain LAeq beside an empty column, or twice the same, leaves no choice.
        left = (
            list(
                {levels_db[name].tobytes(): name for name in reversed(left) if len(levels_db[name])}.values()
            )
            or left[:1]
        )
    if len(left) > 1:
        raise InputError(
            f"{' and '.join(map(repr, reversed(left)))} could each be the level", remedy, table.name
        )
    (level,) = left or choices
    if running and left:
        table.tally.warn(
            Phrase(
                "the level is taken from {level!r}; {other!r} runs on from the start or over a longer time",
                level=level,
                other=running[0],
            )
        )
    elif not table.make.interval and _may_be_running(levels_db[level]):
        table.tally.warn(
            Phrase(
                "{level!r} changes as slowly as a running mean; check that it is each interval's level",
                level=level,
            )
        )
    return level


def _levels_db(table: Table, column: str) -> Floats:
    levels_db = table.parsed(column).values
    return levels_db[(levels_db > AUDIBLE_DB[0]) & (levels_db < AUDIBLE_DB[1])]


def _may_be_running(levels_db: Floats) -> bool:
    """The energy behind a running mean never falls. Unlike a steady rise or fall, it moves less and less."""
    total_db = levels_db + to_db(np.arange(1.0, len(levels_db) + 1))
    never_falls = np.all(total_db > np.maximum.accumulate(total_db) - _ROUNDING_DB)
    steps_db = abs(np.diff(levels_db))
    is_long = len(levels_db) >= 30 and len(np.unique(levels_db.round(1))) >= 10
    return bool(never_falls and is_long and steps_db.max() > 3 * np.median(steps_db) + _ROUNDING_DB)


def _is_mean_of(levels_db: Floats, other_db: Floats) -> bool:
    if len(levels_db) != len(other_db) or np.array_equal(levels_db, other_db):
        return False
    mean_db = to_db(to_energy(other_db).cumsum() / np.arange(1, len(other_db) + 1))
    error_db = abs(levels_db - mean_db).max()
    return bool(error_db < _ROUNDING_DB and error_db < abs(levels_db - other_db).max())
