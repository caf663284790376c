"""Judges a turbine against its ceiling: by its mode, and without one by its power and rotor speed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from model.arrays import Bools, Floats, Ints
from model.curves import Curves
from model.permit.loudness import FREE
from model.permit.permit import Permit, running_mode
from model.records.audit import FINDINGS, PROOFS, Finding
from model.site.mode_table import PERMITTED
from model.turbines import UNKNOWN

POWER_AVERAGE_S = 600.0
"""A power curve holds for means over this time. Gusts scatter shorter ones too widely."""

# A nacelle's anemometer may read this much too low, and dense air or a meter's error add this share of
# the rating to a curve's power.
_ANEMOMETER_MS = 1.0
_POWER_SHARE = 0.05
# A turbine that gives more than this share of its rating is not stopped.
_RUNNING_SHARE = 0.005
_ROTOR_SPEED_FACTOR = 1.03


class Signals(NamedTuple):
    """What a turbine reports, at the hub."""

    wind_ms: Floats
    power_kw: Floats
    rotor_rpm: Floats

    def over(self, seen: Floats) -> "Signals":
        """Means of less than half of POWER_AVERAGE_S are held only against the most at any wind."""
        return self._replace(wind_ms=np.where(seen >= 0.5, self.wind_ms, np.nan))


def code(finding: Finding) -> int:
    """A finding as arrays hold it."""
    return FINDINGS.index(finding)


def is_breach(finding: Ints) -> Bools:
    return finding >= code(PROOFS[0])


class Judge:
    def __init__(self, permit: Permit) -> None:
        self._permit, self._turbines = permit, permit.turbines
        site, shape = self._turbines.site, self._turbines.runs_tm.shape
        self._curve_tm = np.zeros(shape, dtype=np.intp)
        self._top_rpm_tm = np.zeros(shape)
        points: list[tuple[ArrayLike, ArrayLike]] = [([0], [0])]
        for t, turbine in enumerate(site.turbines):
            kind = site.type_of(turbine)
            for m, mode in enumerate(kind.modes):
                self._top_rpm_tm[t, m] = mode.max_rotor_rpm or np.inf
                if mode.power_kw is not None:
                    self._curve_tm[t, m] = len(points)
                    points.append(
                        (kind.hub_wind_ms(turbine.hub_height_m), np.maximum.accumulate(mode.power_kw))
                    )
        self._most_up_to = Curves(points)

    def by_mode(self, ceiling: Ints, mode: Ints, now: Signals, stopped: Bools | bool = False) -> Ints:
        """A louder mode is no breach while the turbine stands, as it does if another system `stopped` it."""
        turbines = self._turbines
        idle = now.power_kw <= turbines.idle_kw_t
        # In a calm, a turbine that waits for wind in a forbidden mode cannot be told from a stopped one.
        windy = turbines.would_produce(now.wind_ms)
        stands = stopped | (now.rotor_rpm <= turbines.site.control.standing_rpm)
        stands = stands | (idle & (windy | (mode == UNKNOWN)))
        return np.select(
            [~self._permit.restricts(ceiling), stands, mode == UNKNOWN, self._permit.allows(ceiling, mode)],
            [code("free"), code("kept"), code("unknown"), code("kept")],
            code("mode"),
        )

    def by_power(self, ceiling: Ints, means: Signals) -> Ints:
        """For a turbine that reports no mode. A fit proves nothing: a louder mode can give that power too."""
        turbines = self._turbines
        allowed_tm = self._permit.allowed_tm(ceiling)
        stop = ceiling == turbines.stop
        wind_ms = means.wind_ms + _ANEMOMETER_MS
        margin_kw = _POWER_SHARE * turbines.rated_kw_t
        most_kw = np.where(
            stop,
            np.fmax(turbines.idle_kw_t, _RUNNING_SHARE * turbines.rated_kw_t),
            self._most_kw(allowed_tm, np.full_like(wind_ms, np.nan)) + margin_kw,
        )
        # More than even the unrestricted turbine gives in this wind shows a faulty anemometer, not a mode.
        possible_kw = self._most_kw(self._permit.allowed_tm(np.array(FREE)), wind_ms) + margin_kw
        above_curve = means.power_kw > self._most_kw(allowed_tm, wind_ms) + margin_kw
        too_strong = (means.power_kw > most_kw) | (above_curve & (means.power_kw <= possible_kw))
        # A stopped rotor may idle, at a speed that no data sheet gives.
        top_rpm = np.where(stop, np.inf, np.where(allowed_tm, self._top_rpm_tm, 0).max(-1))
        too_fast = means.rotor_rpm > top_rpm * _ROTOR_SPEED_FACTOR
        tested = np.isfinite(means.power_kw + most_kw) | np.isfinite(means.rotor_rpm + top_rpm)
        return np.select(
            [too_strong, too_fast, tested],
            [code("power"), code("rotor_speed"), code("consistent")],
            code("unknown"),
        )

    def assumed(self, name: str, ceiling: Ints, night: Bools | bool, tolerated: Ints, means: Signals) -> Ints:
        """The mode that `name` assumes; UNKNOWN without a power, or where the means speak against it.

        The permitted mode is held to the `tolerated` ceiling, so that a turbine has time to switch.
        """
        if name == PERMITTED:
            mode, bound = running_mode(ceiling), tolerated
        else:
            mode = bound = np.where(night, [index[name] for index in self._turbines.mode_index], UNKNOWN)
        return np.where(is_breach(self.by_power(bound, means)) | np.isnan(means.power_kw), UNKNOWN, mode)

    def by_assumption(self, ceiling: Ints, assumed: Ints, finding: Ints) -> Ints:
        """An assumed mode proves nothing, but whoever assumes a forbidden one is told so."""
        unproven = np.isin(finding, [code("unknown"), code("consistent")])
        return np.where(unproven & ~self._permit.allows(ceiling, assumed), code("assumed_mode"), finding)

    def _most_kw(self, allowed_tm: Bools, wind_ms: Floats) -> Floats:
        """The most that any of these modes gives at this wind or less; if that is NaN, at any wind."""
        most_kw, wind_ms = np.zeros(wind_ms.shape), np.nan_to_num(wind_ms, nan=np.inf)
        for m, curve_t in enumerate(self._curve_tm.T[: self._turbines.stop]):
            power_kw = np.where(curve_t > 0, self._most_up_to(curve_t, wind_ms), np.inf)
            most_kw = np.where(allowed_tm[..., m], np.maximum(most_kw, power_kw), most_kw)
        return most_kw
