"""For how long a turbine's last sample may stand for it, however late `stale_after_s` calls it stale."""

from collections.abc import Sequence

import numpy as np

from controller.decision.observation import Observation
from controller.decision.safeguards import Safeguard

# A sample is believed this long, or this many times as long as its turbine's samples usually last.
_BELIEVED_S = 30.0
_BELIEVED_TIMES = 1.5
# A sample's time is worked out from two clocks in each cycle, and so wavers a little.
_WAVER_S = 0.02


def with_overdue(
    seen: Observation, before: Observation | None, passed_s: float, guards: Sequence[Safeguard]
) -> Observation:
    """Count the turbines whose next sample is overdue as unseen."""
    if seen.age_s_t is None:
        return seen
    lasts_s_t = seen.lasts_s_t
    if before is not None and before.age_s_t is not None:
        lasted_s_t = before.age_s_t + passed_s
        renewed_t = seen.age_s_t < lasted_s_t - _WAVER_S
        renewed_t &= [None not in pair for pair in zip(before.modes, seen.modes, strict=True)]
        # One long outage must not make the next one look usual.
        lasts_s_t = np.where(renewed_t, np.fmin(lasted_s_t, 2 * before.lasts_s_t), before.lasts_s_t)
    believed_s_t = np.fmax(_BELIEVED_TIMES * lasts_s_t, _BELIEVED_S)
    overdue = (
        t
        for t, (age_s, mode, guard) in enumerate(zip(seen.age_s_t.tolist(), seen.modes, guards, strict=True))
        # Heartbeats may have been lost with the samples, and the fallback can be the louder mode.
        if age_s > believed_s_t[t] or (age_s > guard.watchdog_s and mode in guard.quieter_modes)
    )
    return seen._replace(lasts_s_t=lasts_s_t, unseen=tuple(sorted({*seen.unseen, *overdue})))
