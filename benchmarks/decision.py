"""Decisions for large farms with eight modes: how long a live step takes, and how good its choices are.

Two qualities are measured. One is a choice of whole modes, as the step makes it, against the linear bound,
which lies above the optimum; on the smaller farm, branch and bound must also prove that the optimum is
within 0.5 %. The other is the energy of a whole gusty hour against the linear bound for that hour's mean
powers and levels.
"""

import math
import time

import highspy
import numpy as np

from controller.decision.planning.optimiser import Choice, relax
from controller.decision.step import Controller
from model.acoustics.farm import FarmAcoustics
from model.arrays import to_db
from model.records.snapshot import Reading, Snapshot
from model.site.site import Site
from tests.support.sites import site_data

DUSK_S = 1741122000.0  # 22:00 in the site's zone
CYCLE_S, SWITCH_CYCLES = 5, 12


def farm(size, draw):
    """A grid of turbines and as many houses, each limit 2 to 4 dB under the unrestricted level."""
    modes = [
        {
            "name": f"m{m}",
            "code": m,
            "lwa_db": [min(level, 106 - 1.2 * m) for level in (92, 99, 104, 106, 106)],
            "power_kw": [
                kw * (1 - loss * m)
                for kw, loss in [(0, 0), (1200, 0.01), (2600, 0.04), (3700, 0.06), (4200, 0.07)]
            ],
        }
        for m in range(8)
    ]
    side = math.ceil(math.sqrt(size))
    data = site_data(
        turbine_types={"mill": {"rotor_diameter_m": 140, "wind_ms": [3, 7, 9, 11, 14], "modes": modes}},
        turbines=[
            {"name": f"T{t}", "type": "mill", "x": 600 * (t % side), "y": 600 * (t // side)}
            | {"hub_height_m": 120, "fallback_mode": "m7"}
            for t in range(size)
        ],
        receivers=[
            {"name": f"R{r}", "x": float(x), "y": float(y), "night_limit_db": 40}
            for r, (x, y) in enumerate(
                600 * (draw.integers(-1, side, (size, 2)) + draw.uniform(0.3, 0.7, (size, 2)))
            )
        ],
    )
    loudest_db_r = to_db(FarmAcoustics(Site.model_validate(data)).loudest_tmr("permit")[:, 0].sum(0))
    for receiver, level_db in zip(data["receivers"], loudest_db_r, strict=True):
        receiver["night_limit_db"] = float(level_db - draw.uniform(2, 4))
    return Controller(Site.model_validate(data))


def choice_at(controller, wind_ms_t):
    turbines, budgets = controller.turbines, controller.budgets
    mode_m1 = np.arange(turbines.stop + 1)[:, None]
    energy_mte = controller.acoustics.energy("permit", mode_m1, wind_ms_t)
    return Choice(
        turbines.power_kw(mode_m1, wind_ms_t).T, energy_mte.swapaxes(0, 1), budgets.rate_e, turbines.runs_tm
    )


def none_reaches(choice, value):
    """Whether HiGHS proves, within a minute, that no modes that fit are worth this much."""
    solver = highspy.Highs()
    solver.silent()
    solver.setOptionValue("time_limit", 60.0)
    solver.setOptionValue("mip_max_improving_sols", 1)
    turbine_j = np.nonzero(choice.allowed_tm)[0]
    chosen_j = solver.addBinaries(len(turbine_j))
    for t in range(len(choice.allowed_tm)):
        solver.addConstr(chosen_j[turbine_j == t].sum() == 1)
    for share_j in (choice.cost_tmc[choice.allowed_tm] / choice.room_c).T:
        solver.addConstr((chosen_j * share_j).sum() <= 1)
    worth = (chosen_j * choice.value_tm[choice.allowed_tm]).sum()
    solver.addConstr(worth >= value)
    solver.maximize(worth)
    return solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible


def choices(controller, draw, count, prove):
    seconds, gaps, proven = [], [], 0
    for _ in range(count):
        choice = choice_at(controller, draw.uniform(8, 14) * draw.normal(1, 0.08, len(controller.turbines.t)))
        started_s = time.perf_counter()
        value = choice.value(controller.solver.good_modes(choice))
        seconds.append(time.perf_counter() - started_s)
        gaps.append(1 - value / relax(choice).value)
        proven += prove and none_reaches(choice, value / 0.995)
    print(
        f"  {count} choices of whole modes: slowest {max(seconds):.2f} s; under the linear bound by "
        f"{np.mean(gaps):.2%} on average and {max(gaps):.2%} at most"
    )
    if prove:
        print(f"  {proven} of them are proven to be within 0.5 % of the optimum")


def hour(controller, draw):
    turbines, state = controller.turbines, controller.start()
    gust_t, queue = np.zeros(len(turbines.t)), [np.zeros_like(turbines.t)] * SWITCH_CYCLES
    seconds, steps = [], 3600 // CYCLE_S
    power_kw = energy_e = value_tm = cost_tme = 0.0
    for time_s in np.arange(DUSK_S - 300, DUSK_S + 3600, CYCLE_S):
        gust_t = 0.85 * gust_t + 0.53 * draw.normal(size=len(gust_t))
        wind_t, mode_t = 12 * (1 + 0.05 * gust_t), queue.pop(0)
        signals = zip(
            mode_t.tolist(), wind_t.tolist(), turbines.power_kw(mode_t, wind_t).tolist(), strict=True
        )
        readings = tuple(Reading(time_s, f"m{mode}", wind, power, 270.0) for mode, wind, power in signals)
        started_s = time.perf_counter()
        state, decision = controller.step(state, Snapshot(time_s, readings))
        seconds.append(time.perf_counter() - started_s)
        queue.append(np.array([int(name[1:]) for name in decision.commanded]))
        if time_s >= DUSK_S:
            choice = choice_at(controller, wind_t)
            power_kw += choice.value(mode_t)
            energy_e += choice.cost_tmc[turbines.t, mode_t].sum(0)
            value_tm, cost_tme = value_tm + choice.value_tm, cost_tme + choice.cost_tmc
    mean = choice._replace(value_tm=value_tm / steps, cost_tmc=cost_tme / steps)
    print(
        f"  {len(seconds)} steps: 99th percentile {np.percentile(seconds, 99):.3f} s, "
        f"slowest {max(seconds):.2f} s; "
        f"the hour yields {1 - power_kw / steps / relax(mean).value:.2%} less than its linear bound, "
        f"and fills the fullest budget to {(energy_e / steps / choice.room_c).max():.2%}"
    )


def main():
    draw = np.random.default_rng(0)
    for size, count, prove in ((50, 100, True), (200, 20, False)):
        print(f"{size} turbines, {size} receivers, 8 modes", flush=True)
        controller = farm(size, draw)
        choices(controller, draw, count, prove)
        hour(controller, draw)


if __name__ == "__main__":
    main()
