"""The whole site file: its sections, once they agree with each other."""

from collections.abc import Sequence
from typing import Self

from pydantic import model_validator

from model.errors import SiteError
from model.section import STOP, Named
from model.site.checks.acoustics import check_acoustics
from model.site.checks.links import check_links
from model.site.checks.measurement import check_measurement
from model.site.checks.reporting import check_reporting
from model.site.sections import Sections
from model.site.surroundings import Neighbour
from model.site.turbines import Turbine


class Site(Sections):
    """A wind farm, its receivers, its permit's rules and its links."""

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        for key in ("turbines", "receivers", "neighbours", "masts", "microphones"):
            _check_unique(key, getattr(self, key))
        for key in ("turbines", "neighbours"):
            for index, turbine in enumerate(getattr(self, key)):
                self._check_rotor((key, index), turbine)
        for index, turbine in enumerate(self.turbines):
            self._check_control(("turbines", index), turbine)
        self._check_permit()
        check_acoustics(self)
        check_links(self)
        check_measurement(self)
        check_reporting(self)
        return self

    def _check_permit(self) -> None:
        if self.control.assumed_mode is not None:
            self.check_assumed_mode(self.control.assumed_mode, ("control", "assumed_mode"))
        places = [place.name for place in (*self.turbines, *self.masts)]
        if self.rules.mode_table and self.rules.mode_table.reference not in (None, *places):
            raise SiteError(
                ("rules", "mode_table", "reference"),
                f"{self.rules.mode_table.reference!r} is neither a turbine nor a mast",
                f"Use one of: {', '.join(places)}.",
            )

    def _check_rotor(self, key: tuple[str, int], turbine: Turbine | Neighbour) -> None:
        if turbine.type not in self.turbine_types:
            raise SiteError(
                (*key, "type"),
                f"{turbine.name} has the unknown type {turbine.type!r}",
                f"Use one of: {', '.join(self.turbine_types)}.",
            )
        radius_m = self.type_of(turbine).rotor_diameter_m / 2
        if turbine.hub_height_m <= radius_m:
            raise SiteError(
                (*key, "hub_height_m"),
                f"the rotor of {turbine.name} reaches the ground: its radius is {radius_m:g} m "
                f"and its hub is at {turbine.hub_height_m:g} m",
                "Correct hub_height_m or the type's rotor_diameter_m.",
            )

    def _check_control(self, key: tuple[str, int], turbine: Turbine) -> None:
        modes = [mode.name for mode in self.type_of(turbine).modes] + [STOP]
        for field in ("loudest_night_mode", "fallback_mode"):
            mode = getattr(turbine, field)
            if mode is not None and mode not in modes:
                raise SiteError(
                    (*key, field),
                    f"{turbine.name} has the unknown mode {mode!r}",
                    f"Use one of: {', '.join(modes)}.",
                )
        if turbine.watchdog_s is not None and turbine.watchdog_s < self.control.cycle_s:
            raise SiteError(
                (*key, "watchdog_s"),
                f"watchdog_s of {turbine.name} is shorter than control.cycle_s",
                "Raise watchdog_s or shorten the cycle.",
            )


def _check_unique(key: str, items: Sequence[Named]) -> None:
    seen: set[str] = set()
    for index, item in enumerate(items):
        if item.name in seen:
            raise SiteError(
                (key, index, "name"), f"two {key} are named {item.name!r}", "Give each a name of its own."
            )
        seen.add(item.name)
