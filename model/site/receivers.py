"""The `receivers` section."""

from typing import Annotated, Self

from pydantic import Field, PrivateAttr

from model.rating.standards import StandardReceiver
from model.section import Name, Named, Section

Offset = Annotated[float, Field(ge=-30, le=30)]
Coordinate = Annotated[float, Field(ge=-1e8, le=1e8)]


class Placed(Named):
    """Something that stands on the map."""

    x: Coordinate
    """Easting in metres, in the site's `crs`."""
    y: Coordinate
    """Northing in metres, in the site's `crs`."""
    ground_m: float = Field(0, ge=-500, le=9000)
    """The ground's height above sea level. If absent, from `terrain`, else the nearest stated one."""
    _ground_taken_from: str | None = PrivateAttr(None)

    @property
    def ground_taken_from(self) -> str | None:
        return self._ground_taken_from

    def on_ground_of(self, other: "Placed") -> Self:
        moved = self.model_copy(update={"ground_m": other.ground_m})
        moved._ground_taken_from = other.name
        return moved


class Calibration(Section):
    """Measured minus expected level without the `stability` term, which these values replace."""

    stable: Offset | None = None
    """Where the shear exponent is under 0.3."""
    strongly_stable: Offset | None = None
    """Where the shear exponent is 0.3 or more."""


class Receiver(StandardReceiver, Placed):
    height_m: float = Field(5, ge=0, le=300)
    """Above the ground."""
    extra_db: dict[Name, Offset] = Field(default_factory=dict)
    """By turbine or neighbour: added to its level here, for reflections (+) or buildings (−)."""
    across_valley: tuple[Name, ...] = ()
    """Under `propagation: ioa_2013`: the turbines and neighbours whose path to here crosses a valley."""
    calibration_db: Calibration = Calibration()
    """Offsets to `expected_db` from a microphone at this receiver."""
