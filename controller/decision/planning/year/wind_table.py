"""What each mode gives and costs in each class of wind, by the data sheet."""

from itertools import product

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.planning.fixed_plans import plannable_tm

EDGES_MS = np.array([*np.arange(1.5, 13, 0.75), 14, 16, 20])
"""Between the classes. The first lies below them all, and the last above."""
_CENTRES_MS = np.array([1, *(EDGES_MS[1:] + EDGES_MS[:-1]) / 2, 22])
_YAWS_DEG = np.arange(0, 360, 30.0)


class WindTable:
    """Axis w is the class of wind. The sound is the mean over all directions."""

    def __init__(self, budgets: Budgets) -> None:
        turbines = budgets.turbines
        mode_m1, unknown = np.arange(turbines.stop + 1)[:, None], np.array(np.nan)
        wind_w1t = _CENTRES_MS[:, None, None] + 0.0 * turbines.t
        power_wmt = turbines.power_kw(mode_m1, wind_w1t)
        energy_wmte = np.zeros((*power_wmt.shape, budgets.count))
        for (w, wind_1t), yaw_deg in product(enumerate(wind_w1t), _YAWS_DEG):
            yaw_deg_t = yaw_deg + 0.0 * turbines.t
            energy_wmte[w] += budgets.energy(mode_m1, wind_1t, yaw_deg_t, unknown, (np.nan, np.nan), True)
        energy_wmte *= ~(power_wmt <= turbines.idle_kw_t)[..., None] / len(_YAWS_DEG)
        self.power_mtw = np.ascontiguousarray(power_wmt.transpose(1, 2, 0))
        self.energy_mtwe = np.ascontiguousarray(energy_wmte.transpose(1, 2, 0, 3))

        night_tm = plannable_tm(budgets)
        steered_t1 = night_tm.sum(1, keepdims=True) > 1
        self.allowed_ntm = np.array([night_tm | (turbines.runs_tm & steered_t1), night_tm])
        """By day and at night."""
