"""The rows of SCADA files on one regular grid of times and turbines."""

import math
from dataclasses import dataclass

import numpy as np

from connectors.tables.intervals import interval_of
from connectors.tables.layouts import SIGNALS
from connectors.tables.tally import Tally
from model.arrays import Bools, Floats, Ints
from model.errors import InputError
from model.records.recording import Recording
from model.turbines import UNKNOWN, Turbines

MAX_CELLS = 50_000_000
"""The most intervals times turbines in one recording."""

_LONGEST_INTERVAL_S = 3600


@dataclass(frozen=True)
class Rows:
    """One block of a table. The axis r is its rows."""

    time_s_r: Floats
    turbine_r: Ints
    values: dict[str, Floats]


@dataclass(frozen=True)
class ScadaFile:
    name: str
    layout: str
    columns: dict[str, str]
    length: int
    interval_s: float | None
    stamps_end: bool
    blocks: list[Rows]
    assumed: bool
    """Nothing names its turbine, but the site has only one."""


class Grid:
    def __init__(self, turbines: Turbines, files: list[ScadaFile], tally: Tally) -> None:
        self.names = turbines.names
        files = [file for file in files if file.blocks]
        if not files:
            found = next((reason for reason in tally.rows if "turbine" in reason), "no turbine of the site")
            raise InputError(
                f"the files hold {found}",
                f"The site has {', '.join(turbines.names)}. "
                "Map the files' names to them in scada_files.turbines.",
                tally.first.get(found, ""),
            )
        self.interval_s = _common_interval_s(files, tally)
        starts_s = np.concatenate([self._starts_s(file, file.blocks[0]) for file in files])
        phases_s, counts = np.unique(starts_s.round() % self.interval_s, return_counts=True)
        phase_s = phases_s[counts.argmax()]
        if min(phase_s, self.interval_s - phase_s) <= self.interval_s / 100:
            phase_s = 0  # Stamps such as 23:59:59 mean the full step.
        self.start_s = phase_s + _nearest((starts_s.min() - phase_s) / self.interval_s) * self.interval_s
        length = max(int(self._steps(file, file.blocks[0]).max()) + self._repeats(file) for file in files)
        if length * len(turbines.names) > MAX_CELLS:
            raise InputError(
                f"the files span {_utc(starts_s.min())} to {_utc(starts_s.max())} "
                f"in steps of {self.interval_s:g} s, past the limit of {MAX_CELLS:,} steps times turbines",
                "Pass a shorter period, or remove the rows with a wrong date.",
                files[0].name,
            )
        self.taken_nt: Bools = np.zeros((length, len(turbines.names)), bool)
        self.values: dict[str, Floats] = {}

    def fill(self, file: ScadaFile, tally: Tally) -> None:
        turbines, repeats = len(self.names), self._repeats(file)
        taken = self.taken_nt.reshape(-1)
        for rows in file.blocks:
            steps = self._steps(file, rows)
            cells = ((steps[:, None] + np.arange(repeats)) * turbines + rows.turbine_r[:, None]).ravel()
            _, first = np.unique(cells, return_index=True)
            first = first[~taken[cells[first]]]
            taken[cells[first]] = True
            for signal, column in rows.values.items():
                if signal not in self.values:
                    self.values[signal] = np.full(self.taken_nt.shape, np.nan)
                self.values[signal].reshape(-1)[cells[first]] = column[first // repeats]
            self._count_unused(file, rows, steps, first // repeats, tally)

    def recording(self) -> Recording:
        known = {signal: self.values.get(signal) for signal in SIGNALS}
        wind_ms, power_kw, yaw_deg = (
            np.full(self.taken_nt.shape, np.nan) if (values := known[signal]) is None else values
            for signal in ("wind_ms", "power_kw", "yaw_deg")
        )
        mode = known["mode"]
        return Recording(
            start_s=float(self.start_s),
            interval_s=self.interval_s,
            wind_ms_nt=wind_ms,
            power_kw_nt=power_kw,
            yaw_deg_nt=yaw_deg,
            rotor_rpm_nt=known["rotor_rpm"],
            wind_sd_ms_nt=known["wind_sd_ms"],
            temperature_c_nt=known["temperature_c"],
            mode_nt=None if mode is None else np.nan_to_num(mode, nan=UNKNOWN).astype(np.intp),
        )

    def _count_unused(self, file: ScadaFile, rows: Rows, steps: Ints, used: Ints, tally: Tally) -> None:
        unused = np.ones(len(steps), bool)
        unused[used] = False
        off_grid = (
            abs(self._starts_s(file, rows) - self.start_s - steps * self.interval_s) > 0.1 * self.interval_s
        )
        for dropped, reason in (
            (unused & ~off_grid, "duplicate turbine and time; the first row counts"),
            (unused & off_grid, f"between the steps of {self.interval_s:g} s"),
        ):
            if dropped.any():
                r = dropped.argmax()
                where = f"{self.names[rows.turbine_r[r]]} at {_utc(rows.time_s_r[r])} in {file.name}"
                tally.drop_rows(reason, int(dropped.sum()), where)
        if (off_grid & ~unused).any():
            tally.warn(f"times in {file.name} were moved to the nearest step of {self.interval_s:g} s")

    def _starts_s(self, file: ScadaFile, rows: Rows) -> Floats:
        return rows.time_s_r - file.stamps_end * (file.interval_s or self.interval_s)

    def _steps(self, file: ScadaFile, rows: Rows) -> Ints:
        return _nearest((self._starts_s(file, rows) - self.start_s) / self.interval_s).astype(np.intp)

    def _repeats(self, file: ScadaFile) -> int:
        return max(1, round((file.interval_s or 0) / self.interval_s))


def _common_interval_s(files: list[ScadaFile], tally: Tally) -> float:
    intervals_s = [file.interval_s for file in files if file.interval_s]
    if not intervals_s:
        joined_s = interval_of(np.concatenate([file.blocks[0].time_s_r for file in files]))
        if joined_s is None:
            raise InputError(
                "has only one time, so its interval is unknown", "Export a longer period.", files[0].name
            )
        intervals_s = [joined_s]
    if max(intervals_s) > _LONGEST_INTERVAL_S:
        raise InputError(
            f"has a row every {max(intervals_s) / 3600:g} hours, which is too coarse to rate a night",
            "Export rows of 10 minutes or less, with their time of day.",
            max(files, key=lambda file: file.interval_s or 0).name,
        )
    if max(intervals_s) > 600:
        tally.warn(f"rows of {max(intervals_s) / 60:g} minutes hide the gusts; 10 minutes or less are better")
    return float(math.gcd(*(max(1, round(interval_s)) for interval_s in intervals_s)))


def _nearest(steps: Floats) -> Floats:
    """Halves go one way, since rounding them to even would put two rows on one step."""
    return np.ceil(steps - 0.5)


def _utc(time_s: float) -> str:
    return f"{np.datetime64(int(time_s), 's')}Z"
