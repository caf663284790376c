"""A farm's own controller, which runs the turbines by the permit as most farms are run today."""

import numpy as np

from model.permit.following import Followed, Follower
from model.permit.permit import Permit, running_mode
from model.turbines import Turbines
from simulators.farm.sensors import mast_wind_ms
from simulators.farm.weather import Conditions


class ParkController:
    def __init__(self, turbines: Turbines) -> None:
        site = turbines.site
        self._permit = Permit(turbines)
        self._follower = Follower(self._permit, max(map(site.switch_s, site.turbines)) + site.control.cycle_s)
        self._followed: Followed | None = None

    def modes(self, time_s: float, weather: Conditions) -> list[str]:
        turbines, mast = self._permit.turbines, self._permit.mast
        mast_ms = mast_wind_ms(turbines.site, mast.high_m, weather) if mast else np.nan
        self._followed = self._follower.step(
            self._followed, time_s, weather.wind_ms_t, weather.yaw_deg_t, mast_ms
        )
        mode_t = running_mode(self._followed.ceiling_t)
        return [names[mode] for names, mode in zip(turbines.mode_name, mode_t, strict=True)]
