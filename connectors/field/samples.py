"""What was last heard of a device, and how old it really is."""

import math
from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from connectors.channel import Raw
from model.site.devices import Device


class Sample(NamedTuple):
    raw: Raw
    at_s: float
    """On the monotonic clock, so that setting the time of day makes nothing stale or fresh."""


class Samples:
    def __init__(self, device: Device, stale_after_s: float) -> None:
        self.stale_after_s = stale_after_s
        self.latest: dict[str, Sample] = {}
        self.clock_problem: str | None = None
        self._signals = device.inputs
        self._zone = ZoneInfo(device.map.timezone)
        self._vital = device.vital
        time = device.inputs.get("time")
        self._stamped_apart = {
            name for name, signal in device.inputs.items() if time and signal.message != time.message
        }
        self._stamp: tuple[float, float] | None = None
        """The device's last time stamp, and the monotonic time that it stands for."""

    def hear(self, values: Mapping[str, Raw], at_s: float, epoch_s: float, replayed: bool = False) -> None:
        """`epoch_s` is the time of day at which the monotonic clock read zero."""
        dated_s = self._date(values["time"], at_s, epoch_s, replayed) if "time" in values else None
        for name, raw in values.items():
            if self._signals[name].lasts:
                self.latest[name] = Sample(raw, at_s)
            elif dated_s is not None or not replayed:
                sample, known = Sample(raw, at_s if dated_s is None else dated_s), self.latest.get(name)
                # A message that a buffer delivers late must not displace a newer one.
                if known is None or sample.at_s >= known.at_s - 1 or at_s - known.at_s > self.stale_after_s:
                    self.latest[name] = sample

    def current(self, now_s: float) -> tuple[dict[str, Raw], float | None]:
        """The values that belong together, and when the oldest was sampled; `now_s` is monotonic.

        A signal that has stopped while the others go on is left out. If all have stopped, all stay.
        """
        times = {name: sample.at_s for name, sample in self.latest.items()}
        if self._stamp is not None:
            times |= {name: min(times[name], self._stamp[1]) for name in self._stamped_apart if name in times}
        newest_s = max((times[name] for name in self._vital if name in times), default=None)
        if newest_s is None:
            return {}, None
        horizon_s = min(now_s - self.stale_after_s, newest_s - self.stale_after_s / 2)
        values, oldest_s = {}, newest_s
        for name, at_s in times.items():
            lasting = self._signals[name].lasts
            if lasting or at_s >= horizon_s:
                values[name] = self.latest[name].raw
                if not lasting and name not in ("temperature_c", "wind_sd_ms"):
                    oldest_s = min(oldest_s, at_s)
        return values, oldest_s

    def _date(self, raw: Raw, at_s: float, epoch_s: float, replayed: bool) -> float | None:
        """The monotonic time of a stamp; None if it cannot vouch for the message."""
        signal = self._signals["time"]
        stamp_s = None if raw in signal.invalid else read_time(raw, self._zone, signal.scale)
        if stamp_s is None:
            self.clock_problem, self._stamp = (
                f"its time {raw!r} is neither ISO 8601 nor seconds since 1970",
                None,
            )
            return None
        # Local time shows one hour twice in autumn. A stamp is of the second only if it is new and fits now.
        if not replayed and (self._stamp is None or self._stamp[0] != stamp_s):
            second_s = read_time(raw, self._zone, signal.scale, fold=1) or stamp_s
            if abs(second_s - epoch_s - at_s) <= self.stale_after_s:
                stamp_s = second_s
        ahead_s = stamp_s - epoch_s - at_s
        if abs(ahead_s) <= self.stale_after_s:
            self.clock_problem = None
        elif not replayed:
            side = "ahead of" if ahead_s > 0 else "behind"
            self.clock_problem = f"its time is {abs(ahead_s):.0f} s {side} ours: check its clock and its zone"
        if replayed and ahead_s > 1:
            return None
        # A stamp that comes again stands for the same moment, even if it lies in the future.
        if self._stamp is None or self._stamp[0] != stamp_s:
            self._stamp = stamp_s, at_s + min(ahead_s, 0)
        return self._stamp[1]


def read_time(raw: Raw, zone: ZoneInfo, scale: float = 1, fold: int = 0) -> float | None:
    """Seconds since 1970, from ISO 8601 or from a count of seconds, milli-, micro- or nanoseconds."""
    if raw is None:
        return None
    try:
        count = float(raw) * scale
    except ValueError:
        try:
            moment = datetime.fromisoformat(str(raw).strip().upper())
            return (moment if moment.tzinfo else moment.replace(tzinfo=zone, fold=fold)).timestamp()
        except (ValueError, OverflowError):
            return None
    while math.isfinite(count) and count > 1e11:
        count /= 1000
    return count if math.isfinite(count) and count >= 0 else None
