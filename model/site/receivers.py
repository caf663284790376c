"""The `receivers` section."""

from typing import Annotated, Literal

from pydantic import Field

from model.section import Name, Named, Section
from model.site.rules import Area

Level = Annotated[float, Field(ge=0, le=120)]
Offset = Annotated[float, Field(ge=-30, le=30)]
Coordinate = Annotated[float, Field(ge=-1e8, le=1e8)]


class Placed(Named):
    """Something that stands on the map."""

    x: Coordinate
    """Easting in metres, in the site's `crs`."""
    y: Coordinate
    """Northing in metres, in the site's `crs`."""
    ground_m: float = Field(0, ge=-500, le=9000)
    """The ground's height above sea level. If absent, it is read from `terrain`, or else is 0."""


class Calibration(Section):
    """Measured minus expected level without the `stability` term, which these values replace."""

    stable: Offset | None = None
    """Where the shear exponent is under 0.3."""
    strongly_stable: Offset | None = None
    """Where the shear exponent is 0.3 or more."""


class Receiver(Placed):
    height_m: float = Field(5, ge=0, le=300)
    """Above the ground."""
    area: Area | None = None
    """The kind of area, which sets the limits under `ta_laerm`."""
    sensitivity_level: Literal["I", "II", "III", "IV"] | None = None
    """Sets the limits under `lsv`."""
    night_limit_db: Level | None = None
    """Replaces the night limit of the area or sensitivity level."""
    day_limit_db: Level | None = None
    """Replaces the day limit of the area or sensitivity level."""
    night_prior_load_db: Level | None = None
    """The rating level of other plants at night, apart from `neighbours`."""
    day_prior_load_db: Level | None = None
    """The rating level of other plants by day, apart from `neighbours`."""
    farm_limit_db: Level | None = None
    """Caps the farm's part alone at night, in place of the total."""
    extra_db: dict[Name, Offset] = Field(default_factory=dict)
    """By turbine or neighbour: added to its level here, for reflections (+) or buildings (−)."""
    calibration_db: Calibration = Calibration()
    """Offsets to `expected_db` from a microphone at this receiver."""
