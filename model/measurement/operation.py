"""What the farm did in each SCADA row, and what a receiver should have heard of it."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from model.acoustics.farm import FarmAcoustics, Kind
from model.acoustics.surcharges import surcharge_db
from model.arrays import Bools, Floats, Ints, to_energy
from model.measurement.joining import RUNNING, STANDING, UNCLEAR, Timeline, settling_n
from model.measurement.penalties import Penalties
from model.records.recording import Recording
from model.turbines import UNKNOWN, Turbines

# A turbine may run, or be unknown, where it gives less than this share of the farm's energy.
_NEGLIGIBLE = 0.02
# The true wind may be this much lower than a nacelle reads.
_ANEMOMETER_SHARE = 0.9
_ROWS_AT_ONCE = 2000


@dataclass(frozen=True)
class FarmRecord:
    recording: Recording
    mode_share_ntm: Floats | None = None
    """The share of each row spent in each mode, where modes change within rows. The rest is unknown."""
    shear_n: tuple[Floats, Floats] | None = None
    """The lowest and highest shear exponent that each row leaves open."""

    def modes_nt(self) -> Ints:
        """A recording without modes is taken as unrestricted."""
        mode_nt = self.recording.mode_nt
        return np.zeros(self.recording.wind_ms_nt.shape, dtype=np.intp) if mode_nt is None else mode_nt

    def silent_nt(self, turbines: Turbines) -> Bools:
        """Where nothing says that the rotor turns, no power means standing, with or without `idle_kw`.

        The controller assumes the opposite, to be safe. Here that would dilute the level with silence.
        """
        recording = self.recording
        rotor_rpm = np.nan if recording.rotor_rpm_nt is None else recording.rotor_rpm_nt
        mode_nt, _ = turbines.sounding(
            self.modes_nt(), recording.wind_ms_nt, recording.power_kw_nt, rotor_rpm
        )
        return (mode_nt == turbines.stop) | ((recording.power_kw_nt <= 0) & np.isnan(rotor_rpm))


@dataclass(frozen=True)
class Operation:
    """Energies are physical ones at one receiver, without surcharge and prior load."""

    timeline: Timeline
    wind_ms_n: Floats
    """The anemometers' mean, which unlike power also tells the wind while the farm stands."""
    forecast_nt: Floats
    penalised_n: Floats
    """The forecast with the rating's penalties."""
    surcharged_n: Floats
    """The forecast with the permit's surcharge."""
    loudest_n: Floats
    """The forecast for the same modes at their loudest wind."""
    running_share_n: Floats
    """How much of the unrestricted farm's energy comes from the turbines that ran."""

    def only_running_in(self, chosen_n: Bools) -> Self:
        state_n = np.where((self.timeline.state_n == RUNNING) & ~chosen_n, UNCLEAR, self.timeline.state_n)
        return replace(self, timeline=replace(self.timeline, state_n=state_n))


def rows_within(recording: Recording, start_s: float, end_s: float) -> Recording:
    first, last = np.searchsorted(recording.time_s_n, [start_s, end_s]).tolist()
    signals = {field.name: getattr(recording, field.name) for field in fields(recording)}
    cut: dict[str, Any] = {
        name: value[first:last] for name, value in signals.items() if isinstance(value, np.ndarray)
    }
    return replace(recording, start_s=recording.start_s + first * recording.interval_s, **cut)


def heard_at(
    acoustics: FarmAcoustics,
    farm: FarmRecord,
    r: int,
    kind: Kind = "plain",
    penalties: Penalties | None = None,
) -> Operation:
    turbines, recording = acoustics.turbines, farm.recording
    silent_nt = farm.silent_nt(turbines)
    wind_ms_n = mean_of_known(recording.wind_ms_nt)
    penalty_ktm, k_n = (penalties or Penalties.declared(recording)).factors(turbines)
    surcharge_tm = _surcharge_tm(turbines)
    loudest_tm = acoustics.loudest_tmr(kind)[..., r]

    unrestricted_nt = _energy_nt(acoustics, kind, farm, r, 0, np.ones(len(wind_ms_n), dtype=bool))
    forecast_nt, known_nt = np.zeros((2, *silent_nt.shape))
    penalised_n, surcharged_n, loudest_n = np.zeros((3, len(wind_ms_n)))
    for m in range(turbines.stop):
        in_mode_nt = farm.modes_nt() == m if farm.mode_share_ntm is None else farm.mode_share_ntm[..., m]
        share_nt: Floats = np.where(silent_nt, 0.0, in_mode_nt)
        used_n = share_nt.sum(axis=1) > 0
        energy_nt = share_nt * (_energy_nt(acoustics, kind, farm, r, m, used_n) if m else unrestricted_nt)
        forecast_nt += energy_nt
        penalised_n += np.vecdot(energy_nt, penalty_ktm[k_n, :, m])
        surcharged_n += energy_nt @ surcharge_tm[:, m]
        loudest_n += share_nt @ loudest_tm[:, m]
        known_nt += share_nt

    unknown_nt = (known_nt < 1 - _NEGLIGIBLE) | np.isnan(recording.wind_ms_nt + recording.power_kw_nt)
    short_nt = _partly_stood_nt(turbines, farm, silent_nt) | _held_back_nt(turbines, recording)
    unclear_nt = ~silent_nt & (unknown_nt | short_nt)
    unclear_nt |= settling_n(silent_nt, recording.interval_s, turbines.site.measurement.settle_s)
    share_nt = unrestricted_nt / unrestricted_nt.sum(axis=1, keepdims=True)
    running_share_n = (share_nt * ~silent_nt).sum(axis=1)
    state_n = np.where(running_share_n < _NEGLIGIBLE, STANDING, RUNNING)
    state_n[((share_nt * unclear_nt).sum(axis=1) >= _NEGLIGIBLE) | np.isnan(wind_ms_n)] = UNCLEAR
    timeline = Timeline(recording.start_s, recording.interval_s, state_n)
    return Operation(timeline, wind_ms_n, forecast_nt, penalised_n, surcharged_n, loudest_n, running_share_n)


