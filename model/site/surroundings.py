"""The `terrain`, `neighbours` and `masts` sections."""

from typing import Self

from pydantic import PrivateAttr, model_validator

from model.errors import SiteError
from model.relief import Relief
from model.section import Name, Named, Positive, Section
from model.site.connections import Link
from model.site.paths import NamedFile
from model.site.table_format import TableFormat
from model.site.turbines import Source


class Terrain(Section):
    file: NamedFile
    """A GeoTIFF or ESRI ASCII grid of ground heights in metres."""
    _relief: Relief | None = PrivateAttr(None)

    @property
    def relief(self) -> Relief:
        if self._relief is None:
            raise RuntimeError("the terrain was never read: load the site with connectors.site_file.load")
        return self._relief

    def with_relief(self, relief: Relief) -> Self:
        read = self.model_copy()
        read._relief = relief
        return read


class Neighbour(Source):
    """Another operator's turbine: rated as prior load at its loudest wind, never controlled."""

    night_mode: Name | None = None
    """The mode that its permit fixes for the night, or `stop`. By default its type's loudest."""


class Mast(Named):
    """A mast or lidar. Its live signals are `wind_low_ms` and `wind_high_ms`."""

    low_m: Positive
    """The height of the lower wind speed above the ground."""
    high_m: Positive
    """The height of the upper wind speed above the ground."""
    link: Link | None = None
    """How its live signals are read."""
    low_column: str | None = None
    """The lower wind speed's column in its files. By default the first that names the height."""
    high_column: str | None = None
    """The upper wind speed's column in its files. By default the first that names the height."""
    files: TableFormat = TableFormat()
    """How its files write times and numbers."""

    @model_validator(mode="after")
    def _two_heights(self) -> Self:
        if self.high_m <= self.low_m:
            raise SiteError(
                ("high_m",),
                f"high_m ({self.high_m:g}) is not above low_m ({self.low_m:g})",
                "Give the heights of the lower and the upper wind speed.",
            )
        return self
