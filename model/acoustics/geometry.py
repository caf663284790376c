"""Where hubs and receivers lie to each other."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from model.arrays import Floats, Ints
from model.relief import Relief
from model.site.receivers import Receiver
from model.site.turbines import Source


@dataclass(frozen=True)
class Points:
    """Hubs or receivers, each `height_m` above ground that lies at `ground_m`."""

    x: Floats
    y: Floats
    ground_m: Floats
    height_m: Floats
    names: tuple[str, ...] = ()
    """Where they are places of the site."""

    @classmethod
    def of(cls, places: Sequence[Source] | Sequence[Receiver]) -> Self:
        rows = [
            (p.x, p.y, p.ground_m, p.hub_height_m if isinstance(p, Source) else p.height_m) for p in places
        ]
        x, y, ground_m, height_m = np.array(rows, dtype=float).reshape(-1, 4).T
        return cls(x, y, ground_m, height_m, tuple(place.name for place in places))

    @property
    def z_m(self) -> Floats:
        return self.ground_m + self.height_m


class Profiles(NamedTuple):
    """Vertical sections from turbine `t` to the receivers `r`, a row each. Short rows repeat their end."""

    t: int
    r: Ints
    along_m: Floats
    ground_m: Floats
    line_m: Floats
    """The height of the straight line from hub to receiver."""


class Paths:
    """The straight lines from each hub to each receiver."""

    def __init__(self, hubs: Points, receivers: Points) -> None:
        self.hubs = hubs
        self.receivers = receivers
        self._east_tr = receivers.x - hubs.x[:, None]
        self._north_tr = receivers.y - hubs.y[:, None]
        self.drop_m_tr = hubs.z_m[:, None] - receivers.z_m
        self.horizontal_m_tr = np.hypot(self._east_tr, self._north_tr)
        # The methods refer to 1 m, and a map may put a point in a hub.
        self.distance_m_tr = np.maximum(np.hypot(self.horizontal_m_tr, self.drop_m_tr), 1.0)

    @cached_property
    def bearing_rad_tr(self) -> Floats:
        """From the turbine to the receiver, clockwise from the grid's north."""
        return np.arctan2(self._east_tr, self._north_tr)

    def profiles(self, relief: Relief) -> Iterator[Profiles]:
        """The ground under the paths, a batch at a time. Across a gap in the grid it runs straight."""
        step_m = relief.cell_m / 2
        for t, lengths_m in enumerate(self.horizontal_m_tr):
            samples = int(lengths_m.max(initial=0) / step_m) + 2
            for r in np.array_split(np.arange(len(lengths_m)), 1 + len(lengths_m) * samples // 500_000):
                length_m = np.maximum(lengths_m[r, None], 1e-3)
                share = np.minimum(
                    np.arange(int(length_m.max(initial=0) / step_m) + 2) * step_m / length_m, 1
                )
                ground_m = relief.ground_m(
                    self.hubs.x[t] + share * self._east_tr[t, r, None],
                    self.hubs.y[t] + share * self._north_tr[t, r, None],
                )
                straight_m = (1 - share) * self.hubs.ground_m[t] + share * self.receivers.ground_m[r, None]
                line_m = self.hubs.z_m[t] - share * self.drop_m_tr[t, r, None]
                inner = (share > 0) & (share < 1) & ~np.isnan(ground_m)
                yield Profiles(t, r, share * length_m, np.where(inner, ground_m, straight_m), line_m)
