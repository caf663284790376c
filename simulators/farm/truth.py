"""What the simulated farm really did, whatever its signals said."""

import numpy as np

from model.acoustics.farm import FarmAcoustics, Kind
from model.arrays import Floats, Ints, to_db
from simulators.farm.weather import Conditions


class Truth:
    def __init__(self) -> None:
        self.spans: list[tuple[float, float, Ints, Floats, Floats, Floats, float]] = []
        """Start, end, and for each turbine mode, power, wind and yaw; then the shear."""

    def add(
        self, start_s: float, end_s: float, mode_t: Ints, power_kw_t: Floats, weather: Conditions
    ) -> None:
        self.spans.append(
            (start_s, end_s, mode_t, power_kw_t, weather.wind_ms_t, weather.yaw_deg_t, weather.shear)
        )

    def levels_db(self, acoustics: FarmAcoustics, kind: Kind, start_s: float, end_s: float) -> Floats:
        """Each receiver's energy mean over a simulated time, with the night's prior load."""
        spans = [span for span in self.spans if span[1] > start_s and span[0] < end_s]
        begin_n, end_n, mode_nt, power_nt, wind_nt, yaw_nt, shear_n = map(np.array, zip(*spans, strict=True))
        share_n = (np.minimum(end_n, end_s) - np.maximum(begin_n, start_s)) / (end_s - start_s)
        if not np.isclose(share_n.sum(), 1):
            raise ValueError("the farm was not simulated for all of that time")
        mode_nt, wind_nt = acoustics.turbines.sounding(mode_nt, wind_nt, power_nt)
        shear_n1 = shear_n[:, None]
        energy_ntr = acoustics.energy(kind, mode_nt, wind_nt, yaw_nt, power_nt, shear_n1, shear_n1)
        return to_db(share_n @ energy_ntr.sum(axis=1) + acoustics.prior_r(kind, "night"))
