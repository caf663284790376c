"""A single turbine with receivers placed around it."""

import numpy as np

from model.acoustics.farm import FarmAcoustics
from model.arrays import to_db
from model.relief import Relief
from model.site.site import Site

WEST_WIND = 270


def receiver(east_m, north_m=0, height_m=5, **keys):
    name = f"{east_m}/{north_m}/{height_m}"
    return {"name": name, "x": east_m, "y": north_m, "height_m": height_m, "night_limit_db": 45} | keys


def lone_turbine(receivers, rules=None, *, hub_m=100, mode=None, kind=None, turbine=None, **sections):
    """It stands at the origin, so that a west wind puts a receiver in the east downwind."""
    mode = {"name": "only", "lwa_db": [100]} | (mode or {})
    return Site.model_validate(
        {
            "format": 1,
            "name": "lone",
            "timezone": "Europe/Berlin",
            "rules": rules or {},
            "turbine_types": {
                "one": {"rotor_diameter_m": 82, "wind_ms": [10], "modes": [mode]} | (kind or {})
            },
            "turbines": [
                {"name": "T", "type": "one", "x": 0, "y": 0, "hub_height_m": hub_m} | (turbine or {})
            ],
            "receivers": receivers,
        }
        | sections
    )


def terms(*names):
    return {"corrections": {"terms": names}}


def levels_db(site, kind="permit", wind_ms=10, yaw_deg=np.nan, shear=np.nan, power_kw=np.nan, mode=0):
    """The farm's level at each receiver. `shear` is an exponent or a range."""
    low, high = np.broadcast_to(shear, 2)
    return to_db(FarmAcoustics(site).energy(kind, mode, wind_ms, yaw_deg, power_kw, low, high).sum(axis=-2))


def on_terrain(site, height_m_of_east):
    """The site on ground that varies from west to east alone, in cells whose centres lie on whole 2 m."""
    east_m = np.arange(-100, 2100, 2.0)
    heights_m = np.tile(height_m_of_east(east_m), (101, 1)).astype(np.float32)
    terrain = Site.model_validate(site.model_dump() | {"terrain": {"file": "unread"}}, by_name=True).terrain
    return site.model_copy(update={"terrain": terrain.with_relief(Relief(-101, 101, 2, heights_m))})
