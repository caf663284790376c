"""The simulated farm as its links show it: signals out, commands in, and defects in between."""

import math
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from connectors.channel import Raw
from model.arrays import Floats
from model.errors import InputError
from model.section import STOP
from model.site.devices import Device, devices_of
from model.site.mode_codes import ModeCodes
from model.site.site import Site
from model.turbines import Turbines
from simulators.farm.defects import Defect
from simulators.farm.park_controller import ParkController
from simulators.farm.sensors import Microphones, mast_values
from simulators.farm.truth import Truth
from simulators.farm.turbine import SimulatedTurbine
from simulators.farm.weather import Weather

_WINDS = ("wind_ms", "wind_low_ms", "wind_high_ms")
_TIP_SPEED_RATIO = 8
_TOP_TIP_SPEED_MS = 80
_NO_SUCH_CODE = 12345.0


class Farm:
    """Its time runs evenly from `start_s`. The weather holds from one `advance_to` to the next."""

    def __init__(
        self,
        site: Site,
        weather: Weather,
        start_s: float,
        *,
        keep_truth: bool = False,
        late_fallback: bool = False,
        seed: int = 0,
    ) -> None:
        self.site = site
        self.time_s = start_s
        self.delay_s = 1.0
        """How late a slow link is."""
        self.devices = devices_of(site)
        self.turbines = {
            each.name: SimulatedTurbine(site, each, start_s, late_fallback) for each in site.turbines
        }
        self.truth = Truth()
        self._keep_truth = keep_truth
        self._curves = Turbines(site)
        self._curves.require_power_curves()
        self._weather = weather
        self._codes = {
            device: ModeCodes(site.type_of(site.turbines[device.index]), device)
            for device in self.devices
            if device.kind == "turbine"
        }
        for device in self._codes:
            # Where nothing is enforced, the operator has disarmed the watchdog. A heartbeat would arm it.
            if site.control.operation == "enforce" and device.has_heartbeat:
                self.turbines[device.name].arm()
        listening = any(device.kind == "microphone" for device in self.devices)
        self._microphones = Microphones(site, seed) if listening else None
        self._defects: dict[str, set[Defect]] = defaultdict(set)
        self._frozen: dict[Device, dict[str, Raw]] = {}
        self._park_controller: ParkController | None = None
        self._conditions = weather.at(start_s)
        self._take_stock()

    def advance_to(self, time_s: float) -> None:
        self._run_to(time_s)
        self._conditions = self._weather.at(self.time_s)
        self._command_permitted()
        self._take_stock()

    def follow_permit(self) -> None:
        """From now on the farm's own controller commands the permitted modes."""
        if self.site.control.operation == "enforce":
            raise InputError(
                "under enforce the service commands the modes",
                "Set control.operation to monitor.",
                "--follow-permit",
            )
        self._park_controller = ParkController(self._curves)
        self._command_permitted()

    def inject(self, subject: str, defect: Defect) -> None:
        """`subject` is a device, or a connection, which stands for all the devices on it."""
        self.check_subject(subject, defect)
        self._defects[subject].add(defect)
        self._apply_defects()

    def repair(self, subject: str, defect: Defect) -> None:
        self._defects[subject].discard(defect)
        self._apply_defects()

    def check_subject(self, subject: str, defect: Defect) -> None:
        known = [
            *self.site.connections,
            *(() if defect == Defect.OFF else (each.name for each in self.devices)),
        ]
        if subject not in known:
            raise InputError(
                f"{subject!r} cannot have the fault {defect}", f"Use one of: {', '.join(known)}."
            )

    def defects(self, device: Device) -> set[Defect]:
        return self._defects[device.name] | self._defects[device.link.connection]

    def is_off(self, connection: str) -> bool:
        return Defect.OFF in self._defects[connection]

    def receive(self, device: Device, signal: str, raw: Raw, time_s: float) -> bool:
        """Take a written value, or a mode's name. False if it stands for no mode."""
        turbine, codes = self.turbines[device.name], self._codes[device]
        self._run_to(time_s)
        if signal == "heartbeat":
            turbine.heartbeat(raw)
            return True
        mode = codes.mode_commanded_by(raw * device.signals[signal].scale) if isinstance(raw, float) else raw
        if mode is None or mode not in codes.names:
            return False
        turbine.command(mode)
        return True

    def stamp_s(self, device: Device, time_s: float) -> float:
        """What a device's clock shows."""
        return time_s - 3600 * (Defect.LOCAL_TIME in self.defects(device))

    def signals(self, device: Device, stamp_s: float) -> dict[str, Raw]:
        """A device's raw signals, as its defects distort them. `stamp_s` is what its clock should show."""
        defects = self.defects(device)
        values = self._values(device)
        values["time"] = self.stamp_s(device, stamp_s)
        if defects:
            _distort(values, defects)
        raws = {
            name: _raw(values[name], signal.scale, signal.invert) for name, signal in device.inputs.items()
        }
        if Defect.FROZEN in defects or Defect.FROZEN_WIND in defects:
            held = [
                name
                for name in raws
                if name != "time" and (Defect.FROZEN in defects or name in ("wind_ms", "wind_low_ms"))
            ]
            frozen = self._frozen.setdefault(device, {})
            raws |= {name: frozen.setdefault(name, raws[name]) for name in held}
        else:
            self._frozen.pop(device, None)
        return raws

    def _run_to(self, time_s: float) -> None:
        """Changes of mode fall where they are due, not on the steps."""
        turbines = self.turbines.values()
        while self.time_s < time_s:
            change_s = min(turbine.next_change_s for turbine in turbines)
            until_s = max(self.time_s, min(time_s, change_s))
            if self._keep_truth and until_s > self.time_s:
                self.truth.add(self.time_s, until_s, self._mode_t, self._power_kw_t, self._conditions)
            self.time_s = until_s
            for turbine in turbines:
                turbine.advance_to(until_s)
            if change_s <= until_s:
                self._take_stock()

    def _command_permitted(self) -> None:
        if self._park_controller is not None:
            modes = self._park_controller.modes(self.time_s, self._conditions)
            for turbine, mode in zip(self.turbines.values(), modes, strict=True):
                if mode != turbine.commanded:
                    turbine.command(mode)

    def _take_stock(self) -> None:
        curves, weather = self._curves, self._conditions
        modes = zip(curves.mode_index, self.turbines.values(), strict=True)
        self._mode_t = np.array([index[turbine.mode] for index, turbine in modes])
        share_t = curves.power_share(self._mode_t, weather.wind_ms_t)
        self._power_kw_t = np.where(self._mode_t == curves.stop, 0.0, weather.power_kw_t * share_t)
        self._levels_db_r: Floats | None = None

    def _apply_defects(self) -> None:
        for device in self._codes:
            turbine, defects = self.turbines[device.name], self.defects(device)
            turbine.externally_stopped = Defect.EXTERNAL_STOP in defects
            turbine.ignores_commands = Defect.IGNORES_COMMANDS in defects
            if Defect.STUCK in defects:
                turbine.stuck = True
            elif turbine.stuck:
                turbine.release()
        self._take_stock()

    def _values(self, device: Device) -> dict[str, float | str]:
        weather = self._conditions
        if device.kind == "mast":
            return dict(mast_values(self.site, device, weather))
        if device.kind == "microphone" and self._microphones is not None:
            if self._levels_db_r is None:
                self._levels_db_r = self._microphones.levels_db_r(self._mode_t, self._power_kw_t, weather)
            return dict(self._microphones.values(device, self._levels_db_r))
        t, turbine, reported = device.index, self.turbines[device.name], self._codes[device].reported
        wind_ms, power_kw = float(weather.wind_ms_t[t]), float(self._power_kw_t[t])
        # A type without a code for `stop` goes on reporting the mode that it would run in.
        mode = turbine.mode if STOP in reported else turbine.selected
        tip_ms = 0 if power_kw <= 0 else min(max(_TIP_SPEED_RATIO * wind_ms, 30), _TOP_TIP_SPEED_MS)
        return {
            "wind_ms": wind_ms,
            "power_kw": power_kw,
            "yaw_deg": float(weather.yaw_deg_t[t]),
            "wind_sd_ms": float(weather.wind_sd_ms_t[t]),
            "temperature_c": float(weather.temperature_c_t[t]),
            "rotor_rpm": 60 * tip_ms / (math.pi * self.site.type_of(self.site.turbines[t]).rotor_diameter_m),
            "external_stop": float(turbine.externally_stopped),
            device.read_back or "active_mode": reported[mode][0] if mode in reported else mode,
        }


def _distort(values: dict[str, float | str], defects: set[Defect]) -> None:
    distortions: Mapping[Defect, Mapping[str, float]] = {
        Defect.MISSING: dict.fromkeys((*_WINDS, "yaw_deg", "laeq_db"), math.nan),
        Defect.IMPOSSIBLE: dict.fromkeys((*_WINDS, "laeq_db"), 300) | {"power_kw": 1e8},
        Defect.ZERO_POWER: {"power_kw": 0},
        Defect.UNKNOWN_MODE: {"active_mode": _NO_SUCH_CODE, "active_setpoint_kw": _NO_SUCH_CODE},
        Defect.YAW_JUMP: {"yaw_deg": (float(values.get("yaw_deg", 0)) + 20) % 360},
    }
    for defect, changes in distortions.items():
        if defect in defects:
            values.update(changes)


def _raw(value: float | str, scale: float, invert: bool) -> Raw:
    if isinstance(value, str):
        return value
    return None if math.isnan(value) else float(not value) if invert else round(value / scale, 3)
