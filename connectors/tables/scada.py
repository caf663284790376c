"""Historical SCADA files, joined into one recording."""

from collections import ChainMap
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from connectors.tables.intervals import Timed
from connectors.tables.makes import SIGNALS
from connectors.tables.read import read_each
from connectors.tables.report import ReadReport
from connectors.tables.scada_columns import OTHER, REQUIRED, Arrangement, Block, arrange, expected_headings
from connectors.tables.scada_files import ScadaFile, check_complete, joinable, without_strangers
from connectors.tables.scada_grid import on_grid
from connectors.tables.scada_values import read_signals
from connectors.tables.table import NoTable, Table
from connectors.tables.tally import Tally
from connectors.tables.times import read_times
from connectors.tables.turbine_names import TurbineNames
from model.arrays import Floats
from model.errors import InputError
from model.phrase import Phrase
from model.records.recording import Recording
from model.site.site import Site
from model.site.table_format import Notation, TableFormat
from model.turbines import Turbines

_STRAY_ROWS = 10
_STRAY_GAP_S = 366 * 86400


def read_scada(site: Site, paths: Iterable[Path]) -> tuple[Recording, ReadReport]:
    """Tables are joined on time and turbine. Of two rows with the same signal the first counts."""
    turbines, names, tally = Turbines(site), TurbineNames(site), Tally()
    files = read_each(
        paths,
        lambda table: _read_file(turbines, table, names),
        tally,
        expected_headings(site),
        TableFormat(**site.scada_files.model_dump(include=set(Notation.model_fields))),
        "scada_files.{}",
    )
    files = joinable(without_strangers(files, tally), tally)
    parts = [part for file in files for part in file.parts]
    if not parts:
        found = next((reason for reason in tally.rows if "turbine" in reason), "no turbine of the site")
        remedy = (
            f"The site has {', '.join(turbines.names)}. Map the files' names to them in scada_files.turbines."
        )
        raise InputError(f"the files hold {found}", remedy, tally.first.get(found, ""))
    row_count = sum(file.length for file in files)
    recording, report = on_grid(turbines, parts, tally, [file.name for file in files], row_count)
    check_complete(files, recording, tally)
    if not any("yaw_deg" in part.rows for part in parts) and not site.scada_files.columns.yaw_deg:
        tally.warn(
            Phrase(
                "no column holds the yaw, so the loudest direction counts; set scada_files.columns.yaw_deg"
            )
        )
    headings = ChainMap(*(file.found.blocks[0].columns for file in files))
    report.layouts = list(dict.fromkeys(file.found.layout for file in files))
    report.columns = {signal: headings[signal] for signal in SIGNALS if signal in headings}
    report.spans = {file.name: file.span(recording.interval_s) for file in files if file.parts}
    return recording, report


def _read_file(turbines: Turbines, table: Table, names: TurbineNames) -> ScadaFile:
    found = arrange(turbines.site, table, names)
    try:
        return ScadaFile(table.name, len(table), found, _parts(turbines, table, found))
    except InputError as error:
        # Without wind or power it may as well be a log of events.
        raise NoTable.because(error) if set(REQUIRED) <= set(found.lacking) else error from None


def _parts(turbines: Turbines, table: Table, found: Arrangement) -> list[Timed]:
    time_s = read_times(table, found.time, found.date, found.blocks[0].turbine_r)
    _drop_strays(table, time_s)
    _count_others(table, found.blocks[0], time_s)
    parts = []
    for block in found.blocks:
        rows = pd.DataFrame(
            {"time_s": time_s, "turbine": block.turbine_r} | read_signals(turbines, table, block)
        )
        if len(rows := rows[rows.time_s.notna() & (rows.turbine != OTHER)]):
            parts.append(Timed(table.name, rows, table.stamps_end))
    return parts


def _count_others(table: Table, block: Block, time_s: Floats) -> None:
    others = np.flatnonzero((block.turbine_r == OTHER) & ~np.isnan(time_s))
    if len(others):
        names = list(dict.fromkeys(repr(block.written_name(row)[:40]) for row in others.tolist()))
        listed = ", ".join(names[:8]) + ", ..." * (len(names) > 8)
        table.tally.drop_rows(
            Phrase("no turbine of the site: {listed}", listed=listed), len(others), table.where(others[0])
        )


def _drop_strays(table: Table, time_s: Floats) -> None:
    """A mistyped year would stretch the recording over years of nothing."""
    ordered_s = np.sort(time_s[~np.isnan(time_s)])
    runs = np.split(ordered_s, np.flatnonzero(np.diff(ordered_s) > _STRAY_GAP_S) + 1)
    for run in runs:
        if 0 < len(run) <= min(_STRAY_ROWS, len(ordered_s) / 4):
            stray = (time_s >= run[0]) & (time_s <= run[-1])
            table.tally.drop_rows(
                Phrase("over a year from all other rows"), len(run), table.where(int(stray.argmax()))
            )
            time_s[stray] = np.nan
