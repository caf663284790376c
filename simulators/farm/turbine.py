"""A turbine's own controller: it follows commands late, and falls back when the heartbeat stops."""

import math
from collections import deque

from model.section import STOP
from model.site.site import Site
from model.site.turbines import Turbine


class SimulatedTurbine:
    """Call `advance_to` before each input, with times that never go back."""

    def __init__(self, site: Site, turbine: Turbine, time_s: float, late_fallback: bool = False) -> None:
        """With `late_fallback` the watchdog's change takes `switch_s` too, as the guarantee allows."""
        self.commanded = site.type_of(turbine).modes[0].name
        """The last command, which it holds, and takes up again when the heartbeat returns."""
        self.commands = 0
        self.heartbeats = 0
        self.starts_while_stopped = 0
        """Commands to run that came during another system's stop, and could have lifted it."""
        self.externally_stopped = False
        self.ignores_commands = False
        self.stuck = False
        self._selected = self.commanded
        self._time_s = time_s
        self._switch_s = site.switch_s(turbine)
        self._fallback_delay_s = self._switch_s if late_fallback else 0
        self._fallback = turbine.fallback_mode
        self._watchdog_s = (site.watchdog_s(turbine) if self._fallback else None) or math.inf
        self._pending: deque[tuple[float, str]] = deque()
        self._count: object = None
        self._tripped = False
        self._trips_s = math.inf

    @property
    def mode(self) -> str:
        """What it really does."""
        return STOP if self.externally_stopped else self._selected

    @property
    def selected(self) -> str:
        """The mode that it would run in without another system's stop."""
        return self._selected

    @property
    def next_change_s(self) -> float:
        return min(self._trips_s, self._pending[0][0] if self._pending else math.inf)

    def arm(self) -> None:
        self._trips_s = self._time_s + self._watchdog_s

    def command(self, mode: str) -> None:
        self.commands += 1
        self.starts_while_stopped += self.externally_stopped and mode != STOP
        if not self.ignores_commands:
            self.commanded = mode
            if not self._tripped:
                self._head_for(mode, self._switch_s)

    def heartbeat(self, count: object) -> None:
        """Only a value that differs from the last one is a sign of life."""
        if count == self._count:
            return
        self._count = count
        self.heartbeats += 1
        self.arm()
        if self._tripped and not self.ignores_commands:
            self._tripped = False
            self._head_for(self.commanded, self._switch_s)

    def advance_to(self, time_s: float) -> None:
        while self.next_change_s <= time_s:
            self._time_s = self.next_change_s
            if self._trips_s == self._time_s and self._fallback is not None:
                self._trips_s, self._tripped = math.inf, True
                self._head_for(self._fallback, self._fallback_delay_s)
            else:
                _, mode = self._pending.popleft()
                self._selected = self._selected if self.stuck else mode
        self._time_s = time_s

    def release(self) -> None:
        """After being stuck, head for the mode that is due."""
        self.stuck = False
        self._head_for(self._fallback if self._tripped and self._fallback else self.commanded, self._switch_s)

    def _head_for(self, mode: str, delay_s: float) -> None:
        due_s = self._time_s + delay_s
        while self._pending and self._pending[-1][0] >= due_s:
            self._pending.pop()
        if mode != (self._pending[-1][1] if self._pending else self._selected):
            self._pending.append((due_s, mode))
