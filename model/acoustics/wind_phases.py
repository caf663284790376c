"""The LSV's rating of a year: each whole m/s of hub wind is a noise phase (Empa 452'460, section 8.1)."""

from dataclasses import dataclass

import numpy as np

from model.acoustics.farm import FarmAcoustics
from model.acoustics.scenario import Scenario
from model.arrays import Floats
from model.errors import InputError
from model.rating.kinds import Kind, TimeOfDay
from model.records.recording import Recording
from model.site.site import Site

PHASES_MS = np.arange(41.0)
"""Each phase reaches 0.5 m/s to either side, and the last takes all wind above it."""


@dataclass(frozen=True)
class WindPhases:
    share_wt: Floats
    """The share of the period that each turbine spends in each phase: tᵢ / 720 min."""

    def energy_wr(self, acoustics: FarmAcoustics, kind: Kind, scenario: Scenario) -> Floats:
        """Each phase's part of the rating, in the scenario's modes, yaw and shear."""
        turbines, wind_ms = acoustics.turbines, PHASES_MS[:, None]
        has_curve_t = [
            mode == turbines.stop or acoustics.site.type_of(turbine).modes[mode].power_kw is not None
            for turbine, mode in zip(acoustics.site.turbines, scenario.mode_t, strict=True)
        ]
        idle_wt = (turbines.power_kw(scenario.mode_t, wind_ms) <= turbines.idle_kw_t) & has_curve_t
        mode_wt = np.where(idle_wt, turbines.stop, scenario.mode_t)
        shear = scenario.shear
        energy_wtr = acoustics.energy(kind, mode_wt, wind_ms, scenario.yaw_deg, np.nan, shear, shear)
        return (energy_wtr * self.share_wt[..., None]).sum(axis=1)


def weibull_phases(site: Site, scale_ms: float, shape: float) -> WindPhases:
    above = np.exp(-(((PHASES_MS[:-1] + 0.5) / scale_ms) ** shape))
    share_w = -np.diff([1, *above, 0])
    return WindPhases(np.repeat(share_w[:, None], len(site.turbines), axis=1))


def recorded_phases(site: Site, recording: Recording, period: TimeOfDay) -> WindPhases:
    """From each turbine's own anemometer. Rows without wind are no part of its statistics."""
    wanted_n = site.nights.is_night(recording.time_s_n) == (period == "night")
    shares = []
    for turbine, wind_ms in zip(site.turbines, recording.wind_ms_nt[wanted_n].T, strict=True):
        phase = np.clip(np.floor(wind_ms[~np.isnan(wind_ms)] + 0.5), 0, PHASES_MS[-1]).astype(np.intp)
        if not len(phase):
            raise InputError(
                f"the files hold no wind of {turbine.name} by {period}",
                "Pass files that cover every turbine, or use --weibull.",
            )
        shares.append(np.bincount(phase, minlength=len(PHASES_MS)) / len(phase))
    return WindPhases(np.array(shares).T)
