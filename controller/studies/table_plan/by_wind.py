"""The best modes in each situation and whole standardised speed, where the limits follow the wind."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from controller.decision.planning.optimiser import Choice, best_modes
from controller.studies.table_plan.situations import Situation, situations, whole_speeds_ms
from model.acoustics.farm import FarmAcoustics
from model.arrays import Bools, Floats, Ints, to_db
from model.directions import width_deg
from model.permit.permit import Permit
from model.rating.kinds import TimeOfDay
from model.site.mode_table import TableRow

# Up to so many combinations a row is exact. Beyond them, proving the last tenths of a percent takes minutes.
_EXACT_UP_TO, _EXACT_GAP, _GAP = 10**8, 1e-7, 0.0045
_TIME_LIMIT_S = 20.0


@dataclass(frozen=True)
class Block:
    """A situation's part of the table."""

    situation: Situation
    mode_wt: Ints
    margin_db_wr: Floats
    """Of the kind of level that comes nearest to the limit."""


class WindPlanner:
    def __init__(self, acoustics: FarmAcoustics, least_sectors: int = 12) -> None:
        self.turbines = turbines = acoustics.turbines
        turbines.require_power_curves()
        acoustics.criteria().require_room()
        self.situations = list(situations(acoustics, least_sectors))
        """A trial may lower what they allow."""
        self._lawful_swc = [situation.allowed_wc.copy() for situation in self.situations]
        mode_m1, wind_w11 = np.arange(turbines.stop + 1)[:, None], whole_speeds_ms(acoustics)[:, None, None]
        self.power_wtm, *edges = (
            turbines.power_kw(mode_m1, (wind_w11 + step_ms) / turbines.to_10m_t).swapaxes(1, 2)
            for step_ms in (0, -0.5, 0.5)
        )
        # Of modes that give the same power, the one that gives more at the row's edges wins, then the first.
        self._value_wtm = self.power_wtm + 1e-4 * sum(edges) + 1e-4 * (turbines.stop - mode_m1.T)
        self._permit = Permit(turbines)
        self._rank_tm = self._permit.rank(np.broadcast_to(mode_m1, (len(mode_m1), len(turbines.t)))).T
        self._solved: dict[bytes, Ints | None] = {}

    def blocks(self, smoothing: float) -> list[Block]:
        """A row gives up at most the share `smoothing` of its power for fewer jumps between speeds."""
        blocks: list[Block] = []
        for s, situation in enumerate(self.situations):
            choices = [self.choice(situation, w) for w in range(len(self.power_wtm))]
            mode_wt = np.array([self._best(choice) for choice in choices])
            if smoothing:
                self._smooth(mode_wt, choices, smoothing)
            blocks.append(Block(situation, mode_wt, self._margin_db_wr(s, mode_wt)))
        return blocks

    def rows(self, blocks: Sequence[Block]) -> Iterator[TableRow]:
        """Neighbouring speeds with the same modes share a row."""
        for block in blocks:
            for modes, own in groupby(enumerate(block.mode_wt.tolist()), lambda pair: pair[1]):
                speeds = [speed for speed, _ in own]
                to_ms = speeds[-1] + 0.5 if speeds[-1] < len(block.mode_wt) - 1 else None
                yield block.situation.row(self.turbines.named(modes), max(speeds[0] - 0.5, 0), to_ms)

    def single_modes(self, value_tm: Floats, periods: Sequence[TimeOfDay] = ("night",)) -> Ints:
        """The best one mode for each turbine that holds these periods' limits at every whole speed."""
        own = [situation for situation in self.situations if situation.period in periods]
        cost_tmc = np.concatenate([energy_tmc for each in own for energy_tmc in each.energy_wtmc], axis=2)
        room_c = np.concatenate([each.allowed_wc.ravel() for each in own])
        _, c = np.unique(np.vstack([cost_tmc.reshape(-1, len(room_c)), room_c]), axis=1, return_index=True)
        value_tm = value_tm - 1e-7 * self._rank_tm
        return self._best(_limited(value_tm, cost_tmc[:, :, c], room_c[c], self._allowed_tm("night")))

    def choice(self, situation: Situation, w: int) -> Choice:
        allowed_tm = self._allowed_tm(situation.period)
        return _limited(self._value_wtm[w], situation.energy_wtmc[w], situation.allowed_wc[w], allowed_tm)

    def _margin_db_wr(self, s: int, mode_wt: Ints) -> Floats:
        """Infinite in silence, and without a limit."""
        used_wc = self.situations[s].energy_wc(mode_wt) / np.maximum(self._lawful_swc[s], 1e-9)
        return -to_db(used_wc.reshape(len(mode_wt), -1, len(self.turbines.site.receivers)).max(axis=1))

    def _allowed_tm(self, period: TimeOfDay) -> Bools:
        """`loudest_night_mode` still applies. A present table does not: this one is to replace it."""
        turbines = self.turbines
        allowed_tm = (
            self._permit.allowed_tm(self._permit.mode_ct[-1]) if period == "night" else turbines.runs_tm
        )
        allowed_tm = allowed_tm.copy()
        allowed_tm[:, turbines.stop] = turbines.can_stop_t | ~allowed_tm[:, : turbines.stop].any(axis=1)
        return allowed_tm

    def _best(self, choice: Choice) -> Ints:
        """A turbine without a `stop_code` is stopped only where nothing else holds the limits."""
        stopping_tm = choice.allowed_tm | (np.arange(self.turbines.stop + 1) == self.turbines.stop)
        for allowed_tm in (choice.allowed_tm, stopping_tm):
            if (mode_t := self._solve(choice._replace(allowed_tm=allowed_tm))) is not None:
                return mode_t
        return np.full_like(self.turbines.t, self.turbines.stop)

    def _solve(self, choice: Choice) -> Ints | None:
        key = b"".join(part.tobytes() for part in choice)
        if key not in self._solved:
            choice = _without_useless_modes(choice)
            exact = math.prod(choice.allowed_tm.sum(axis=1).tolist()) <= _EXACT_UP_TO
            self._solved[key] = best_modes(choice, _EXACT_GAP if exact else _GAP, _TIME_LIMIT_S)
        return self._solved[key]

    def _smooth(self, mode_wt: Ints, choices: Sequence[Choice], smoothing: float) -> None:
        """Choose each row again, with a price on the steps in loudness to the rows on both sides."""
        t = self.turbines.t
        best_kw_w = [
            power_tm[t, mode_t].sum() for power_tm, mode_t in zip(self.power_wtm, mode_wt, strict=True)
        ]
        speeds = range(len(mode_wt))
        for w in (*speeds, *reversed(speeds)):
            beside = [mode_wt[v] for v in (w - 1, w + 1) if v in speeds]
            steps_tm = sum(
                (abs(self._rank_tm - self._rank_tm[t, mode_t, None]) for mode_t in beside), 0 * self._rank_tm
            )
            now = steps_tm[t, mode_wt[w]].sum()
            if not (needless := now - steps_tm.min(axis=1).sum()):
                continue
            value_tm = choices[w].value_tm - 2 * smoothing * best_kw_w[w] / needless * steps_tm
            mode_t = best_modes(choices[w]._replace(value_tm=value_tm), math.inf, _TIME_LIMIT_S)
            if mode_t is None or steps_tm[t, mode_t].sum() >= now:
                continue
            if self.power_wtm[w, t, mode_t].sum() >= (1 - smoothing) * best_kw_w[w]:
                mode_wt[w] = mode_t
        self._share_rows(mode_wt, choices, (1 - smoothing) * np.array(best_kw_w))

    def _share_rows(self, mode_wt: Ints, choices: Sequence[Choice], least_kw_w: Floats) -> None:
        """Let rows take each other's modes, for the fewest steps in all. That can change a run of rows."""
        t = self.turbines.t
        mode_it, own_w = np.unique(mode_wt, axis=0, return_inverse=True)
        rank_it = self._rank_tm[t, mode_it]
        steps_ii = abs(rank_it[:, None] - rank_it).sum(axis=2)
        cost_i, before = np.zeros(len(mode_it)), []
        for w, choice in enumerate(choices):
            usable_i = np.array([choice.allowed_tm[t, each].all() and choice.fits(each) for each in mode_it])
            usable_i &= self.power_wtm[w, t, mode_it].sum(axis=1) >= least_kw_w[w]
            usable_i[own_w[w]] = True
            before.append((cost_i + steps_ii).argmin(axis=1))
            # Power only decides among paths with equally many steps.
            value_i = choice.value_tm[t, mode_it].sum(axis=1)
            cost_i = np.where(usable_i, (cost_i + steps_ii).min(axis=1) - 1e-8 * value_i, np.inf)
        i = cost_i.argmin()
        for w in reversed(range(len(choices))):
            mode_wt[w], i = mode_it[i], before[w][i]


