"""The journal's records as the recording and the sound logs that the methods take."""

import re
from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import groupby

import numpy as np

from model.acoustics.shear import MastSeries, exponent
from model.arrays import Floats, to_db, to_energy
from model.measurement.operation import FarmRecord
from model.records.interval import INTERVAL_S, Interval
from model.records.recording import Recording
from model.records.snapshot import SensorReading
from model.records.sound_log import PERCENTILE_SIGNALS, SoundLog
from model.records.status import Status
from model.third_octaves import nominal_hz
from model.turbines import UNKNOWN, Turbines

_SIGNALS = ("wind_ms", "power_kw", "yaw_deg", "rotor_rpm")
_BAND_SIGNAL = re.compile(r"band_(\d+(?:\.\d+)?)_db")
# A record that the service saw less of does not stand for its ten minutes.
_LEAST_SEEN_S = 0.9 * INTERVAL_S
_WHOLLY = 0.99


class Levels:
    """Collects a microphone's raw rows. Months of them must fit beside the live service, hence the arrays."""

    def __init__(self, interval_s: float | None = None) -> None:
        """Without an interval, it is the usual time between two rows."""
        self._interval_s = interval_s
        self._time_s = array("d")
        self._signals: defaultdict[str, tuple[array[int], array[float]]] = defaultdict(
            lambda: (array("i"), array("d"))
        )

    def add(self, start_s: float, values: Mapping[str, float]) -> None:
        for signal, value in values.items():
            rows, known = self._signals[signal]
            rows.append(len(self._time_s))
            known.append(value)
        self._time_s.append(start_s)

    def log(self) -> SoundLog | None:
        if "laeq_db" not in self._signals:
            return None
        time_s_n, first_n = np.unique(self._time_s, return_index=True)

        def column(signal: str) -> Floats:
            value_n = np.full(len(self._time_s), np.nan)
            value_n[np.array(self._signals[signal][0])] = self._signals[signal][1]
            return value_n[first_n]

        bands = {
            band_hz: signal
            for signal in self._signals
            if (found := _BAND_SIGNAL.fullmatch(signal)) and (band_hz := nominal_hz(float(found[1])))
        }
        bands_hz = tuple(sorted(bands))
        bands_db_nb = np.array([column(bands[hz]) for hz in bands_hz]).reshape(len(bands_hz), len(time_s_n)).T
        rain_n = column("rain") > 0 if "rain" in self._signals else None
        percentiles_db = {n: column(key) for n, key in PERCENTILE_SIGNALS.items() if key in self._signals}
        interval_s = self._interval_s or float(np.median(np.diff(time_s_n, append=time_s_n[-1] + 1)))
        return SoundLog(
            time_s_n, interval_s, column("laeq_db"), rain_n, None, bands_hz, bands_db_nb, percentiles_db
        )


