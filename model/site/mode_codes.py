"""Between a mode's name and the numbers that stand for it on a turbine's link."""

from model.section import STOP
from model.site.devices import Device
from model.site.protocols.base import TOLERANCE
from model.site.turbine_types import TurbineType


class ModeCodes:
    def __init__(self, kind: TurbineType, device: Device) -> None:
        self.names = (*(mode.name for mode in kind.modes), STOP)
        codes = {mode.name: mode.code for mode in kind.modes} | {STOP: kind.stop_code}
        setpoints = {mode.name: mode.setpoint_kw for mode in kind.modes} | {STOP: kind.stop_code}
        read_codes = {mode.name: mode.read_code for mode in kind.modes} | {STOP: kind.stop_read_code}

        written = setpoints if "setpoint_kw" in device.signals else codes
        self.written = {name: float(value) for name, value in written.items() if value is not None}
        """The value that commands each mode: its code, or its setpoint in kW."""
        self.reported: dict[str, tuple[float, ...]] = {}
        """The values by which the turbine reports each mode."""
        for name in self.names:
            own = codes[name] if read_codes[name] is None else read_codes[name]
            value = setpoints[name] if device.read_back == "active_setpoint_kw" else own
            if value is not None:
                self.reported[name] = value if isinstance(value, tuple) else (value,)

    def mode_reported_as(self, value: float) -> str | None:
        for name, codes in self.reported.items():
            if any(abs(value - code) <= TOLERANCE for code in codes):
                return name
        return None

    def mode_commanded_by(self, value: float) -> str | None:
        return next((name for name, code in self.written.items() if abs(value - code) <= TOLERANCE), None)
