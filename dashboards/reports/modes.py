"""The time that each turbine spent in each mode, as a table with a bar in each row."""

from collections.abc import Mapping
from typing import NamedTuple

from dashboards.reports.plot import SERIES
from model.records.interval import UNKNOWN_MODE
from model.section import STOP
from model.site.site import Site


class ModeHours(NamedTuple):
    modes: list[tuple[str, str]]
    """Each mode that was used, with its style."""
    rows: list[tuple[str, list[float]]]
    """Each turbine's title, with its hours in those modes."""


def mode_tables(
    site: Site, hours: Mapping[str, Mapping[str, float]], titles: Mapping[str, str]
) -> list[ModeHours]:
    """One table for each set of modes, since types of turbine share no columns."""
    declared = {turbine.name: tuple(m.name for m in site.type_of(turbine).modes) for turbine in site.turbines}
    families: dict[tuple[str, ...], list[str]] = {}
    for name in hours:
        families.setdefault(declared.get(name, ()), []).append(name)

    tables = []
    for modes, names in families.items():
        used = {mode for name in names for mode, spent in hours[name].items() if spent > 0}
        running = [*modes, *sorted(used - {*modes, STOP, UNKNOWN_MODE})]
        styles = {
            mode: SERIES[m % len(SERIES)] + " light" * (m >= len(SERIES)) for m, mode in enumerate(running)
        }
        columns = [
            (mode, style)
            for mode, style in (styles | {STOP: "ink", UNKNOWN_MODE: "muted light"}).items()
            if mode in used
        ]
        if columns:
            rows = [(titles[name], [hours[name].get(mode, 0.0) for mode, _ in columns]) for name in names]
            tables.append(ModeHours(columns, rows))
    return tables
