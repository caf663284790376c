"""Whether low-frequency sound is likely to be heard: Empa report 452'460 (2010), section 8.3."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, to_db, to_energy
from model.third_octaves import a_weighting_db

THRESHOLD_DB = {
    10.0: 97.9, 12.5: 93.9, 16.0: 88.1, 20.0: 78.1, 25.0: 69.2, 31.5: 59.9, 40.0: 51.0,
    50.0: 43.7, 63.0: 37.3, 80.0: 31.7, 100.0: 26.7, 125.0: 21.9, 160.0: 18.0,
}  # fmt: skip
"""The threshold of hearing in each third octave (table 8)."""

GROUPS_HZ = ((10.0, 80.0), (100.0, 160.0))


@dataclass(frozen=True)
class Group:
    from_hz: float
    to_hz: float
    level_db: float
    """The sum of its bands, each less its threshold, for the mean spectrum."""
    audible_share: float
    """The share of the spectra in which that sum is above 0 dB."""
    missing_hz: tuple[float, ...]
    """Bands that were not measured, so that the level is only a lower bound."""

    @property
    def audible(self) -> bool | None:
        """None where missing bands leave it open."""
        if self.level_db > 0:
            return True
        return None if self.missing_hz else False


@dataclass(frozen=True)
class LowFrequency:
    spectra: int
    spectrum_db: dict[float, float]
    """The unweighted energy mean, 10 to 160 Hz."""
    groups: tuple[Group, ...]
    share_of_laeq: float
    """These bands' share of the A-weighted energy, a hint at whether they dominate. NaN without an LAeq."""

    @property
    def audible(self) -> bool | None:
        answers = {group.audible for group in self.groups}
        return True if True in answers else None if None in answers else False


def check_low_frequency(bands_hz: Sequence[float], levels_db_nb: Floats, laeq_db_n: Floats) -> LowFrequency:
    """Takes unweighted third octaves between 10 and 160 Hz."""
    mean_db_b = to_db(to_energy(levels_db_nb).mean(axis=0))
    above_db_nb = levels_db_nb - [THRESHOLD_DB[band_hz] for band_hz in bands_hz]
    groups = []
    for from_hz, to_hz in GROUPS_HZ:
        energy_n = to_energy(above_db_nb[:, [from_hz <= hz <= to_hz for hz in bands_hz]]).sum(axis=1)
        missing = tuple(hz for hz in THRESHOLD_DB if from_hz <= hz <= to_hz and hz not in bands_hz)
        level_db = float(to_db(energy_n.mean()))
        groups.append(Group(from_hz, to_hz, level_db, float(np.mean(energy_n > 1)), missing))
    return LowFrequency(
        spectra=len(levels_db_nb),
        spectrum_db=dict(zip(bands_hz, mean_db_b.tolist(), strict=True)),
        groups=tuple(groups),
        share_of_laeq=float(
            to_energy(mean_db_b + a_weighting_db(bands_hz)).sum() / to_energy(laeq_db_n).mean()
        ),
    )
