"""A rotor as a monopole plus a dipole along its axis (Kühner, Akustik Journal 01/19)."""

import numpy as np

from model.acoustics.geometry import Paths
from model.arrays import Floats
from model.bands import OCTAVES_HZ

DIRECTED_B = np.array(OCTAVES_HZ) <= 1000
"""The octaves that the term applies to."""


def directivity_tr(paths: Paths, q_t: Floats, rotor_radius_m_t: Floats) -> tuple[Floats, Floats]:
    """The factors `across` and `along` on the energy, which is then across + along · cos²φ.

    φ is the angle on the map between the rotor's axis and the path. This is (1 + q cos²θ) / (1 + q cos²θ₀),
    with θ the angle in space, and θ₀ its value at the microphone of IEC 61400-11, where LWA was measured.
    """
    hub_m = paths.hubs.height_m
    microphone_m = hub_m + rotor_radius_m_t
    at_microphone = (1 + q_t * microphone_m**2 / (microphone_m**2 + hub_m**2))[:, None]
    level_share = (paths.horizontal_m_tr / paths.distance_m_tr) ** 2
    return np.broadcast_to(1 / at_microphone, level_share.shape), q_t[:, None] * level_share / at_microphone