def from_intervals(
    turbines: Turbines, intervals: Iterable[Interval], start_s: float, end_s: float
) -> tuple[FarmRecord, dict[str, SoundLog], MastSeries]:
    """The 10-minute records in this span, each microphone's log by its name, and what the masts saw."""
    start_s = start_s // INTERVAL_S * INTERVAL_S
    rows = int((end_s - start_s) // INTERVAL_S) + 1
    values_snt = np.full((len(_SIGNALS), rows, len(turbines.t)), np.nan)
    share_ntm = np.zeros((rows, len(turbines.t), turbines.stop + 1))
    shear_n = np.full(rows, np.nan)
    place = {name: t for t, name in enumerate(turbines.names)}
    levels = {microphone.name: Levels(INTERVAL_S) for microphone in turbines.site.microphones}
    for interval in intervals:
        n = int((interval.start_s - start_s) // INTERVAL_S)
        if interval.seen_s < _LEAST_SEEN_S or not 0 <= n < rows:
            continue
        shear_n[n] = _measured_shear(turbines, interval)
        for turbine in interval.turbines:
            if (t := place.get(turbine.name)) is not None:
                values_snt[:, n, t] = [getattr(turbine, signal) for signal in _SIGNALS]
                for mode, seconds in turbine.mode_s.items():
                    if mode in turbines.mode_index[t]:
                        share_ntm[n, t, turbines.mode_index[t][mode]] = seconds / interval.seen_s
        for sensor in interval.sensors:
            if sensor.kind == "microphone" and sensor.name in levels and sensor.seen_s >= INTERVAL_S / 2:
                levels[sensor.name].add(interval.start_s, sensor.values)

    mode_nt = np.where(share_ntm.max(axis=2) >= _WHOLLY, share_ntm.argmax(axis=2), UNKNOWN)
    recording = replace(Recording(start_s, INTERVAL_S, *values_snt), mode_nt=mode_nt)
    logs = {name: log for name, collected in levels.items() if (log := collected.log()) is not None}
    return FarmRecord(recording, share_ntm), logs, MastSeries(recording.time_s_n, INTERVAL_S, shear_n)


def from_statuses(
    turbines: Turbines, statuses: Iterable[Status], start_s: float, end_s: float, step_s: float
) -> FarmRecord:
    """One cycle for each step, for the few hours of an emission measurement."""
    start_s = start_s // step_s * step_s
    rows = int((end_s - start_s) // step_s) + 1
    values_snt = np.full((len(_SIGNALS), rows, len(turbines.t)), np.nan)
    mode_nt = np.full((rows, len(turbines.t)), UNKNOWN)
    place = {name: t for t, name in enumerate(turbines.names)}
    for status in statuses:
        n = int((status.time_s - start_s) // step_s)
        for turbine in status.turbines:
            if (t := place.get(turbine.name)) is not None and not turbine.stale and 0 <= n < rows:
                values_snt[:, n, t] = [getattr(turbine, signal) for signal in _SIGNALS]
                mode_nt[n, t] = turbines.mode_index[t].get(turbine.mode or "", UNKNOWN)
    return FarmRecord(replace(Recording(start_s, step_s, *values_snt), mode_nt=mode_nt))


def sample_by_sample(readings: Iterable[SensorReading]) -> SoundLog | None:
    """The broadband levels as the meter sent them, since a percentile cannot be taken from means."""
    levels, signals = Levels(), ("laeq_db", "rain", *PERCENTILE_SIGNALS.values())
    for reading in readings:
        if reading.sampled_s is not None and reading.kind == "microphone":
            levels.add(
                reading.sampled_s, {key: reading.values[key] for key in signals if key in reading.values}
            )
    return levels.log()


def by_the_minute(readings: Iterable[SensorReading]) -> SoundLog | None:
    """The raw samples as minutes, in which a passing car can still be told from the farm.

    None for a meter that reports less often than that.
    """
    levels = Levels(60)
    sampled = (
        reading for reading in readings if reading.sampled_s is not None and reading.kind == "microphone"
    )
    for minute, group in groupby(sampled, key=lambda reading: (reading.sampled_s or 0) // 60):
        samples: defaultdict[str, list[float]] = defaultdict(list)
        for reading in group:
            for signal, value in reading.values.items():
                samples[signal].append(value)
        levels.add(minute * 60, {signal: _mean(signal, values) for signal, values in samples.items()})
    log = levels.log()
    return (
        log if log is not None and len(log.time_s_n) > 1 and np.median(np.diff(log.time_s_n)) == 60 else None
    )


def _mean(signal: str, values: list[float]) -> float:
    return float(to_db(to_energy(values).mean())) if signal.endswith("_db") else max(values)


def _measured_shear(turbines: Turbines, interval: Interval) -> float:
    masts = {mast.name: mast for mast in turbines.site.masts}
    for sensor in interval.sensors:
        if sensor.kind == "mast" and (mast := masts.get(sensor.name)):
            low_ms, high_ms = (
                np.array(sensor.values.get(key, np.nan)) for key in ("wind_low_ms", "wind_high_ms")
            )
            if np.isfinite(shear := exponent(low_ms, high_ms, mast.low_m, mast.high_m)):
                return float(shear)
    return np.nan
