"""The audit of a recording: each row of each turbine against the permit."""

import math
from dataclasses import dataclass

import numpy as np

from model.arrays import Bools, Floats, Ints
from model.permit.findings import POWER_AVERAGE_S, Judge, Signals, code, is_breach
from model.permit.permit import Ceiling, Permit
from model.records.audit import FINDINGS, Audit, Breach, PermitStatus, joined
from model.records.recording import Recording
from model.turbines import UNKNOWN

# A row this long is a mean itself, and is judged on its own values.
_OWN_VALUES_S = 600


@dataclass(frozen=True)
class AuditedRows:
    """The arrays follow the recording's rows."""

    permit: Permit
    recording: Recording
    wind_ms_nt: Floats
    """The table's wind, averaged; the same for the direction."""
    direction_deg_nt: Floats
    ceiling: Ceiling
    finding_nt: Ints
    """Indices into FINDINGS."""
    mode_nt: Ints
    """As recorded; else the assumed mode, unless power or rotor speed speak against it; else UNKNOWN."""
    unreported_nt: Bools
    """Where the files name no mode, at night or while the permit restricts the turbine."""

    def audit(self, counted_n: Bools | None = None) -> Audit:
        """Of all rows, or of those that are counted."""
        counted_n1 = (
            np.ones((len(self.finding_nt), 1), dtype=bool) if counted_n is None else counted_n[:, None]
        )
        interval_s = float(self.recording.interval_s)
        unknown_mode_s = float((self.unreported_nt & counted_n1).sum() * interval_s)
        if not self.permit.stated:
            return Audit(unknown_mode_s=unknown_mode_s)
        seconds = {
            name: {
                finding: rows * interval_s
                for finding, rows in zip(FINDINGS, np.bincount(finding_n).tolist(), strict=False)
                if rows
            }
            for name, finding_n in zip(
                self.permit.turbines.names, self.finding_nt[counted_n1[:, 0]].T, strict=True
            )
        }
        breaches = (
            self.breach(n, t) for n, t in np.argwhere(is_breach(self.finding_nt) & counted_n1).tolist()
        )
        return Audit(seconds, joined(filter(None, breaches)), unknown_mode_s)

    def status(self, n: int, t: int) -> PermitStatus | None:
        if not self.permit.stated:
            return None
        values = (*self.ceiling, self.wind_ms_nt, self.direction_deg_nt)
        return self.permit.status(t, FINDINGS[self.finding_nt[n, t]], *(each[n, t] for each in values))

    def breach(self, n: int, t: int) -> Breach | None:
        recording, turbines, status = self.recording, self.permit.turbines, self.status(n, t)
        start_s, power_kw = (
            float(recording.start_s + n * recording.interval_s),
            float(recording.power_kw_nt[n, t]),
        )
        if status is None:
            return None
        return status.breach(
            turbines.names[t],
            start_s,
            start_s + recording.interval_s,
            turbines.mode_name[t].get(self.mode_nt[n, t]),
            None if math.isnan(power_kw) else power_kw,
        )


