"""The running service, as routes, jobs and notifiers see it."""

from collections.abc import Callable, Collection, Iterable
from contextlib import AsyncExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any, Self

from connectors.clock import Clock, DelayedClock
from connectors.journal.reader import JournalReader
from connectors.journal.writer import Journal
from controller.service.cycle import CycleRunner, Hook
from controller.service.setup import Setup
from model.records.action import Acknowledgement, Alarm, Note, SiteVersion
from model.records.alarm import AlarmEvent, Fault
from model.records.complaint import Complaint
from model.records.health import Health
from model.records.link_health import LinkHealth
from model.records.snapshot import Override, SensorReading
from model.records.status import Status
from model.site.links import delay_s
from model.site.site import Site


class Service:
    """Any thread may use it. What writes the journal blocks briefly, and may raise JournalError."""

    def __init__(self, setup: Setup, data_dir: Path, clock: Clock, *, simulated: bool = False) -> None:
        """On a `simulated` clock the cycle waits for every device, and not for the disk."""
        late_s = delay_s(setup.site)
        self.clock, self.data_dir = DelayedClock(clock, late_s) if late_s else clock, data_dir
        self._first_setup, self._simulated = setup, simulated

    async def __aenter__(self) -> Self:
        async with AsyncExitStack() as stack:
            self._writer = stack.enter_context(Journal(self.data_dir, durable=not self._simulated))
            self.journal = JournalReader(self.data_dir)
            patience_s = 10 if self._simulated else None
            self.runner = CycleRunner(self._first_setup, self._writer, self.journal, self.clock, patience_s)
            del self._first_setup
            await self.runner.start()
            stack.push_async_callback(self.runner.stop)
            self._resources = stack.pop_all()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._resources.aclose()

    @property
    def site(self) -> Site:
        return self.runner.setup.site

    @property
    def site_version(self) -> SiteVersion:
        return self.runner.site_version

    @property
    def status(self) -> Status | None:
        """That of the last journalled cycle."""
        return self.runner.status

    @property
    def sensors(self) -> tuple[SensorReading, ...]:
        return self.runner.sensors

    @property
    def links(self) -> tuple[LinkHealth, ...]:
        return self.runner.field.links

    @property
    def alarms(self) -> tuple[Alarm, ...]:
        return self.runner.board.active

    @property
    def overrides(self) -> tuple[Override, ...]:
        return self.runner.overrides.in_force(self.clock.now())

    def health(self) -> Health:
        runner, outbox = self.runner, self.runner.setup.outbox
        age_s = None if runner.completed_s is None else self.clock.monotonic() - runner.completed_s
        problem = runner.failure.kind if runner.failure else None
        if problem is None and (age_s is None or age_s > 2 * self.site.control.cycle_s + 5):
            problem = "starting" if age_s is None else "cycle_overdue"
        size = 0
        for path in self.data_dir.glob(f"{self._writer.path.name}*"):
            with suppress(OSError):
                size += path.stat().st_size
        return Health(
            ok=problem is None,
            problem=problem,
            cycle_age_s=age_s,
            cycles=runner.cycles,
            missed_cycles=runner.missed_cycles,
            cycle_duration_s=runner.duration_s,
            journal_bytes=size,
            disk_free_bytes=runner.self_check.disk_free_bytes,
            outbox_pending=None if outbox is None else max(0, self._writer.seq - outbox.sent_seq),
            outbox_rejected=outbox.rejected if outbox else 0,
            outbox_problem=outbox.problem if outbox else None,
        )

    def add_override(self, override: Override, may_replace: Collection[str] | None = None) -> None:
        """It replaces the turbine's earlier one. InputError if it cannot be meant."""
        self.runner.overrides.add(override, self.site, self.clock.now(), may_replace)

    def cancel_override(self, turbine: str, by: str) -> bool:
        return self.runner.overrides.cancel(turbine, by, self.clock.now())

    def acknowledge(self, kind: str, subject: str, by: str, comment: str = "") -> Alarm | None:
        """None if no such alarm is active."""
        return self.runner.board.acknowledge(Acknowledgement(self.clock.now(), kind, subject, by, comment))

    def set_faults(self, source: str, faults: Iterable[Fault]) -> None:
        """Replace all that this source has reported. They outlive a restart."""
        self.runner.reported[source] = tuple(faults)

    def note(self, topic: str, body: dict[str, Any]) -> None:
        self._writer.append(Note(self.clock.now(), topic, body))

    def add_complaint(self, complaint: Complaint) -> None:
        self._writer.append(complaint)

    def apply_retention(self) -> int:
        """Returns how many records were dropped."""
        return self._writer.drop_old(self.clock.now(), self.site.journal.keep_days)

    def on_alarm(self, listener: Callable[[AlarmEvent], None]) -> Callable[[], None]:
        """The listener is called on the event loop, and must not block. Returns what removes it."""
        self.runner.board.listeners.append(listener)
        return partial(self.runner.board.listeners.remove, listener)

    def on_cycle(self, hook: Hook) -> Callable[[], None]:
        """Before each step the hook says which overrides it wants. Returns what removes it."""
        self.runner.hooks.append(hook)
        return partial(self.runner.hooks.remove, hook)
