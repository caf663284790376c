"""From cycles to ten-minute records."""

import math
from collections import defaultdict
from collections.abc import Iterable

from model.records.audit import Breach, Finding, joined
from model.records.cycle import Cycle
from model.records.energy import OtherLoss
from model.records.interval import (
    INTERVAL_S,
    UNKNOWN_MODE,
    Interval,
    ReceiverInterval,
    SensorInterval,
    TurbineInterval,
)
from model.records.snapshot import Reading, SensorReading
from model.records.status import TurbineStatus

_DIGITS = 3


class Averager:
    """A cycle's values hold until the next cycle, unless that is more than `hold_s` away."""

    def __init__(self, hold_s: float, from_s: float = -math.inf) -> None:
        """Time before `from_s` is already in a record."""
        self.hold_s = hold_s
        self._counted_s = from_s
        self._held: tuple[Cycle, tuple[SensorReading, ...]] | None = None
        self._open: _Sums | None = None

    def add(self, cycle: Cycle, sensors: Iterable[SensorReading] = ()) -> list[Interval]:
        """Take the next cycle, and give the records that it completes."""
        time_s = cycle.status.time_s
        done: list[Interval] = []
        if self._held is not None and time_s - self._held[0].status.time_s <= self.hold_s:
            done += self._count(*self._held, time_s)
        if self._open is not None and time_s >= self._open.end_s:
            done += self._close()
        # After a small step of the clock, time is not counted twice. After a large one, it must go on.
        if time_s < self._counted_s - INTERVAL_S:
            done += self._close()
            self._counted_s = time_s
        fresh = (s for s in sensors if s.sampled_s is not None and time_s - s.sampled_s <= self.hold_s)
        self._held = cycle, tuple(fresh)
        return done

    def add_row(self, cycle: Cycle, seconds: float) -> list[Interval]:
        """Take an imported cycle, which holds for as long as its row."""
        done = self._close() if self._open and cycle.status.time_s >= self._open.end_s else []
        return done + self._count(cycle, (), cycle.status.time_s + seconds)

    def _count(self, cycle: Cycle, sensors: Iterable[SensorReading], until_s: float) -> list[Interval]:
        done, start_s = [], max(cycle.status.time_s, self._counted_s)
        while start_s < until_s:
            self._open = self._open or _Sums(start_s // INTERVAL_S * INTERVAL_S)
            self._counted_s = min(until_s, self._open.end_s)
            self._open.add(cycle, sensors, start_s, self._counted_s - start_s)
            start_s = self._counted_s
            if start_s == self._open.end_s:
                done += self._close()
        return done

    def so_far(self) -> Interval | None:
        return self._open.interval() if self._open else None

    def _close(self) -> list[Interval]:
        interval, self._open = self.so_far(), None
        return [interval] if interval else []


class _Means:
    """Time-weighted means of named signals. The name's unit says how a signal is averaged."""

    def __init__(self) -> None:
        self._seconds: defaultdict[str, float] = defaultdict(float)
        self._sum: defaultdict[str, complex] = defaultdict(complex)

    def add(self, name: str, value: float | None, seconds: float) -> None:
        if value is None or math.isnan(value):
            return
        self._seconds[name] += seconds
        if name.endswith("_db"):
            self._sum[name] += 10 ** (min(value, 1000) / 10) * seconds
        elif name.endswith("_deg"):
            self._sum[name] += complex(math.cos(math.radians(value)), math.sin(math.radians(value))) * seconds
        else:
            self._sum[name] += value * seconds

    def get(self, name: str) -> float | None:
        if name not in self._seconds:
            return None
        mean = self._sum[name] / self._seconds[name]
        if name.endswith("_db"):
            return round(10 * math.log10(mean.real), _DIGITS) if mean.real > 0 else None
        if name.endswith("_deg"):
            return round(math.degrees(math.atan2(mean.imag, mean.real)), _DIGITS) % 360
        return round(mean.real, _DIGITS)

    def all(self) -> dict[str, float]:
        return {name: mean for name in self._seconds if (mean := self.get(name)) is not None}


class _TurbineSums:
    def __init__(self) -> None:
        self.means = _Means()
        self.mode_s: defaultdict[str, float] = defaultdict(float)
        self.reason_s: defaultdict[str, float] = defaultdict(float)
        self.above_s = self.stale_s = self.external_stop_s = self.energy_kws = self.lost_kws = 0.0
        self.finding_s: defaultdict[Finding, float] = defaultdict(float)
        self.breaches: tuple[Breach, ...] = ()
        self.other_lost_kws: defaultdict[OtherLoss, float] = defaultdict(float)

    def add(self, turbine: TurbineStatus, reading: Reading, start_s: float, seconds: float) -> None:
        self.reason_s[turbine.reason] += seconds
        self.above_s += turbine.above_permitted * seconds
        if turbine.permit:
            self.finding_s[turbine.permit.finding] += seconds
            mode = turbine.mode or turbine.assumed_mode
            if part := turbine.permit.breach(
                turbine.name, start_s, start_s + seconds, mode, turbine.power_kw
            ):
                self.breaches = joined([*self.breaches, part])
        if turbine.stale:
            self.stale_s += seconds
            self.mode_s[UNKNOWN_MODE] += seconds
            return
        self.mode_s[turbine.mode or UNKNOWN_MODE] += seconds
        self.external_stop_s += bool(turbine.external_stop) * seconds
        self.energy_kws += max(turbine.power_kw or 0, 0) * seconds
        self.lost_kws += (turbine.loss_kw or 0) * seconds
        if turbine.other_loss:
            self.other_lost_kws[turbine.other_loss] += (turbine.other_loss_kw or 0) * seconds
        for name in ("wind_ms", "power_kw", "rotor_rpm", "yaw_deg"):
            self.means.add(name, getattr(turbine, name), seconds)
        for name in ("wind_sd_ms", "temperature_c"):
            self.means.add(name, getattr(reading, name), seconds)

    def interval(self, name: str) -> TurbineInterval:
        return TurbineInterval(
            name=name,
            wind_ms=self.means.get("wind_ms"),
            power_kw=self.means.get("power_kw"),
            rotor_rpm=self.means.get("rotor_rpm"),
            yaw_deg=self.means.get("yaw_deg"),
            mode_s={mode: round(seconds, _DIGITS) for mode, seconds in self.mode_s.items()},
            reason_s={reason: round(seconds, _DIGITS) for reason, seconds in self.reason_s.items()},
            above_permitted_s=round(self.above_s, _DIGITS),
            stale_s=round(self.stale_s, _DIGITS),
            external_stop_s=round(self.external_stop_s, _DIGITS),
            energy_kwh=round(self.energy_kws / 3600, _DIGITS),
            lost_kwh=round(self.lost_kws / 3600, _DIGITS),
            wind_sd_ms=self.means.get("wind_sd_ms"),
            temperature_c=self.means.get("temperature_c"),
            finding_s={finding: round(seconds, _DIGITS) for finding, seconds in self.finding_s.items()},
            breaches=self.breaches,
            other_lost_kwh={cause: round(kws / 3600, _DIGITS) for cause, kws in self.other_lost_kws.items()},
        )


class _Sums:
    def __init__(self, start_s: float) -> None:
        self.start_s, self.end_s = start_s, start_s + INTERVAL_S
        self.seen_s = self.night_s = self.enforce_s = 0.0
        self.source: str | None = None
        self.site = _Means()
        self.turbines: defaultdict[str, _TurbineSums] = defaultdict(_TurbineSums)
        self.levels: defaultdict[str, _Means] = defaultdict(_Means)
        self.limit_db: dict[str, float | None] = {}
        self.sensors: dict[tuple[str, str], tuple[SensorInterval, _Means]] = {}

    def add(self, cycle: Cycle, sensors: Iterable[SensorReading], start_s: float, seconds: float) -> None:
        status = cycle.status
        self.source = self.source or status.source
        self.seen_s += seconds
        self.night_s += status.night * seconds
        self.enforce_s += (status.operation == "enforce") * seconds
        self.site.add("shear", status.shear, seconds)
        for turbine, reading in zip(status.turbines, cycle.readings, strict=True):
            self.turbines[turbine.name].add(turbine, reading, start_s, seconds)
        for receiver in status.receivers:
            self.limit_db[receiver.name] = receiver.limit_db
            for name in ("permit_db", "expected_db"):
                level_db = getattr(receiver, name)
                # Silence is part of the mean.
                self.levels[receiver.name].add(name, -math.inf if level_db is None else level_db, seconds)
        for sensor in sensors:
            if not sensor.values:
                continue
            key = sensor.kind, sensor.name
            seen, means = self.sensors.get(key) or (SensorInterval(sensor.name, sensor.kind, 0, {}), _Means())
            self.sensors[key] = seen._replace(seen_s=seen.seen_s + seconds), means
            for name, value in sensor.values.items():
                means.add(name, value, seconds)

    def interval(self) -> Interval:
        return Interval(
            self.start_s,
            self.end_s,
            round(self.seen_s, _DIGITS),
            round(self.night_s, _DIGITS),
            round(self.enforce_s, _DIGITS),
            self.site.get("shear"),
            tuple(sums.interval(name) for name, sums in self.turbines.items()),
            tuple(
                ReceiverInterval(name, self.limit_db[name], means.get("permit_db"), means.get("expected_db"))
                for name, means in self.levels.items()
            ),
            tuple(
                seen._replace(seen_s=round(seen.seen_s, _DIGITS), values=means.all())
                for seen, means in self.sensors.values()
            ),
            source=self.source,
        )
