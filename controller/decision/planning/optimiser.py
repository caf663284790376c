"""Chooses one mode for each turbine, for the most value within linear constraints.

Axis c is the constraint. A choice fits if, summed over the turbines, its cost is at most `room_c`.
"""

import math
import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

import highspy
import numpy as np

from model.arrays import Bools, Floats, Ints

# Up to here trying every combination is quicker than starting the solver.
_ENUMERATE_UP_TO = 5000
# The solver accepts a constraint that is broken by its tolerance, so it is given a little less room.
_TOLERANCE = 1e-6

_NEAR_MODES = 4
_SWEEPS = 10
_DIVES, _DIVE_FROM_TURBINES = 3, 80
_ROUNDS, _TURBINES_PER_ROUND, _GOOD_GAP = 50, 25, 0.005
# A round is allowed for this much of the time limit, and takes about a quarter of it.
_ROUND_S = 0.025
# With a good start, a small farm is searched three times as fast without HiGHS's heuristics and deep cuts.
_PLAIN_SEARCH = {
    **{
        f"mip_heuristic_run_{name}": False
        for name in ("feasibility_jump", "rins", "rens", "root_reduced_cost")
    },
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
    "mip_pool_soft_limit": 10,
}

_solvers = threading.local()


class Choice(NamedTuple):
    value_tm: Floats
    cost_tmc: Floats
    room_c: Floats
    allowed_tm: Bools

    def fits(self, mode_t: Ints) -> bool:
        return bool((self.cost_tmc[np.arange(len(mode_t)), mode_t].sum(0) <= self.room_c).all())

    def load_tm(self) -> Floats:
        """How loud each mode is: its shares of all the constraints' room, added up."""
        return self.cost_tmc @ (1 / np.maximum(self.room_c, 1e-12))

    def value(self, mode_t: Ints) -> float:
        return float(self.value_tm[np.arange(len(mode_t)), mode_t].sum())


class Relaxation(NamedTuple):
    """The best choice if each turbine could divide its time among modes."""

    share_tm: Floats
    price_c: Floats
    """The value that one more unit of each constraint's room would add."""
    value: float
    """No choice of whole modes is worth more."""


class Solver(NamedTuple):
    """How much time a cycle can give to one choice."""

    time_limit_s: float
    replay: bool = False

    def good_modes(self, choice: Choice) -> Ints | None:
        """The best modes on a small farm. On a large one, the relaxation rounded and improved by exchanges.

        On farms too small for dives, searching on gains some tenths of a percent in some tenths of a second.
        A replay does without.
        """
        mode_t = best_modes(choice, math.inf, self.time_limit_s)
        if mode_t is None or self.replay or not _TURBINES_PER_ROUND < len(mode_t) < _DIVE_FROM_TURBINES:
            return mode_t
        return _refine(choice, mode_t, self.time_limit_s)


def best_modes(choice: Choice, gap: float = 0, time_limit_s: float = math.inf) -> Ints | None:
    """The best modes that fit, to within the relative `gap`; None if there are none.

    When time runs out it returns the best that it has found, or None. What it returns always fits.
    """
    if not choice.allowed_tm.any(1).all():
        return None
    favourite_t = np.where(choice.allowed_tm, choice.value_tm, -np.inf).argmax(1)
    if choice.fits(favourite_t):
        return favourite_t
    allowed_tmc = choice.allowed_tm[:, :, None]
    if (np.where(allowed_tmc, choice.cost_tmc, np.inf).min(1).sum(0) > choice.room_c).any():
        return None
    binds_c = (choice.cost_tmc * allowed_tmc).max(1).sum(0) > choice.room_c
    choice = choice._replace(cost_tmc=choice.cost_tmc[:, :, binds_c], room_c=choice.room_c[binds_c])
    if math.prod(choice.allowed_tm.sum(1).tolist()) <= _ENUMERATE_UP_TO:
        return _enumerate(choice)

    relaxation = relax(choice, time_limit_s)
    rounded_t = _round(choice, relaxation)
    if rounded_t is not None:
        bound = relaxation.value if relaxation else choice.value(favourite_t)
        if relaxation and len(rounded_t) >= _DIVE_FROM_TURBINES:
            rounded_t = max([rounded_t, *_dive(choice, relaxation, time_limit_s)], key=choice.value)
        if (bound - choice.value(rounded_t)) / (abs(bound) or 1) <= gap:
            return rounded_t
    found = [m for m in (rounded_t, _branch(choice, rounded_t, min(gap, 1), time_limit_s)) if m is not None]
    return max(found, key=choice.value, default=None)


