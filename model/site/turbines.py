"""The `turbines` section."""

from pydantic import Field

from model.section import Name
from model.site.connections import Link
from model.site.receivers import Placed
from model.site.rules import Uncertainty


class Source(Placed):
    """What the farm's turbines and its neighbours share."""

    type: Name
    """One of `turbine_types`."""
    hub_height_m: float = Field(gt=0, le=500)
    """Above the ground."""
    uncertainty: Uncertainty = Uncertainty()
    """Replaces single values of the mode's, the type's and `rules.uncertainty`."""


class Turbine(Source):
    yaw_offset_deg: float = 0
    """Added to the reported yaw, it gives where the nacelle points, clockwise from the grid's north."""
    loudest_night_mode: Name | None = None
    """The permit's ceiling, which nothing lifts. May be `stop`."""
    fallback_mode: Name | None = None
    """The mode that the turbine is programmed to take when the heartbeat stops. May be `stop`."""
    switch_s: float | None = Field(None, ge=0, le=1800)
    """Replaces `control.switch_s`."""
    watchdog_s: float | None = Field(None, gt=0, le=3600)
    """Replaces `control.watchdog_s`."""
    idle_kw: float | None = None
    """Replaces `control.idle_kw`."""
    link: Link | None = None
    """How its signals are read and its commands sent."""
