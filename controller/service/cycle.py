"""One cycle: read, snapshot, step, journal, command, publish."""

import asyncio
import logging
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

from connectors.clock import Clock
from connectors.field.field import Image
from connectors.journal.reader import JournalReader
from connectors.journal.records import Record
from connectors.journal.writer import Journal, JournalError
from controller.decision.permit import mast_wind_ms
from controller.service.alarm_board import AlarmBoard
from controller.service.carried_faults import CarriedFaults
from controller.service.overrides import Overrides
from controller.service.recorder import Recorder
from controller.service.recovery import checkpoint_of, recover
from controller.service.self_check import SelfCheck
from controller.service.setup import Setup
from model.records.action import Note, SiteVersion
from model.records.alarm import AlarmEvent, Fault
from model.records.cycle import Cycle, Vitals
from model.records.decision import Decision, Order
from model.records.snapshot import Override, SensorReading, Snapshot
from model.records.status import Status
from model.records.year import YearStanding

log = logging.getLogger(__name__)

Hook = Callable[[float, Status | None, tuple[SensorReading, ...]], Iterable[Override]]
T = TypeVar("T")

_DRAIN_S = 5.0
_LINKS = "links"


class CycleRunner:
    def __init__(
        self, setup: Setup, journal: Journal, reader: JournalReader, clock: Clock, patience_s: float | None
    ) -> None:
        self.setup, self._clock, self._patience_s = setup, clock, patience_s
        self.field = setup.field(clock, patience_s)
        recovered = recover(setup, journal, reader, clock.now())
        self._journal = journal
        self._state = recovered.state
        self.recorder = Recorder(journal, reader, recovered.last_cycle_s)
        self.overrides = Overrides(journal, recovered.manual, recovered.planned)
        self.board = AlarmBoard(journal, self._state.alarms, recovered.acknowledgements)
        self.self_check = SelfCheck(clock, journal.path.parent, journal.lock)
        # A thread of its own, which no number of requests or jobs can take.
        self._thread = ThreadPoolExecutor(1, "cycle")

        self.hooks: list[Hook] = []
        self._carried = CarriedFaults(recovered.faults.pop(_LINKS, ()))
        self.reported = recovered.faults
        """The faults that parts report, by source. They are kept over a restart."""
        self.troubles: dict[str, Fault] = {}
        """The faults of this process, by source."""
        self.status: Status | None = None
        self.year: YearStanding | None = None
        self.sensors: tuple[SensorReading, ...] = ()
        self.failure: AlarmEvent | None = None
        """Why cycles do not complete. The step cannot raise this alarm, since its result is not kept."""
        self.completed_s: float | None = None
        self.cycles = self.missed_cycles = 0
        self.duration_s = 0.0

        self._enter(setup, recovered.new_names)
        self.recorder.owe(*recovered.orphans, Note(clock.now(), "service", {"event": "started"}))
        if not recovered.clean:
            message = "The service was started again after a crash, a kill or a power cut"
            self.self_check.incident(Fault("unclean_stop", "service", message))
            if any(alarm.kind == "unclean_stop" for alarm in self.board.active):
                # The step would take it for the crash before.
                again = AlarmEvent(clock.now(), "unclean_stop", "service", message, "warning", True)
                self.recorder.owe(again)
                self.board.announce([again])
        if recovered.last_cycle_s is not None and clock.now() < recovered.last_cycle_s:
            self.self_check.clock_stepped(clock.now() - recovered.last_cycle_s)

    async def start(self) -> None:
        await self._in_thread(self._flush)
        await self.field.start()
        if self.setup.outbox:
            self.setup.outbox.start()

    async def stop(self) -> None:
        """The heartbeat ends with the last cycle, so the turbines take their fallback modes."""
        deliveries = await self.field.close()
        await self._in_thread(
            self._flush, *deliveries, Note(self._clock.now(), "service", {"event": "stopped"})
        )
        if self.setup.outbox:
            await self._in_thread(self.setup.outbox.close, _DRAIN_S)
        self._thread.shutdown()

    async def take_over(self, setup: Setup) -> None:
        """Between two cycles. After an InputError all is as it was."""
        setup.require_name(self.setup.site.name)
        field = setup.field(self._clock, self._patience_s, self.field)
        saved = self.setup.controller.save(self._state)
        state = setup.controller.restore(saved)
        self.recorder.owe(*await self.field.close())
        if self.setup.outbox:
            self.setup.outbox.close()
        self.setup, self.field, self._state = setup, field, state
        self._enter(setup, setup.controller.new_names(saved))
        await self.start()

    async def cycle(self) -> None:
        started_s, outbox = self._clock.monotonic(), self.setup.outbox
        if outbox:
            outbox.pause()
        try:
            await self._cycle()
        finally:
            self.duration_s = self._clock.monotonic() - started_s
            if outbox:
                outbox.resume()

    async def _cycle(self) -> None:
        try:
            image = await self.field.read()
            read_s = self._clock.monotonic()
            decision, status, events = await self._in_thread(self._decide, image)
        except Exception as error:
            await self._fail(error)
            return
        deliveries = await self.field.write(self._in_time(decision.orders, read_s))
        self.status, self.sensors, self.failure = status, image.sensors, None
        self.completed_s = self._clock.monotonic()
        self.cycles += 1
        self.board.announce(events)
        if deliveries:
            await self._in_thread(self._flush, *deliveries)

    def _decide(self, image: Image) -> tuple[Decision, Status, list[AlarmEvent]]:
        """The new state is kept only if it is journalled. If not, the next step charges the gap."""
        setup, now_s = self.setup, image.time_s
        planned, override_events = self.overrides.plan(self._wanted(image), now_s)
        reported = {source: faults for source, faults in self.reported.copy().items() if faults}
        outbox = setup.outbox
        reported[_LINKS] = self._carried.add_to(
            [*image.faults, *(outbox.faults() if outbox else ())],
            self._clock.monotonic(),
            setup.site.control,
            self.field.links,
            influxdb_untried=bool(outbox and not outbox.has_written),
        )
        faults = (
            *self.self_check.faults(setup.site.journal.min_free_mb),
            *self.troubles.copy().values(),
            *(fault for faults in reported.values() for fault in faults),
        )
        shear = setup.shear.update(now_s, image.readings, image.sensors)
        mast_ms = mast_wind_ms(setup.controller.permit, image.sensors, now_s)
        overrides = self.overrides.in_force(now_s, planned)
        snapshot = Snapshot(now_s, image.readings, shear, overrides, faults, mast_ms)

        state, decision = setup.controller.step(self._state, snapshot)

        status, year = setup.controller.status(state), setup.controller.year(state)
        # The journal gets the year's standing once an hour.
        hourly = [year] if year and not (self.year and self.year.time_s // 3600 == now_s // 3600) else []
        events = [replace(self.failure, time_s=now_s, active=False)] if self.failure else []
        events += decision.alarms
        vitals = Vitals(self.duration_s, self.missed_cycles, len(state.alarms))
        self.recorder.record(
            Cycle(status, image.readings, decision.orders, vitals),
            image.sensors,
            [*decision.periods, *events, *override_events, *hourly],
            checkpoint_of(setup, self._journal, state, planned, reported),
            setup.site.control,
        )
        self._state, self.overrides.planned, self.year = state, planned, year
        return decision, status, events

    def _wanted(self, image: Image) -> list[Override]:
        wanted: list[Override] = []
        for hook in tuple(self.hooks):
            try:
                wanted += hook(image.time_s, self.status, image.sensors)
            except Exception as error:
                if self.self_check.incident(Fault("part_failed", "cycle hook", f"A hook failed: {error!r}")):
                    log.exception("A hook of the cycle failed")
        return wanted

    def _in_time(self, orders: Sequence[Order], read_s: float) -> Sequence[Order]:
        """The guarantee allows one cycle from reading to writing. A later heartbeat would outlast it."""
        taken_s = self._clock.monotonic() - read_s
        if taken_s <= self.setup.site.control.cycle_s:
            return orders
        message = f"A cycle took {taken_s:.1f} s to decide and journal, so it sent no heartbeat"
        self.self_check.incident(Fault("cycle_late", "service", message))
        return [order._replace(heartbeat=False) for order in orders]

    async def _fail(self, error: Exception) -> None:
        events = []
        if self.failure is None:
            if isinstance(error, JournalError):
                kind, subject, cause = "journal_failed", "journal", str(error)
            else:
                log.error("The cycle failed", exc_info=error)
                kind, subject, cause = "cycle_failed", "service", repr(error)
            message = f"No commands or heartbeats are sent: {cause}"
            self.failure = AlarmEvent(self._clock.now(), kind, subject, message, "critical", True)
            events.append(self.failure)
        self.board.announce(events)
        await self._in_thread(self._flush, *events)

    def _enter(self, setup: Setup, new_names: Mapping[str, str]) -> None:
        self.site_version = SiteVersion.of(self._clock.now(), setup.site, setup.text, setup.path.absolute())
        self.recorder.owe(self.site_version)
        self._carried.begin_again(self._clock.monotonic())
        if events := self.overrides.rename(new_names, self._clock.now()):
            # With the state that has the new names, or the next start would rename them once more.
            checkpoint = checkpoint_of(
                setup, self._journal, self._state, self.overrides.planned, self.reported
            )
            try:
                self._journal.append(*events, checkpoint=checkpoint)
            except JournalError:
                self.recorder.owe(*events)

    def _flush(self, *records: Record) -> None:
        self.recorder.owe(*records)
        # They stay owed, and the next cycle raises the alarm.
        with suppress(JournalError):
            self.recorder.flush()

    async def _in_thread(self, function: Callable[..., T], *arguments: Any) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._thread, function, *arguments)
