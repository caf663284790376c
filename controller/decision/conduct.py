"""Follows each turbine: what it was told, which modes it may be in, and whether it can be steered."""

import math
from typing import Literal, NamedTuple

from controller.decision.safeguards import Safeguard
from model.records.snapshot import Reading
from model.turbines import UNKNOWN

Condition = Literal["free", "stale", "not_following", "external_stop", "read_only"]
Earlier = tuple[tuple[int, float], ...]

# A turbine that fails to follow twice within this time, or whose heartbeat no longer fits the sum
# while another system holds it, is left in its fallback for as long.
RETRY_S = 600.0


class Conduct(NamedTuple):
    commanded: int
    """The mode that it is bound for: the fallback whenever it gets no heartbeat."""
    condition: Condition = "stale"
    heartbeat: bool = False
    earlier: Earlier = ()
    """Other modes that may be active or pending, each with the end of its reserve."""
    changed_s: float = -math.inf
    """From when it has had the time to follow."""
    switched_s: float = -math.inf
    """When a command last changed its mode."""
    written: int = UNKNOWN
    """What its command register holds, and so the mode that a heartbeat keeps it in."""
    own_stop: bool = False
    """A stop that it reports is ours to lift."""
    foreign_stop: bool = False
    """It stopped when neither we nor its watchdog had a reason to stop it, and has not run since."""
    signalled: bool = False
    """The last known value of `external_stop`."""
    failed_s: float = -math.inf
    """When it was last found not to follow."""
    retry_s: float = -math.inf


def first_conduct(guard: Safeguard, now_s: float) -> Conduct:
    """Nothing is known, except that no heartbeat of ours has been sent."""
    until_s = now_s + guard.exposure_s if guard.watchdog_s < math.inf and not guard.read_only else math.inf
    return Conduct(guard.fallback, earlier=((UNKNOWN, until_s),))


def release(conduct: Conduct, guard: Safeguard, last_cycle_s: float) -> Conduct:
    """The heartbeat ends with the cycle at `last_cycle_s`, and the watchdog takes over."""
    if not conduct.heartbeat:
        return conduct
    earlier = (*conduct.earlier, (conduct.commanded, last_cycle_s + guard.exposure_s))
    if guard.watchdog_s == math.inf:
        return conduct._replace(heartbeat=False, earlier=tuple((mode, math.inf) for mode, _ in earlier))
    return conduct._replace(commanded=guard.fallback, heartbeat=False, earlier=earlier)


def watch(
    conduct: Conduct, guard: Safeguard, mode: int | None, now_s: float, dusk_s: float, stop: int
) -> Conduct:
    """Follow a turbine that is sent nothing: under `monitor`, or over a read-only link. None is stale.

    By day, a read-only turbine is trusted to leave its mode at `dusk_s`, which at night is infinite.
    """
    if mode is None:
        return conduct._replace(condition="stale", earlier=((UNKNOWN, math.inf),))
    if guard.read_only:
        return conduct._replace(condition="read_only", earlier=((mode, dusk_s),))
    own_stop = conduct.own_stop and mode in (stop, UNKNOWN)
    return conduct._replace(condition="free", earlier=((mode, now_s + guard.exposure_s),), own_stop=own_stop)


def follow(
    conduct: Conduct,
    guard: Safeguard,
    reading: Reading,
    mode: int | None,
    then_s: float,
    now_s: float,
    stop: int,
) -> Conduct:
    """Judge a commanded turbine by its reading. `mode` is None if it is stale, `then_s` the last cycle."""
    if mode is None:
        conduct = release(conduct, guard, then_s)
        return conduct._replace(condition="stale", earlier=_current(conduct.earlier, now_s))

    sampled_s = now_s if reading.sampled_s is None else reading.sampled_s
    overdue = conduct.heartbeat and sampled_s >= conduct.changed_s + guard.patience_s
    conduct = _attribute_stop(conduct, guard, reading, mode, overdue, stop)
    if conduct.signalled or (mode == stop and not conduct.own_stop):
        earlier = _current(conduct.earlier, now_s)
        if mode not in (stop, conduct.commanded):
            earlier = _with(earlier, mode, now_s + guard.exposure_s)
        return conduct._replace(condition="external_stop", earlier=earlier)

    if conduct.condition == "not_following":
        if mode == UNKNOWN:
            earlier = _current(conduct.earlier, now_s)
            lasting = not earlier and not presumed_in_fallback(conduct, guard, reading, now_s)
            return conduct._replace(earlier=((UNKNOWN, math.inf),) if lasting else earlier)
        if mode != conduct.commanded or now_s < conduct.retry_s:
            return conduct._replace(earlier=_with(_pending(conduct.earlier, now_s), mode, math.inf))
    elif conduct.condition == "free":
        if mode == conduct.commanded:
            if not conduct.earlier:
                return conduct
            return conduct._replace(earlier=() if overdue else _current(conduct.earlier, sampled_s))
        earlier = _current(conduct.earlier, sampled_s)
        if not overdue and any(mode == other for other, _ in earlier):
            return conduct._replace(earlier=earlier)
        return _fail(conduct, guard, mode, then_s, now_s)

    # It is back from a time without commands, so whatever mode it is in is no fault of its own.
    if mode == UNKNOWN:
        return _fail(conduct, guard, mode, then_s, now_s)
    pending = _pending(conduct.earlier, now_s)
    if mode != conduct.commanded and all(mode != other for other, _ in pending):
        pending = (*pending, (mode, now_s + guard.exposure_s))
    return conduct._replace(
        condition="free",
        earlier=pending,
        changed_s=now_s if pending else conduct.changed_s,
        # Another system may have written to the command register.
        written=UNKNOWN if conduct.condition == "external_stop" else conduct.written,
    )