def relax(choice: Choice, time_limit_s: float = math.inf) -> Relaxation | None:
    """Solve the linear relaxation. None if nothing fits or time runs out."""
    solver, unit_c = _load(choice, whole=False, time_limit_s=time_limit_s)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = solver.getSolution()
    share_tm = np.zeros(choice.allowed_tm.shape)
    share_tm[choice.allowed_tm] = solution.col_value
    price_c = np.abs(solution.row_dual[: len(unit_c)]) / unit_c
    return Relaxation(share_tm, price_c, solver.getObjectiveValue())


def _enumerate(choice: Choice) -> Ints | None:
    options = [np.flatnonzero(allowed_m) for allowed_m in choice.allowed_tm]
    value_k, cost_ck = np.zeros(1), np.zeros((len(choice.room_c), 1))
    for t, modes in enumerate(options):
        value_k = (choice.value_tm[t, modes, None] + value_k).ravel()
        cost_ck = (choice.cost_tmc[t, modes].T[:, :, None] + cost_ck[:, None]).reshape(len(cost_ck), -1)
    value_k[(cost_ck > choice.room_c[:, None]).any(0)] = -np.inf
    best = int(value_k.argmax())
    if value_k[best] == -np.inf:
        return None
    mode_t = np.empty(len(options), dtype=np.intp)
    for t, modes in enumerate(options):
        best, place = divmod(best, len(modes))
        mode_t[t] = modes[place]
    return mode_t


def _round(choice: Choice, relaxation: Relaxation | None) -> Ints | None:
    """Give each turbine the quietest mode that the relaxation uses, then hand out the room that is left."""
    load_tm = choice.load_tm()
    candidates = [relaxation.share_tm > 1e-9] if relaxation else []
    for usable_tm in (*candidates, choice.allowed_tm):
        mode_t = np.where(usable_tm, load_tm, np.inf).argmin(1)
        if choice.fits(mode_t):
            return _improve(choice, mode_t, relaxation.price_c) if relaxation else mode_t
    return None


def _dive(choice: Choice, relaxation: Relaxation, time_limit_s: float) -> Iterator[Ints]:
    """More roundings. Before each, the divided turbines that lean to their quieter mode are held to it."""
    load_tm = choice.load_tm()
    allowed_tm, share_tm = choice.allowed_tm.copy(), relaxation.share_tm
    for _ in range(_DIVES):
        quiet_t = np.where(share_tm > 1e-9, load_tm, np.inf).argmin(1)
        lean_t = share_tm[np.arange(len(quiet_t)), quiet_t]
        for t in np.flatnonzero((lean_t > 0.3) & (lean_t < 1 - 1e-6)):
            allowed_tm[t] = np.arange(allowed_tm.shape[1]) == quiet_t[t]
        deeper = relax(choice._replace(allowed_tm=allowed_tm), time_limit_s / 2)
        mode_t = _round(choice, deeper._replace(price_c=relaxation.price_c)) if deeper else None
        if deeper is None or mode_t is None:
            return
        yield mode_t
        share_tm = deeper.share_tm


def _refine(choice: Choice, mode_t: Ints, time_limit_s: float) -> Ints:
    """Choose again for some turbines at a time, in the room that the others leave."""
    relaxation = relax(choice, time_limit_s / 2)
    good = relaxation.value - _GOOD_GAP * abs(relaxation.value) if relaxation else -math.inf
    draw = np.random.default_rng(0)
    for _ in range(int(min(time_limit_s / _ROUND_S, _ROUNDS))):
        if choice.value(mode_t) >= good:
            break
        free, held = np.split(draw.permutation(len(mode_t)), [_TURBINES_PER_ROUND])
        room_c = choice.room_c - choice.cost_tmc[held, mode_t[held]].sum(0)
        part = Choice(choice.value_tm[free], choice.cost_tmc[free], room_c, choice.allowed_tm[free])
        if (chosen := _round(part, relax(part, time_limit_s / 2))) is not None:
            other_t = mode_t.copy()
            other_t[free] = chosen
            if choice.fits(other_t) and choice.value(other_t) > choice.value(mode_t):
                mode_t = other_t
    return mode_t


