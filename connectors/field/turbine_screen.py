"""Screens a turbine's signals against its type and against each other."""

import math
from collections.abc import Mapping

import numpy as np

from connectors.channel import Raw, Withheld
from connectors.field.screening import Screen, number_of, shown
from model.records.snapshot import Reading
from model.section import STOP
from model.site.devices import Device
from model.site.mode_codes import ModeCodes
from model.site.site import Site

# Shares of rated power: what a turbine can draw and give, and from where it surely turns.
_POWER_RANGE = (-0.2, 1.3)
_PRODUCING = 0.1
# A nacelle rests for many hours in a steady wind. With the default frozen_after_s this is a day.
_YAW_PATIENCE = 72


class TurbineScreen(Screen):
    def __init__(self, site: Site, device: Device) -> None:
        super().__init__(device, site.control.stale_after_s, site.control.frozen_after_s)
        turbine = site.turbines[device.index]
        kind = site.type_of(turbine)
        self._codes = ModeCodes(kind, device)
        self._standing_rpm = site.control.standing_rpm
        self._zero_kw = max(site.idle_kw(turbine) or 0, 0)
        self._wind_ms = np.array(kind.hub_wind_ms(turbine.hub_height_m))
        self._curves = {mode.name: np.array(mode.power_kw) for mode in kind.modes if mode.power_kw}
        rated_kw = max((float(curve.max()) for curve in self._curves.values()), default=0) or math.inf
        self._producing_kw = _PRODUCING * rated_kw
        self._ranges.pop(device.read_back or "", None)
        if "power_kw" in self._ranges:
            self._ranges["power_kw"] = _POWER_RANGE[0] * rated_kw, _POWER_RANGE[1] * rated_kw

    def reading(self, now_s: float, epoch_s: float) -> Reading:
        self.problems = {}
        raws, at_s = self.samples.current(now_s)
        if at_s is None:
            return Reading()
        values = self._possible(raws, at_s)
        mode = self._mode(raws, at_s)
        if self._all_frozen(values, at_s):
            # A gateway that serves its last image: the mode in it is no better than the wind.
            self._froze_s = at_s if self._froze_s is None else self._froze_s
            return Reading(epoch_s + self._froze_s)
        self._froze_s = None
        mode = self._cross_check(values, mode, at_s)
        stopped = values.pop("external_stop", None)
        if "yaw_deg" in values:
            values["yaw_deg"] = round(values["yaw_deg"] % 360, 6)
        return Reading(
            epoch_s + at_s, mode, external_stop=None if stopped is None else bool(stopped), **values
        )

    def mode_of(self, raw: Raw) -> str | None:
        """The mode that a raw read-back stands for."""
        name = self.device.read_back or ""
        value = number_of(name, raw, self.device.signals[name])
        mode = None if value is None else self._codes.mode_reported_as(value)
        return raw if mode is None and isinstance(raw, str) and raw in self._codes.names else mode

    def _mode(self, raws: Mapping[str, Raw], at_s: float) -> str | None:
        name = self.device.read_back
        if name is None:
            return None
        if name not in raws:
            if at_s - (self._first_heard_s or 0) >= self.samples.stale_after_s:
                self.problems[name] = "signal_missing", "does not arrive"
            return None
        raw = raws[name]
        mode, value = self.mode_of(raw), number_of(name, raw, self.device.signals[name])
        if mode is None and value is None and (isinstance(raw, Withheld) or not isinstance(raw, str)):
            self.problems[name] = "signal_missing", f"has no valid value ({shown(raw)})"
        elif mode is None:
            self.problems[name] = "unknown_mode", f"is {shown(raw)}, which stands for no mode of its type"
        return mode

    def _all_frozen(self, values: dict[str, float], at_s: float) -> bool:
        """Rejects the signals that should have moved. True if neither wind nor power has."""
        wind_ms, power_kw = values.get("wind_ms"), values.get("power_kw")
        producing = power_kw is not None and power_kw > self._zero_kw
        # An anemometer rests in a calm, and power rests at zero and at a mode's maximum.
        blowing = producing or (wind_ms or 0) >= 2
        wind_s = self._unchanged_s("wind_ms", wind_ms if blowing else None, at_s)
        power_s = self._unchanged_s("power_kw", power_kw, at_s)
        yaw_s = self._unchanged_s("yaw_deg", values.get("yaw_deg") if producing else None, at_s)
        if yaw_s >= _YAW_PATIENCE * self._frozen_after_s:
            self._reject_frozen(values, "yaw_deg", yaw_s)
        wind_frozen, power_rests = wind_s >= self._frozen_after_s, power_s >= self._frozen_after_s
        if wind_frozen:
            self._reject_frozen(values, "wind_ms", wind_s)
        if power_rests and (wind_frozen or (producing and not self._at_a_maximum(values["power_kw"]))):
            self._reject_frozen(values, "power_kw", power_s)
        return wind_frozen and power_rests

    def _at_a_maximum(self, power_kw: float) -> bool:
        return any(abs(power_kw / curve.max() - 1) < 0.03 for curve in self._curves.values() if curve.any())

    def _cross_check(self, values: dict[str, float], mode: str | None, at_s: float) -> str | None:
        """Rejects a sign of silence that the other signals contradict. Returns the mode that remains."""
        power_kw, rpm = values.get("power_kw"), values.get("rotor_rpm")
        producing = power_kw is not None and power_kw > self._producing_kw
        standing = rpm is not None and rpm <= self._standing_rpm
        if producing and standing:
            self._reject(values, "rotor_rpm", "signal_impossible", f"is {rpm:g} at {power_kw:g} kW")

        # Starting and stopping take a moment, in which the signals may rightly disagree.
        grace_s = self.samples.stale_after_s
        if self._unchanged_s("stopped yet producing", (mode == STOP and producing) or None, at_s) > grace_s:
            self.problems[self.device.read_back or ""] = "signal_impossible", f"says stop at {power_kw:g} kW"
            mode = None
        at_zero = power_kw is not None and power_kw <= self._zero_kw
        excused = mode == STOP or standing or bool(values.get("external_stop"))
        stuck = at_zero and not excused and self._should_produce(values.get("wind_ms"), mode)
        if self._unchanged_s("no power in wind", stuck or None, at_s) > grace_s:
            self._reject(
                values, "power_kw", "power_stuck", f"is {power_kw:g} although the turbine should run"
            )
        elif stuck and power_kw == 0:
            # A dead signal reads exactly zero. As silence, it would be missing from the budgets meanwhile.
            del values["power_kw"]
        return mode

    def _should_produce(self, wind_ms: float | None, mode: str | None) -> bool:
        if wind_ms is None:
            return True
        curves = [self._curves[mode]] if mode in self._curves else self._curves.values()
        return any(np.interp(wind_ms, self._wind_ms, curve) > self._producing_kw for curve in curves)
