"""The whole site file: its sections, once they agree with each other."""

from typing import Self

from pydantic import model_validator

from model.errors import SiteError, check_known, check_unique
from model.site.checks.acoustics import check_acoustics
from model.site.checks.links import check_links
from model.site.checks.measurement import check_measurement
from model.site.sections import Sections
from model.site.surroundings import Neighbour
from model.site.turbines import Turbine


class Site(Sections):
    """A wind farm, its receivers, its permit's rules and its links."""

    @model_validator(mode="after")
    def _sections_agree(self) -> Self:
        for key in ("turbines", "receivers", "neighbours", "masts", "microphones"):
            check_unique((key,), [each.name for each in getattr(self, key)], key)
        for key in ("turbines", "neighbours"):
            for index, turbine in enumerate(getattr(self, key)):
                self._check_rotor((key, index), turbine)
        for index, turbine in enumerate(self.turbines):
            self._check_control(("turbines", index), turbine)
        self._check_permit()
        check_acoustics(self)
        check_links(self)
        check_measurement(self)
        self._check_notify()
        return self

    def _check_permit(self) -> None:
        if self.control.assumed_mode is not None:
            self.check_assumed_mode(self.control.assumed_mode, ("control", "assumed_mode"))
        if table := self.rules.mode_table:
            places = [place.name for place in (*self.turbines, *self.masts)]
            cause = f"{table.reference!r} is neither a turbine nor a mast"
            check_known(("rules", "mode_table", "reference"), table.reference, places, cause)

    def _check_notify(self) -> None:
        if mqtt := self.notify.mqtt:
            brokers = [name for name, connection in self.connections.items() if connection.protocol == "mqtt"]
            key, cause = ("notify", "mqtt", "connection"), f"{mqtt.connection!r} is not an MQTT connection"
            check_known(key, mqtt.connection, brokers, cause, "Add the broker under connections.")

    def _check_rotor(self, key: tuple[str, int], turbine: Turbine | Neighbour) -> None:
        cause = f"{turbine.name} has the unknown type {turbine.type!r}"
        check_known((*key, "type"), turbine.type, self.turbine_types, cause, "Define it under turbine_types.")
        radius_m = self.type_of(turbine).rotor_diameter_m / 2
        if turbine.hub_height_m <= radius_m:
            raise SiteError(
                (*key, "hub_height_m"),
                f"the rotor of {turbine.name} reaches the ground: its radius is {radius_m:g} m "
                f"and its hub is at {turbine.hub_height_m:g} m",
                "Correct hub_height_m or the type's rotor_diameter_m.",
            )

    def _check_control(self, key: tuple[str, int], turbine: Turbine) -> None:
        for field in ("loudest_night_mode", "fallback_mode"):
            mode = getattr(turbine, field)
            check_known(
                (*key, field), mode, self.modes_of(turbine), f"{turbine.name} has the unknown mode {mode!r}"
            )
        if turbine.watchdog_s is not None and turbine.watchdog_s < self.control.cycle_s:
            raise SiteError(
                (*key, "watchdog_s"),
                f"watchdog_s of {turbine.name} is shorter than control.cycle_s",
                "Raise watchdog_s or shorten the cycle.",
            )
