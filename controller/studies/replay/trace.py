"""What a farm did, step by step: its rating, and its rows in `trace.csv.gz`."""

import gzip
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from connectors.tables.write import csv_text
from controller.decision.budgets import Budgets
from controller.studies.replay.steps import Steps
from model.arrays import Bools, Floats, Ints
from model.farm_wind import mean_wind, wind_terms
from model.rating.calendars import Period
from model.rating.criterion import CriterionGroup
from model.rating.rated_period import RatedPeriod
from model.turbines import UNKNOWN, Turbines

COLUMNS = ("time", "turbine", "mode", "commanded", "wind_ms", "yaw_deg", "power_kw")
_ROWS_AT_ONCE = 100_000


class Columns(NamedTuple):
    """Those that are written only where the files, the rules or the options make them matter."""

    levels: bool
    """What else a level can depend on."""
    assumed: bool

    @property
    def names(self) -> tuple[str, ...]:
        levels = ("rotor_rpm", "shear_low", "shear_high") * self.levels
        return (*COLUMNS, *levels, "unrestricted_kw", *("assumed",) * self.assumed)


class Trace(NamedTuple):
    """Axis j is a run of steps in which nothing changes."""

    time_s_n: Floats
    run_n: Ints
    start_s_j: Floats
    end_s_j: Floats
    row_j: Ints
    mode_jt: Ints
    commanded_jt: Ints
    power_kw_jt: Floats
    steps: Steps

    def seconds_in(self, spans: Sequence[Period]) -> Floats:
        """How long each run lies in the spans, which are in order."""
        edges_s = np.ravel(spans)
        sums_s = np.append(0, np.cumsum(np.diff(edges_s) * (np.arange(1, len(edges_s)) % 2)))
        return np.interp(self.end_s_j, edges_s, sums_s) - np.interp(self.start_s_j, edges_s, sums_s)


def trace_of(steps: Steps, mode_nt: Ints, commanded_nt: Ints, power_itm: Floats | None) -> Trace:
    """Without `power_itm`, the power is the recorded one."""
    begins_n = np.ones(len(steps.row_n), dtype=bool)
    begins_n[1:] = (np.diff(steps.row_n) != 0) | (
        (np.diff(mode_nt, axis=0) | np.diff(commanded_nt, axis=0)) != 0
    ).any(1)
    row_j, mode_jt, start_s_j = steps.row_n[begins_n], mode_nt[begins_n], steps.time_s_n[begins_n]
    if power_itm is None:
        power_kw_jt = steps.power_kw_it[row_j]
    else:
        power_kw_jt = power_itm[row_j[:, None], np.arange(mode_jt.shape[1]), mode_jt]
    end_s_j = np.append(start_s_j[1:], steps.time_s_n[-1] + steps.step_s)
    run_n = np.cumsum(begins_n) - 1
    return Trace(
        steps.time_s_n, run_n, start_s_j, end_s_j, row_j, mode_jt, commanded_nt[begins_n], power_kw_jt, steps
    )


def energies(budgets: Budgets, trace: Trace, enforced_only: bool = False) -> Iterator[tuple[slice, Floats]]:
    """Some runs at a time, with each turbine's energy in them."""
    steps, batch = trace.steps, budgets.rows_at_once
    mode_jt, wind_jt = _sounding(budgets.turbines, trace)
    for first in range(0, len(mode_jt), batch):
        j = slice(first, first + batch)
        shear_j2, yaw_jt = steps.shear_i2[trace.row_j[j]], steps.yaw_deg_it[trace.row_j[j]]
        shear = (shear_j2[:, :1], shear_j2[:, 1:])
        yield j, budgets.energy(mode_jt[j], wind_jt[j], yaw_jt, trace.power_kw_jt[j], shear, enforced_only)


def _sounding(turbines: Turbines, trace: Trace) -> tuple[Ints, Floats]:
    steps, row_j = trace.steps, trace.row_j
    return turbines.sounding(
        trace.mode_jt, steps.wind_ms_it[row_j], trace.power_kw_jt, steps.rotor_rpm_it[row_j]
    )


