"""Tests the guarantee's conditions on one turbine: it follows in time, and falls back without a heartbeat."""

import difflib
from collections.abc import Awaitable, Callable
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Literal

from connectors.clock import Clock
from connectors.field.field import Field, require_links
from connectors.journal.writer import Journal
from model.errors import InputError
from model.records.action import Note
from model.records.decision import Order
from model.records.snapshot import Reading
from model.section import STOP
from model.site.devices import devices_of
from model.site.links import heartbeat_groups
from model.site.site import Site

TOPIC = "commissioning"
_POLL_S = 1.0
# The turbine refreshes its signals, and we look, about once a second.
_RESOLUTION_S = 2 * _POLL_S
# How far beyond its allowance a turbine is watched, so that a late one still has its delay measured.
_OVERTIME_S = 30


@dataclass(frozen=True)
class Step:
    test: Literal["command", "watchdog"]
    expected: str
    seen: str | None
    delay_s: float | None
    """From the command, or the last heartbeat, to the first sample in the expected mode."""
    allowed_s: float
    passed: bool

    def __str__(self) -> str:
        cause = "commanded" if self.test == "command" else "no heartbeat, fallback"
        seen = f"not reached, it reports {self.seen or 'an unknown mode'}"
        outcome = seen if self.delay_s is None else f"seen after {self.delay_s:.0f} s"
        verdict = "ok    " if self.passed else "FAILED"
        allowed = f"{self.allowed_s:g} + {_RESOLUTION_S:g} s allowed"
        if self.passed and (self.delay_s or 0) > self.allowed_s + _RESOLUTION_S:
            allowed += "; its samples are too far apart to show whether it kept to that"
        return f"{verdict} {cause} {self.expected}: {outcome} ({allowed})"


class _CutShortError(Exception):
    """The trial cannot go on."""


class Trial:
    def __init__(self, site: Site, name: str, with_stop: bool = False) -> None:
        """Raises InputError if this turbine cannot be tried."""
        require_links(site)
        names = [turbine.name for turbine in site.turbines]
        if name not in names:
            choices = difflib.get_close_matches(name, names, n=5, cutoff=0)
            raise InputError(f"the site has no turbine {name!r}", f"Use one such as: {', '.join(choices)}.")
        self.t = t = names.index(name)
        turbine, device = site.turbines[t], devices_of(site)[t]
        if device.command is None or device.read_back is None:
            raise InputError(
                f"the link of {name} cannot both command and report its mode",
                "Map mode_command and active_mode, on a link that is not read_only.",
            )
        kind = site.type_of(turbine)
        if with_stop and kind.stop_code is None:
            raise InputError(f"the type of {name} has no stop_code", "Add one, or leave out --with-stop.")
        self.name = name
        # It is meant for a farm that is still under `monitor`, and writes all the same.
        self.site = site.model_copy(
            update={"control": site.control.model_copy(update={"operation": "enforce"})}
        )
        self.modes = [mode.name for mode in kind.modes] + [STOP] * with_stop
        self.fallback = turbine.fallback_mode if device.has_heartbeat and site.watchdog_s(turbine) else None
        """None where there is no watchdog to test."""
        self.companions = [
            names[other] for group in heartbeat_groups(site) if t in group for other in group if other != t
        ]
        """The turbines that share its heartbeat."""
        self.switch_s = site.switch_s(turbine)
        self.fall_s = (site.watchdog_s(turbine) or 0) + self.switch_s
        self.steps: list[Step] = []
        self.problem: str | None = None

    @property
    def longest_s(self) -> float:
        commands_s = (len(self.modes) + 2) * (self.switch_s + _OVERTIME_S)
        return self.site.control.stale_after_s + commands_s + self.fall_s + _OVERTIME_S

    @property
    def passed(self) -> bool:
        return self.problem is None and all(step.passed for step in self.steps)

    def result(self) -> dict[str, object]:
        steps = [asdict(step) for step in self.steps]
        return {"turbine": self.name, "passed": self.passed, "problem": self.problem, "steps": steps}

    def require_day(self, now_s: float) -> None:
        dusk_s = self.site.nights.night_ahead(now_s).start_s
        if dusk_s <= now_s:
            raise InputError("it is night at the site, and the trial runs the loudest mode", "Run it by day.")
        if now_s + self.longest_s + self.fall_s > dusk_s:
            night = datetime.fromtimestamp(dusk_s, self.site.zone)
            raise InputError(
                f"the trial can take {self.longest_s / 60:.0f} min, and the night begins at {night:%H:%M}",
                "Run it earlier in the day.",
            )

    async def run(
        self,
        field: Field,
        journal: Journal,
        clock: Clock,
        pause: Callable[[float], Awaitable[None]],
        on_step: Callable[[Step], None] = lambda _: None,
    ) -> None:
        """`field` must be of `self.site`. The result is journalled however the trial ends."""
        self.require_day(clock.now())
        journal.append(Note(clock.now(), TOPIC, {"turbine": self.name, "event": "started"}))
        self.problem = "it was interrupted"
        try:
            await _Drive(self, field, journal, clock, pause, on_step).try_all()
            self.problem = None
        except _CutShortError as error:
            self.problem = str(error)
        finally:
            journal.append(Note(clock.now(), TOPIC, {"event": "ended"} | self.result()))


