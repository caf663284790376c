"""A measured sound power against the highest that the permit allows, Le,max, after the LAI's notes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from model.acoustics.emission import octaves_db_wb
from model.acoustics.farm import FarmAcoustics
from model.acoustics.surcharges import ONE_SIDED_90_PERCENT, sigmas_db
from model.arrays import Bools, Floats, to_db, to_energy
from model.bands import ABSENT_DB, OCTAVES_HZ, to_octaves
from model.measurement.emission import EmissionBin
from model.site.turbine_types import Mode
from model.third_octaves import level_sum_db, octaves_db

# Hardly anything of 8 kHz reaches a house, and the LAI's own spectrum has no value there.
_NEEDED_B = np.array(OCTAVES_HZ) < 8000


@dataclass(frozen=True)
class Recalculation:
    """The turbine's level at one receiver."""

    receiver: str
    wind_ms: float
    """The bin whose spectrum is loudest there."""
    measured_db: float
    """From the measured octaves, with the measurement's uncertainty."""
    at_least_db: float
    """The same without the bands that the background hides."""
    permitted_db: float
    """From Le,max."""

    @property
    def over(self) -> bool:
        return self.measured_db > self.permitted_db

    @property
    def surely_over(self) -> bool:
        return self.at_least_db > self.permitted_db


@dataclass(frozen=True)
class PermittedEmission:
    """Axis b is the octave, and NaN is an octave that is not fixed or not measured."""

    le_max_db: float
    le_max_db_b: Floats
    measured_db_b: Floats
    """Each octave's highest level in any wind bin."""
    added_db: float
    """The measurement's uncertainty, as the recalculation adds it."""
    receivers: tuple[Recalculation, ...]
    """Only where an octave is over."""

    @property
    def has_octaves(self) -> bool:
        return bool(np.isfinite(self.le_max_db_b).any())

    @property
    def over_b(self) -> Bools:
        return self.measured_db_b > self.le_max_db_b

    @property
    def lacks_octaves(self) -> bool:
        return bool((np.isfinite(self.le_max_db_b) & np.isnan(self.measured_db_b) & _NEEDED_B).any())


def permitted_emission(
    acoustics: FarmAcoustics, t: int, mode: Mode, bins: Sequence[EmissionBin]
) -> PermittedEmission | None:
    """None where the site states neither Le,max nor the uncertainties from which it follows."""
    site, turbine = acoustics.site, acoustics.site.turbines[t]
    kind, sigmas = site.type_of(turbine), sigmas_db(site, turbine, mode)
    margin_db = ONE_SIDED_90_PERCENT * math.hypot(sigmas["sigma_r"], sigmas["sigma_p"])
    le_max_db, le_max_db_b = max(mode.lwa_db) + margin_db, np.full(len(OCTAVES_HZ), ABSENT_DB)
    if mode.le_max_db is not None:
        le_max_db_b = to_octaves(kind.bands_hz or OCTAVES_HZ, np.array(mode.le_max_db))
        le_max_db = float(level_sum_db(le_max_db_b))
    elif not margin_db:
        return None
    elif mode.spectrum_db is not None:
        le_max_db_b = octaves_db_wb(kind, mode)[np.argmax(mode.lwa_db)] + margin_db
    le_max_db_b = np.where(le_max_db_b > ABSENT_DB / 2, le_max_db_b, np.nan)

    spectra = [one for one in bins if one.bands]
    measured_db_wb = np.array([_octaves_db_b(one) for one in spectra]).reshape(-1, len(OCTAVES_HZ))
    measured_db_b = np.fmax.reduce(measured_db_wb, initial=np.nan)
    own_sd_db = max((one.level.uncertainty_db for one in spectra), default=math.nan)
    added_db = ONE_SIDED_90_PERCENT * (sigmas["sigma_r"] or own_sd_db)
    over = (measured_db_b > le_max_db_b).any()
    receivers = _recalculated(acoustics, t, le_max_db_b, spectra, added_db) if over else ()
    return PermittedEmission(le_max_db, le_max_db_b, measured_db_b, added_db, receivers)


def _recalculated(
    acoustics: FarmAcoustics, t: int, le_max_db_b: Floats, spectra: Sequence[EmissionBin], added_db: float
) -> tuple[Recalculation, ...]:
    """An octave that was not measured counts at its Le,max, and for the lower bound not at all."""
    site = acoustics.site
    gain_br = (acoustics.gain_trb(site.turbines, acoustics.paths)[t] * np.isfinite(le_max_db_b)).T

    def at_receivers_db(levels_db: Floats) -> Floats:
        return to_db(np.nan_to_num(to_energy(levels_db)) @ gain_br)

    most_db_wb = np.array([_octaves_db_b(one) for one in spectra]) + added_db
    most_db_wr = at_receivers_db(np.where(np.isnan(most_db_wb), le_max_db_b, most_db_wb))
    least_db_wr = at_receivers_db(np.array([_octaves_db_b(one, sure=True) for one in spectra]) + added_db)
    permitted_db_r = at_receivers_db(le_max_db_b)
    return tuple(
        Recalculation(
            receiver.name,
            spectra[int(most_db_wr[:, r].argmax())].wind_ms,
            float(most_db_wr[:, r].max()),
            float(least_db_wr[:, r].max()),
            float(permitted_db_r[r]),
        )
        for r, receiver in enumerate(site.receivers)
    )


def _octaves_db_b(one: EmissionBin, *, sure: bool = False) -> Floats:
    """With `sure`, a third octave whose level is only an upper bound counts as silent."""
    thirds_db = [ABSENT_DB if sure and hz in one.bracketed_hz else one.bands[hz].lwa_db for hz in one.bands]
    found_db = octaves_db(list(one.bands), np.array(thirds_db))
    return np.array([found_db.get(hz, np.nan) for hz in OCTAVES_HZ])