def _limited(value_tm: Floats, cost_tmc: Floats, room_c: Floats, allowed_tm: Bools) -> Choice:
    return Choice(value_tm, cost_tmc[:, :, room_c < np.inf], room_c[room_c < np.inf], allowed_tm)


def _without_useless_modes(choice: Choice) -> Choice:
    """Without those that another beats in value while being nowhere louder. In light wind that is most."""
    value_tm, cost_tmc, _, allowed_tm = choice
    nowhere_louder_tmn = (cost_tmc[:, None] <= cost_tmc[:, :, None]).all(axis=3)
    beaten_tmn = nowhere_louder_tmn & (value_tm[:, None] > value_tm[:, :, None]) & allowed_tm[:, None]
    return choice._replace(allowed_tm=allowed_tm & ~beaten_tmn.any(axis=2))


def joined(blocks: Sequence[Block]) -> list[Block]:
    """With one block for neighbouring sectors that have the same modes."""
    fewer = list(blocks[:1])
    for block in blocks[1:]:
        before, a, b = fewer[-1], fewer[-1].situation, block.situation
        if (a.minutes, a.season) != (b.minutes, b.season) or (before.mode_wt != block.mode_wt).any():
            fewer.append(block)
            continue
        sector_deg = (a.sector_deg[0], b.sector_deg[1])
        wider = replace(a, sector_deg=(0.0, 360.0) if width_deg(sector_deg) == 360 else sector_deg)
        fewer[-1] = Block(wider, block.mode_wt, np.minimum(before.margin_db_wr, block.margin_db_wr))
    return fewer
