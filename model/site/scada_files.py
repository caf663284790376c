"""The `scada_files` section: how the site's historical exports are laid out."""

from typing import Literal

from pydantic import Field

from model.section import Name, Section
from model.site.table_format import Notation


class ScadaColumns(Section):
    """The heading of each signal's column. In a wide table, `{turbine}` stands for the turbine's name."""

    time: str | None = None
    """Date and time, or the time of day if `date` is a column of its own."""
    date: str | None = None
    """The date, where it is a column of its own."""
    turbine: str | None = None
    """The turbine's name, in a table with a row for each turbine and interval."""
    wind_ms: str | None = None
    """The mean wind speed at the hub."""
    power_kw: str | None = None
    """The mean active power."""
    yaw_deg: str | None = None
    """The nacelle's direction."""
    rotor_rpm: str | None = None
    """The rotor's speed."""
    wind_sd_ms: str | None = None
    """The standard deviation of the wind speed within the interval."""
    temperature_c: str | None = None
    """The outdoor temperature."""
    mode: str | None = None
    """The active mode, by name or code."""


class ScadaFiles(Notation):
    """How the site's historical SCADA exports are laid out."""

    columns: ScadaColumns = ScadaColumns()
    """Needed only for the columns that no known layout names."""
    power_unit: Literal["W", "kW", "MW"] | None = None
    """The unit of the power column. Unset, it is the one in the column's heading, or else kW."""
    turbines: dict[str, Name] = Field(default_factory=dict)
    """From a turbine's name in the files to its name in this site, where they differ."""
