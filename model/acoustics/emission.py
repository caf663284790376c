"""Sound power by turbine, mode, wind and band."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from model.acoustics.surcharges import penalty_db, surcharge_db
from model.arrays import NEPER_PER_DB, Floats, Ints, to_energy
from model.bands import ABSENT_DB, OCTAVES_HZ, REFERENCE_SPECTRUM_DB, to_octaves
from model.site.site import Site
from model.site.turbine_types import Mode, TurbineType
from model.site.turbines import Source

_BINS_PER_MS = 8
_PRECISIONS = (np.float64, np.float32)


def octaves_db_wb(kind: TurbineType, mode: Mode) -> Floats:
    """A mode's A-weighted sound power by octave, at each point of its type's wind table."""
    if mode.spectrum_db is None or kind.bands_hz is None:
        return np.array(mode.lwa_db)[:, None] + REFERENCE_SPECTRUM_DB
    return to_octaves(kind.bands_hz, np.array(mode.spectrum_db))


class WindPoints:
    """The points of each turbine's wind table. Each row begins at 0 and ends beyond the highest of all.

    A table of bins says where to start looking for a wind, which is several times quicker than bisection.
    """

    def __init__(self, tables_ms: Sequence[Sequence[float]]) -> None:
        self.top_ms = float(max(table[-1] for table in tables_ms))
        self.wind_ms_tw = np.full((len(tables_ms), max(map(len, tables_ms)) + 2), self.top_ms + 1)
        for row_ms, table in zip(self.wind_ms_tw, tables_ms, strict=True):
            row_ms[: len(table) + 1] = 0, *table
        edges_ms = np.arange(int(self.top_ms * _BINS_PER_MS) + 2) / _BINS_PER_MS
        below_te = np.array([row_ms.searchsorted(edges_ms, side="right") - 1 for row_ms in self.wind_ms_tw])
        before_te = np.array([row_ms.searchsorted(edges_ms, side="left") - 1 for row_ms in self.wind_ms_tw])
        # Points on the bins' edges, as whole and half metres per second are, need no looking at all.
        self._most_in_a_bin = int((before_te[:, 1:] - below_te[:, :-1]).max())
        self._bins = len(edges_ms)
        self._below = (below_te + np.arange(len(tables_ms))[:, None] * self.wind_ms_tw.shape[1]).ravel()
        self._wind_ms = {np.dtype(kind): self.wind_ms_tw.ravel().astype(kind) for kind in _PRECISIONS}

    def find(self, t: Ints, wind_ms: Floats) -> tuple[Ints, Floats]:
        """The last point at or below each wind, as an index into all rows, and the wind's excess over it."""
        points_ms = self._wind_ms[wind_ms.dtype]
        wind_ms = wind_ms.clip(0.0, self.top_ms)
        point = self._below.take((wind_ms * _BINS_PER_MS).astype(np.intp) + t * self._bins)
        for _ in range(self._most_in_a_bin):
            point += wind_ms >= points_ms[1:].take(point)
        return point, wind_ms - points_ms.take(point)


class Emission:
    """The sound power of some turbines, as energy re 1 pW over components (axis c).

    The components are the octaves. Where every mode has the reference spectrum, or the method knows no
    bands, there is only one, LWA, which makes each later step eight times cheaper. `octaves_cb` spreads
    the components over the octaves.

    Mode indices are those of `model.turbines.Turbines`. The last is `stop`, and UNKNOWN is silent like it.
    """

    def __init__(
        self, site: Site, sources: Sequence[Source], *, surcharged: bool, penalised: bool = True
    ) -> None:
        types = [site.turbine_types[source.type] for source in sources]
        given = site.rules.attenuations
        lwa_alone = site.rules.propagation == "alternative" or (given is not None and not given.by_octave)
        self.broadband = lwa_alone or all(mode.spectrum_db is None for kind in types for mode in kind.modes)
        self.octaves_cb = (
            to_energy(REFERENCE_SPECTRUM_DB[None]) if self.broadband else np.eye(len(OCTAVES_HZ))
        )
        if lwa_alone:
            self.octaves_cb /= self.octaves_cb.sum()
        self.t = np.arange(len(types))
        self.points = WindPoints([site.turbine_types[s.type].hub_wind_ms(s.hub_height_m) for s in sources])

        slots, points = max(len(kind.modes) for kind in types) + 1, self.points.wind_ms_tw.shape[1]
        table_db = np.full((slots, len(types), points, len(self.octaves_cb)), ABSENT_DB)
        sounds_mt = np.zeros(table_db.shape[:2], dtype=bool)
        for t, (source, kind) in enumerate(zip(sources, types, strict=True)):
            flat_outside = np.clip(np.arange(points) - 1, 0, len(kind.wind_ms) - 1)
            for m, mode in enumerate(kind.modes):
                levels_db = np.array(mode.lwa_db)[:, None] if self.broadband else octaves_db_wb(kind, mode)
                added_db = penalised * penalty_db(site, mode)
                added_db += surcharged * surcharge_db(site, source, mode)
                table_db[m, t] = levels_db[flat_outside] + added_db
                sounds_mt[m, t] = True

        nepers = table_db * NEPER_PER_DB
        slopes = np.zeros_like(nepers)
        run_ms = np.diff(self.points.wind_ms_tw)[..., None]
        np.divide(np.diff(nepers, axis=2), run_ms, out=slopes[:, :, :-1], where=run_ms > 0)
        nepers[~sounds_mt] = -np.inf
        self.table_tmwc = np.exp(nepers).swapaxes(0, 1)
        """At the `points`. Nothing between two points is louder at any receiver than both of them."""
        lines = np.stack([nepers, slopes]).reshape(2, -1, nepers.shape[-1])
        self._lines: dict[np.dtype[Any], tuple[NDArray[Any], ...]] = {
            np.dtype(kind): tuple(lines.astype(kind)) for kind in _PRECISIONS
        }

    def at(self, mode: Ints, wind_ms: NDArray[Any], t: Ints | None = None) -> Floats:
        """[..., T, C] at known winds, in their precision. With `t`, the last axis lists these turbines."""
        point, excess_ms = self.points.find(self.t if t is None else t, wind_ms)
        row = point + mode * self.points.wind_ms_tw.size
        starts, slopes = self._lines[wind_ms.dtype]
        nepers = slopes.take(row, axis=0)
        excess_ms = excess_ms[..., None]
        # Broadcasting over so short a last axis is slower than filling it.
        nepers *= excess_ms if self.broadband else excess_ms.repeat(nepers.shape[-1], axis=-1)
        nepers += starts.take(row, axis=0)
        return np.exp(nepers, out=nepers)