def _improve(choice: Choice, mode_t: Ints, price_c: Floats) -> Ints:
    """Raise one turbine, and where that does not fit lower another, for as long as it pays.

    Axis j holds the few modes of each turbine that are worth most at the relaxation's prices.
    """
    worth_tm = np.where(choice.allowed_tm, choice.value_tm - choice.cost_tmc @ price_c, -np.inf)
    near_tm = choice.allowed_tm & (worth_tm >= np.sort(worth_tm, 1)[:, -_NEAR_MODES:][:, :1])
    turbine_j, mode_j = np.nonzero(near_tm)
    order_j = np.argsort((worth_tm.max(1, keepdims=True) - worth_tm)[near_tm], kind="stable")
    value_j, cost_jc = choice.value_tm[near_tm], choice.cost_tmc[near_tm]
    gain_j = value_j - choice.value_tm[turbine_j, mode_t[turbine_j]]
    extra_jc = cost_jc - choice.cost_tmc[turbine_j, mode_t[turbine_j]]
    spare_c = choice.room_c * (1 - 1e-12) - choice.cost_tmc[np.arange(len(mode_t)), mode_t].sum(0)

    def moves_for(j: int) -> list[int]:
        left_c = spare_c - extra_jc[j]
        tightest = left_c.argmin()
        if left_c[tightest] >= 0:
            return [j]
        helps_j = (extra_jc[:, tightest] <= left_c[tightest]) & (gain_j > 1e-9 - gain_j[j])
        others = np.flatnonzero(helps_j & (turbine_j != turbine_j[j]))
        others = others[(extra_jc[others] <= left_c).all(1)]
        return [j, int(others[gain_j[others].argmax()])] if len(others) else []

    for _ in range(_SWEEPS):
        before_t = mode_t.copy()
        for j in order_j.tolist():
            for move in moves_for(j) if gain_j[j] > 1e-9 else ():
                same_j = turbine_j == turbine_j[move]
                mode_t[turbine_j[move]] = mode_j[move]
                spare_c -= extra_jc[move]
                gain_j[same_j] = value_j[same_j] - value_j[move]
                extra_jc[same_j] = cost_jc[same_j] - cost_jc[move]
        if (mode_t == before_t).all():
            break
    return mode_t


def _branch(choice: Choice, start_t: Ints | None, gap: float, time_limit_s: float) -> Ints | None:
    solver, _ = _load(choice, whole=True, time_limit_s=time_limit_s)
    solver.setOptionValue("mip_rel_gap", float(gap))
    if start_t is not None and len(start_t) <= _TURBINES_PER_ROUND:
        start = highspy.HighsSolution()
        start.col_value = np.eye(choice.allowed_tm.shape[1])[start_t][choice.allowed_tm]
        solver.setSolution(start)
        for option, value in _PLAIN_SEARCH.items():
            solver.setOptionValue(option, value)
    solver.run()
    solution = solver.getSolution()
    if not solution.value_valid:
        return None
    share_tm = np.full(choice.allowed_tm.shape, -1.0)
    share_tm[choice.allowed_tm] = solution.col_value
    mode_t = share_tm.argmax(1)
    return mode_t if choice.fits(mode_t) else None


def _load(choice: Choice, whole: bool, time_limit_s: float) -> tuple[Any, Floats]:
    """A solver that holds the problem, and the unit in which each constraint was handed to it."""
    # Building a solver takes longer than a small run, so one is kept. Its time limit counts all its runs.
    solver = None if whole else getattr(_solvers, "linear", None)
    if solver is None:
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("threads", 1)
        if not whole:
            solver.setOptionValue("presolve", "off")
            solver.setOptionValue("simplex_scale_strategy", 0)
            _solvers.linear = solver
    solver.setOptionValue("time_limit", solver.getRunTime() + time_limit_s)

    turbine_j = np.nonzero(choice.allowed_tm)[0]
    columns, turbines, constraints = len(turbine_j), len(choice.allowed_tm), len(choice.room_c)
    cost_jc = choice.cost_tmc[choice.allowed_tm]
    unit_c = np.maximum(cost_jc.max(0), 1e-12)
    # A column holds its costs, and last a 1 in the row that makes its turbine's shares add up to one.
    entry_je = np.ones((columns, constraints + 1))
    entry_je[:, :-1] = cost_jc / unit_c
    row_je = np.empty(entry_je.shape, dtype=np.int32)
    row_je[:] = np.arange(constraints + 1)
    row_je[:, -1] += turbine_j
    used_je = entry_je != 0
    start_j = np.zeros(columns + 1, dtype=np.int32)
    np.cumsum(used_je.sum(1), out=start_j[1:])
    lower, upper = np.ones((2, constraints + turbines))
    lower[:constraints] = -np.inf
    upper[:constraints] = choice.room_c / unit_c - (2 * _TOLERANCE if whole else 0)
    solver.passModel(
        columns, constraints + turbines, int(start_j[-1]),
        int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMaximize), 0.0,
        choice.value_tm[choice.allowed_tm], np.zeros(columns), np.ones(columns), lower, upper,
        start_j, row_je[used_je], entry_je[used_je], np.full(columns, whole, dtype=np.int32),
    )  # fmt: skip
    return solver, unit_c
