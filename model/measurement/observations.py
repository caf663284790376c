"""What a microphone at a receiver heard beside what it should have heard, interval by interval."""

from dataclasses import dataclass, fields, replace
from datetime import date, datetime, tzinfo
from typing import Self

import numpy as np
from numpy.typing import NDArray

from model.acoustics.corrections.stability import stability_class
from model.arrays import Bools, Floats, Ints, to_db, to_energy
from model.measurement.background import Background, fit_background
from model.measurement.grouping import group_medians, robust_sd, wind_bin
from model.measurement.joining import join
from model.measurement.operation import FarmRecord, Operation, wind_direction_deg_n
from model.records.sound_log import SoundLog
from model.turbines import Turbines

# Far enough out that dropping the tail of honest scatter takes less than 0.02 dB off an energy mean.
_OUTLIER_SDS = 3.8
_OUTLIER_DB = 3.0


@dataclass(frozen=True)
class Observations:
    """Axis i is the interval. Forecasts are energies, as in `Operation`."""

    start_s_i: Floats
    heard_s_i: Floats
    night_i: Bools
    evening_i: Ints
    """The ordinal of the date on which the interval's night, or the last one before it, began."""
    running_i: Bools
    level_db_i: Floats
    bands_db_ib: Floats
    wind_ms_i: Floats
    direction_deg_i: Floats
    forecast_it: Floats
    penalised_i: Floats
    surcharged_i: Floats
    loudest_i: Floats
    running_share_i: Floats
    shear_low_i: Floats
    shear_high_i: Floats

    def __len__(self) -> int:
        return len(self.start_s_i)

    def __getitem__(self, chosen_i: Bools) -> Self:
        return replace(self, **{field.name: getattr(self, field.name)[chosen_i] for field in fields(self)})

    @property
    def forecast_i(self) -> Floats:
        return self.forecast_it.sum(axis=1)

    @property
    def stability_i(self) -> NDArray[np.str_]:
        return stability_class(self.shear_low_i, self.shear_high_i)

    def heard_s(self, *, running: bool) -> float:
        return float(self.heard_s_i[self.running_i == running].sum())

    def background(self, bin_ms: float, *, robust: bool = False) -> Background:
        stood = self[~self.running_i]
        return fit_background(stood.wind_ms_i, stood.level_db_i, stood.heard_s_i, bin_ms, robust=robust)


def observe(
    turbines: Turbines, farm: FarmRecord, operation: Operation, log: SoundLog
) -> tuple[Observations, dict[str, float]]:
    """Also returns the seconds of the log that were left out, by reason."""
    joined = join(log, operation.timeline)
    night_i, evening_i = nights_of(turbines, joined.start_s_i + joined.length_s / 2)
    direction_rad_n = np.radians(wind_direction_deg_n(turbines, farm.recording))
    east_i, north_i = joined.mean_of(np.sin(direction_rad_n)), joined.mean_of(np.cos(direction_rad_n))
    low_n, high_n = farm.shear_n or np.full((2, len(direction_rad_n)), np.nan)
    observations = Observations(
        joined.start_s_i, joined.heard_s_i, night_i, evening_i, joined.running_i,
        joined.level_db_i, joined.bands_db_ib,
        wind_ms_i=joined.mean_of(operation.wind_ms_n),
        direction_deg_i=np.degrees(np.arctan2(east_i, north_i)) % 360,
        forecast_it=np.column_stack([joined.mean_of(forecast_n) for forecast_n in operation.forecast_nt.T]),
        penalised_i=joined.mean_of(operation.penalised_n),
        surcharged_i=joined.mean_of(operation.surcharged_n),
        loudest_i=joined.mean_of(operation.loudest_n),
        running_share_i=joined.mean_of(operation.running_share_n),
        # Rounded, since the running sums behind a mean would put an exponent of exactly 0.3 in either class.
        shear_low_i=joined.mean_of(low_n).round(6),
        shear_high_i=joined.mean_of(high_n).round(6),
    )  # fmt: skip
    return observations, joined.dropped_s


def nights_of(turbines: Turbines, time_s_i: Floats) -> tuple[Bools, Ints]:
    """Whether each instant lies in the night, and the ordinal of that night's or the last night's evening."""
    if len(time_s_i) == 0:
        return np.zeros(0, dtype=bool), np.zeros(0, dtype=np.intp)
    calendar = turbines.site.nights
    first, last = (
        date_at(time_s, turbines.site.zone).toordinal() for time_s in (time_s_i.min(), time_s_i.max())
    )
    nights = [calendar.night_from(date.fromordinal(day)) for day in range(first - 1, last + 1)]
    start_s_d, end_s_d = np.array(nights).T
    d_i = np.searchsorted(start_s_d, time_s_i, side="right") - 1
    return time_s_i < end_s_d[d_i], first - 1 + d_i


def days_of(zone: tzinfo, time_s_n: Floats) -> Ints:
    """The ordinal of each ascending instant's local date."""
    first, last = (date_at(time_s, zone).toordinal() for time_s in (time_s_n[0], time_s_n[-1]))
    midnights_s = [
        datetime.fromordinal(day).replace(tzinfo=zone).timestamp() for day in range(first + 1, last + 1)
    ]
    return first + np.searchsorted(midnights_s, time_s_n, side="right")


def date_at(time_s: float, zone: tzinfo) -> date:
    return datetime.fromtimestamp(time_s, zone).date()


def disturbed_i(heard: Observations, bin_ms: float) -> Bools:
    """Intervals far louder than their like, or so much quieter that the microphone must have failed."""
    w_i = wind_bin(heard.wind_ms_i, bin_ms)
    background_i = to_energy(heard.background(bin_ms, robust=True).level_db(heard.wind_ms_i))
    background_i = np.nan_to_num(background_i)
    running_i, forecast_i = heard.running_i, heard.forecast_i
    ratio_i = (to_energy(heard.level_db_i) - background_i)[running_i] / forecast_i[running_i]
    ratio_w = np.maximum(group_medians(w_i[running_i], ratio_i, int(w_i.max(initial=0)) + 1), 0)
    usual_i = background_i + np.where(running_i, ratio_w[w_i] * forecast_i, 0)
    excess_db_i = heard.level_db_i - to_db(usual_i)

    disturbed = np.zeros(len(heard), dtype=bool)
    overall_sd_db = robust_sd(excess_db_i)
    for like_i in (running_i, ~running_i):
        limit_db = max(_OUTLIER_DB, _OUTLIER_SDS * max(overall_sd_db, robust_sd(excess_db_i[like_i])))
        disturbed |= like_i & ((excess_db_i > limit_db) | (excess_db_i < -2 * limit_db - 4))
    return disturbed
