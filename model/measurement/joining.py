"""Joins a sound log with SCADA rows in time, whichever of the two is finer."""

import math
from dataclasses import dataclass

import numpy as np

from model.arrays import Bools, Floats, Ints, to_db, to_energy
from model.measurement.grouping import group_means, group_medians, robust_sd
from model.records.interval import INTERVAL_S
from model.records.sound_log import SoundLog

UNCLEAR, STANDING, RUNNING = -1, 0, 1

# A passing car or a bark stands out from the samples around it by at least this much.
_EVENT_DB = 6.0
_EVENT_SDS = 4.0
# The clocks of a meter and a SCADA system never agree to the second.
_OVERLAP_SHARE = 0.02


@dataclass(frozen=True)
class Timeline:
    """Whether the source ran, stood or neither in each SCADA row."""

    start_s: float
    interval_s: float
    state_n: Ints

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.state_n) * self.interval_s

    @property
    def time_s_n(self) -> Floats:
        return self.start_s + np.arange(len(self.state_n)) * float(self.interval_s)

    def mean_over(self, value_n: Floats | Bools, start_s_i: Floats, length_s: float) -> Floats:
        """The rows' time-weighted mean over each window; NaN where none of them is known."""
        known_n = np.isfinite(value_n)
        edges = np.arange(len(known_n) + 1)
        first_i = (start_s_i - self.start_s) / self.interval_s

        def integral_i(integrand_n: Floats | Bools) -> Floats:
            sums = np.append(0.0, np.cumsum(integrand_n))
            return np.interp(first_i + length_s / self.interval_s, edges, sums) - np.interp(
                first_i, edges, sums
            )

        known_i = integral_i(known_n)
        return integral_i(np.where(known_n, value_n, 0)) / np.where(known_i > 1e-6, known_i, np.nan)


@dataclass(frozen=True)
class Joined:
    """Intervals (axis i) as long as the coarser of log and SCADA, each wholly running or wholly standing."""

    timeline: Timeline
    start_s_i: Floats
    length_s: float
    heard_s_i: Floats
    """How much of the interval the log's undisturbed samples cover."""
    running_i: Bools
    level_db_i: Floats
    bands_db_ib: Floats
    dropped_s: dict[str, float]
    """The log's time that was left out, by reason."""

    def mean_of(self, value_n: Floats | Bools) -> Floats:
        """A quantity of the SCADA rows, for each interval."""
        return self.timeline.mean_over(value_n, self.start_s_i, self.length_s)


def settling_n(silent_n: Bools, interval_s: float, settle_s: float) -> Bools:
    """The rows in which a rotor still runs down or up. In 10-minute means, power shows that instead."""
    settling = np.zeros_like(silent_n)
    if interval_s < INTERVAL_S:
        for back in range(1, math.ceil(settle_s / interval_s) + 1):
            settling[back:] |= silent_n[back:] != silent_n[:-back]
    return settling


def join(log: SoundLog, timeline: Timeline) -> Joined:
    """Leaves out rain, marked samples, short loud events, and samples that span a start or a stop."""
    time_s_n, sample_s = log.time_s_n, log.interval_s
    kept_n = np.ones(len(time_s_n), dtype=bool)
    dropped_s: dict[str, float] = {}

    def drop(reason: str, unwanted_n: Bools) -> None:
        if count := np.count_nonzero(kept_n & unwanted_n):
            dropped_s[reason] = float(count * sample_s)
            kept_n[unwanted_n] = False

    slack_s = _OVERLAP_SHARE * sample_s
    drop("no_level", np.isnan(log.laeq_db_n))
    drop(
        "no_scada", (time_s_n < timeline.start_s - slack_s) | (time_s_n + sample_s > timeline.end_s + slack_s)
    )
    if log.rain_n is not None:
        # A gauge tips now and then, while the rain goes on.
        slot_n = (time_s_n + sample_s / 2) // max(INTERVAL_S, sample_s)
        drop("rain", np.isin(slot_n, slot_n[log.rain_n]))
    if log.marked_n is not None:
        drop("marked", log.marked_n)
    running_n, standing_n = (
        timeline.mean_over(timeline.state_n == state, time_s_n, sample_s) > 1 - _OVERLAP_SHARE
        for state in (RUNNING, STANDING)
    )
    drop("unclear_operation", ~running_n & ~standing_n)

    if sample_s < timeline.interval_s:
        row_n = (time_s_n + sample_s / 2 - timeline.start_s) // timeline.interval_s
        start_s_n, length_s = timeline.start_s + row_n * timeline.interval_s, timeline.interval_s
        drop("disturbed", _events_n(start_s_n, log.laeq_db_n, kept_n))
    else:
        start_s_n, length_s = time_s_n, sample_s

    start_s_i, first_i, interval_n = np.unique(start_s_n[kept_n], return_index=True, return_inverse=True)
    ones_n = np.ones(len(interval_n))
    columns = [log.laeq_db_n, *log.bands_db_nb.T]
    means_db = to_db([group_means(interval_n, to_energy(column[kept_n]), ones_n) for column in columns])
    heard_s_i = np.minimum(np.bincount(interval_n) * float(sample_s), length_s)
    running_i = running_n[kept_n][first_i]
    return Joined(timeline, start_s_i, length_s, heard_s_i, running_i, means_db[0], means_db[1:].T, dropped_s)


def _events_n(start_s_n: Floats, level_db_n: Floats, kept_n: Bools) -> Bools:
    _, interval_n = np.unique(start_s_n[kept_n], return_inverse=True)
    excess_db_n = level_db_n[kept_n] - group_medians(interval_n, level_db_n[kept_n])[interval_n]
    event_n = np.zeros_like(kept_n)
    event_n[kept_n] = excess_db_n > max(_EVENT_DB, _EVENT_SDS * robust_sd(excess_db_n))
    return event_n
