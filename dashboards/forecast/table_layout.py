"""A part of a mode table as acousticians lay it out: turbines by wind speed, and each house's margin."""

from math import isfinite

import numpy as np

from dashboards.columns import aligned
from model.arrays import Floats, Ints
from model.turbines import Turbines

_ALWAYS_SHOWN_MS = (3, 10)


def laid_out(turbines: Turbines, title: str, mode_wt: Ints, margin_db_wr: Floats) -> str:
    """Axis w is the whole standardised speed, from 0. The outer columns stand for all speeds beyond them."""
    changes_w = np.flatnonzero((mode_wt[1:] != mode_wt[:-1]).any(axis=1)).tolist()
    last = min(max([_ALWAYS_SHOWN_MS[1], *(w + 1 for w in changes_w)]), len(mode_wt) - 1)
    first = min([_ALWAYS_SHOWN_MS[0], last, *changes_w])
    speeds = range(first, last + 1)
    margin_db_rw = np.minimum.reduceat(margin_db_wr, [0, *speeds[1:]]).T
    header = ["m/s at 10 m", *(f"{'≤' * (w == first)}{'≥' * (w == last)}{w}" for w in speeds)]
    modes = [
        [turbine.title, *(turbines.mode_name[t][mode_wt[w, t]] for w in speeds)]
        for t, turbine in enumerate(turbines.site.turbines)
    ]
    margins = [
        [f"dB to spare at {receiver.title}", *(f"{db:z.1f}" if isfinite(db) else "-" for db in margin_db_w)]
        for receiver, margin_db_w in zip(turbines.site.receivers, margin_db_rw, strict=True)
    ]
    return "\n".join([title, *aligned([header, *modes, *margins], range(1, len(header)))])
