"""Historical SCADA data on a regular grid."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Recording:
    """Row n holds from `start_s + n * interval_s` for one interval. Columns follow the site's turbines.

    Missing values are NaN. An optional signal that no file has is None.
    """

    start_s: float
    interval_s: float
    wind_ms_nt: Floats
    power_kw_nt: Floats
    yaw_deg_nt: Floats
    rotor_rpm_nt: Floats | None = None
    wind_sd_ms_nt: Floats | None = None
    temperature_c_nt: Floats | None = None
    mode_nt: Ints | None = None
    """Indices as in `model.turbines.Turbines`."""
    mast_ms_n: Floats | None = None
    """The upper wind of the mast by which the mode table goes."""
    assumed_nt: Bools | None = None
    """Where `mode_nt` is an assumption."""

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.wind_ms_nt) * self.interval_s

    @property
    def time_s_n(self) -> Floats:
        return self.start_s + np.arange(len(self.wind_ms_nt)) * float(self.interval_s)
