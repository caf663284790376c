"""Tries a table on recorded wind, and makes the rows quieter whose class it would exceed.

A row holds the limits at its whole speed. But a class holds more of the lighter winds, in which a limit may
be lower, each turbine looks up its own wind, and a change of mode comes late.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from math import ceil
from typing import NamedTuple

import numpy as np

from controller.studies.table_plan.by_wind import Block, WindPlanner
from controller.studies.table_plan.yields import modes_under, power_kw_nt
from model.acoustics.farm import FarmAcoustics
from model.arrays import Floats, Ints, to_db, to_energy
from model.farm_wind import mean_wind, wind_terms
from model.permit.permit import Permit
from model.rating.wind_classes import whole_speed
from model.rating.wind_standard import INTERVAL_S, WindStandard
from model.records.recording import Recording

_ROUNDS = 15
# What is left for all that this trial does not know of a controller.
_RESERVE_DB = 0.03
# The share of an interval that may pass in the modes of the one before: none, or half the averaging.
_LATE_SHARES = (0.0, 0.5)


class Tightened(NamedTuple):
    blocks: list[Block]
    rows: int
    """How many rows were made quieter."""
    still_exceeded: int
    """How many classes that did not mend."""


class Trial:
    def __init__(self, acoustics: FarmAcoustics, recording: Recording) -> None:
        self._acoustics, self._recording = acoustics, recording
        self._criteria = criteria = acoustics.criteria(enforced_only=True)
        turbines, nights = acoustics.turbines, acoustics.site.nights
        winds = list(map(mean_wind, wind_terms(turbines, recording.wind_ms_nt, recording.yaw_deg_nt)))
        self._direction_deg_n = np.array([wind.direction_deg for wind in winds])
        self._allowed_nr = np.full((len(winds), len(criteria.receivers)), np.inf)
        self._against_nr = np.zeros_like(self._allowed_nr)
        rows: dict[tuple[int, int, bool, str | None], list[int]] = defaultdict(list)
        time_s_n, night_n = recording.time_s_n.tolist(), nights.is_night(recording.time_s_n).tolist()
        silence = np.zeros(len(criteria.kinds) * len(criteria.receivers))
        for n in range(0, len(winds), ceil(INTERVAL_S / recording.interval_s)):
            group = criteria.by_name["night" if night_n[n] else "day"]
            rated = group.rate(group.period_at(time_s_n[n]), silence, True, 0, winds[n])
            for r, level in enumerate(rated.levels):
                if level.limit_db is not None and (speed := whole_speed(rated.wind_ms)) is not None:
                    rows[r, speed, night_n[n], level.curves].append(n)
                    self._allowed_nr[n, r] = 10 ** ((level.limit_db + group.judging.slack_db) / 10)
                    self._against_nr[n, r] = 0 if level.rated_db is None else 10 ** (level.rated_db / 10)
        self._classes = [(r, speed, np.array(own)) for (r, speed, *_), own in rows.items()]

    def tighten(
        self, planner: WindPlanner, smoothing: float, permit_of: Callable[[Sequence[Block]], Permit]
    ) -> Tightened:
        member_sn = [
            each.holds_at(planner.turbines.site.zone, self._recording.time_s_n, self._direction_deg_n)
            for each in planner.situations
        ]
        tries: Counter[int] = Counter()
        changed: set[tuple[int, int]] = set()
        for rounds_left in reversed(range(_ROUNDS)):
            blocks = planner.blocks(smoothing)
            exceeded = self._exceeded(modes_under(permit_of(blocks), self._recording))
            if not (exceeded and rounds_left):
                break
            for c, excess_db in exceeded.items():
                r, speed, rows = self._classes[c]
                tries[c] += 1
                last = len(blocks[0].mode_wt) - 1
                for s in (s for s, member_n in enumerate(member_sn) if member_n[rows].any()):
                    energy_wr = blocks[s].situation.energy_wc(blocks[s].mode_wt)[
                        :, r :: len(self._criteria.receivers)
                    ]
                    w = min(speed, last)
                    # What a row cannot mend comes from turbines that stand in the rows beside it.
                    beside = tries[c] > 3 or not energy_wr[w].any()
                    for v in range(max(w - beside, 0), min(w + beside, last) + 1):
                        allowed_k = planner.situations[s].allowed_wc[v, r :: len(self._criteria.receivers)]
                        if energy_wr[v].any():
                            np.minimum(
                                allowed_k, energy_wr[v].max() / to_energy(excess_db / 2 + 0.01), out=allowed_k
                            )
                            changed.add((s, v))
        return Tightened(blocks, len(changed), len(exceeded))

    def _exceeded(self, mode_nt: Ints) -> dict[int, float]:
        """By how much each class is, of those that are."""
        standard = self._acoustics.site.standard
        assert isinstance(standard, WindStandard)
        prompt_nr, late_nr = self._energy_nr(mode_nt), self._energy_nr(np.vstack([mode_nt[:1], mode_nt[:-1]]))
        found: dict[int, float] = {}
        for share in _LATE_SHARES:
            energy_nr = (1 - share) * prompt_nr + share * late_nr
            excess_db_nr = to_db((energy_nr + self._against_nr) / self._allowed_nr)
            for c, (r, _, rows) in enumerate(self._classes):
                heard = rows[energy_nr[rows, r] > 0]
                if len(heard) >= standard.least_samples:
                    excess_db = standard.typical_db(excess_db_nr[heard, r].tolist()) + _RESERVE_DB
                    if excess_db > found.get(c, 0):
                        found[c] = excess_db
        return found

    def _energy_nr(self, mode_nt: Ints) -> Floats:
        acoustics, recording, turbines = self._acoustics, self._recording, self._acoustics.turbines
        power_nt = power_kw_nt(turbines, recording, mode_nt)
        sounding_nt, wind_nt = turbines.sounding(mode_nt, recording.wind_ms_nt, power_nt)
        parts = [
            np.max(
                [
                    acoustics.energy(
                        kind, sounding_nt[n], wind_nt[n], recording.yaw_deg_nt[n], power_nt[n]
                    ).sum(axis=1)
                    for kind in self._criteria.enforced_kinds
                ],
                axis=0,
            )
            for n in np.array_split(np.arange(len(mode_nt)), 1 + mode_nt.size // 20_000)
        ]
        return np.concatenate(parts)
