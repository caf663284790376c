"""Finds the price of each budget at which the rest of the year uses no more than is left.

At given prices each turbine, in each class of wind and kind of hour, takes the mode whose power is worth
most above the price of its sound. The right prices minimise the sum of that worth and the price of all that
is left: this is the dual of the linear program for the year. The choice among modes of nearly equal worth is
smoothed, so that prices move steadily and a quasi-Newton method finds them.
"""

from typing import NamedTuple

import numpy as np

from controller.decision.planning.year.wind_table import WindTable
from model.arrays import Bools, Floats

# Modes share the time while their worth differs by less than about this share of the power.
_SMOOTHING = 0.01
# At this price a turbine's sound costs so many times its rated power that it stands in any wind.
_HIGHEST_PRICE = 200.0


class Rest(NamedTuple):
    """The time to come. Axis k is the kind of hour; axis j a yearly level up to some date."""

    seconds_kw: Floats
    price_k: Floats
    """What power earns, against its mean."""
    allowed_ktm: Bools
    weight_kj: Floats
    factor_e: Floats
    """What the table's sound is multiplied by."""


class Pricing:
    def __init__(self, table: WindTable) -> None:
        self._power_mtw, self._energy_mtwe = table.power_mtw, table.energy_mtwe
        self._rated_kw = table.power_mtw.max(axis=(0, 2)).sum()
        self._soft_tw = _SMOOTHING * (
            table.power_mtw[0] + 0.05 * table.power_mtw[0].max(1, keepdims=True) + 1
        )

    def use_je(self, rest: Rest, price_je: Floats) -> Floats:
        """What the time to come uses at these prices."""
        return self._respond(rest, self._worth_kmtw(rest), price_je)[1]

    def prices_je(self, rest: Rest, left_je: Floats, start_je: Floats) -> Floats:
        """In kW for each unit of sound energy. `start_je` is a guess."""
        from scipy.optimize import minimize  # slow to load, and only a yearly limit needs it

        worth_kmtw, price_je = self._worth_kmtw(rest), np.zeros_like(left_je)
        free_je = self._respond(rest, worth_kmtw, price_je)[1]
        scarce_je = free_je > np.maximum(left_je, 0)
        if not scarce_je.any():
            return price_je
        # In these units a price of 1 makes the unrestricted farm's sound cost its rated power.
        unit_kws = self._rated_kw * rest.seconds_kw.sum()
        unit_c, left_c = unit_kws / free_je[scarce_je], np.maximum(left_je[scarce_je], 0)

        def dual(price_c: Floats) -> tuple[float, Floats]:
            price_je[scarce_je] = price_c * unit_c
            worth_kws, use_je = self._respond(rest, worth_kmtw, price_je)
            slope_c = (left_c - use_je[scarce_je]) * unit_c
            return (worth_kws + price_c * unit_c @ left_c) / unit_kws, slope_c / unit_kws

        found = minimize(
            dual,
            np.minimum(start_je[scarce_je] / unit_c, 1),
            jac=True,
            method="L-BFGS-B",
            bounds=[(0, _HIGHEST_PRICE)] * len(unit_c),
            options={"maxfun": 60, "gtol": 1e-3, "ftol": 1e-9},
        )
        price_je[scarce_je] = found.x * unit_c
        return price_je

    def _worth_kmtw(self, rest: Rest) -> Floats:
        allowed_kmt1 = rest.allowed_ktm.swapaxes(1, 2)[..., None]
        return np.where(allowed_kmt1, rest.price_k[:, None, None, None] * self._power_mtw, -np.inf)

    def _respond(self, rest: Rest, worth_kmtw: Floats, price_je: Floats) -> tuple[float, Floats]:
        """The worth of the best modes, and what they use."""
        energy_ie = self._energy_mtwe.reshape(-1, len(rest.factor_e))
        sound_ki = (rest.weight_kj @ price_je * rest.factor_e) @ energy_ie.T
        net_kmtw = (worth_kmtw - sound_ki.reshape(worth_kmtw.shape)) / self._soft_tw
        best_ktw = net_kmtw.max(1)
        share_kmtw = np.exp(np.maximum(net_kmtw - best_ktw[:, None], -50))
        total_ktw, seconds_k1w = share_kmtw.sum(1), rest.seconds_kw[:, None]
        worth_kws = ((best_ktw + np.log(total_ktw)) * self._soft_tw * seconds_k1w).sum()
        seconds_ki = (share_kmtw * (seconds_k1w / total_ktw)[:, None]).reshape(sound_ki.shape)
        return float(worth_kws), rest.weight_kj.T @ (seconds_ki @ energy_ie) * rest.factor_e
