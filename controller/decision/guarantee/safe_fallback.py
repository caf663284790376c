"""What the guarantee rests on: the fallback modes hold every budget at any wind, or nothing is enforced."""

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.guarantee.reserve import outage_share_e
from model.arrays import Bools, Ints, to_db
from model.errors import SiteError


class UnsafeFallbackError(SiteError):
    """The site file is well formed, but its fallback modes do not hold what is enforced."""


def refusal_of(
    budgets: Budgets, mode_t: Ints, watched_t: Bools, permitted_tm: Bools
) -> UnsafeFallbackError | None:
    turbines = budgets.turbines
    for t in np.flatnonzero(~permitted_tm[turbines.t, mode_t]).tolist():
        return UnsafeFallbackError(
            ("turbines", t, "fallback_mode"),
            f"enforce is refused: the fallback_mode of {turbines.names[t]} is louder than its "
            "loudest_night_mode",
            "Program a permitted mode as the fallback, and state it here.",
        )
    load_te = outage_share_e(budgets, budgets.loudest_tme[turbines.t, mode_t])
    worst = int(load_te.sum(0).argmax())
    if load_te[:, worst].sum() <= 1 or (budgets.site.control.policy == "permit" and not watched_t.any()):
        return None
    t = int(load_te[:, worst].argmax())
    lasting = " during control.repair_days" * bool(budgets.criteria.years)
    return UnsafeFallbackError(
        ("turbines", t, "fallback_mode" if watched_t[t] else "link"),
        "enforce is refused: in its fallback modes the farm is "
        f"{float(to_db(load_te[:, worst].sum())):.2f} dB above what it may add at "
        f"{budgets.receiver_of(worst)}{lasting}, most of it from {turbines.names[t]}",
        "Program quieter fallback modes in the turbines and state them here; `quietwind plan` suggests them.",
    )
