"""A picture's worth of spectra, however long the recording."""

import numpy as np

from model.arrays import Floats, to_db
from model.audio.listening import LINES_HZ, SHORT_S, Heard

LOWEST_HZ, HIGHEST_HZ = 40, 10_000
_EDGES_HZ = np.geomspace(LOWEST_HZ, HIGHEST_HZ, 241)
_COLUMNS = 1200


class Spectrogram:
    """Rows rise by equal ratios of frequency. Each shows its highest line, which keeps a tone visible."""

    def __init__(self) -> None:
        self.start_s, self.column_s = np.nan, SHORT_S
        self._sums = np.zeros((_COLUMNS, len(_EDGES_HZ) - 1))
        self._counts = np.zeros_like(self._sums)

    def add(self, heard: Heard) -> None:
        first_lines = np.searchsorted(LINES_HZ, _EDGES_HZ - 1)
        for time_s, spectrum in heard.spectra[SHORT_S].items():
            self.start_s = np.fmin(self.start_s, time_s)
            while (column := int((time_s - self.start_s) // self.column_s)) >= _COLUMNS:
                self._halve()
            rows = np.maximum.reduceat(spectrum.energy_l, first_lines[first_lines < len(spectrum.energy_l)])[
                :-1
            ]
            self._sums[column, : len(rows)] += rows
            self._counts[column, : len(rows)] += 1

    def picture(self) -> tuple[Floats, float, float] | None:
        """The A-weighted levels by time and row, NaN in gaps; where they end, and their top frequency."""
        columns, rows = (np.flatnonzero(self._counts.any(axis=axis)) for axis in (1, 0))
        if not len(columns):
            return None
        used = slice(columns[-1] + 1), slice(rows[-1] + 1)
        level_db = to_db(self._sums[used] / np.where(self._counts[used], self._counts[used], np.nan))
        return level_db, float(self.start_s + len(level_db) * self.column_s), float(_EDGES_HZ[rows[-1] + 1])

    def _halve(self) -> None:
        self.column_s *= 2
        for columns in (self._sums, self._counts):
            columns[: _COLUMNS // 2] = columns[::2] + columns[1::2]
            columns[_COLUMNS // 2 :] = 0
