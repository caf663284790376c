"""When a job is due.

APScheduler's triggers give the times. Its schedulers are not used: they read the system's clock, not the
injected one, and keep their own record of runs, which here is the journal.
"""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from apscheduler.triggers.cron import CronTrigger

from model.rating.calendars import DAY_S


@dataclass(frozen=True)
class Job:
    name: str
    minute: int
    """Each day at this many minutes after local midnight, it is asked which slot is due."""
    slot_at: Callable[[float], str | None]
    """What is due at that time, such as a night's date. Slots sort in the order of time, and each runs once.

    That is why the hour which autumn repeats runs nothing twice.
    """
    work: Callable[[str], Awaitable[object]]
    """Takes the slot. What it returns is journalled."""
    make_up_days: int = 0
    """How far back each missed slot is made up. The latest one always is."""
    needs_cycle: bool = True
    """Whether it waits for a cycle after its time, by which the periods before it have been rated."""


def topic_of(name: str) -> str:
    return f"job.{name}"


def each_day(zone: ZoneInfo) -> Callable[[float], str]:
    return lambda time_s: datetime.fromtimestamp(time_s, zone).date().isoformat()


def due(job: Job, zone: ZoneInfo, since_s: float, now_s: float) -> tuple[list[str], float]:
    """The slots that fell due from `since_s` until now, and when to ask again."""
    trigger = CronTrigger(hour=job.minute // 60, minute=job.minute % 60, timezone=zone)

    def after(time_s: float) -> float:
        start = datetime.fromtimestamp(time_s, zone)
        # Asked on a day of 23 hours, the trigger steps over the first hour of the next.
        tomorrow = datetime.combine(start.date() + timedelta(days=1), time(), zone)
        return min(trigger.get_next_fire_time(None, since).timestamp() for since in (start, tomorrow))

    times_s = []
    next_s = after(max(since_s, now_s - (job.make_up_days + 2) * DAY_S))
    while next_s <= now_s:
        times_s.append(next_s)
        next_s = after(next_s + 1)
    missed_s = [time_s for time_s in times_s[:-1] if time_s > now_s - job.make_up_days * DAY_S]
    wanted_s = missed_s + times_s[-1:]
    return sorted({slot for time_s in wanted_s if (slot := job.slot_at(time_s)) is not None}), next_s
