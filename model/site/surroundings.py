"""The `terrain`, `neighbours` and `masts` sections, and the checks that span the acoustic sections."""

from math import hypot
from typing import TYPE_CHECKING, Self

from pydantic import PrivateAttr, model_validator

from model.errors import SiteError
from model.relief import Relief
from model.section import STOP, Name, Named, Positive, Section
from model.site.connections import Link
from model.site.paths import NamedFile
from model.site.receivers import Receiver
from model.site.table_format import TableFormat
from model.site.turbines import Source

if TYPE_CHECKING:
    from model.site.site import Site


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


def check_acoustics(site: "Site") -> None:
    """Raise a SiteError where the acoustic sections contradict each other."""
    own = {turbine.name for turbine in site.turbines}
    for index, neighbour in enumerate(site.neighbours):
        if neighbour.name in own:
            raise SiteError(
                ("neighbours", index, "name"),
                f"{neighbour.name} is also one of the farm's turbines",
                "List each turbine once, under a name of its own.",
            )
        modes = [mode.name for mode in site.type_of(neighbour).modes] + [STOP]
        if neighbour.night_mode not in (None, *modes):
            raise SiteError(
                ("neighbours", index, "night_mode"),
                f"{neighbour.name} has the unknown mode {neighbour.night_mode!r}",
                f"Use one of: {', '.join(modes)}.",
            )
    for index, receiver in enumerate(site.receivers):
        _check_limit(site, index, receiver)
        _check_paths(site, index, receiver)


def _check_limit(site: "Site", index: int, receiver: Receiver) -> None:
    keys = (*site.standard.limit_keys, "night_limit_db", "farm_limit_db")
    if receiver.curves and not site.standard.follows_wind:
        raise SiteError(
            ("receivers", index, "curves"),
            f"under {site.rules.standard} no limit follows the wind",
            "Set rules.standard to france or etsu, or remove the curves.",
        )
    for key in ("lden_limit_db", "lnight_limit_db") if site.rules.standard != "netherlands" else ():
        if getattr(receiver, key) is not None:
            raise SiteError(
                ("receivers", index, key),
                f"{site.rules.standard} has no use for {key}",
                "Set rules.standard to netherlands, or remove the key.",
            )
    if site.standard.needs_limit and all(getattr(receiver, key) in (None, ()) for key in keys):
        raise SiteError(
            ("receivers", index),
            f"{receiver.name} has no night limit under {site.rules.standard}",
            f"Give it {', '.join(keys[:-1])} or {keys[-1]}.",
        )


def _check_paths(site: "Site", index: int, receiver: Receiver) -> None:
    sources = {source.name: source for source in (*site.turbines, *site.neighbours)}
    if receiver.across_valley and site.rules.propagation != "ioa_2013":
        raise SiteError(
            ("receivers", index, "across_valley"),
            f"the method {site.rules.propagation} has no valley correction",
            "Set rules.propagation to ioa_2013, or add the decibels under extra_db.",
        )
    named: dict[tuple[str, str | int], str] = {("extra_db", name): name for name in receiver.extra_db}
    named |= {("across_valley", n): name for n, name in enumerate(receiver.across_valley)}
    for key, name in named.items():
        if name not in sources:
            raise SiteError(
                ("receivers", index, *key),
                f"{name!r} is neither a turbine nor a neighbour",
                f"Use one of: {', '.join(sources)}.",
            )
    for source in sources.values():
        rise_m = source.ground_m + source.hub_height_m - receiver.ground_m - receiver.height_m
        if hypot(source.x - receiver.x, source.y - receiver.y, rise_m) < 1:
            raise SiteError(
                ("receivers", index),
                f"{receiver.name} lies in the hub of {source.name}",
                "Correct its x, y or height_m.",
            )