def rate(
    budgets: Budgets, group: CriterionGroup, trace: Trace, periods: Sequence[Period]
) -> list[RatedPeriod]:
    turbines, steps, row_j = budgets.turbines, trace.steps, trace.row_j
    mode_jt, wind_jt = _sounding(turbines, trace)
    energy_je = np.concatenate([energy_jte.sum(1) for _, energy_jte in energies(budgets, trace)])
    assumed_jt = (np.isnan(wind_jt) | (mode_jt == UNKNOWN)) & (mode_jt != turbines.stop)
    assumed_j = (assumed_jt | steps.assumed_it[row_j]).any(1)
    follows_wind = budgets.site.standard.follows_wind
    terms_j4 = wind_terms(turbines, steps.wind_ms_it, steps.yaw_deg_it)[row_j] if follows_wind else None

    rated = []
    for period in periods:
        start_s_j1, end_s_j1 = (np.clip(s_j, *period)[:, None] for s_j in (trace.start_s_j, trace.end_s_j))
        energy_e = (energy_je * budgets.weighted_s(group, start_s_j1, end_s_j1)).sum(0)
        seconds_j = group.counted_s(start_s_j1, end_s_j1)[:, 0]
        wind = mean_wind(0.0 if terms_j4 is None else seconds_j @ terms_j4)
        rated.append(group.rate(period, energy_e, True, float(assumed_j @ seconds_j), wind))
    return rated


def packed_header(columns: Columns) -> bytes:
    return _packed(csv_text(columns.names, []))


def packed_rows(
    turbines: Turbines, trace: Trace, unrestricted_kw_it: Floats, shown_n: Bools, columns: Columns
) -> bytes:
    """The shown steps as gzip members. Members written one after the other make one gzip file."""
    batch, members = max(_ROWS_AT_ONCE // len(turbines.t), 1), []
    runs: tuple[Any, ...] = trace[2:-1]
    for first in range(0, len(shown_n), batch):
        n = slice(first, first + batch)
        j, run_n = np.unique(trace.run_n[n][shown_n[n]], return_inverse=True)
        part = Trace._make(
            [trace.time_s_n[n][shown_n[n]], run_n, *(each_j[j] for each_j in runs), trace.steps]
        )
        members.append(_packed(_rows(turbines, part, unrestricted_kw_it, columns)))
    return b"".join(members)


def _rows(turbines: Turbines, trace: Trace, unrestricted_kw_it: Floats, columns: Columns) -> str:
    steps, row_j = trace.steps, trace.row_j
    numbers = [steps.wind_ms_it[row_j], steps.yaw_deg_it[row_j], trace.power_kw_jt]
    if columns.levels:
        shear_2jt = np.broadcast_to(steps.shear_i2[row_j].T[:, :, None], (2, *trace.mode_jt.shape))
        numbers += [steps.rotor_rpm_it[row_j], *shear_2jt]
    numbers += [unrestricted_kw_it[row_j], *[steps.assumed_it[row_j].astype(float)] * columns.assumed]
    cells = [_cell(name) for name in turbines.names]
    modes = [{mode: _cell(name) for mode, name in names.items()} for names in turbines.mode_name]
    # Each run's lines are made once, without their time; joining them with a time gives that step's lines.
    runs = [
        [""]
        + [
            f",{turbine},{names.get(mode, '')},{names.get(commanded, '')},"
            f"{','.join(map(repr, values)).replace('nan', '')}\r\n"
            for turbine, names, mode, commanded, values in zip(cells, modes, *run, strict=True)
        ]
        for run in zip(
            trace.mode_jt.tolist(), trace.commanded_jt.tolist(), np.stack(numbers, 2).tolist(), strict=True
        )
    ]
    instants = (trace.time_s_n * 1000).round().astype("datetime64[ms]")
    whole = bool((trace.time_s_n % 1 == 0).all())
    stamps = np.datetime_as_string(instants, unit="s" if whole else "ms", timezone="UTC").tolist()
    return "".join(stamp.join(runs[j]) for stamp, j in zip(stamps, trace.run_n.tolist(), strict=True))


def _cell(text: str) -> str:
    return csv_text([text], []).removesuffix("\r\n")


def _packed(text: str) -> bytes:
    return gzip.compress(text.encode(), compresslevel=2, mtime=0)
