"""What each turbine should have sounded like at the house."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from model.acoustics.farm import FarmAcoustics
from model.arrays import Floats, Ints, to_db, to_energy
from model.measurement.operation import FarmRecord, mean_of_known
from model.turbines import UNKNOWN


@dataclass(frozen=True)
class AtHouse:
    """The best estimate of what a microphone would hear of the farm. The unknown counts as the loudest."""

    acoustics: FarmAcoustics
    farm: FarmRecord
    r: int

    def mode_share_ntm(self, rows: Ints) -> Floats:
        """The share of each row in each mode, with `stop` and last UNKNOWN."""
        modes = self.acoustics.turbines.stop + 2
        if self.farm.mode_share_ntm is not None:
            known_ntm = self.farm.mode_share_ntm[rows]
            return np.dstack([known_ntm, (1 - known_ntm.sum(axis=2)).round(6).clip(0)])
        recording = self.farm.recording
        mode_nt = (
            np.full(recording.wind_ms_nt.shape, UNKNOWN) if recording.mode_nt is None else recording.mode_nt
        )
        return np.eye(modes)[mode_nt[rows]]

    def energy_nt(self, rows: Ints) -> Floats:
        share_ntm, energy_nt = (
            self.mode_share_ntm(rows),
            np.zeros((len(rows), len(self.acoustics.turbines.t))),
        )
        for m in (*range(self.acoustics.turbines.stop), UNKNOWN):
            if share_ntm[..., m].any():
                energy_nt += share_ntm[..., m] * self.energy_in(m, rows)
        return energy_nt

    def level_db_n(self, rows: Ints) -> Floats:
        """NaN where nothing is known of any turbine."""
        seen_n = np.isfinite(self.farm.recording.wind_ms_nt[rows]).any(axis=1)
        return np.where(seen_n, to_db(self.energy_nt(rows).sum(axis=1)), np.nan)

    def level_db(self, rows: Ints) -> float:
        """The mean over those of the rows of which anything is known."""
        return float(to_db(mean_of_known(to_energy(self.level_db_n(rows))[None])[0]))

    def energy_in(self, mode: ArrayLike, rows: Ints, ran_nt: Ints | None = None) -> Floats:
        """In this mode, with the rows' wind. `ran_nt` is the mode that gave their power, if another did."""
        recording, turbines = self.farm.recording, self.acoustics.turbines
        power_kw = recording.power_kw_nt[rows]
        rotor_rpm = np.nan if recording.rotor_rpm_nt is None else recording.rotor_rpm_nt[rows]
        mode_nt = np.broadcast_to(mode, power_kw.shape)
        ran_nt = mode_nt if ran_nt is None else ran_nt
        sounding_nt, wind_ms = turbines.sounding(ran_nt, recording.wind_ms_nt[rows], power_kw, rotor_rpm)
        mode_nt = np.where(sounding_nt == turbines.stop, turbines.stop, mode_nt)
        shear = () if self.farm.shear_n is None else tuple(end_n[rows, None] for end_n in self.farm.shear_n)
        return self.acoustics.energy(
            "audible", mode_nt, wind_ms, recording.yaw_deg_nt[rows], power_kw, *shear
        )[..., self.r]
