"""Reads every signal once and judges it. Nothing is written."""

import asyncio
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from connectors.channel import Raw
from connectors.clock import Clock, SystemClock
from connectors.field.field import Field, Image
from connectors.field.screening import Screen, number_of
from dashboards.columns import aligned
from model.records.link_health import LinkHealth
from model.records.snapshot import Reading
from model.site.site import Site
from model.turbines import Turbines

_POLL_S = 0.1
# Gusts and a rotor's inertia move a single sample this far from the power curve; a wrong scale moves it more.
_WIND_DOUBT_MS = 3
_POWER_DOUBT = 0.1


@dataclass(frozen=True)
class SignalCheck:
    signal: str
    place: str
    raw: Raw
    value: float | str | None
    problem: str | None


@dataclass(frozen=True)
class DeviceCheck:
    name: str
    kind: str
    connection: str
    age_s: float | None
    problem: str | None
    signals: tuple[SignalCheck, ...]


@dataclass(frozen=True)
class LiveCheck:
    devices: tuple[DeviceCheck, ...]

    @property
    def failures(self) -> list[str]:
        failures = []
        for device in self.devices:
            failures += [f"{device.name}: {device.problem}"] if device.problem else []
            failures += [
                f"{device.name}: {each.signal} {each.problem}" for each in device.signals if each.problem
            ]
        return failures

    def lines(self) -> Iterator[str]:
        for device in self.devices:
            yield f"{device.name} ({device.kind} on {device.connection}): {device.problem or 'answers'}"
            rows = [("signal", "place", "raw", "value", "")] if device.signals else []
            rows += [
                (each.signal, each.place, cell(each.raw), cell(each.value), each.problem or "plausible")
                for each in device.signals
            ]
            yield from (f"  {line}" for line in aligned(rows))


def check_live(site: Site) -> LiveCheck:
    """Waits for up to `stale_after_s` for devices that publish."""
    return asyncio.run(read_once(site, SystemClock()))


async def read_once(site: Site, clock: Clock) -> LiveCheck:
    """Each device is judged as soon as all its signals are in, so that none ages while another is awaited."""
    now, turbines = asyncio.get_running_loop().time, Turbines(site)
    deadline_s = now() + site.control.stale_after_s
    checks: dict[str, DeviceCheck] = {}
    async with Field(site, clock) as field:
        await field.read()
        while len(checks) < len(field.screens):
            if overdue := now() > deadline_s:
                await field.settle()
            image = field.image()
            for screen, link in zip(field.screens.values(), field.links, strict=True):
                if link.name not in checks and (overdue or _is_complete(screen, link)):
                    checks[link.name] = _judge(turbines, screen, link, image)
            await asyncio.sleep(_POLL_S)
    return LiveCheck(tuple(checks[name] for name in field.screens))


def _is_complete(screen: Screen, link: LinkHealth) -> bool:
    return link.error is not None or screen.samples.latest.keys() == screen.device.inputs.keys()


def _judge(turbines: Turbines, screen: Screen, link: LinkHealth, image: Image) -> DeviceCheck:
    device, latest = screen.device, screen.samples.latest
    problem = link.error
    if problem is None and not link.up:
        problem = "nothing was heard" if link.age_s is None else f"its data are {link.age_s:.0f} s old"
    problems = {name: text for name, (_, text) in screen.problems.items()}
    if screen.samples.clock_problem:
        problems["time"] = f"is wrong: {screen.samples.clock_problem}"
    reading = image.readings[device.index] if device.kind == "turbine" else Reading()
    if doubt := _off_the_curve(turbines, device.index, reading):
        problems["power_kw"] = doubt
    signals = []
    for name, signal in device.inputs.items() if latest else ():
        raw = latest[name].raw if name in latest else None
        value = reading.mode if name == device.read_back else number_of(name, raw, signal)
        fault = problems.get(name) if name in latest else "does not arrive"
        signals.append(SignalCheck(name, str(signal), raw, raw if name == "time" else value, fault))
    return DeviceCheck(device.name, device.kind, link.connection, link.age_s, problem, tuple(signals))


def _off_the_curve(turbines: Turbines, t: int, reading: Reading) -> str | None:
    if reading.wind_ms is None or reading.power_kw is None or reading.mode is None or reading.external_stop:
        return None
    wind_ms_n1 = reading.wind_ms + np.linspace(-_WIND_DOUBT_MS, _WIND_DOUBT_MS, 7)[:, None]
    curve_kw = turbines.power_kw(np.full_like(turbines.t, turbines.mode_index[t][reading.mode]), wind_ms_n1)[
        :, t
    ]
    doubt_kw = _POWER_DOUBT * turbines.rated_kw_t[t]
    if not doubt_kw or curve_kw.min() - doubt_kw <= reading.power_kw <= curve_kw.max() + doubt_kw:
        return None
    return (
        f"is far from the {curve_kw[3]:.0f} kW of {reading.mode} at {reading.wind_ms:g} m/s: "
        "unless the turbine is curtailed, check both scales and the word order"
    )


def cell(value: Raw) -> str:
    """Text from the wire is quoted, so that it cannot steer the terminal."""
    if isinstance(value, str):
        return value if value.isprintable() else repr(value)
    return "-" if value is None else f"{value:.10g}"
