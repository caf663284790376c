"""One steady state of the farm, as `predict` and `map` compute it."""

from dataclasses import dataclass
from math import isnan, nan

import numpy as np

from model.acoustics.farm import FarmAcoustics
from model.arrays import Floats, Ints
from model.rating.kinds import Kind
from model.turbines import Turbines


@dataclass(frozen=True)
class Scenario:
    """All turbines see the same wind and report the same yaw. NaN is the loudest case."""

    mode_t: Ints
    wind_ms: float = nan
    yaw_deg: float = nan
    shear: float = nan
    standardised: bool = False
    """Whether `wind_ms` is the standardised wind at 10 m, and not that at each hub."""

    def hub_wind_ms_t(self, turbines: Turbines) -> Floats:
        return self.wind_ms / (turbines.to_10m_t if self.standardised else np.ones(len(turbines.t)))

    def energy_tr(self, acoustics: FarmAcoustics, kind: Kind) -> Floats:
        wind_ms_t = self.hub_wind_ms_t(acoustics.turbines)
        return acoustics.energy(kind, self.mode_t, wind_ms_t, self.yaw_deg, nan, self.shear, self.shear)

    def energy_r(self, acoustics: FarmAcoustics, kind: Kind) -> Floats:
        """The sum over the turbines. Without corrections it needs no array of each one's part."""
        if kind == "permit" or kind == "plain":
            return acoustics.farm_energy(kind, self.mode_t, self.hub_wind_ms_t(acoustics.turbines)).astype(
                float
            )
        return self.energy_tr(acoustics, kind).sum(axis=0)

    def __str__(self) -> str:
        height = "standardised to 10 m" if self.standardised else "at the hub"
        wind = "loudest wind" if isnan(self.wind_ms) else f"{self.wind_ms:g} m/s {height}"
        yaw = "loudest yaw" if isnan(self.yaw_deg) else f"yaw {self.yaw_deg:g}°"
        shear = "loudest shear" if isnan(self.shear) else f"shear {self.shear:g}"
        return f"{wind}, {yaw}, {shear}"
