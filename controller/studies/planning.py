"""What each mode yields at night: the weights by which fixed plans and tables are chosen."""

import numpy as np

from controller.decision.planning.fixed_plans import weibull_power_tm
from model.arrays import Floats
from model.errors import InputError
from model.permit.curtailment import unrestricted
from model.permit.permit import Permit
from model.permit.recorded import audit_rows
from model.phrase import Phrase
from model.rating.calendars import within
from model.records.recording import Recording
from model.turbines import Turbines


def night_power_stm(turbines: Turbines, recording: Recording | None, sectors: int = 1) -> Floats:
    """Each direction sector's part of each mode's mean power; the first sector is centred on north."""
    turbines.require_power_curves()
    weibull_stm = np.repeat(weibull_power_tm(turbines)[None] / sectors, sectors, axis=0)
    if recording is None:
        return weibull_stm
    night = next(c.calendar for c in turbines.site.standard.criteria() if c.calendar.name == "night")
    night_n = within(list(night.periods_within(recording.start_s, recording.end_s)), recording.time_s_n)
    if not night_n.any():
        raise InputError(
            "the files hold no whole rating period of a night", "Give files that cover at least one."
        )
    wind_nt, power_nt = recording.wind_ms_nt[night_n], np.fmax(recording.power_kw_nt[night_n], 0)
    facing_nt = recording.yaw_deg_nt[night_n] + [turbine.yaw_offset_deg for turbine in turbines.site.turbines]
    sector_nt = np.nan_to_num(np.round(facing_nt * sectors / 360)).astype(np.intp) % sectors
    power_stm = np.zeros_like(weibull_stm)
    for mode in range(turbines.stop):
        share_nt = turbines.power_share(np.full_like(turbines.t, mode), wind_nt)
        for t, (sector_n, power_n) in enumerate(zip(sector_nt.T, (power_nt * share_nt).T, strict=True)):
            power_stm[:, t, mode] = np.bincount(sector_n, power_n, sectors) / len(power_n)
    # A turbine that the files never show running would otherwise be planned as if it were worth nothing.
    return np.where(power_stm.any(axis=(0, 2), keepdims=True), power_stm, weibull_stm)


def without_curtailment(turbines: Turbines, recording: Recording) -> tuple[Recording, list[Phrase]]:
    """A plan is weighted by what the farm could have given, and not by what its present modes left."""
    return unrestricted(audit_rows(Permit(turbines), recording, ran_in=turbines.site.control.assumed_mode))
