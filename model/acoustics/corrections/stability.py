"""How much louder strongly stable air is than stable air, at equal power.

Measured at one turbine on one site (Kühner, Akustik Journal 01/19, table 12).
"""

import numpy as np
from numpy.typing import NDArray

from model.arrays import Floats

STRONGLY_STABLE = 0.3
"""The shear exponent from which air counts as strongly stable."""

CLASS_EDGES = np.array([550, 850, 1150, 1450, 1750]) / 2300
"""The shares of rated power at which the second to sixth class begin."""

CLASS_MEANS_DB = np.array([2.3, 0.7, -1.1, -1.2, 2.1, 2.8])
"""The means over the microphones."""

MICROPHONES_M = (442.0, 540.0, 535.0, 778.0)
"""How far from the turbine they stood."""


def stability_class(shear_low_n: Floats, shear_high_n: Floats) -> NDArray[np.str_]:
    """The class of the site file's `calibration_db`, or `unknown` where the shear leaves both open."""
    classes = [shear_high_n < STRONGLY_STABLE, shear_low_n >= STRONGLY_STABLE]
    return np.select(classes, ["stable", "strongly_stable"], "unknown")
