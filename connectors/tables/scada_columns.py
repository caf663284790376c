"""Which column of a SCADA table holds which signal, and of which turbine."""

import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from connectors.tables.headings import key_of, split_unit
from connectors.tables.layouts import LAYOUTS, REQUIRED, SIGNALS, TURBINE_NAMES
from connectors.tables.table import NoTable, Table
from connectors.tables.times import DATE_NAMES, TIME_NAMES
from connectors.tables.turbine_names import TurbineNames
from model.arrays import Ints
from model.site.scada_files import ScadaColumns
from model.site.site import Site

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


def expected_headings(site: Site) -> list[str]:
    mapped = [name for name in site.scada_files.columns.model_dump().values() if name]
    known = [name for layout in LAYOUTS.values() for names in layout.values() for name in names]
    return [*mapped, *known, *TURBINE_NAMES, *TIME_NAMES, *DATE_NAMES]


def arrange(site: Site, table: Table, names: TurbineNames) -> Arrangement:
    """By the site's mapping. A file in a known layout, such as our own trace, is read in spite of it."""
    mapped = site.scada_files.columns
    required = [name for signal in REQUIRED if (name := getattr(mapped, signal))]
    try:
        return _arrange(site, table, names, mapped)
    except NoTable:
        if required and not any(map(table.has, required)):
            with suppress(NoTable):
                return _arrange(site, table, names, ScadaColumns())
        raise


def _arrange(site: Site, table: Table, names: TurbineNames, mapped: ScadaColumns) -> Arrangement:
    given = {signal: name for signal in SIGNALS if (name := getattr(mapped, signal))}
    headings = {
        signal: (given[signal].replace(_PLACEHOLDER, " "),) if signal in given else _known(signal)
        for signal in SIGNALS
    }
    wide = _wide(table, names, headings)
    if any(all(signal in columns for signal in REQUIRED) for columns in wide.values()):
        # Of the signals without a turbine in their heading, only the weather holds for each turbine.
        shared = (
            {}
            if any("temperature_c" in columns for columns in wide.values())
            else _long(table, headings, ["temperature_c"])
        )
        blocks = [Block(np.full(len(table), t), shared | columns) for t, columns in wide.items()]
        _check_complete(table, {signal for block in blocks for signal in block.columns}, given)
    else:
        long = _long(table, headings, SIGNALS)
        _check_complete(table, set(long), given)
        blocks = [_long_block(site, table, names, mapped.turbine, long)]
    return Arrangement(
        "scada_files" if given else _layout_name(table, blocks[0]), blocks, mapped.time, mapped.date
    )


def _known(signal: str) -> tuple[str, ...]:
    return tuple(name for layout in LAYOUTS.values() for name in layout.get(signal, ()))


def _layout_name(table: Table, block: Block) -> str:
    if table.logger is not None:
        return "Campbell TOA5"
    wind = key_of(block.columns.get("wind_ms", ""))
    found = (
        name for name, layout in LAYOUTS.items() if any(key_of(known) in wind for known in layout["wind_ms"])
    )
    return next(found, "wide")


def _long(table: Table, headings: dict[str, tuple[str, ...]], signals: Iterable[str]) -> dict[str, str]:
    return {signal: column for signal in signals if (column := table.find(*headings[signal])) is not None}


def _wide(
    table: Table, names: TurbineNames, headings: dict[str, tuple[str, ...]]
) -> dict[int, dict[str, str]]:
    """The columns whose heading is a turbine's name beside a signal's."""
    signal_of = {key_of(name): signal for signal, known in headings.items() for name in known}
    found: dict[int, dict[str, str]] = {}
    for column in table.columns:
        for t, rest in (*names.within(column), *names.within(split_unit(column)[0])):
            if signal := signal_of.get(key_of(rest)):
                found.setdefault(t, {}).setdefault(signal, table.require(column))
                break
    return found


def _check_complete(table: Table, found: set[str], given: dict[str, str]) -> None:
    for signal in (*REQUIRED, *given):
        if signal not in found:
            remedy = f"Name the right one in scada_files.columns.{signal}."
            if _PLACEHOLDER in given.get(signal, ""):
                remedy += " If the files name the turbines differently, list them in scada_files.turbines."
            error = table.lacks(given.get(signal, signal), remedy=remedy)
            if signal not in REQUIRED:
                table.tally.warn(f"{signal} is not read. {error}")
                continue
            other_kind = not any(signal in found for signal in REQUIRED)
            raise NoTable.because(error) if other_kind else error


def _long_block(
    site: Site, table: Table, names: TurbineNames, mapped: str | None, columns: dict[str, str]
) -> Block:
    remedy = "Name the right one in scada_files.columns.turbine."
    column = table.require(mapped, remedy=remedy) if mapped else table.find(*TURBINE_NAMES)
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
            "neither a column nor the file's name says which of the site's turbines this is",
            "Name the column in scada_files.columns.turbine, or put the turbine's name in the file's name.",
            table.name,
        )
    return Block(np.full(len(table), t or 0), columns, assumed=t is None)
