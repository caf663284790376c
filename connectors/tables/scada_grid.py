"""The rows of SCADA files on one regular grid of times and turbines."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from connectors.tables.intervals import Timed, first_values, intervals_of
from connectors.tables.report import ReadReport, iso
from connectors.tables.tally import Tally
from model.errors import InputError
from model.phrase import Phrase
from model.records.recording import Recording
from model.turbines import UNKNOWN, Turbines

MAX_CELLS = 50_000_000
"""The most intervals times turbines in one recording."""

_LONGEST_INTERVAL_S = 3600


def on_grid(
    turbines: Turbines, parts: Sequence[Timed], tally: Tally, files: list[str], row_count: int
) -> tuple[Recording, ReadReport]:
    """The recording, and the report on the `files` that the parts came from, with their `row_count` rows."""
    interval_s, width = _common_interval_s(parts, tally), len(turbines.names)
    rows = pd.concat(
        [
            part.started(interval_s).assign(
                part=n, repeats=max(1, round((part.interval_s or 0) / interval_s))
            )
            for n, part in enumerate(parts)
        ],
        ignore_index=True,
    )
    phase_s = (rows.time_s.round() % interval_s).mode()[0]
    if min(phase_s, interval_s - phase_s) <= interval_s / 100:
        phase_s = 0  # Stamps such as 23:59:59 mean the full step.
    exact = (rows.time_s - phase_s) / interval_s
    # Halves go one way, since rounding them to even would put two rows on one step.
    step = (exact - 0.5).apply(np.ceil).astype(int)
    start_s, length = phase_s + step.min() * interval_s, (step + rows.repeats).max() - step.min()
    if max(length * width, rows.repeats.sum()) > MAX_CELLS:
        raise InputError(
            f"the files span {iso(start_s)} to {iso(rows.time_s.max())} "
            f"in steps of {interval_s:g} s, past the limit of {MAX_CELLS:,} steps times turbines",
            "Pass a shorter period, or remove the rows with a wrong date.",
            parts[0].name,
        )
    # A coarse row holds for each fine step that it covers.
    row = rows.index.repeat(rows.repeats)
    later = np.arange(len(row)) - (rows.repeats.cumsum() - rows.repeats).to_numpy()[row]
    cell = pd.Series(((step - step.min()) * width + rows.turbine).to_numpy()[row] + later * width, row)
    firsts, unused = first_values(rows, parts, cell)
    values = {
        signal: np.full((length, width), np.nan) for signal in (*firsts, "wind_ms", "power_kw", "yaw_deg")
    }
    for signal, first in firsts.items():
        values[signal].flat[first.index.to_numpy()] = first.to_numpy()

    off_grid = abs(exact - step) > 0.1
    for dropped, reason in (
        (rows[unused & ~off_grid], Phrase("duplicate turbine and time; the first row counts")),
        (rows[unused & off_grid], Phrase("between the steps of {seconds:g} s", seconds=interval_s)),
    ):
        for t, time_s, n in dropped[["turbine", "time_s", "part"]].head(1).itertuples(index=False):
            place = Phrase(
                "{name} at {time} in {file}", name=turbines.names[t], time=iso(time_s), file=parts[n].name
            )
            tally.drop_rows(reason, len(dropped), place)
    for n in rows.part[off_grid & ~unused].unique():
        tally.warn(
            Phrase(
                "times in {file} were moved to the nearest step of {interval_s:g} s",
                file=parts[n].name,
                interval_s=interval_s,
            )
        )

    mode = values.pop("mode", None)
    recording = Recording(
        float(start_s),
        interval_s,
        **{f"{signal}_nt": values_nt for signal, values_nt in values.items()},
        mode_nt=None if mode is None else np.nan_to_num(mode, nan=UNKNOWN).astype(np.intp),
    )
    starts_s = recording.time_s_n[np.bincount(cell // width) > 0]
    report = ReadReport(files, row_count, starts_s, interval_s, tally)
    wind_nt, power_nt = ~np.isnan(recording.wind_ms_nt), ~np.isnan(recording.power_kw_nt)
    report.coverage = dict(zip(turbines.names, (wind_nt & power_nt).mean(axis=0).tolist(), strict=True))
    without_data_t = ~(wind_nt | power_nt).any(axis=0)
    report.turbines_without_data = [turbines.names[t] for t in np.flatnonzero(without_data_t)]
    return recording, report


def _common_interval_s(parts: Sequence[Timed], tally: Tally) -> float:
    names = intervals_of(parts)
    if max(names) > _LONGEST_INTERVAL_S:
        raise InputError(
            f"has a row every {max(names) / 3600:g} hours, which is too coarse to rate a night",
            "Export rows of 10 minutes or less, with their time of day.",
            names[max(names)],
        )
    if max(names) > 600:
        tally.warn(
            Phrase(
                "rows of {minutes:g} minutes hide the gusts; 10 minutes or less are better",
                minutes=max(names) / 60,
            )
        )
    return float(math.gcd(*(max(1, round(interval_s)) for interval_s in names)))