def wind_direction_deg_n(turbines: Turbines, recording: Recording) -> Floats:
    """Where the wind comes from: the vector mean of where the nacelles point."""
    yaw_rad_nt = np.radians(recording.yaw_deg_nt + turbines.yaw_offset_deg_t)
    return np.degrees(np.arctan2(mean_of_known(np.sin(yaw_rad_nt)), mean_of_known(np.cos(yaw_rad_nt)))) % 360


def _energy_nt(
    acoustics: FarmAcoustics, kind: Kind, farm: FarmRecord, r: int, m: int, used_n: Bools
) -> Floats:
    recording = farm.recording
    energy_nt = np.zeros(recording.wind_ms_nt.shape)
    used = np.flatnonzero(used_n)
    for first in range(0, len(used), _ROWS_AT_ONCE):
        rows = used[first : first + _ROWS_AT_ONCE]
        power_kw = recording.power_kw_nt[rows]
        mode = np.full(power_kw.shape, m)
        wind_ms = acoustics.turbines.counted_wind_ms(mode, recording.wind_ms_nt[rows], power_kw)
        shear = () if farm.shear_n is None else tuple(end_n[rows, None] for end_n in farm.shear_n)
        energy_nt[rows] = acoustics.energy(kind, mode, wind_ms, recording.yaw_deg_nt[rows], power_kw, *shear)[
            ..., r
        ]
    return energy_nt


def _surcharge_tm(turbines: Turbines) -> Floats:
    """As a factor on each mode's energy."""
    site = turbines.site
    surcharge_db_tm = np.zeros((len(site.turbines), turbines.stop))
    for t, turbine in enumerate(site.turbines):
        for m, mode in enumerate(site.type_of(turbine).modes):
            surcharge_db_tm[t, m] = surcharge_db(site, turbine, mode)
    return to_energy(surcharge_db_tm)


def _partly_stood_nt(turbines: Turbines, farm: FarmRecord, silent_nt: Bools) -> Bools:
    """A row next to a stop, with far too little power for its wind, holds part of that stop."""
    padded_nt = np.pad(silent_nt, ((1, 1), (0, 0)))
    mode_nt = np.where(farm.modes_nt() == UNKNOWN, 0, farm.modes_nt())
    curve_kw_nt = turbines.power_kw(mode_nt, farm.recording.wind_ms_nt)
    short_nt = (farm.recording.power_kw_nt < 0.75 * curve_kw_nt) & (curve_kw_nt > 0.05 * turbines.rated_kw_t)
    return (padded_nt[:-2] | padded_nt[2:]) & short_nt


def _held_back_nt(turbines: Turbines, recording: Recording) -> Bools:
    """In a good wind, less than half of what the weakest mode gives: it idles, or the grid curtails it."""
    wind_ms_nt = _ANEMOMETER_SHARE * recording.wind_ms_nt
    curves_kw_mnt = [
        np.where(turbines.runs_tm[:, m], turbines.power_kw(np.array(m), wind_ms_nt), np.inf)
        for m in range(turbines.stop)
    ]
    good_wind_nt = curves_kw_mnt[0] > 0.05 * turbines.rated_kw_t
    return good_wind_nt & (recording.power_kw_nt <= 0.5 * np.min(curves_kw_mnt, axis=0))


def mean_of_known(value_nt: Floats) -> Floats:
    count_n = np.isfinite(value_nt).sum(axis=1)
    return np.nansum(value_nt, axis=1) / np.where(count_n > 0, count_n, np.nan)
