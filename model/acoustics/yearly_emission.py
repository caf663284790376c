"""Each turbine's mean sound power from real operation, for the parts of the day that a standard names."""

import numpy as np

from model.acoustics.emission import Emission
from model.arrays import Floats, Ints
from model.rating.criterion import decibels
from model.records.year import MeanEmission
from model.turbines import UNKNOWN, Turbines


class EmissionTally:
    """It has no surcharge and no penalty. An unknown mode or wind counts as the loudest."""

    def __init__(self, turbines: Turbines) -> None:
        site = turbines.site
        self._turbines, self._hours = turbines, site.standard.emission_hours()
        self._emission = Emission(site, site.turbines, surcharged=False, penalised=False)
        table_tmwc = self._emission.table_tmwc
        self._loudest_ms_tm = np.take_along_axis(
            self._emission.points.wind_ms_tw, table_tmwc.sum(3).argmax(2), 1
        )
        self._energy_ptc = np.zeros((len(self._hours), len(turbines.t), table_tmwc.shape[3]))
        self._seconds_pt = np.zeros(self._energy_ptc.shape[:2])

    def add(
        self,
        spans_s_n2: Floats,
        share_nt: Floats | float,
        mode_nt: Ints,
        signals_nt: tuple[Floats, Floats, Floats],
    ) -> None:
        """For this share of each span a turbine was in this mode, with this wind, power and rotor speed."""
        mode_nt, wind_nt = self._turbines.sounding(mode_nt, *signals_nt)
        energy_ntc = np.zeros((*mode_nt.shape, self._energy_ptc.shape[2]))
        for mode in range(self._turbines.stop):
            known_ms_nt = np.where(np.isnan(wind_nt), self._loudest_ms_tm[:, mode], wind_nt)
            own_ntc = self._emission.at(np.full_like(mode_nt, mode, dtype=np.intp), known_ms_nt)
            louder_nt = (mode_nt == UNKNOWN) & (own_ntc.sum(2) > energy_ntc.sum(2))
            energy_ntc = np.where(((mode_nt == mode) | louder_nt)[..., None], own_ntc, energy_ntc)
        for p, hours in enumerate(self._hours.values()):
            seconds_nt = hours.seconds(spans_s_n2[:, :1], spans_s_n2[:, 1:]) * np.broadcast_to(
                share_nt, mode_nt.shape
            )
            self._energy_ptc[p] += np.einsum("nt,ntc->tc", seconds_nt, energy_ntc)
            self._seconds_pt[p] += seconds_nt.sum(0)

    def means(self, start_s: float, end_s: float) -> tuple[MeanEmission, ...]:
        """Over the time that was added, which lies in this span."""
        rows = []
        for t, turbine in enumerate(self._turbines.names):
            for p, (part, hours) in enumerate(self._hours.items()):
                if seconds := float(self._seconds_pt[p, t]):
                    mean_c = self._energy_ptc[p, t] / seconds
                    total_db, *octaves_db = decibels(
                        np.append(mean_c.sum(), mean_c @ self._emission.octaves_cb)
                    )
                    recorded = min(seconds / float(hours.seconds(start_s, end_s)), 1)
                    rows.append(MeanEmission(turbine, part, total_db, tuple(octaves_db), recorded))
        return tuple(rows)
