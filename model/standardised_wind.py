"""The wind at 10 m that stands for a wind at the hub: IEC 61400-11, equation 29."""

import math

_ROUGHNESS_M = 0.05


def wind_10m_ms(hub_wind_ms: float, hub_height_m: float) -> float:
    return hub_wind_ms * math.log(10 / _ROUGHNESS_M) / math.log(hub_height_m / _ROUGHNESS_M)
