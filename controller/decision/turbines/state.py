"""What the controller knows of a turbine: what it was told, and which modes it may be in."""

import math
from typing import Literal, NamedTuple

from controller.decision.turbines.profile import Profile
from model.turbines import UNKNOWN

Condition = Literal["free", "stale", "not_following", "external_stop", "read_only"]
"""Only a `free` turbine can be steered. `transitions.py` has the ways from one condition to another."""


class Command(NamedTuple):
    mode: int
    """The mode that the turbine is heading for: without a heartbeat, its watchdog's fallback."""
    heartbeat: bool = False
    register: int = UNKNOWN
    """What its command register holds, and so the mode that a heartbeat keeps it in."""
    sent_s: float | None = None
    """Since when it has had the time to follow."""
    switched_s: float | None = None
    """When it was last commanded another mode."""


class OtherModes(NamedTuple):
    """The modes beside the commanded one that a turbine may be in, or on its way to."""

    passing: tuple[tuple[int, float], ...] = ()
    """Each with the time by which it is surely over."""
    lasting: frozenset[int] = frozenset()
    """Only a reading can rule these out."""

    def plus(self, mode: int, until_s: float | None) -> "OtherModes":
        if until_s is None:
            return OtherModes(self.passing, self.lasting | {mode})
        ends = dict(self.passing)
        return OtherModes(tuple((ends | {mode: max(until_s, ends.get(mode, until_s))}).items()), self.lasting)

    def after(self, time_s: float) -> "OtherModes":
        return OtherModes(tuple(each for each in self.passing if each[1] > time_s), self.lasting)

    def commands_after(self, time_s: float) -> "OtherModes":
        """What a reading cannot rule out: commands that may still be on their way."""
        return OtherModes(tuple(each for each in self.after(time_s).passing if each[0] != UNKNOWN))

    def ends(self) -> list[tuple[int, float]]:
        return [*self.passing, *((mode, math.inf) for mode in self.lasting)]

    def modes(self) -> list[int]:
        return [mode for mode, _ in self.ends()]


class Setback(NamedTuple):
    """The last time that a turbine lost its heartbeat while it could be read."""

    time_s: float
    retry_s: float
    """It is left in its fallback until then."""


class TurbineState(NamedTuple):
    condition: Condition
    command: Command
    others: OtherModes
    stopped_by: Literal["us", "another"] | None = None
    """Only our own stop is ours to lift."""
    external_stop: bool = False
    """The last known value of that signal."""
    setback: Setback | None = None

    def may_retry(self, now_s: float) -> bool:
        return self.setback is None or now_s >= self.setback.retry_s

    def possible_modes(self, profile: Profile) -> list[tuple[int, float]]:
        """The modes that it may be in while unseen, each with the time by which it is surely over."""
        spare_s = max(profile.exposure_s - profile.switch_s - (profile.watchdog_s or math.inf), 0)
        # Nothing shows that an unseen turbine still gets its heartbeat, so its fallback is possible too.
        others = self.others.plus(self.command.mode, None).plus(profile.fallback, None)
        return [(mode, until_s - spare_s) for mode, until_s in others.ends()]

    def without_heartbeat(self, profile: Profile, last_cycle_s: float) -> "TurbineState":
        """The heartbeat ends with the cycle at `last_cycle_s`, and the watchdog takes over."""
        if not self.command.heartbeat:
            return self
        others = self.others.plus(self.command.mode, last_cycle_s + profile.exposure_s)
        if profile.watchdog_s is None:
            mode, others = self.command.mode, OtherModes(lasting=frozenset(others.modes()))
        else:
            mode = profile.fallback
        return self._replace(command=self.command._replace(mode=mode, heartbeat=False), others=others)

    def shifted(self, seconds: float) -> "TurbineState":
        """Keep the deadlines in real time when the clock is set back."""
        sent_s, switched_s = (None if s is None else s + seconds for s in self.command[3:])
        passing = tuple((mode, until_s + seconds) for mode, until_s in self.others.passing)
        return self._replace(
            command=self.command._replace(sent_s=sent_s, switched_s=switched_s),
            others=self.others._replace(passing=passing),
            setback=self.setback and Setback(*(time_s + seconds for time_s in self.setback)),
        )


def first_state(profile: Profile, now_s: float) -> TurbineState:
    """Nothing is known, except that no heartbeat of ours has been sent."""
    until_s = now_s + profile.exposure_s if profile.watchdog_s and not profile.read_only else None
    return TurbineState("stale", Command(profile.fallback), OtherModes().plus(UNKNOWN, until_s))
