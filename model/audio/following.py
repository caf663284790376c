"""Whose tone it is. A gear's or a generator's follows one rotor's speed; a heat pump's follows none."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

import numpy as np

from model.arrays import Floats, Ints
from model.audio.audibility import Tone, mean_audibility_db
from model.audio.interval import mean_tones

Origin = Literal["turbine", "farm", "steady", "other", "undecided"]
"""One turbine; one of several that turned alike; a fixed frequency; a wandering that no rotor shares."""

LEAST_ROWS = 6
# A tone fits a rotor if the ratio of their frequencies stays within this share of its mean.
_TOLERANCE = 0.015
# Differences below this share say nothing, as neither frequency is known better.
_RESOLUTION = 0.0005
# The best fit rules out another if it is this much closer, and this much more likely.
_CLOSER = 1.5
_ODDS = 1000
_SHORTEST_ROW_S = 10


@dataclass(frozen=True)
class FollowedTone:
    origin: Origin
    turbines: tuple[int, ...]
    """Those whose speed it may follow."""
    order: float
    """Its cycles in each turn of the first of them; NaN without one."""
    scatter: float
    """The standard deviation about the best fit, as a share of the frequency."""
    audibility_db: float
    time_s_e: Floats
    frequency_hz_e: Floats
    rotor_rpm_et: Floats
    """NaN where a rotor's speed is unknown, and 0 where it stood."""

    @property
    def heard_at_standstill(self) -> bool:
        return bool((self.rotor_rpm_et == 0).all(axis=1).any())


def row_tones(tones: Mapping[float, Sequence[Tone]], start_s: float, row_s: float) -> Floats:
    """Time, frequency and audibility of each tone that is heard for most of a SCADA row."""
    row_s = row_s * math.ceil(_SHORTEST_ROW_S / row_s)
    entries = []
    for _, group in groupby(tones, lambda time_s: (time_s + 1.5 - start_s) // row_s):
        times_s = list(group)
        middle_s = float(np.mean(times_s)) + 1.5
        found = mean_tones([tones[time_s] for time_s in times_s])
        entries += [(middle_s, one.frequency_hz, one.audibility_db) for one in found if one.share >= 0.5]
    return np.array(entries).reshape(-1, 3)


def follow_tones(entries: Floats, rotor_rpm_et: Floats) -> list[FollowedTone]:
    """`entries` are those of `row_tones`, each with the rotors' speeds at its time: 0 for one that stood."""
    time_s_e, hz_e, db_e = entries.T
    # The last column stands for a frequency that stays fixed.
    speed_eh = np.column_stack([np.where(rotor_rpm_et > 0, rotor_rpm_et, np.nan), np.ones(len(hz_e))])
    ratio_eh = np.log(hz_e[:, None] / speed_eh)
    left, found = np.arange(len(hz_e)), []
    while len(left) >= LEAST_ROWS:
        fitting = left[max((_densest(ratio_e) for ratio_e in ratio_eh[left].T), key=len)]
        own = left[_same_tone(time_s_e[left], hz_e[left], np.searchsorted(left, fitting))]
        if len(own) >= LEAST_ROWS:
            origin, turbines, scatter = _origin(ratio_eh[fitting], rotor_rpm_et[fitting], len(own))
            if origin != "other":
                own = fitting
            order = 60 * math.exp(np.nanmedian(ratio_eh[own, turbines[0]])) if turbines else math.nan
            heard = time_s_e[own], hz_e[own], rotor_rpm_et[own]
            found.append(
                FollowedTone(origin, turbines, order, scatter, mean_audibility_db(db_e[own]), *heard)
            )
        left = np.setdiff1d(left, own if len(own) >= LEAST_ROWS else fitting)
    # What a few stray rows make of the same tone is no second one.
    kept = [one for n, one in enumerate(found) if not any(_is_stray(one, first) for first in found[:n])]
    return sorted(kept, key=lambda one: -one.audibility_db)


def _densest(ratio_e: Floats) -> Ints:
    """The most entries whose ratios agree."""
    known = np.flatnonzero(np.isfinite(ratio_e))
    if not len(known):
        return known
    order = known[np.argsort(ratio_e[known])]
    beyond = np.searchsorted(ratio_e[order], ratio_e[order] + 2 * _TOLERANCE, side="right")
    first = int((beyond - np.arange(len(order))).argmax())
    return np.sort(order[first : beyond[first]])


def _same_tone(time_s_e: Floats, hz_e: Floats, fitting: Ints) -> Ints:
    """The fitting entries, and those at other times that could be the same tone where it does not fit."""
    near_e = (hz_e >= 0.8 * hz_e[fitting].min()) & (hz_e <= 1.25 * hz_e[fitting].max())
    return np.union1d(fitting, np.flatnonzero(near_e & ~np.isin(time_s_e, time_s_e[fitting])))


def _origin(ratio_eh: Floats, rotor_rpm_et: Floats, heard_rows: int) -> tuple[Origin, tuple[int, ...], float]:
    rows, steady = len(ratio_eh), ratio_eh.shape[1] - 1
    if rows < max(LEAST_ROWS, heard_rows / 2):
        return "other", (), math.nan
    known_h = np.isfinite(ratio_eh).sum(axis=0)
    testable_h = known_h >= max(LEAST_ROWS, rows / 2)
    scatter_h = np.full(len(known_h), np.inf)
    scatter_h[testable_h] = np.hypot(np.nanstd(ratio_eh[:, testable_h], axis=0, ddof=1), _RESOLUTION)
    scatter_h[:steady][(rotor_rpm_et == 0).mean(axis=0) > 0.2] = np.inf
    scatter = float(scatter_h.min())
    open_h = scatter_h < scatter * max(_CLOSER, _ODDS ** (1 / (rows - 1)))
    turbines = tuple(int(t) for t in np.argsort(scatter_h) if open_h[t] and t != steady)
    if open_h[steady]:
        return "undecided" if turbines else "steady", turbines, scatter
    # A rotor of unknown speed may have turned just like the one that fits.
    unknown = tuple(np.flatnonzero(np.isnan(rotor_rpm_et).mean(axis=0) > 0.5).tolist())
    return "turbine" if len(turbines + unknown) == 1 else "farm", turbines + unknown, scatter


def _is_stray(tone: FollowedTone, larger: FollowedTone) -> bool:
    within = (
        0.8 * larger.frequency_hz_e.min()
        <= np.median(tone.frequency_hz_e)
        <= 1.25 * larger.frequency_hz_e.max()
    )
    return bool(within and np.isin(tone.time_s_e, larger.time_s_e).mean() < 0.5 and tone.origin == "other")