def audit_rows(permit: Permit, recording: Recording, ran_in: str | None = None) -> AuditedRows:
    """`ran_in` is assumed where no mode is recorded: `permitted`, or the name of the nights' mode."""
    turbines, time_s_n = permit.turbines, recording.time_s_n
    wind_nt, direction_nt, seen_nt = table_wind_of(permit, recording)
    ceiling = permit.ceiling(time_s_n, wind_nt, direction_nt)
    # A rule that begins or ends within a row does not say which part of it the row's mode belongs to.
    edges_s = (time_s_n, time_s_n + recording.interval_s - 1e-3)
    rank_nt = np.maximum(
        *(permit.rank(permit.tolerated(edge_s, wind_nt, direction_nt, seen_nt)) for edge_s in edges_s)
    )
    switch_s_t = np.array([turbines.site.switch_s(turbine) for turbine in turbines.site.turbines])
    earlier_t = np.ceil(switch_s_t / recording.interval_s) * (recording.interval_s < _OWN_VALUES_S)
    power_rows = _rows(recording, POWER_AVERAGE_S)
    tolerated_nt = permit.of_rank(_highest_since(rank_nt, earlier_t))

    unknown_nt = np.full(wind_nt.shape, np.nan)
    rpm_nt = unknown_nt if recording.rotor_rpm_nt is None else recording.rotor_rpm_nt
    mode_nt = np.full(wind_nt.shape, UNKNOWN) if recording.mode_nt is None else recording.mode_nt
    signals = Signals(recording.wind_ms_nt, recording.power_kw_nt, rpm_nt)
    judge = Judge(permit)
    finding_nt = judge.by_mode(tolerated_nt, mode_nt, signals)
    night_n1 = turbines.site.nights.is_night(time_s_n)[:, None]
    unreported_nt = (mode_nt == UNKNOWN) & (night_n1 | (finding_nt != code("free")))
    if (finding_nt == code("unknown")).any() or ran_in is not None:
        means = Signals(*(np.where(np.isnan(each), np.nan, _mean(each, power_rows)[0]) for each in signals))
        means = means.over(_mean(recording.power_kw_nt, power_rows)[1])
        throughout_nt = permit.of_rank(_highest_since(rank_nt, earlier_t + power_rows - 1))
        finding_nt = np.where(finding_nt == code("unknown"), judge.by_power(throughout_nt, means), finding_nt)
        if ran_in is not None:
            assumed_nt = judge.assumed(ran_in, ceiling.mode, night_n1, throughout_nt, means)
            mode_nt = np.where(mode_nt == UNKNOWN, assumed_nt, mode_nt)
            finding_nt = judge.by_assumption(tolerated_nt, assumed_nt, finding_nt)
    return AuditedRows(permit, recording, wind_nt, direction_nt, ceiling, finding_nt, mode_nt, unreported_nt)


def table_wind_of(permit: Permit, recording: Recording) -> tuple[Floats, Floats, Floats]:
    """The wind and direction by which each row looks the table up, and the share of `average_s` in them."""
    mast_ms_n = np.nan if recording.mast_ms_n is None else recording.mast_ms_n
    wind_nt, direction_nt = permit.table_wind(recording.wind_ms_nt, recording.yaw_deg_nt, mast_ms_n)
    rows = _rows(recording, permit.average_s)
    wind_nt, seen_nt = _mean(wind_nt, rows)
    if rows > 1:
        east_nt, north_nt = (_mean(part(np.radians(direction_nt)), rows)[0] for part in (np.sin, np.cos))
        direction_nt = np.degrees(np.arctan2(east_nt, north_nt)) % 360
    return wind_nt, direction_nt, seen_nt


def _rows(recording: Recording, average_s: float) -> int:
    return 1 if recording.interval_s >= _OWN_VALUES_S else max(round(average_s / recording.interval_s), 1)


def _mean(values_nt: Floats, rows: int) -> tuple[Floats, Floats]:
    """Of the known values in each row and those just before it, and the share of them that is known."""
    if rows == 1:
        return values_nt, np.ones_like(values_nt)
    sums_2nt = np.cumsum([np.nan_to_num(values_nt), ~np.isnan(values_nt)], axis=1)
    sums_2nt[:, rows:] -= sums_2nt[:, :-rows].copy()
    return sums_2nt[0] / np.where(sums_2nt[1] > 0, sums_2nt[1], np.nan), sums_2nt[1] / rows


def _highest_since(rank_nt: Ints, earlier_t: Floats) -> Ints:
    """Of each row and so many before it."""
    n = np.arange(len(rank_nt))[:, None]
    highest_nt = rank_nt
    for rank in np.unique(rank_nt) if earlier_t.any() else ():
        last_nt = np.maximum.accumulate(np.where(rank_nt == rank, n, -np.inf))
        highest_nt = np.where(n - last_nt <= earlier_t, np.maximum(highest_nt, rank), highest_nt)
    return highest_nt
