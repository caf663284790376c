"""Whether a table that somebody else made holds limits that follow the wind, at each whole speed."""

from typing import NamedTuple

import numpy as np

from controller.studies.table_plan.situations import situations, whole_speeds_ms
from controller.studies.table_plan.yields import weibull_year
from model.acoustics.farm import FarmAcoustics
from model.arrays import to_db
from model.directions import width_deg
from model.permit.permit import Permit, running_mode

_SAMPLE_DEG = 5


class Tightest(NamedTuple):
    margin_db: float
    """Negative where the farm is too loud. Infinite if it is never heard under a limit."""
    where: str = ""


def tightest(acoustics: FarmAcoustics, permit: Permit) -> Tightest:
    """The least margin in the coming year, with each turbine in the loudest mode that it is permitted."""
    site, turbines, wind_w = acoustics.site, acoustics.turbines, whole_speeds_ms(acoustics)
    kinds, time_s = acoustics.criteria(enforced_only=True).enforced_kinds, weibull_year(turbines).time_s_n
    grids, found = {}, Tightest(np.inf)
    for situation in situations(acoustics, least_sectors=1):
        when = (situation.minutes, situation.season)
        if when not in grids:
            own_s = time_s[situation.holds_at(site.zone, time_s)]
            grids[when] = permit.grids(own_s) if len(own_s) else []
        width = width_deg(situation.sector_deg)
        facing_y = situation.sector_deg[0] + np.arange(min(_SAMPLE_DEG, width) / 2, width, _SAMPLE_DEG)
        w_i, facing_i = (each.ravel() for each in np.meshgrid(np.arange(len(wind_w)), facing_y))
        hub_it, yaw_it = wind_w[w_i, None] / turbines.to_10m_t, facing_i[:, None] - turbines.yaw_offset_deg_t
        for grid in grids[when]:
            key_it = grid.at(*permit.table_wind(hub_it, yaw_it, hub_it.mean(axis=1)))
            mode_it = running_mode(permit.ceiling_of(key_it).mode)
            energy_ic = np.hstack([acoustics.energy(kind, mode_it, hub_it, yaw_it).sum(1) for kind in kinds])
            used_ic = energy_ic / np.maximum(situation.allowed_wc[w_i], 1e-9)
            i, c = np.unravel_index(used_ic.argmax(), used_ic.shape)
            if (margin_db := -float(to_db(used_ic[i, c]))) < found.margin_db:
                receiver = site.receivers[int(c) % len(site.receivers)].title
                found = Tightest(margin_db, f"{receiver} ({situation.title}, {wind_w[w_i[i]]:g} m/s)")
    return found
