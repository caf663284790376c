"""Diffraction over the terrain, ISO 9613-2:1996, 7.4."""

import numpy as np

from model.acoustics.geometry import Paths
from model.arrays import Floats
from model.bands import OCTAVES_HZ
from model.relief import Relief

_WAVELENGTH_M = 340 / np.array(OCTAVES_HZ)


def diffraction_db(paths: Paths, relief: Relief | None) -> Floats:
    """Dz by turbine, receiver and band. It is 0 where the hub can be seen, however narrowly."""
    dz_db_trb = np.zeros((*paths.distance_m_tr.shape, len(OCTAVES_HZ)))
    for t, r, along_m, ground_m, line_m in paths.profiles(relief) if relief else ():
        hidden = (ground_m > line_m).any(axis=1)
        if hidden.any():
            # The path's own ends replace the ground under them.
            ends = (along_m == 0) | (along_m == along_m[:, -1:])
            legs_m = _taut_string_m(along_m[hidden], np.where(ends, line_m, ground_m)[hidden])
            dz_db_trb[t, r[hidden]] = _dz_db(*legs_m, paths.distance_m_tr[t, r[hidden], None])
    return dz_db_trb


def _taut_string_m(along_m: Floats, height_m: Floats) -> tuple[Floats, Floats, Floats]:
    """The lengths of a string over each profile: to the first edge, from there to the last, and onward."""
    rows = np.arange(len(along_m))[:, None]
    corner = np.zeros_like(rows)
    first_m, last_m, total_m = (np.zeros(rows.shape) for _ in range(3))
    while True:
        run_m, rise_m = along_m - along_m[rows, corner], height_m - height_m[rows, corner]
        ahead = run_m > 0
        open_rows = ahead.any(axis=1, keepdims=True)
        if not open_rows.any():
            return first_m, np.maximum(total_m - first_m - last_m, 0), last_m
        slope = np.divide(rise_m, run_m, out=np.full_like(run_m, -np.inf), where=ahead)
        corner = np.where(open_rows, slope.argmax(axis=1, keepdims=True), corner)
        leg_m = np.hypot(run_m[rows, corner], rise_m[rows, corner])
        first_m = np.where(total_m == 0, leg_m, first_m)
        last_m = np.where(open_rows, leg_m, last_m)
        total_m += leg_m


def _dz_db(source_m: Floats, between_m: Floats, receiver_m: Floats, direct_m: Floats) -> Floats:
    """Equations 14 to 18."""
    detour_m = np.maximum(source_m + between_m + receiver_m - direct_m, 1e-9)
    k_met = np.exp(-np.sqrt(source_m * receiver_m * direct_m / (2 * detour_m)) / 2000)
    width = (between_m / (5 * _WAVELENGTH_M)) ** 2
    c3 = (width + 1) / (width / 3 + 1)
    dz_db = 10 * np.log10(3 + 20 / _WAVELENGTH_M * c3 * detour_m * k_met)
    return np.minimum(dz_db, np.where(between_m > 1e-3, 25, 20))
