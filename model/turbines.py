"""The site's turbines as arrays: their modes, power curves, and the wind that counts for their sound."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from model.arrays import Bools, Floats, Ints
from model.curves import Curves
from model.errors import SiteError
from model.section import STOP
from model.site.site import Site
from model.standardised_wind import wind_10m_ms

UNKNOWN = -1
"""The index of a mode that is not known."""

# Near its maximum a power curve is too flat to be read backwards.
_READABLE_SHARE = 0.95
_PRODUCING_SHARE = 0.05


class Turbines:
    """Modes are numbered as in their type. All turbines share the index `stop`, after the longest list.

    Methods take arrays whose last axis is the turbine, and broadcast over any axes before it.
    """

    def __init__(self, site: Site) -> None:
        self.site = site
        self.names = tuple(turbine.name for turbine in site.turbines)
        types = [site.type_of(turbine) for turbine in site.turbines]
        self.stop = max(len(kind.modes) for kind in types)
        self.mode_index = tuple(
            {mode.name: m for m, mode in enumerate(kind.modes)} | {STOP: self.stop} for kind in types
        )
        self.mode_name = tuple({m: name for name, m in index.items()} for index in self.mode_index)
        self.runs_tm = np.arange(self.stop + 1) < np.array([[len(kind.modes)] for kind in types])
        """Where an index is one of the turbine's running modes."""
        self.can_stop_t = np.array([kind.stop_code is not None for kind in types])
        self.idle_kw_t = np.array([site.idle_kw(turbine) for turbine in site.turbines], dtype=float)
        self.to_10m_t = np.array([wind_10m_ms(1, turbine.hub_height_m) for turbine in site.turbines])
        """Takes the hub's wind to the standardised one."""
        self.yaw_offset_deg_t = np.array([turbine.yaw_offset_deg for turbine in site.turbines], dtype=float)
        """Added to a reported yaw, it gives where the wind comes from."""
        self.t = np.arange(len(types))

        # One slot more than there are modes, so that UNKNOWN has a slot of its own just before the first.
        self._first_curve_t = self.t * (self.stop + 2) + 1
        power: list[tuple[ArrayLike, ArrayLike]] = []
        inverse: list[tuple[ArrayLike, ArrayLike]] = []
        for turbine, kind in zip(site.turbines, types, strict=True):
            wind_ms = np.array(kind.hub_wind_ms(turbine.hub_height_m))
            curves = [None, *(mode.power_kw for mode in kind.modes)]
            for curve in curves + [None] * (self.stop + 2 - len(curves)):
                power_kw = np.zeros_like(wind_ms) if curve is None else np.array(curve)
                power.append((wind_ms, power_kw))
                inverse.append(_rising_part(wind_ms, power_kw))
        self._power = Curves(power)
        self._wind_at_power = Curves(inverse)
        self.rated_kw_t = np.array([max(max(m.power_kw or [0]) for m in kind.modes) for kind in types], float)

    def named(self, mode_t: Iterable[int]) -> dict[str, str]:
        """Each turbine's mode, by names."""
        return {self.names[t]: self.mode_name[t][mode] for t, mode in enumerate(mode_t)}

    def require_power_curves(self) -> None:
        for turbine in self.site.turbines:
            for m, mode in enumerate(self.site.type_of(turbine).modes):
                if mode.power_kw is None:
                    raise SiteError(
                        ("turbine_types", turbine.type, "modes", m),
                        f"mode {mode.name} has no power curve, which this command needs",
                        "Add power_kw with one value for each wind speed.",
                    )

    def power_kw(self, mode: Ints, wind_ms: Floats) -> Floats:
        """The data sheet's power; zero when stopped or in an unknown mode."""
        return self._power(self._first_curve_t + mode, wind_ms)

    def would_produce(self, wind_ms: Floats) -> Bools:
        """Whether the wind is clearly above the cut-in, so that a turbine without power stands."""
        return self._power(self._first_curve_t, wind_ms) > _PRODUCING_SHARE * self.rated_kw_t

    def power_share(self, mode: Ints, wind_ms: Floats) -> Floats:
        """A mode's power as a share of the first mode's: 1 where that is zero or the wind unknown."""
        first_kw = self._power(self._first_curve_t, wind_ms)
        producing = first_kw > 0
        share = self.power_kw(mode, wind_ms) / np.where(producing, first_kw, 1)
        return np.where(producing, share, mode != self.stop)

    def counted_wind_ms(self, mode: Ints, wind_ms: Floats, power_kw: Floats) -> Floats:
        """The higher of the anemometer and the wind that the power implies; NaN if either is unknown."""
        implied_ms = self._wind_at_power(self._first_curve_t + mode, power_kw)
        return np.maximum(wind_ms, implied_ms)

    def sounding(
        self, mode: Ints, wind_ms: Floats, power_kw: Floats, rotor_rpm: Floats | float = np.nan
    ) -> tuple[Ints, Floats]:
        """The mode and the wind that count for sound. A silent turbine counts as `stop`."""
        silent = (power_kw <= self.idle_kw_t) | (rotor_rpm <= self.site.control.standing_rpm)
        counted_ms = self.counted_wind_ms(mode, wind_ms, power_kw)
        unknown = mode == UNKNOWN
        if unknown.any():
            # Each mode's curve implies another wind, and the highest of them counts.
            for m in range(self.stop):
                implied_ms = self.counted_wind_ms(np.full_like(mode, m), wind_ms, power_kw)
                counted_ms = np.where(unknown, np.maximum(counted_ms, implied_ms), counted_ms)
        return np.where(silent, self.stop, mode), counted_ms


def _rising_part(wind_ms: Floats, power_kw: Floats) -> tuple[ArrayLike, ArrayLike]:
    """Wind over power, up to the readable share of the maximum. A flat stretch implies its upper end."""
    cap_kw = _READABLE_SHARE * power_kw.max()
    top = int(np.argmax(power_kw >= cap_kw))
    if top == 0:
        return [0.0, 1.0], [0.0, 0.0]
    rising_kw = np.maximum.accumulate(power_kw[: top + 1])
    last_of_level = np.append(np.diff(rising_kw) > 0, False)
    cap_ms = np.interp(cap_kw, rising_kw[-2:], wind_ms[top - 1 : top + 1])
    return np.append(rising_kw[last_of_level], cap_kw), np.append(wind_ms[: top + 1][last_of_level], cap_ms)
