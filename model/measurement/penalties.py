"""Penalties that were measured at a house, in place of those that the modes declare."""

import math
from dataclasses import dataclass

import numpy as np

from model.acoustics.surcharges import tonal_db
from model.arrays import Floats, Ints, to_db, to_energy
from model.audio.audibility import tone_penalty_db
from model.audio.modulation import modulation_penalty_db
from model.measurement.grouping import group_means
from model.measurement.joining import RUNNING, STANDING, Timeline
from model.phrase import Phrase
from model.records.recording import Recording
from model.records.sound_log import SoundLog
from model.turbines import Turbines

_OFTEN = 0.2


@dataclass(frozen=True)
class Penalties:
    """For each SCADA row. NaN was not measured, so that the mode's own holds."""

    tonal_db_n: Floats
    modulation_db_n: Floats
    """Counts as an impulse penalty. Impulses are not measured, so a higher declared one stays."""

    @classmethod
    def declared(cls, recording: Recording) -> "Penalties":
        return cls(*np.full((2, len(recording.time_s_n)), np.nan))

    @classmethod
    def measured(cls, log: SoundLog, recording: Recording, *, with_modulation: bool) -> "Penalties":
        audibility_db_n = _by_row(log, log.audibility_db_n, recording)
        depth_db_n = _by_row(log, log.modulation_db_n if with_modulation else None, recording)
        return cls(
            np.array([tone_penalty_db(db) for db in audibility_db_n.tolist()]),
            np.array([modulation_penalty_db(db) for db in depth_db_n.tolist()]).round(1),
        )

    def factors(self, turbines: Turbines) -> tuple[Floats, Ints]:
        """The factors on each turbine's energy in each mode for each case k, and each row's case."""
        site = turbines.site
        # As complex numbers, the pairs sort many times faster than as rows.
        pairs_n = np.nan_to_num(self.tonal_db_n, nan=-1) + 1j * np.nan_to_num(self.modulation_db_n)
        cases, k_n = np.unique(pairs_n, return_inverse=True)
        penalty_db_ktm = np.zeros((len(cases), len(site.turbines), turbines.stop))
        for t, turbine in enumerate(site.turbines):
            for m, mode in enumerate(site.type_of(turbine).modes):
                penalty_db_ktm[:, t, m] = [
                    site.standard.penalty_db(kt if kt >= 0 else tonal_db(mode), max(beat, mode.impulse_db))
                    for kt, beat in zip(cases.real, cases.imag, strict=True)
                ]
        return to_energy(penalty_db_ktm), k_n

    def notes(self, log: SoundLog, timeline: Timeline) -> list[str]:
        """What the rating rests on, and what speaks against it."""
        logged_n = np.isfinite(_by_row(log, log.laeq_db_n, timeline))
        ran_db, stood_db = (
            self.tonal_db_n[logged_n & (timeline.state_n == state)] for state in (RUNNING, STANDING)
        )
        notes: list[str] = []
        if np.isfinite(ran_db).any():
            notes.append(Phrase(
                "The tonal penalty is the measured one, up to {db:g} dB, for {share:.0%} of the time in "
                "which the farm ran. For any other time it is the declared one.",
                db=float(np.nanmax(ran_db)), share=float(np.isfinite(ran_db).mean()),
            ))  # fmt: skip
        if (ran_db > 0).any() and (stood_db > 0).sum() > _OFTEN * np.isfinite(stood_db).sum():
            notes.append(Phrase(
                "A tone is also heard while the farm stands. "
                "If it is another source's, the rating is too high."
            ))  # fmt: skip
        depth_db = _by_row(log, log.modulation_db_n, timeline)[timeline.state_n == RUNNING]
        if highest_db := modulation_penalty_db(float(np.fmax.reduce(depth_db, initial=-math.inf))):
            notes.append(
                Phrase(
                    "Amplitude modulation counts as an impulse penalty of up to {db:.1f} dB.", db=highest_db
                )
                if (self.modulation_db_n > 0).any()
                else Phrase(
                    "Amplitude modulation would earn a penalty of up to {db:.1f} dB by IEC TS 61400-11-2. "
                    "It is not in the rating; --count-modulation adds it.",
                    db=highest_db,
                )
            )
        return notes


def _by_row(log: SoundLog, db_n: Floats | None, rows: Recording | Timeline) -> Floats:
    """A column of the log as an energy mean for each SCADA row, whichever of the two is finer."""
    count = len(rows.time_s_n)
    if db_n is None:
        return np.full(count, np.nan)
    if log.interval_s > rows.interval_s:
        middle_s = rows.time_s_n + rows.interval_s / 2
        at = np.searchsorted(log.time_s_n, middle_s, side="right") - 1
        return np.where((at >= 0) & (middle_s < log.time_s_n[at] + log.interval_s), db_n[at], np.nan)
    row_n = ((log.time_s_n + log.interval_s / 2 - rows.start_s) // rows.interval_s).astype(np.intp)
    kept_n = (row_n >= 0) & (row_n < count) & np.isfinite(db_n)
    if log.marked_n is not None:
        kept_n &= ~log.marked_n
    # Rounded, so that the mean of equal values does not slip over a step of the penalty.
    return to_db(group_means(row_n[kept_n], to_energy(db_n[kept_n]), np.ones(kept_n.sum()), count)).round(6)
