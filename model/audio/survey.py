"""A whole recording, summed up ten minutes at a time."""

import math
from dataclasses import dataclass, field

import numpy as np

from model.arrays import Floats, to_db, to_energy
from model.audio.audibility import Method, Tone
from model.audio.filters import SLOTS_PER_S
from model.audio.following import FollowedTone, follow_tones, row_tones
from model.audio.interval import Interval, MeanTone, band_levels_db, rate_interval, tones_by_time
from model.audio.listening import INTERVAL_S, Heard
from model.audio.modulation import BLOCK_S, BLOCK_SLOTS, WIDEST_HZ, passing_range_hz, rate_block
from model.audio.spectrogram import Spectrogram
from model.records.recording import Recording

_EXCERPT_BLOCKS = 2


@dataclass(frozen=True)
class Rotors:
    """The turbines' speeds, from SCADA."""

    recording: Recording
    standing_rpm: float

    def rpm_at(self, time_s_n: Floats) -> Floats:
        """By time and turbine: 0 for a rotor that stood, and NaN where nothing is known."""
        recording = self.recording
        row_n = ((time_s_n - recording.start_s) // recording.interval_s).astype(np.intp)
        inside_n = (row_n >= 0) & (row_n < len(recording.wind_ms_nt))
        rpm_nt = np.full((len(row_n), recording.wind_ms_nt.shape[1]), np.nan)
        if recording.rotor_rpm_nt is not None:
            rpm_nt[inside_n] = recording.rotor_rpm_nt[row_n[inside_n]]
        return np.where(rpm_nt <= self.standing_rpm, 0, rpm_nt)


@dataclass(frozen=True)
class Excerpt:
    """Some seconds of the most strongly modulated ten minutes, as deep as their rating."""

    start_s: float
    band_hz: tuple[int, int]
    rating_db: float
    level_db_s: Floats


@dataclass
class Survey:
    """Keeps little of each ten minutes, so that its memory hardly grows with the recording."""

    calibrated: bool
    method: Method = "iso"
    passing_hz: tuple[float, float] | None = None
    """In place of what the rotors' speeds give."""
    rotors: Rotors | None = None
    intervals: list[Interval] = field(default_factory=list)
    spectrogram: Spectrogram = field(default_factory=Spectrogram)
    excerpt: Excerpt | None = None
    _row_tones: list[Floats] = field(default_factory=list)

    def add(self, heard: Heard) -> Interval:
        tones, passing_hz_k = tones_by_time(heard, self.method), self._passing_hz_k(heard.start_s)
        interval = rate_interval(heard, list(tones.values()), passing_hz_k)
        self.intervals.append(interval if self.calibrated else interval.without_levels())
        self.spectrogram.add(heard)
        self._keep_excerpt(heard, interval, passing_hz_k)
        self._keep_tones(tones)
        return self.intervals[-1]

    @property
    def recorded_s(self) -> float:
        return sum(interval.recorded_s for interval in self.intervals)

    @property
    def laeq_db(self) -> float:
        known = [(one.laeq_db, one.recorded_s) for one in self.intervals if math.isfinite(one.laeq_db)]
        if not known:
            return math.nan
        levels_db, seconds = np.transpose(known)
        return float(to_db(np.average(to_energy(levels_db), weights=seconds)))

    @property
    def tonal(self) -> list[Interval]:
        return [interval for interval in self.intervals if interval.tones]

    @property
    def strongest_tone(self) -> MeanTone:
        return max((interval.tones[0] for interval in self.tonal), key=lambda tone: tone.audibility_db)

    @property
    def modulated(self) -> list[Interval]:
        return [interval for interval in self.intervals if interval.worst_modulation]

    @property
    def marked(self) -> bool:
        """Whether a tone is audible, or the modulation earns a penalty, in any interval."""
        return any(
            one.tones or one.tone_penalty_db > 0 or one.modulation_penalty_db > 0 for one in self.intervals
        )

    @property
    def searched_for_tones(self) -> bool:
        return any(math.isfinite(interval.audibility_db) for interval in self.intervals)

    @property
    def searched_for_modulation(self) -> bool:
        return any(math.isfinite(interval.modulation_penalty_db) for interval in self.intervals)

    def followed_tones(self) -> list[FollowedTone]:
        if self.rotors is None or not self._row_tones:
            return []
        entries = np.concatenate(self._row_tones)
        rpm_et = self.rotors.rpm_at(entries[:, 0])
        known_e = np.isfinite(rpm_et).any(axis=1)
        return follow_tones(entries[known_e], rpm_et[known_e])

    def _passing_hz_k(self, start_s: float) -> Floats:
        middle_s_k = start_s + np.arange(BLOCK_S / 2, INTERVAL_S, BLOCK_S)
        if self.passing_hz or self.rotors is None:
            return np.tile(self.passing_hz or WIDEST_HZ, (len(middle_s_k), 1))
        return np.array([passing_range_hz(rpm_t) for rpm_t in self.rotors.rpm_at(middle_s_k)])

    def _keep_tones(self, tones: dict[float, list[Tone]]) -> None:
        if self.rotors is not None:
            recording = self.rotors.recording
            self._row_tones.append(row_tones(tones, recording.start_s, recording.interval_s))

    def _keep_excerpt(self, heard: Heard, interval: Interval, passing_hz_k: Floats) -> None:
        worst = interval.worst_modulation
        if worst is None or (self.excerpt and self.excerpt.rating_db >= worst.rating_db):
            return
        level_db_ks = band_levels_db(heard, worst.band_hz).reshape(-1, BLOCK_SLOTS)
        depth_db_k = np.array([block.depth_db for block in map(rate_block, level_db_ks, passing_hz_k)])
        k = min(int(np.nanargmin(np.abs(depth_db_k - worst.rating_db))), len(depth_db_k) - _EXCERPT_BLOCKS)
        start_s = heard.start_s + k * BLOCK_SLOTS / SLOTS_PER_S
        self.excerpt = Excerpt(
            start_s, worst.band_hz, worst.rating_db, level_db_ks[k : k + _EXCERPT_BLOCKS].flatten()
        )
