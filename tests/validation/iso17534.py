"""The test cases T01 to T08 of ISO/TR 17534-3: a source of 93 dB in each octave, 1 m high, 194.16 m away."""

from dataclasses import replace
from functools import cache

import numpy as np

from model.acoustics.geometry import Paths, Points
from model.acoustics.propagation.alternative import alternative
from model.acoustics.propagation.iso9613 import iso9613
from model.arrays import to_db, to_energy
from model.relief import Relief
from model.site.rules import Air, Rules
from tests.validation.cases import Case

_LENGTH_M = float(np.hypot(190, 40))
_A_WEIGHTS_DB = [-26.2, -16.1, -8.6, -3.2, 0, 1.2, 1, -1.1]
_CELL_M = 0.02
_ALONG_M = np.arange(-1, _LENGTH_M + 1, _CELL_M) + _CELL_M / 2
_GROUNDS_M = {
    "level": 0 * _ALONG_M,
    "slope": np.interp(10 + _ALONG_M * 190 / _LENGTH_M, [120, 185], [0, 10]),
    "wall": 6.0 * (abs(_ALONG_M - 170.23) < 0.6 * _CELL_M),
}
# G at the source, between and at the receiver (None for the alternative method), octaves, A-weighted level.
_CASES = {
    "T01": (0, "level", [39.90, 39.86, 39.70, 39.37, 38.95, 38.17, 35.47, 25.04], 44.29),
    "T02": (0.5, "level", [39.90, 36.17, 33.02, 33.20, 36.11, 36.33, 33.63, 23.20], 41.53),
    "T03": (1, "level", [39.90, 32.48, 26.33, 27.03, 33.27, 34.49, 31.79, 21.36], 39.14),
    "T04": ((0.2, 0.43, 0.67), "level", [39.90, 36.24, 35.23, 36.04, 36.95, 36.57, 33.87, 23.45], 42.23),
    "T05": (None, "level", [34.90, 34.86, 34.71, 34.38, 33.95, 33.17, 30.48, 20.05], 39.30),
    "T06": ((0.9, 0.6, 0.37), "slope", [39.88, 35.65, 29.70, 29.24, 34.82, 35.83, 33.13, 22.68], 40.59),
    "T07": (None, "slope", [35.36, 35.32, 35.16, 34.83, 34.40, 33.62, 30.92, 20.47], 39.75),
    "T08": ((0.9, 0.6, 0.37), "wall", [34.86, 30.85, 29.72, 29.01, 27.26, 26.01, 21.04, 8.02], 32.48),
}


def _octaves_db(factor, ground):
    heights_m = _GROUNDS_M[ground]
    relief = Relief(-1, _CELL_M, _CELL_M, np.tile(heights_m, (2, 1)).astype(np.float32))
    paths = Paths(Points(*np.array([[0.0], [0], [0], [1]])), Points(*np.c_[[_LENGTH_M, 0, heights_m[-1], 4]]))
    rules = Rules(propagation="iso9613_1996", ground_factor=factor or 0, air=Air(temperature_c=20))
    terms = iso9613(paths, rules, relief)
    if factor is None:
        terms = replace(alternative(paths, 0, relief), air=terms.air)
    return 93 + terms.gain_db_trb[0, 0]


@cache
def cases():
    found = []
    for name, (factor, ground, octaves_db, level_db) in _CASES.items():
        ours_db = _octaves_db(factor, ground)
        found += [
            Case(
                f"{name}, A-weighted", level_db, to_db(to_energy(ours_db + _A_WEIGHTS_DB).sum()), within=0.05
            ),
            Case(f"{name}, largest difference in an octave", 0, abs(ours_db - octaves_db).max(), within=0.05),
        ]
    return found
