"""A mode table as CSV: `plan --table` writes it, and `replay --table` reads it."""

from pathlib import Path

import numpy as np

from connectors.tables.headings import mode_key
from connectors.tables.write import csv_text
from controller.decision.mode_table import ModeTable
from model.arrays import Floats
from model.errors import InputError
from model.turbines import Turbines

_EDGES = ("wind_from_ms", "wind_to_ms", "direction_from_deg", "direction_to_deg")
# Edges that were rounded may miss each other by less than this.
_HAIR = 1e-6


def table_text(turbines: Turbines, table: ModeTable) -> str:
    """An empty `wind_to_ms` has no upper end."""
    rows = (
        (
            *wind_ms,
            *direction_deg,
            *(names[mode] for names, mode in zip(turbines.mode_name, modes, strict=True)),
        )
        for wind_ms, direction_deg, modes in zip(*(column.tolist() for column in table), strict=True)
    )
    return csv_text(_EDGES + turbines.names, rows)


def read_mode_table(turbines: Turbines, path: Path) -> ModeTable:
    from connectors.tables.read import read_table

    table = read_table(path, expect=_EDGES)
    edge_ce = np.stack([table.numbers(table.require(name), strict=True) for name in _EDGES], axis=1)
    edge_ce[np.isnan(edge_ce[:, 1]), 1] = np.inf
    for row in np.flatnonzero(np.isnan(edge_ce).any(1) | (edge_ce[:, 0] >= edge_ce[:, 1])).tolist():
        raise InputError(
            "the row's range of wind or direction is empty",
            "Fill in both ranges; only wind_to_ms may be left open.",
            table.where(row),
        )
    _refuse_holes(edge_ce, table.name)
    mode_ct = np.empty((len(edge_ce), len(turbines.t)), dtype=np.intp)
    for t, (turbine, index) in enumerate(zip(turbines.names, turbines.mode_index, strict=True)):
        folded = {mode_key(name): mode for name, mode in index.items()}
        for row, name in enumerate(table.texts(table.require(turbine))):
            mode = index.get(name, folded.get(mode_key(name)))
            if mode is None:
                raise InputError(
                    f"{turbine} has no mode {name!r}", f"Use one of: {', '.join(index)}.", table.where(row)
                )
            mode_ct[row, t] = mode
    return ModeTable(edge_ce[:, :2], edge_ce[:, 2:], mode_ct)


def _refuse_holes(edge_ce: Floats, where: str) -> None:
    """Where its table is silent a real turbine may run unrestricted, so no mode is assumed there."""
    slowest_c, fastest_c, left_c, right_c = edge_ce.T
    width_c = np.where((right_c - left_c) % 360 == 0, 360, (right_c - left_c) % 360)
    # A hole begins where a row ends.
    facing_d = np.unique(right_c % 360)
    within_dc = (facing_d[:, None] + _HAIR - left_c) % 360 < width_c
    for wind_ms in np.unique([0, *fastest_c[np.isfinite(fastest_c)]]):
        covered_d = within_dc[:, (slowest_c <= wind_ms + _HAIR) & (wind_ms + _HAIR < fastest_c)].any(1)
        if not covered_d.all():
            raise InputError(
                f"no row applies from {wind_ms:g} m/s and {facing_d[covered_d.argmin()]:g}° on",
                "Give every direction its rows, from 0 m/s up to an empty wind_to_ms.",
                where,
            )
