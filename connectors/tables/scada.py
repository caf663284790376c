"""Historical SCADA files, joined into one recording."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from connectors.tables.intervals import interval_of
from connectors.tables.read import read_each
from connectors.tables.report import ReadReport, gaps_between
from connectors.tables.scada_columns import OTHER, Block, arrange, expected_headings
from connectors.tables.scada_grid import Grid, Rows, ScadaFile
from connectors.tables.scada_values import read_signals
from connectors.tables.table import Table
from connectors.tables.tally import Tally
from connectors.tables.times import read_times, stamps_end_intervals
from connectors.tables.turbine_names import TurbineNames
from model.arrays import Floats
from model.records.recording import Recording
from model.site.site import Site
from model.turbines import Turbines

_STRAY_ROWS = 10
_STRAY_GAP_S = 366 * 86400


def read_scada(site: Site, paths: Iterable[Path]) -> tuple[Recording, ReadReport]:
    """Of two rows for one turbine and time the first counts. Coarse rows fill several steps of fine ones."""
    turbines, names, tally = Turbines(site), TurbineNames(site), Tally()
    files = read_each(
        paths,
        lambda table: _read_file(turbines, table, names),
        tally,
        expected_headings(site),
        site.scada_files,
        "scada_files.{}",
    )
    files = _without_strangers(files, tally)
    grid = Grid(turbines, files, tally)
    for file in files:
        grid.fill(file, tally)
    recording = grid.recording()
    if "yaw_deg" not in grid.values and not site.scada_files.columns.yaw_deg:
        tally.warn(
            "no column holds the yaw, so the loudest direction counts; set scada_files.columns.yaw_deg"
        )
    wind_nt, power_nt = ~np.isnan(recording.wind_ms_nt), ~np.isnan(recording.power_kw_nt)
    report = ReadReport(
        files=[file.name for file in files],
        rows=sum(file.length for file in files),
        start_s=recording.start_s,
        end_s=recording.end_s,
        interval_s=recording.interval_s,
        gaps=gaps_between(recording.time_s_n[grid.taken_nt.any(axis=1)], recording.interval_s),
        tally=tally,
        layouts=list(dict.fromkeys(file.layout for file in files)),
        columns=files[0].columns,
        coverage=dict(zip(turbines.names, (wind_nt & power_nt).mean(axis=0).tolist(), strict=True)),
        turbines_without_data=[turbines.names[t] for t in np.flatnonzero(~(wind_nt | power_nt).any(axis=0))],
    )
    return recording, report


def _read_file(turbines: Turbines, table: Table, names: TurbineNames) -> ScadaFile:
    found = arrange(turbines.site, table, names)
    groups = found.blocks[0].turbine_r
    time_s = read_times(
        table, found.time, found.date, groups, "Name the right one in scada_files.columns.time."
    )
    _drop_strays(table, time_s)
    _count_others(table, found.blocks[0], time_s)
    blocks = []
    for block in found.blocks:
        kept = ~np.isnan(time_s) & (block.turbine_r != OTHER)
        rows = slice(None) if kept.all() else kept
        values = {signal: column[rows] for signal, column in read_signals(turbines, table, block).items()}
        if kept.any():
            blocks.append(Rows(time_s[rows], block.turbine_r[rows], values))
    interval_s = interval_of(blocks[0].time_s_r, blocks[0].turbine_r) if blocks else None
    return ScadaFile(
        table.name,
        found.layout,
        found.blocks[0].columns,
        len(table),
        interval_s,
        stamps_end_intervals(table),
        blocks,
        found.blocks[0].assumed,
    )


def _without_strangers(files: list[ScadaFile], tally: Tally) -> list[ScadaFile]:
    """Where a file names the site's only turbine, a nameless one of the same times is another turbine's."""
    named_s = [file.blocks[0].time_s_r for file in files if file.blocks and not file.assumed]
    kept = []
    for file in files:
        suspect = file.assumed and file.blocks and named_s
        if suspect and np.isin(file.blocks[0].time_s_r, np.concatenate(named_s)).mean() > 0.5:
            tally.warn(f"passed over {file.name}: another file of the same times names the site's turbine")
        else:
            kept.append(file)
    return kept


def _count_others(table: Table, block: Block, time_s: Floats) -> None:
    others = np.flatnonzero((block.turbine_r == OTHER) & ~np.isnan(time_s))
    if len(others):
        names = list(dict.fromkeys(repr(block.written_name(row)[:40]) for row in others.tolist()))
        listed = ", ".join(names[:8]) + ", ..." * (len(names) > 8)
        table.tally.drop_rows(f"no turbine of the site: {listed}", len(others), table.where(others[0]))


def _drop_strays(table: Table, time_s: Floats) -> None:
    """A mistyped year would stretch the recording over years of nothing."""
    ordered_s = np.sort(time_s[~np.isnan(time_s)])
    runs = np.split(ordered_s, np.flatnonzero(np.diff(ordered_s) > _STRAY_GAP_S) + 1)
    for run in runs:
        if 0 < len(run) <= min(_STRAY_ROWS, len(ordered_s) / 4):
            stray = (time_s >= run[0]) & (time_s <= run[-1])
            table.tally.drop_rows(
                "over a year from all other rows", len(run), table.where(int(stray.argmax()))
            )
            time_s[stray] = np.nan
