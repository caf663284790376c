"""Which column of a SCADA table holds which signal, and of which turbine."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from connectors.tables.headings import core_of, key_of, matching, split_unit
from connectors.tables.makes import MAKES, SIGNALS, headings_of
from connectors.tables.table import NoTable, Table
from connectors.tables.time_columns import DATE_NAMES, TIME_NAMES
from connectors.tables.turbine_names import TurbineNames
from model.arrays import Ints
from model.errors import InputError
from model.phrase import Phrase
from model.site.scada_files import ScadaColumns
from model.site.site import Site

REQUIRED = ("wind_ms", "power_kw")
OTHER = -1
"""In place of a turbine's index: the row is of no turbine of the site."""

_STATED_TURBINE = re.compile(r"\W*(?:turbine|anlage)\s*[:=]\s*(.+?)\s*", re.IGNORECASE)
_PLACEHOLDER = "{turbine}"


@dataclass(frozen=True)
class Block:
    """Columns that belong together. A long table has one block, and a wide one has one for each turbine."""

    turbine_r: Ints
    columns: dict[str, str]
    written_name: Callable[[int], str] = str
    """What the file calls a row's turbine."""
    assumed: bool = False
    """Nothing names the turbine, but the site has only one."""


@dataclass(frozen=True)
class Arrangement:
    layout: str
    blocks: list[Block]
    time: str | None
    date: str | None
    lacking: dict[str, InputError]
    """What to say of each required or mapped signal that the table lacks, should no other table have it."""


def expected_headings(site: Site) -> list[str]:
    mapped = [name for name in site.scada_files.columns.model_dump().values() if name]
    known = [name for key in ("turbine", *SIGNALS) for name in headings_of(key)]
    return [*mapped, *known, *TIME_NAMES, *DATE_NAMES]


def arrange(site: Site, table: Table, names: TurbineNames) -> Arrangement:
    """By the site's mapping. A file in a known layout, such as our own trace, is read in spite of it."""
    mapped = site.scada_files.columns
    given = {signal: name for signal in SIGNALS if (name := getattr(mapped, signal))}
    columns = _columns(table, names, given)
    named = {signal for own in columns.values() for signal in own} & set(given) & set(REQUIRED)
    if set(given) & set(REQUIRED) and not named:
        unmapped = _columns(table, names, {})
        if any(set(REQUIRED) <= set(own) for own in unmapped.values()):
            mapped, given, columns = ScadaColumns(), {}, unmapped
    found = {signal for own in columns.values() for signal in own}
    lacking = {signal: _lacks(table, signal, given) for signal in (*REQUIRED, *given) if signal not in found}
    if not found:
        raise NoTable.because(lacking["wind_ms"])
    blocks = [
        _long_block(site, table, names, mapped.turbine, own)
        if t is None
        else Block(np.full(len(table), t), own)
        for t, own in columns.items()
    ]
    layout = "scada_files" if given else table.make.name or _make_name(blocks[0].columns)
    return Arrangement(layout, blocks, mapped.time, mapped.date, lacking)


def _columns(table: Table, names: TurbineNames, given: dict[str, str]) -> dict[int | None, dict[str, str]]:
    """Each signal's column for each turbine of a wide table, or under None those of a long one."""
    headings = {
        signal: (given[signal].replace(_PLACEHOLDER, " "),) if signal in given else headings_of(signal)
        for signal in SIGNALS
    }
    wide = _wide(table, names, headings)
    if not any(set(REQUIRED) <= set(own) for own in wide.values()):
        long = _long(table, headings, SIGNALS)
        if not wide or set(REQUIRED) & set(long):
            return {None: long}
    # Of the signals without a turbine in their heading, only the weather holds for each turbine.
    has_weather = any("temperature_c" in own for own in wide.values())
    shared = {} if has_weather else _long(table, headings, ["temperature_c"])
    return {t: shared | own for t, own in wide.items()}


def _make_name(columns: dict[str, str]) -> str:
    signal, column = next(iter(columns.items()))
    known = ((key_of(name), make.name) for make in MAKES for name in make.columns.get(signal, ()))
    fitting = [(key, name) for key, name in known if key in key_of(column)]
    return max(fitting, key=lambda pair: len(pair[0]))[1] if fitting else "wide"


def _long(table: Table, headings: dict[str, tuple[str, ...]], signals: Iterable[str]) -> dict[str, str]:
    found = {signal: column for signal in signals if (column := table.alike(*headings[signal])) is not None}
    for signal in (signal for signal in REQUIRED if found.get(signal, signal) != signal):
        others = (table.columns[n] for name in headings[signal] for n in matching(table.columns, name))
        if other := next((other for other in others if other != found[signal]), None):
            table.tally.warn(
                Phrase(
                    "{signal} is taken from {column!r}, not from {other!r}. {remedy}",
                    signal=signal,
                    column=found[signal],
                    other=other,
                    remedy=table.naming(signal),
                )
            )
    return found


def _wide(
    table: Table, names: TurbineNames, headings: dict[str, tuple[str, ...]]
) -> dict[int, dict[str, str]]:
    """The columns whose heading is a turbine's name beside a signal's, or alone on a sheet of one signal."""
    signal_of = {
        core: signal for signal, known in headings.items() for core in map(core_of, known) if core[2:]
    }
    signal_of |= {key_of(name): signal for signal, known in headings.items() for name in known}
    title, unit = split_unit(
        re.sub(r"^.*(, sheet |[/\\](?![sh]\b))|(\.[a-z]+)+$|[ _-]\d[\d_-]*", "", table.name)
    )
    found: dict[int, dict[str, str]] = {}
    for column in table.columns:
        for t, rest in (*names.within(column), *names.within(split_unit(column)[0])):
            if signal := signal_of.get(key_of(rest or title)) or signal_of.get(core_of(rest or title)):
                found.setdefault(t, {}).setdefault(signal, table.require(column))
                table.units[column] = table.unit(column) or ("" if rest else unit)
                break
    return found


def _lacks(table: Table, signal: str, given: dict[str, str]) -> InputError:
    remedy = table.naming(signal)
    if _PLACEHOLDER in given.get(signal, ""):
        remedy += " If the files name the turbines differently, list them in scada_files.turbines."
    return table.lacks(given.get(signal, signal), remedy=remedy)


def _long_block(
    site: Site, table: Table, names: TurbineNames, mapped: str | None, columns: dict[str, str]
) -> Block:
    remedy = table.naming("turbine")
    column = table.require(mapped, remedy=remedy) if mapped else table.find(*headings_of("turbine"))
    if column is not None:
        texts, rows = table.categories(column)
    else:
        stated = [found[1] for line in table.above if (found := _STATED_TURBINE.fullmatch(" ".join(line)))]
        if not stated:
            return _file_block(site, table, names, columns)
        texts, rows = stated[:1], np.zeros(len(table), np.intp)
    turbine_r = np.array([OTHER if (t := names.index(text)) is None else t for text in texts])[rows]
    return Block(turbine_r, columns, lambda row: texts[rows[row]])


def _file_block(site: Site, table: Table, names: TurbineNames, columns: dict[str, str]) -> Block:
    t = names.index(table.logger) if table.logger else None
    if t is None:
        t = names.in_file_name(table.name)
    if t is None and len(site.turbines) > 1:
        raise NoTable(
            Phrase("neither a column nor the file's name says which of the site's turbines this is"),
            "Name the column in scada_files.columns.turbine, or put the turbine's name in the file's name.",
            table.name,
        )
    return Block(np.full(len(table), t or 0), columns, assumed=t is None)
