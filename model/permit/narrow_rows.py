"""Rows of a mode table that are too narrow for the audit, since its tolerances reach a louder neighbour."""

from collections import defaultdict

import numpy as np

from model.directions import width_deg
from model.permit.grid import Grid
from model.permit.loudness import FREE
from model.permit.permit import Permit
from model.phrase import Phrase
from model.site.site import Site
from model.turbines import Turbines

# Where in a row's ranges of wind and direction a breach is tried.
_WIND_SHARES, _SECTOR_SHARES = (
    each.reshape(-1, 1) for each in np.meshgrid(*[np.linspace(0.01, 0.99, 7)] * 2)
)
_OPEN_END_MS = 20
_MOST_LISTED = 10


def narrow_rows(site: Site) -> Phrase | None:
    """What a reader must know before trusting "kept". None if every row can be found broken."""
    table = site.rules.mode_table
    if table is None or not (lines := _narrow_lines(Permit(Turbines(site)))):
        return None
    return Phrase(
        "These lines of {file} are so narrow that the tolerances can hide a breach of them: {lines}. "
        "To audit them, lower tolerance_ms or tolerance_deg of rules.mode_table.",
        file=table.file.name,
        lines=", ".join(map(str, lines[:_MOST_LISTED])) + ", …" * (len(lines) > _MOST_LISTED),
    )


def _narrow_lines(permit: Permit) -> list[int]:
    rank_ct, free_t = permit.rank(permit.mode_ct), permit.rank(np.array(FREE))
    by_clock = defaultdict(list)
    for c, row in enumerate(permit.rows[:-1]):
        by_clock[row.minutes, row.date_from, row.date_to].append(c)
    lines = []
    for together in by_clock.values():
        grid = Grid([permit.rows[c] for c in together], rank_ct[together], free_t)
        for c in together:
            row = permit.rows[c]
            slowest_ms, sector_deg = (
                row.wind_from_ms or 0,
                (row.direction_from_deg or 0, row.direction_to_deg or 0),
            )
            wind_ms = slowest_ms + _WIND_SHARES * (
                row.wind_to_ms - slowest_ms if row.wind_to_ms else _OPEN_END_MS
            )
            direction_deg = sector_deg[0] + _SECTOR_SHARES * width_deg(sector_deg)
            _, tolerated_nt = grid.around(wind_ms, direction_deg, *permit.tolerances(wind_ms, np.ones(1)))
            if (permit.restricts(permit.mode_ct[c]) & (tolerated_nt.min(0) > rank_ct[c])).any():
                lines.append(row.line or 0)
    return sorted(lines)
