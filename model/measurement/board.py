"""An emission measurement as a whole: which intervals count, their wind, and the declared level."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from model.acoustics.surcharges import ONE_SIDED_90_PERCENT
from model.arrays import Floats
from model.measurement.emission import BoardSamples, EmissionBin, scale_to, sound_power, wind_from_power
from model.measurement.grouping import group_means
from model.measurement.joining import RUNNING, STANDING, UNCLEAR, Joined, Timeline, join, settling_n
from model.measurement.operation import FarmRecord
from model.measurement.sound_log import SoundLog
from model.measurement.third_octaves import THIRDS_HZ, a_weighting_db
from model.measurement.verdict import NEAR_LOUDEST_DB
from model.phrase import Phrase
from model.turbines import Turbines

_DOWNWIND_DEG = 15
_STANDARD_INTERVAL_S = 10
_DISTANCE_TOLERANCE = 0.2


@dataclass(frozen=True)
class Board:
    distance_m: float
    """Along the ground, from the tower's centre."""
    ground_m: float
    bearing_deg: float | None = None
    """From the tower."""


@dataclass(frozen=True)
class EmissionTest:
    mode: str
    slant_distance_m: float
    anemometer_factor: float
    samples: BoardSamples
    bins: list[EmissionBin]
    declared_db: list[float]
    loudest_db: float
    """The mode's highest declared level."""
    dropped_s: dict[str, float]
    notes: list[str]

    @property
    def verdict(self) -> Literal["met", "exceeded", "undecided"]:
        """Exceeded where a bin is above its declared level at 90 % confidence. Light wind proves nothing."""
        measured = [
            (one.level, declared_db)
            for one, declared_db in zip(self.bins, self.declared_db, strict=True)
            if math.isfinite(one.level.lwa_db)
        ]
        if any(db - ONE_SIDED_90_PERCENT * sd_db > declared_db for (db, sd_db), declared_db in measured):
            return "exceeded"
        loud = any(declared_db >= self.loudest_db - NEAR_LOUDEST_DB for _, declared_db in measured)
        return "met" if loud else "undecided"


def evaluate_board(
    turbines: Turbines,
    t: int,
    m: int,
    board: Board,
    farm: FarmRecord,
    log: SoundLog,
    mast_ms_n: Floats | None,
) -> EmissionTest:
    """`mast_ms_n` is the wind at 10 m for each row of the log, if it was measured."""
    site, recording = turbines.site, farm.recording
    turbine, kind = site.turbines[t], site.type_of(site.turbines[t])
    curve_ms, mode = np.array(kind.hub_wind_ms(turbine.hub_height_m)), kind.modes[m]
    joined = join(log, _timeline(turbines, t, m, board, farm))
    running_i = joined.running_i

    derived_ms_i = wind_from_power(
        curve_ms, np.array(mode.power_kw), joined.mean_of(recording.power_kw_nt[:, t])
    )
    derived_ms_i[~running_i] = np.nan
    nacelle_ms_i = joined.mean_of(recording.wind_ms_nt[:, t])
    factor = scale_to(derived_ms_i, nacelle_ms_i)
    notes: list[str] = []
    if math.isnan(factor):
        notes.append(
            Phrase("Power never lay on the steep part of its curve, so the anemometer is taken as it reads.")
        )
    wind_ms_i = np.where(np.isfinite(derived_ms_i), derived_ms_i, nacelle_ms_i * np.nan_to_num(factor, nan=1))
    mast_ms_i = np.full(len(wind_ms_i), np.nan) if mast_ms_n is None else _during(joined, log, mast_ms_n)
    if math.isfinite(mast_factor := scale_to(derived_ms_i, mast_ms_i)):
        wind_ms_i = np.where(running_i, wind_ms_i, mast_ms_i * mast_factor)
    else:
        notes.append(
            Phrase("The background's wind is the nacelle's; the standard takes it from a mast (wind_10m_ms).")
        )

    # Only a spectrum that spans the A-level can be scaled to it.
    filled = [b for b in range(len(log.bands_hz)) if np.isfinite(log.bands_db_nb[:, b]).any()]
    if not {hz for hz in THIRDS_HZ if 100 <= hz <= 4000} <= {log.bands_hz[b] for b in filled}:
        filled = []
    bands_hz = tuple(log.bands_hz[b] for b in filled)
    bands_db_ib = joined.bands_db_ib[:, filled] + a_weighting_db(bands_hz)
    kept_i = np.isfinite(wind_ms_i)
    samples = BoardSamples(
        running_i[kept_i], joined.heard_s_i[kept_i], wind_ms_i[kept_i], joined.level_db_i[kept_i],
        bands_hz, bands_db_ib[kept_i],
    )  # fmt: skip
    slant_m = math.hypot(board.distance_m, turbine.ground_m + turbine.hub_height_m - board.ground_m)
    bins = sound_power(samples, slant_m, site.measurement.instrument_db)

    reference_m = turbine.hub_height_m + kind.rotor_diameter_m / 2
    departures = {
        Phrase("The data are means over {s:g} s; the standard asks for 10 s.", s=joined.length_s): (
            joined.length_s > _STANDARD_INTERVAL_S
        ),
        Phrase("The board is far from the standard's distance of {m:g} m.", m=reference_m): (
            abs(board.distance_m / reference_m - 1) > _DISTANCE_TOLERANCE
        ),
        Phrase(
            "The board's bearing is not given, so it is taken to lie downwind throughout."
        ): board.bearing_deg is None,
        Phrase(
            "The log lacks third octaves between 100 Hz and 4 kHz, so there is no spectrum."
        ): not bands_hz,
    }
    notes += [note for note, applies in departures.items() if applies]
    declared_db = [float(np.interp(one.wind_ms, curve_ms, mode.lwa_db)) for one in bins]
    return EmissionTest(
        mode.name, slant_m, factor, samples, bins, declared_db, max(mode.lwa_db), joined.dropped_s, notes
    )


def _timeline(turbines: Turbines, t: int, m: int, board: Board, farm: FarmRecord) -> Timeline:
    recording = farm.recording
    power_kw_n = recording.power_kw_nt[:, t]
    silent_n = farm.silent_nt(turbines)[:, t]
    counts_n = (power_kw_n > 0) & (recording.mode_nt is None or recording.mode_nt[:, t] == m)
    if board.bearing_deg is not None:
        downwind_deg_n = recording.yaw_deg_nt[:, t] + turbines.site.turbines[t].yaw_offset_deg + 180
        counts_n &= np.abs((downwind_deg_n - board.bearing_deg + 180) % 360 - 180) <= _DOWNWIND_DEG
    state_n = np.select([silent_n, counts_n], [STANDING, RUNNING], UNCLEAR)
    state_n[settling_n(silent_n, recording.interval_s, turbines.site.measurement.settle_s)] = UNCLEAR
    return Timeline(recording.start_s, recording.interval_s, state_n)


def _during(joined: Joined, log: SoundLog, value_n: Floats) -> Floats:
    """The mean of one of the log's own columns over each interval."""
    middle_s_n = log.time_s_n + log.interval_s / 2
    i_n = np.searchsorted(joined.start_s_i, middle_s_n, side="right") - 1
    inside_n = (i_n >= 0) & (middle_s_n < np.append(joined.start_s_i, 0)[i_n] + joined.length_s)
    return group_means(i_n[inside_n], value_n[inside_n], np.ones(inside_n.sum()), len(joined.start_s_i))
