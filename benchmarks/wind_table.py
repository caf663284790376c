"""A table for limits that follow the wind: 20 turbines, 20 houses, 8 modes, 2 periods, 12 sectors, 10 speeds.

Each row's distance from its optimum is bounded by HiGHS' branch and bound, in a program of its own.
"""

import sys
import time

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from controller.studies.table_plan.by_wind import WindPlanner
from controller.studies.table_plan.study import plan_by_wind
from model.acoustics.farm import FarmAcoustics
from model.site.site import Site
from tests.support.sites import site_data

SPEEDS = list(range(3, 13))


def farm(draw):
    """Five turbines by four, the houses around them, and a background for each house and sector."""
    modes = [
        {
            "name": f"m{m}",
            "lwa_db": [min(level, 106 - 1.2 * m) for level in (92, 99, 104, 106, 106)],
            "power_kw": [
                kw * (1 - loss * m)
                for kw, loss in [(0, 0), (1200, 0.01), (2600, 0.04), (3700, 0.06), (4200, 0.07)]
            ],
        }
        for m in range(8)
    ]

    def curves():
        return [
            {"period": period, "direction_deg": [left, left + 30], "wind_ms": SPEEDS}
            | {"background_db": (calm_db + draw.normal(0, 1.5) + 1.3 * np.arange(10)).round(1).tolist()}
            for period, calm_db in (("night", 30), ("day", 32))
            for left in range(0, 360, 30)
        ]

    turns = 2 * np.pi * (np.arange(20) + draw.uniform(0, 0.8, 20)) / 20
    mill = {"rotor_diameter_m": 140, "stop_code": 9, "wind_ms": [3, 7, 9, 11, 14], "modes": modes}
    return Site.model_validate(
        site_data(
            rules={"standard": "france"},
            turbine_types={"mill": mill},
            turbines=[
                {
                    "name": f"T{t}",
                    "type": "mill",
                    "x": 600 * (t % 5 - 2),
                    "y": 600 * (t // 5 - 1.5),
                    "hub_height_m": 120,
                }
                for t in range(20)
            ],
            receivers=[
                {"name": f"R{r}", "x": 2300 * np.cos(turn), "y": 1900 * np.sin(turn), "curves": curves()}
                for r, turn in enumerate(turns.tolist())
            ],
        )
    )


def most_kw(power_tm, choice, reached_kw):
    """No modes that hold the limits give more than this."""
    turbines, modes = power_tm.shape
    loads = LinearConstraint((choice.cost_tmc / choice.room_c).reshape(turbines * modes, -1).T, ub=1)
    one_each = LinearConstraint(np.kron(np.eye(turbines), np.ones(modes)), 1, 1)
    result = milp(
        -power_tm.ravel(), constraints=[loads, one_each], integrality=1,
        bounds=Bounds(0, choice.allowed_tm.ravel()), options={"mip_rel_gap": 1e-3, "time_limit": 5},
    )  # fmt: skip
    return max(-result.mip_dual_bound, reached_kw)


def main():
    acoustics = FarmAcoustics(farm(np.random.default_rng(16)))
    started_s, cpu_s = time.perf_counter(), time.process_time()
    table = plan_by_wind(acoustics, None, 12, smoothing=0.01, tried=False)
    took_s, cpu_s = time.perf_counter() - started_s, time.process_time() - cpu_s
    print(f"{len(table.rows)} rows, smoothed, with the loss: {took_s:.1f} s, {cpu_s:.1f} s of CPU (under 30)")

    planner, gaps = WindPlanner(acoustics), []
    for block in planner.blocks(smoothing=0):
        for w in SPEEDS:
            power_tm, choice = planner.power_wtm[w], planner.choice(block.situation, w)
            reached_kw = power_tm[np.arange(20), block.mode_wt[w]].sum()
            assert choice.fits(block.mode_wt[w])
            if reached_kw < power_tm[:, 0].sum():
                gaps.append(1 - reached_kw / most_kw(power_tm, choice, reached_kw))
    print(f"{len(gaps)} of 240 rows curtail; unsmoothed, the worst is {max(gaps):.2%} off its optimum (0.5%)")
    sys.exit(bool(took_s > 30 or max(gaps) > 0.005))


if __name__ == "__main__":
    main()
