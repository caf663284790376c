"""The `signal_maps` section: where a kind of device keeps its signals."""

from typing import Self

from pydantic import Field, model_validator

from model.clocks import ZoneName
from model.errors import SiteError
from model.section import Name
from model.site.connections import AnySignal
from model.site.protocols.base import COMMANDS
from model.site.protocols.modbus import ModbusMap

READ_BACKS = ("active_mode", "active_setpoint_kw")
"""A turbine reports its mode through one of these."""
FLAGS = ("external_stop", "rain")


class SignalMap(ModbusMap):
    timezone: ZoneName = "UTC"
    """The zone of a `time` signal that is written without an offset."""
    signals: dict[Name, AnySignal] = Field(min_length=1)
    """By signal name, such as `wind_ms`."""

    @model_validator(mode="after")
    def _signals_fit_their_use(self) -> Self:
        for first, second in (COMMANDS, READ_BACKS):
            if first in self.signals and second in self.signals:
                raise SiteError(("signals", second), f"both {first} and {second} are mapped", "Keep one.")
        for name, signal in self.signals.items():
            try:
                signal.check_use(name)
                if signal.invert and name not in FLAGS:
                    raise SiteError(("invert",), f"{name} is not a flag", "Remove invert.")
                if name == "heartbeat" and signal.scale != 1:
                    raise SiteError(("scale",), "the heartbeat is a counter and has no scale", "Remove it.")
            except SiteError as error:
                raise SiteError(("signals", name, *error.key), error.cause, error.remedy) from None
        return self
