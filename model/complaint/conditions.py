"""The wind at a complaint's time, and the nights that had the same."""

import math
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from model.acoustics.corrections.stability import stability_class
from model.arrays import Bools, Floats, Ints
from model.measurement.operation import FarmRecord, mean_of_known, wind_direction_deg_n
from model.records.recording import Recording
from model.turbines import Turbines

LIKE_MS, LIKE_DEG = 1.0, 20.0
LIKE_FOR_S = 1800


class Wind(NamedTuple):
    """The anemometers' mean, and where the nacelles point. NaN is unknown."""

    speed_ms: float
    direction_deg: float
    stability: str


class LikeNight(NamedTuple):
    evening: date
    rows: Ints
    """Those of the recording in which the wind was alike."""
    wind: Wind


def rows_between(recording: Recording, start_s: float, end_s: float) -> Ints:
    """The rows that touch this span."""
    first, beyond = ((time_s - recording.start_s) / recording.interval_s for time_s in (start_s, end_s))
    return np.arange(max(math.floor(first), 0), min(math.ceil(beyond), len(recording.wind_ms_nt)))


@dataclass(frozen=True)
class Winds:
    """Of each row of a recording."""

    turbines: Turbines
    recording: Recording
    speed_ms_n: Floats
    direction_deg_n: Floats
    stability_n: np.ndarray

    @classmethod
    def of(cls, turbines: Turbines, farm: FarmRecord) -> "Winds":
        recording = farm.recording
        unknown_n = np.full(len(recording.wind_ms_nt), np.nan)
        stability_n = stability_class(*(farm.shear_n or (unknown_n, unknown_n)))
        direction_deg_n = wind_direction_deg_n(turbines, recording)
        return cls(turbines, recording, mean_of_known(recording.wind_ms_nt), direction_deg_n, stability_n)

    def during(self, rows: Ints) -> Wind:
        angle = np.radians(self.direction_deg_n[rows])
        speed_ms, east, north = mean_of_known(np.array([self.speed_ms_n[rows], np.sin(angle), np.cos(angle)]))
        classes = set(self.stability_n[rows].tolist())
        stability = classes.pop() if len(classes) == 1 else "unknown"
        return Wind(float(speed_ms), math.degrees(math.atan2(east, north)) % 360, stability)

    def like_nights(self, wind: Wind, before_s: float) -> tuple[list[LikeNight], int]:
        """The earlier nights that had this wind for half an hour, the latest first, and of how many."""
        site, time_s_n = self.turbines.site, self.recording.time_s_n
        known_n = site.nights.is_night(time_s_n) & np.isfinite(self.speed_ms_n)
        rows = np.flatnonzero(known_n & (time_s_n < site.nights.night_ahead(before_s)[0]))
        alike_n, found, count = self._alike_n(wind), [], 0
        while len(rows):
            start_s, end_s = site.nights.night_at(time_s_n[rows[0]])
            night, rows = np.split(rows, [max(int(np.searchsorted(time_s_n[rows], end_s)), 1)])
            count += 1
            if len(alike := night[alike_n[night]]) * self.recording.interval_s >= LIKE_FOR_S:
                found.append(
                    LikeNight(datetime.fromtimestamp(start_s, site.zone).date(), alike, self.during(alike))
                )
        return found[::-1], count

    def _alike_n(self, wind: Wind) -> Bools:
        """What is not known of the complaint's own wind rules nothing out."""
        alike_n = np.abs(self.speed_ms_n - wind.speed_ms) <= LIKE_MS
        if math.isfinite(wind.direction_deg):
            alike_n &= np.abs((self.direction_deg_n - wind.direction_deg + 180) % 360 - 180) <= LIKE_DEG
        if wind.stability != "unknown":
            alike_n &= np.isin(self.stability_n, [wind.stability, "unknown"])
        return alike_n