@dataclass
class _Drive:
    """Commands and watches the turbine, and adds each step to the trial."""

    trial: Trial
    field: Field
    journal: Journal
    clock: Clock
    pause: Callable[[float], Awaitable[None]]
    on_step: Callable[[Step], None]
    own_stop: bool = False

    async def try_all(self) -> None:
        modes, fallback = self.trial.modes, self.trial.fallback
        found = await self._first_mode()
        others = [mode for mode in modes if mode != found]
        # The mode that it is in comes last, so that every command asks for a change.
        for mode in [*others, found]:
            await self._command(mode)
        if fallback is None:
            return
        if found == fallback and others:
            await self._command(others[0])
        self.own_stop |= fallback == STOP
        await self._watch("watchdog", fallback, self.trial.fall_s)
        await self._command(found)

    async def _first_mode(self) -> str:
        deadline_s = self.clock.monotonic() + self.trial.site.control.stale_after_s
        while self.clock.monotonic() < deadline_s:
            if (await self.field.read()).readings[self.trial.t].mode is not None:
                break
            await self._wait()
        return await self._known_mode()

    async def _known_mode(self) -> str:
        reading, _ = await self._read()
        if reading.mode is None:
            raise _CutShortError(f"{self.trial.name} reports no known mode; see `check --live`")
        return reading.mode

    async def _wait(self) -> None:
        await self.pause(min(_POLL_S, self.trial.site.control.cycle_s))

    async def _command(self, mode: str) -> None:
        # A mode that cannot be read may be another system's stop, so nothing is written over it.
        await self._known_mode()
        self.own_stop |= mode == STOP
        await self._write(mode)
        await self._watch("command", mode, self.trial.switch_s)
        self.own_stop = self.own_stop and self.trial.steps[-1].seen == STOP

    async def _watch(self, test: Literal["command", "watchdog"], expected: str, allowed_s: float) -> None:
        start_s, in_time, delay_s = self.clock.monotonic(), True, None
        while True:
            await self._wait()
            reading, age_s = await self._read()
            since_s = self.clock.monotonic() - age_s - start_s
            if test == "command":
                await self._write(None)
            if reading.mode == expected and since_s >= 0:
                delay_s = round(since_s, 1)
                break
            in_time = since_s <= allowed_s + _RESOLUTION_S
            if self.clock.monotonic() - start_s > allowed_s + _OVERTIME_S:
                break
        self.trial.steps.append(
            Step(test, expected, reading.mode, delay_s, allowed_s, in_time and delay_s is not None)
        )
        self.on_step(self.trial.steps[-1])

    async def _read(self) -> tuple[Reading, float]:
        """The turbine's reading and its age."""
        image = await self.field.read()
        name, t = self.trial.name, self.trial.t
        reading, link = image.readings[t], self.field.links[t]
        if link.age_s is None or link.age_s > self.trial.site.control.stale_after_s:
            raise _CutShortError(f"{name} sends no data" + (f": {link.error}" if link.error else ""))
        if reading.external_stop or (reading.mode == STOP and not self.own_stop):
            raise _CutShortError(f"{name} is stopped by another system, or by a fallback that is `stop`")
        return reading, link.age_s

    async def _write(self, mode: str | None) -> None:
        orders = [
            Order(self.trial.name, mode, True),
            *(Order(name, None, True) for name in self.trial.companions),
        ]
        deliveries = await self.field.write(orders)
        if mode is not None and not deliveries:
            await self.field.settle()
            deliveries = await self.field.write(())
        if deliveries:
            self.journal.append(*deliveries)
        for delivery in deliveries:
            if not delivery.sent:
                raise _CutShortError(f"the command {delivery.mode} was not written: {delivery.error}")
