"""Emission times propagation, with whatever is unknown at its loudest."""

import numpy as np
from numpy.typing import NDArray

from model.acoustics.emission import Emission
from model.arrays import Floats, Ints
from model.turbines import UNKNOWN

# A batch of this size stays in the processor's cache.
_CACHED_VALUES = 48_000


class Radiation:
    """Each turbine's energy at each receiver: `even` + `axial` · cos²φ, φ being the receiver's angle off
    the rotor's axis. Without directivity there is no axial part.
    """

    def __init__(self, emission: Emission, even_trb: Floats, axial_trb: Floats | None = None) -> None:
        self.emission = emission
        self.directed = axial_trb is not None
        self._even_tcr = emission.octaves_cb @ even_trb.transpose(0, 2, 1)
        self._axial_tcr = None if axial_trb is None else emission.octaves_cb @ axial_trb.transpose(0, 2, 1)
        self._running_peak_tmwc = np.maximum.accumulate(emission.table_tmwc, axis=2)

    def loudest_tmr(self) -> Floats:
        on_axis_tcr = self._even_tcr if self._axial_tcr is None else self._even_tcr + self._axial_tcr
        peaks_tmwc = (
            self._running_peak_tmwc[:, :, -1:] if self.emission.broadband else self.emission.table_tmwc
        )
        pairs = zip(peaks_tmwc, on_axis_tcr, strict=True)
        return np.stack([(peak_mwc @ gain_cr).max(axis=1) for peak_mwc, gain_cr in pairs])

    def energy(self, mode: Ints, wind_ms: Floats, cos2_tr: Floats | float = 1.0) -> Floats:
        """[..., T, R]. `cos2_tr` is needed only if `directed`."""
        if _all_known(mode, wind_ms):
            return self._carry(self.emission.at(mode, wind_ms), cos2_tr)

        mode, wind_ms, _ = np.broadcast_arrays(mode, wind_ms, self.emission.t)
        no_wind = np.isnan(wind_ms)
        source_tc = self.emission.at(mode, np.where(no_wind, 0.0, wind_ms))
        if self.emission.broadband:
            # With one spectrum, the loudest case is the same at every receiver.
            where = np.nonzero(no_wind | (mode == UNKNOWN))
            source_tc[where] = self._cases(where[-1], mode[where], wind_ms[where]).max(axis=1)
            return self._carry(source_tc, cos2_tr)

        energy = self._carry(source_tc, cos2_tr)
        mode, wind_ms = np.broadcast_to(mode, energy.shape[:-1]), np.broadcast_to(wind_ms, energy.shape[:-1])
        unknown = np.argwhere(np.isnan(wind_ms) | (mode == UNKNOWN))
        cases = self.emission.table_tmwc[0, ..., 0].size
        step = max(1, 1_000_000 // (cases * max(energy.shape[-1], 8)))
        for start in range(0, len(unknown), step):
            where = tuple(unknown[start : start + step].T)
            t = where[-1]
            gain_cr = self._even_tcr[t]
            if self._axial_tcr is not None:
                gain_cr += self._axial_tcr[t] * np.broadcast_to(cos2_tr, energy.shape)[where][:, None]
            energy[where] = (self._cases(t, mode[where], wind_ms[where]) @ gain_cr).max(axis=1)
        return energy

    def summed(self, mode: Ints, wind_ms: Floats) -> NDArray[np.float32]:
        """`energy` summed over the turbines, where it is not directed. Single precision: 0.0001 dB."""
        known = _all_known(mode, wind_ms)
        mode, wind_ms, _ = np.broadcast_arrays(mode, wind_ms, self.emission.t)
        turbines, components, receivers = self._even_tcr.shape
        mode_nt, wind_ms_nt = mode.reshape(-1, turbines), wind_ms.reshape(-1, turbines)
        gain = self._even_tcr.reshape(turbines * components, receivers).astype(np.float32)
        energy_nr = np.empty((len(mode_nt), receivers), dtype=np.float32)
        step = max(1, _CACHED_VALUES // (turbines * max(components, 4)))
        for start in range(0, len(mode_nt), step):
            rows = slice(start, start + step)
            if known or _all_known(mode_nt[rows], wind_ms_nt[rows]):
                source_ntc = self.emission.at(mode_nt[rows], wind_ms_nt[rows].astype(np.float32))
                np.matmul(source_ntc.reshape(len(source_ntc), -1), gain, out=energy_nr[rows])
            else:
                energy_nr[rows] = self.energy(mode_nt[rows], wind_ms_nt[rows]).sum(axis=1)
        return energy_nr.reshape(*mode.shape[:-1], receivers)

    def _cases(self, t: Ints, mode: Ints, wind_ms: Floats) -> Floats:
        """For each of some readings, the emission [case, C] of every mode and wind that it leaves open.

        In an unknown mode the wind that counts is only known to be at most `wind_ms`, since each mode's
        curve reads another wind from the power.
        """
        emission = self.emission
        _, slots, points, components = emission.table_tmwc.shape
        every_m = np.arange(slots)
        at_most_ms = np.where(np.isnan(wind_ms), np.inf, wind_ms)
        at_wind_mc = emission.at(every_m, at_most_ms[:, None], t[:, None])
        last = emission.points.find(t, at_most_ms)[0] % points
        if emission.broadband:
            below_mwc = self._running_peak_tmwc[t, :, last, None]
        else:
            below_mwc = emission.table_tmwc[t] * (np.arange(points) <= last[:, None])[:, None, :, None]
        cases_mwc = np.concatenate([below_mwc, at_wind_mc[:, :, None]], axis=2)
        cases_mwc *= ((mode[:, None] == every_m) | (mode[:, None] == UNKNOWN))[:, :, None, None]
        return cases_mwc.reshape(len(t), slots * cases_mwc.shape[2], components)

    def _carry(self, source_tc: Floats, cos2_tr: Floats | float) -> Floats:
        if self.emission.broadband:
            if self._axial_tcr is None:
                return source_tc * self._even_tcr[:, 0]
            return source_tc * (self._even_tcr[:, 0] + self._axial_tcr[:, 0] * cos2_tr)
        energy = _per_turbine(source_tc, self._even_tcr)
        if self._axial_tcr is None:
            return energy
        return energy + _per_turbine(source_tc, self._axial_tcr) * cos2_tr


def _all_known(mode: Ints, wind_ms: Floats) -> bool:
    return not (np.isnan(wind_ms).any() or mode.min(initial=0) == UNKNOWN)


def _per_turbine(source_tc: Floats, gain_tcr: Floats) -> Floats:
    """[..., T, C] × [T, C, R], as one matrix product for each turbine."""
    turbines, components, receivers = gain_tcr.shape
    source_ntc = source_tc.reshape(-1, turbines, components)
    energy_ntr = np.empty((len(source_ntc), turbines, receivers))
    np.matmul(source_ntc.transpose(1, 0, 2), gain_tcr, out=energy_ntr.transpose(1, 0, 2))
    return energy_ntr.reshape(*source_tc.shape[:-1], receivers)
