"""From raw signals to readings. What cannot be true becomes unknown, and so loudest, and a fault."""

import math
from collections import defaultdict
from collections.abc import Mapping

from connectors.channel import Raw
from connectors.field.samples import Samples
from model.records.alarm import Fault
from model.records.snapshot import SensorReading
from model.site.devices import Device
from model.site.protocols.base import Signal
from model.site.signal_maps import FLAGS
from model.site.site import Site

SENSOR_STALE_AFTER_S = 120

_ANY = (-math.inf, math.inf)
_WIND_MS = (0.0, 75.0)
_RANGES = {
    "wind_ms": _WIND_MS,
    "wind_low_ms": _WIND_MS,
    "wind_high_ms": _WIND_MS,
    "wind_sd_ms": (0.0, 20.0),
    # Some turbines count the cable's twist, up to three turns either way.
    "yaw_deg": (-1080.0, 1080.0),
    "rotor_rpm": (-1.0, 100.0),
    "temperature_c": (-60.0, 70.0),
    **dict.fromkeys(("laeq_db", "la90_db", "l50_db"), (0.0, 140.0)),
    "rain": (0.0, 1000.0),
    "external_stop": _ANY,
}
_BAND_DB = (-60.0, 140.0)
_FLAG_WORDS = {"true": 1.0, "on": 1.0, "false": 0.0, "off": 0.0}


def number_of(name: str, raw: Raw, signal: Signal) -> float | None:
    """The scaled value, or None where the device says that it has none."""
    if isinstance(raw, str):
        try:
            raw = float(_FLAG_WORDS.get(raw.lower(), raw) if name in FLAGS else raw)
        except ValueError:
            return None
    if raw is None or not math.isfinite(raw):
        return None
    # A float32 holds a marker such as -99.9 only nearly.
    if any(math.isclose(raw, marker, rel_tol=1e-7) for marker in signal.invalid):
        return None
    return float(raw == 0) if signal.invert else round(raw * signal.scale, 6)


class Screen:
    """What turbines and sensors share. Times are monotonic, but for `epoch_s`, the time of day at zero."""

    def __init__(self, device: Device, stale_after_s: float, frozen_after_s: float) -> None:
        self.device = device
        self.samples = Samples(device, stale_after_s)
        self.problems: dict[str, tuple[str, str]] = {}
        """By signal: the kind of fault and what is wrong, as of the last reading."""
        self._ranges = {name: _RANGES.get(name, _BAND_DB) for name in device.inputs if name != "time"}
        self._frozen_after_s = frozen_after_s
        self._unchanged: dict[str, tuple[float, float]] = {}
        self._held: dict[str, tuple[Fault, float]] = {}
        self._first_heard_s: float | None = None
        self._froze_s: float | None = None

    def inherit(self, old: "Screen") -> None:
        """Carry on from the screen of an earlier site file, if the device is still read the same way."""
        if self.device.is_read_like(old.device):
            old.samples.stale_after_s = self.samples.stale_after_s
            self.samples, self._unchanged, self._held = old.samples, old._unchanged, old._held
            self._first_heard_s, self._froze_s = old._first_heard_s, old._froze_s

    def faults(self, now_s: float) -> list[Fault]:
        """Each lasts a while beyond its cause, so that a flickering signal raises one alarm."""
        texts = defaultdict(list)
        for name, (kind, text) in self.problems.items():
            texts[kind].append(f"{name} {text}")
        if self.samples.clock_problem:
            texts["device_clock"].append(self.samples.clock_problem)
        for kind, parts in texts.items():
            self._held[kind] = Fault(kind, self.device.name, f"{self.device.name}: {'; '.join(parts)}"), now_s
        hold_s = self.samples.stale_after_s
        self._held = {kind: held for kind, held in self._held.items() if now_s - held[1] < hold_s}
        return [fault for fault, _ in self._held.values()]

    def value_of(self, name: str, raw: Raw) -> float | None:
        """The scaled value, unless it is invalid or out of range."""
        value, (low, high) = number_of(name, raw, self.device.signals[name]), self._ranges[name]
        return value if value is not None and low <= value <= high else None

    def _possible(self, raws: Mapping[str, Raw], now_s: float) -> dict[str, float]:
        """The signals that are there and within their range."""
        if self._first_heard_s is None:
            self._first_heard_s = now_s
        values = {}
        for name, (low, high) in self._ranges.items():
            value = number_of(name, raws.get(name), self.device.signals[name])
            if name not in raws:
                # Topics come one after the other, so the first messages prove nothing about the rest.
                if now_s - self._first_heard_s >= self.samples.stale_after_s:
                    self.problems[name] = "signal_missing", "does not arrive"
            elif value is None:
                self.problems[name] = "signal_missing", f"has no valid value ({shown(raws[name])})"
            elif not low <= value <= high:
                self.problems[name] = "signal_impossible", f"is {value:g}, outside {low:g} to {high:g}"
            else:
                values[name] = value
        return values

    def _unchanged_s(self, name: str, value: float | None, now_s: float) -> float:
        """For how long a value has been the same. None starts the count anew."""
        if value is None:
            self._unchanged.pop(name, None)
            return 0
        if name not in self._unchanged or self._unchanged[name][0] != value:
            self._unchanged[name] = value, now_s
        return now_s - self._unchanged[name][1]

    def _reject(self, values: dict[str, float], name: str, kind: str, text: str) -> None:
        values.pop(name, None)
        self.problems[name] = kind, text

    def _reject_frozen(self, values: dict[str, float], name: str, for_s: float) -> None:
        self._reject(values, name, "signal_frozen", f"has been {values[name]:g} for {for_s / 60:.0f} min")


class SensorScreen(Screen):
    def __init__(self, site: Site, device: Device) -> None:
        super().__init__(
            device, device.link.stale_after_s or SENSOR_STALE_AFTER_S, site.control.frozen_after_s
        )

    def reading(self, now_s: float, epoch_s: float) -> SensorReading:
        self.problems = {}
        raws, at_s = self.samples.current(now_s)
        values = {}
        if at_s is not None and now_s - at_s <= self.samples.stale_after_s:
            values = self._possible(raws, now_s)
            for name in ("wind_low_ms", "wind_high_ms", "laeq_db"):
                for_s = self._unchanged_s(name, values.get(name), at_s)
                calm = max(values.get("wind_low_ms", 0), values.get("wind_high_ms", 0)) < 2
                if for_s >= self._frozen_after_s and (name == "laeq_db" or not calm):
                    self._reject_frozen(values, name, for_s)
        sampled_s = None if at_s is None else round(epoch_s + at_s, 3)
        return SensorReading(
            self.device.name, "mast" if self.device.kind == "mast" else "microphone", sampled_s, values
        )


def shown(raw: Raw) -> str:
    return "empty" if raw is None else repr(raw) if isinstance(raw, str) else f"{raw:.10g}"
