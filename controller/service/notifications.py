"""Passes the journal's alarms and reports on to each channel, in order and at least once.

The journal is the queue: a channel keeps only how far it has come. So nothing is lost over a restart, and a
cycle never waits for a message.
"""

import asyncio
import logging
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count, takewhile

from connectors.journal.cursor import Cursor
from connectors.journal.reader import Entry
from connectors.notify.channels import channels_of
from connectors.notify.notice import Channel, Notice, NotSent, Refused
from controller.service.jobs.reports import MONTHLY_REPORT, MORNING_SUMMARY, folder_of
from controller.service.jobs.schedule import topic_of
from controller.service.service import Service
from model.errors import InputError
from model.records.action import Note
from model.records.alarm import AlarmEvent, Fault
from model.site.reporting import ChannelSettings, Notify

# Seconds of real time, which is what servers and networks keep.
POLL_S = 5.0
FIRST_RETRY_S = 1.0
LAST_RETRY_S = 60.0

_FAILURES_BEFORE_ALARM = 3
_NEW_CHANNEL_HEARS_S = 3600
# That the journal cannot be written is the one thing that must be told without it.
_MAY_MISS_THE_JOURNAL = ("journal_failed", "cycle_failed")
_KINDS = ("alarm", *(f"note:{topic_of(job)}" for job in (MORNING_SUMMARY, MONTHLY_REPORT)))

log = logging.getLogger(__name__)


async def run(service: Service) -> None:
    channels = await asyncio.to_thread(channels_of, service.site)
    async with asyncio.TaskGroup() as tasks:
        for name in Notify.model_fields:
            if name in channels:
                tasks.create_task(Courier(service, name, channels[name]).run())
            else:
                await asyncio.to_thread(_retire, service, name)
        await asyncio.Event().wait()


def _retire(service: Service, name: str) -> None:
    """A channel that is taken out and later put back is not sent all that happened in between."""
    service.set_faults(f"notify.{name}", ())
    cursor = Cursor(service.data_dir, f"notify-{name}")
    if cursor.load(service.journal):
        cursor.save(0, "")


class Courier:
    def __init__(self, service: Service, name: str, channel: Channel) -> None:
        self._service = service
        self._name = name
        self._channel = channel
        self._settings: ChannelSettings = getattr(service.site.notify, name)
        self._cursor = Cursor(service.data_dir, f"notify-{name}")
        self._seq = 0
        self._news = asyncio.Event()
        self._unjournalled: AlarmEvent | None = None
        self._sent_ahead: AlarmEvent | None = None

    async def run(self) -> None:
        unsubscribe = self._service.on_alarm(self._hear)
        try:
            await asyncio.to_thread(self._resume)
            while True:
                self._news.clear()
                if entries := await asyncio.to_thread(self._next):
                    await self._deliver([notice for entry in entries if (notice := self._notice(entry))])
                    await asyncio.to_thread(self._pass, entries[-1])
                elif (event := self._unjournalled) is not None:
                    self._unjournalled, self._sent_ahead = None, event
                    await self._deliver([Notice.of_alarm(self._service.site, event, f"0-{event.time_s:.0f}")])
                else:
                    with suppress(TimeoutError):
                        async with asyncio.timeout(POLL_S):
                            await self._news.wait()
        finally:
            unsubscribe()

    def _hear(self, event: AlarmEvent) -> None:
        if event.active and event.kind in _MAY_MISS_THE_JOURNAL:
            self._unjournalled = event
        self._news.set()

    def _resume(self) -> None:
        journal = self._service.journal
        self._seq = self._cursor.load(journal)
        if not self._seq:
            # A new channel is spared the past. Its place is kept at once, in case nothing goes through.
            since_s = self._service.clock.now() - _NEW_CHANNEL_HEARS_S
            place = journal.entries_after(0, 1)
            for entry in takewhile(lambda entry: getattr(entry.record, "time_s", 0) < since_s, self._all()):
                place = [entry]
            if place:
                self._pass(place[0])
        try:
            self._channel.check()
        except InputError as error:
            self._report(str(error))

    def _all(self) -> Iterator[Entry]:
        seq = 0
        while entries := self._service.journal.entries_after(seq, 500, _KINDS):
            yield from entries
            seq = entries[-1].seq

    def _next(self) -> list[Entry]:
        """The alarms that are waiting, or else one report."""
        entries = self._service.journal.entries_after(self._seq, self._channel.most, _KINDS)
        return list(takewhile(lambda entry: isinstance(entry.record, AlarmEvent), entries)) or entries[:1]

    def _notice(self, entry: Entry) -> Notice | None:
        record, notice_id = entry.record, f"{entry.seq}-{entry.hash[:12]}"
        if record == self._unjournalled:
            self._unjournalled = None
        if record == self._sent_ahead:
            return None
        if isinstance(record, AlarmEvent) and self._settings.min_severity in ("warning", record.severity):
            return Notice.of_alarm(self._service.site, record, notice_id)
        if isinstance(record, Note) and self._settings.summaries and (summary := record.body.get("result")):
            return Notice.of_report(summary, folder_of(self._service.data_dir, summary["name"]), notice_id)
        return None

    async def _deliver(self, notices: Sequence[Notice]) -> None:
        if not notices:
            return
        pause_s = FIRST_RETRY_S
        for failures in count(1):
            try:
                await self._channel.send(notices)
            except Refused as error:
                log.error("%s: gave up on %r: %s", self._name, notices[0].title, error)
                self._report(f"a message was given up: {error}")
                return
            except (NotSent, InputError) as error:
                if failures == _FAILURES_BEFORE_ALARM:
                    log.warning("%s: %s", self._name, error)
                if failures >= _FAILURES_BEFORE_ALARM:
                    self._report(f"messages are waiting: {error}")
            else:
                self._report(None)
                return
            await asyncio.sleep(pause_s)
            pause_s = min(2 * pause_s, LAST_RETRY_S)

    def _pass(self, entry: Entry) -> None:
        self._seq = entry.seq
        # A full disk is what the next alarm may have to tell. At worst a restart repeats a few messages.
        with suppress(OSError):
            self._cursor.save(entry.seq, entry.hash)

    def _report(self, problem: str | None) -> None:
        faults = [] if problem is None else [Fault("notify_failed", self._name, problem)]
        self._service.set_faults(f"notify.{self._name}", faults)
