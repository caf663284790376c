"""An emission measurement as a whole: which intervals count, their wind, and the declared level."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from model.acoustics.farm import FarmAcoustics
from model.acoustics.surcharges import ONE_SIDED_90_PERCENT, far_tonal_db, tonal_db
from model.arrays import Floats, Ints
from model.audio.listening import Heard
from model.measurement.board_tones import BinTonality, tonality_by_wind
from model.measurement.emission import BoardSamples, EmissionBin, scale_to, sound_power, wind_from_power
from model.measurement.grouping import group_means
from model.measurement.joining import RUNNING, STANDING, UNCLEAR, Joined, Timeline, join, settling_n
from model.measurement.operation import FarmRecord
from model.measurement.permitted_emission import PermittedEmission, permitted_emission
from model.measurement.verdict import NEAR_LOUDEST_DB, Result, unstated_loud_ms
from model.phrase import Phrase
from model.records.sound_log import SoundLog
from model.third_octaves import THIRDS_HZ, a_weighting_db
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
    reaches_loudest: bool
    """Whether a bin was measured in which the mode should be about its loudest. Light wind proves nothing."""
    permitted: PermittedEmission | None
    dropped_s: dict[str, float]
    notes: list[str]
    tonality: dict[float, BinTonality] | None = None
    """Of each bin, by its wind; None without a recording."""
    declared_tonal_db: float = 0

    @property
    def ktn_db(self) -> float:
        """The highest of any bin; NaN if none shows it."""
        return float(np.fmax.reduce([math.nan, *(one.penalty_db for one in (self.tonality or {}).values())]))

    def judged(self) -> tuple[Result, str]:
        """The verdict and its headline."""
        result, headline = (
            self._against_declared() if self.permitted is None else self._against(self.permitted)
        )
        if result != "exceeded" and not self.reaches_loudest:
            return "undecided", Phrase("The wind in which the turbine is loudest has not been measured")
        if result == "met" and self.ktn_db > 0 and far_tonal_db(self.ktn_db) > self.declared_tonal_db:
            return "undecided", Phrase("The turbine is more tonal than declared: measure at the houses")
        return result, headline

    def _against_declared(self) -> tuple[Result, str]:
        for one, declared_db in zip(self.bins, self.declared_db, strict=True):
            if one.level.lwa_db - ONE_SIDED_90_PERCENT * one.level.uncertainty_db > declared_db:
                return "exceeded", Phrase("The turbine is louder than declared")
        return "met", Phrase("The turbine is not shown to be louder than declared")

    def _against(self, permitted: PermittedEmission) -> tuple[Result, str]:
        if any(one.surely_over for one in permitted.receivers):
            return "exceeded", Phrase("An octave is above Le,max, and a receiver gets more than is permitted")
        if permitted.receivers and not permitted.lacks_octaves:
            if any(one.over for one in permitted.receivers):
                return "undecided", Phrase("The background hides bands that decide the level at a receiver")
            return "met", Phrase("An octave is above Le,max, but no receiver gets more than is permitted")
        if any(one.level.lwa_db > permitted.le_max_db for one in self.bins):
            return "exceeded", Phrase("The sound power is above Le,max")
        if permitted.lacks_octaves:
            return "undecided", Phrase("The permit fixes octaves that were not measured")
        if permitted.over_b.any():
            return "undecided", Phrase("An octave is above Le,max, and the site has no receivers to check")
        return "met", Phrase("The emission is within Le,max")


def evaluate_board(
    acoustics: FarmAcoustics,
    t: int,
    m: int,
    board: Board,
    farm: FarmRecord,
    log: SoundLog,
    mast_ms_n: Floats | None,
    heard: Iterable[Heard] | None = None,
) -> EmissionTest:
    """`mast_ms_n` is the wind at 10 m for each row of the log, if it was measured. `heard` is a recording."""
    site, turbines, recording = acoustics.site, acoustics.turbines, farm.recording
    turbine, kind = site.turbines[t], site.type_of(site.turbines[t])
    curve_ms, mode = np.array(kind.hub_wind_ms(turbine.hub_height_m)), kind.modes[m]
    joined = join(log, _timeline(turbines, t, m, board, farm))
    running_i = joined.running_i

    derived_ms_i = np.full(len(running_i), np.nan)
    if mode.power_kw is not None:
        power_kw_i = joined.mean_of(recording.power_kw_nt[:, t])
        derived_ms_i = wind_from_power(curve_ms, np.array(mode.power_kw), power_kw_i)
    derived_ms_i[~running_i] = np.nan
    nacelle_ms_i = joined.mean_of(recording.wind_ms_nt[:, t])
    factor = scale_to(derived_ms_i, nacelle_ms_i)
    notes: list[str] = []
    if math.isnan(factor):
        notes.append(
            Phrase(
                "Power never lay on the steep part of a known curve, so the anemometer is taken as it reads."
            )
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
    reaches_loudest = any(
        math.isfinite(one.level.lwa_db)
        and db >= max(mode.lwa_db) - NEAR_LOUDEST_DB
        and one.wind_ms >= unstated_loud_ms(kind, mode, turbine.hub_height_m)
        for one, db in zip(bins, declared_db, strict=True)
    )
    permitted = permitted_emission(acoustics, t, mode, bins)
    tonality = None
    if heard is not None:
        found = tonality_by_wind(heard, partial(_operation_at, joined, wind_ms_i))
        tonality = {one.wind_ms: found.get(one.wind_ms, BinTonality()) for one in bins}
    return EmissionTest(
        mode.name,
        slant_m,
        factor,
        samples,
        bins,
        declared_db,
        reaches_loudest,
        permitted,
        joined.dropped_s,
        notes,
        tonality,
        tonal_db(mode),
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
    i_n = _interval_at(joined, log.time_s_n + log.interval_s / 2)
    inside_n = i_n >= 0
    return group_means(i_n[inside_n], value_n[inside_n], np.ones(inside_n.sum()), len(joined.start_s_i))


def _operation_at(joined: Joined, wind_ms_i: Floats, time_s_n: Floats) -> tuple[Floats, Floats]:
    i_n = _interval_at(joined, time_s_n)
    wind_ms_n = np.append(wind_ms_i, np.nan)[i_n]
    return np.where(np.isnan(wind_ms_n), np.nan, np.append(joined.running_i, False)[i_n]), wind_ms_n


def _interval_at(joined: Joined, time_s_n: Floats) -> Ints:
    """−1 for an instant that lies in none."""
    i_n = np.searchsorted(joined.start_s_i, time_s_n, side="right") - 1
    return np.where(time_s_n < np.append(joined.start_s_i, 0)[i_n] + joined.length_s, i_n, -1)
