"""A grid of ground heights."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Relief:
    """Square cells in rows from north to south. A cell's height is that of its centre; NaN is a gap."""

    west_m: float
    north_m: float
    cell_m: float
    heights_m: NDArray[np.float32]

    def ground_m(self, x: Floats, y: Floats) -> Floats:
        """Bilinear between the centres; NaN outside the grid and beside a gap."""
        rows, columns = self.heights_m.shape
        down, across = (self.north_m - y) / self.cell_m, (x - self.west_m) / self.cell_m
        inside = (down >= 0) & (down <= rows) & (across >= 0) & (across <= columns)
        down, across = np.clip(down - 0.5, 0, rows - 1), np.clip(across - 0.5, 0, columns - 1)
        top, left = down.astype(np.intp), across.astype(np.intp)
        bottom, right = top + (down > top), left + (across > left)
        down, across = down - top, across - left
        upper_m = self.heights_m[top, left] * (1 - across) + self.heights_m[top, right] * across
        lower_m = self.heights_m[bottom, left] * (1 - across) + self.heights_m[bottom, right] * across
        return np.where(inside, upper_m * (1 - down) + lower_m * down, np.nan)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Relief)
            and (self.west_m, self.north_m, self.cell_m) == (other.west_m, other.north_m, other.cell_m)
            and np.array_equal(self.heights_m, other.heights_m, equal_nan=True)
        )
