"""Which of a turbine's modes is louder than which."""

import numpy as np

from model.arrays import Bools, Ints
from model.turbines import Turbines

FREE = -1
"""In place of a ceiling's mode: nothing is restricted. It indexes the last slot of the arrays here."""


def no_louder_tcm(turbines: Turbines) -> Bools:
    """Whether a ceiling c allows mode m: if m has a lower peak, or is louder at no wind. Stop always is."""
    site = turbines.site
    allowed_tcm = np.zeros((len(turbines.t), turbines.stop + 2, turbines.stop + 1), dtype=bool)
    for t, turbine in enumerate(site.turbines):
        lwa_mw = np.array([mode.lwa_db for mode in site.type_of(turbine).modes])
        peak_m, count = lwa_mw.max(1), len(lwa_mw)
        allowed_tcm[t, :count, :count] = (peak_m < peak_m[:, None]) | (lwa_mw <= lwa_mw[:, None]).all(2)
    allowed_tcm[:, FREE] = turbines.runs_tm
    allowed_tcm[:, :, turbines.stop] = True
    return allowed_tcm


def by_loudness_tk(turbines: Turbines, allowed_tcm: Bools) -> Ints:
    """Each turbine's ceilings from the quietest on: stop, its modes, the slots that it lacks, and FREE."""
    site, orders = turbines.site, []
    for t, turbine in enumerate(site.turbines):
        modes = site.type_of(turbine).modes
        at_night_m = allowed_tcm[t, turbines.mode_index[t].get(turbine.loudest_night_mode or "", FREE)]
        # Of two modes with one peak and crossing curves, the night's ceiling comes first: nothing lifts it.
        keys = [(not at_night_m[m], max(mode.lwa_db), sum(mode.lwa_db), -m) for m, mode in enumerate(modes)]
        own = sorted(range(len(modes)), key=keys.__getitem__)
        orders.append([turbines.stop, *own, *range(len(modes), turbines.stop), FREE])
    return np.array(orders)