def presumed_in_fallback(conduct: Conduct, guard: Safeguard, reading: Reading, now_s: float) -> bool:
    """Whether a turbine whose mode cannot be read has had the time to fall back, and its power agrees."""
    if conduct.condition != "not_following" or _current(conduct.earlier, now_s):
        return False
    return reading.power_kw is None or reading.power_kw <= guard.fallback_most_kw


def command(conduct: Conduct, guard: Safeguard, mode: int, then_s: float, now_s: float, stop: int) -> Conduct:
    """Send a free turbine this mode, and a heartbeat."""
    if mode == conduct.commanded and conduct.heartbeat and mode == conduct.written:
        return conduct
    earlier = conduct.earlier
    if mode != conduct.commanded:
        earlier = _with(earlier, conduct.commanded, max(then_s + guard.exposure_s, now_s + guard.patience_s))
    return conduct._replace(
        commanded=mode,
        heartbeat=True,
        earlier=earlier,
        changed_s=now_s,
        switched_s=now_s if mode != conduct.commanded else conduct.switched_s,
        written=mode,
        own_stop=conduct.own_stop or mode == stop,
    )


def keep_alive(conduct: Conduct, guard: Safeguard, mode: int, now_s: float) -> Conduct:
    """Send only the heartbeat, which holds the turbine to the `mode` in its command register."""
    earlier = conduct.earlier
    if mode != conduct.commanded:
        earlier = _with(earlier, conduct.commanded, now_s + guard.exposure_s)
    return conduct._replace(commanded=mode, heartbeat=True, earlier=earlier)


def also_sent(conduct: Conduct, guard: Safeguard, mode: int, now_s: float) -> Conduct:
    """Write a mode without a heartbeat, so that the turbine may take either it or its fallback."""
    return conduct._replace(earlier=_with(conduct.earlier, mode, now_s + guard.exposure_s))


def possible_modes(conduct: Conduct, guard: Safeguard) -> list[tuple[int, float]]:
    """The modes that an unseen turbine may be in, each with the time when it is surely over."""
    spare_s = max(guard.exposure_s - guard.switch_s - guard.watchdog_s, 0)
    # Nothing shows that an unseen turbine still gets its heartbeat, so its fallback is possible too.
    lasting = [(conduct.commanded, math.inf), (guard.fallback, math.inf)]
    return [*lasting, *((mode, until_s - spare_s) for mode, until_s in conduct.earlier)]


def shift(conduct: Conduct, seconds: float) -> Conduct:
    """Keep the deadlines in real time when the clock is set back."""
    return conduct._replace(
        earlier=tuple((mode, until_s + seconds) for mode, until_s in conduct.earlier),
        changed_s=conduct.changed_s + seconds,
        switched_s=conduct.switched_s + seconds,
        failed_s=conduct.failed_s + seconds,
        retry_s=conduct.retry_s + seconds,
    )


def _attribute_stop(
    conduct: Conduct, guard: Safeguard, reading: Reading, mode: int, overdue: bool, stop: int
) -> Conduct:
    signalled = conduct.signalled if reading.external_stop is None else reading.external_stop
    own, foreign = conduct.own_stop, conduct.foreign_stop
    if mode == stop and not own:
        by_watchdog = guard.fallback == stop and not conduct.heartbeat
        own, foreign = by_watchdog and not foreign, foreign or not (by_watchdog or signalled)
    elif mode not in (stop, UNKNOWN):
        own, foreign = own and (conduct.commanded == stop or not overdue), False
    if (own, foreign, signalled) == (conduct.own_stop, conduct.foreign_stop, conduct.signalled):
        return conduct
    return conduct._replace(own_stop=own, foreign_stop=foreign, signalled=signalled)


def _fail(conduct: Conduct, guard: Safeguard, mode: int, then_s: float, now_s: float) -> Conduct:
    again = now_s < max(conduct.failed_s, conduct.retry_s) + RETRY_S
    conduct = release(conduct, guard, then_s)
    # A mode that cannot be read casts no doubt on the watchdog. One that is plainly wrong does.
    until_s = now_s + guard.exposure_s if mode == UNKNOWN and guard.watchdog_s < math.inf else math.inf
    return conduct._replace(
        condition="not_following",
        earlier=_with(_current(conduct.earlier, now_s), mode, until_s),
        failed_s=now_s,
        retry_s=now_s + (RETRY_S if again else 0),
    )


def _current(earlier: Earlier, now_s: float) -> Earlier:
    return tuple(entry for entry in earlier if entry[1] > now_s)


def _pending(earlier: Earlier, now_s: float) -> Earlier:
    """What a reading cannot rule out: commands that may still be on their way."""
    return tuple(
        (mode, until_s) for mode, until_s in earlier if mode != UNKNOWN and now_s < until_s < math.inf
    )


def _with(earlier: Earlier, mode: int, until_s: float) -> Earlier:
    ends = dict(earlier)
    return tuple((ends | {mode: max(until_s, ends.get(mode, -math.inf))}).items())
