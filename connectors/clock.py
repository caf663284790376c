"""The clock, which every part is handed so that a night can pass in a minute."""

import time
from typing import Protocol


class Clock(Protocol):
    def now(self) -> float:
        """Seconds since 1970 in UTC. It can step."""

    def monotonic(self) -> float:
        """Seconds since any origin. It never steps."""


class SystemClock:
    def now(self) -> float:
        return time.time()

    def monotonic(self) -> float:
        return time.monotonic()


class DelayedClock:
    """Tells the time of a while ago."""

    def __init__(self, clock: Clock, delay_s: float) -> None:
        self._clock, self._delay_s = clock, delay_s

    def now(self) -> float:
        return self._clock.now() - self._delay_s

    def monotonic(self) -> float:
        return self._clock.monotonic()


class ManualClock:
    """Moves only when told."""

    def __init__(self, start_s: float) -> None:
        self._origin_s = start_s
        self._elapsed_s = 0.0

    def now(self) -> float:
        return self._origin_s + self._elapsed_s

    def monotonic(self) -> float:
        return self._elapsed_s

    def advance(self, seconds: float) -> None:
        self._elapsed_s += seconds

    def step(self, seconds: float) -> None:
        """Set the time of day without any time passing, as NTP does."""
        self._origin_s += seconds
