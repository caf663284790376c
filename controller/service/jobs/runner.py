"""Runs the jobs that are due, one at a time, and journals each run."""

import asyncio
import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from connectors.journal.writer import JournalError
from controller.service.jobs.maintenance import run_maintenance
from controller.service.jobs.reports import report_jobs, retention_job
from controller.service.jobs.schedule import Job, due, each_day, topic_of
from controller.service.service import Service
from model.clocks import minute_of
from model.rating.calendars import DAY_S
from model.records.alarm import Fault

POLL_S = 1.0
RETRY_S = 600
ATTEMPTS = 3

log = logging.getLogger(__name__)


async def run(service: Service) -> None:
    while (span := await asyncio.to_thread(service.journal.span)) is None:  # noqa: ASYNC110
        await asyncio.sleep(POLL_S)
    runner = Runner(service, list(jobs_of(service, span[0])), span[0])
    while True:
        await runner.run_due()
        await asyncio.sleep(POLL_S)


def jobs_of(service: Service, first_s: float) -> Iterator[Job]:
    """Retention comes last, so that it drops nothing that a missed report still needs."""
    site = service.site
    yield from report_jobs(service, first_s)
    if site.maintenance.enabled:
        yield Job(
            "maintenance",
            minute_of(site.maintenance.at),
            each_day(site.zone),
            lambda _: run_maintenance(service),
        )
    yield retention_job(service)


@dataclass
class _Progress:
    slot: str = ""
    """The last one that was done, or given up."""
    ran_s: float = -math.inf
    problem: str | None = None
    failures: int = 0
    rests_s: tuple[float, float] = (0, 0)
    """Nothing is due between these times."""


class Runner:
    def __init__(self, service: Service, jobs: Sequence[Job], first_s: float) -> None:
        self._service = service
        self._jobs = jobs
        self._first_s = first_s
        self._progress: dict[str, _Progress] = {}

    async def run_due(self) -> None:
        if not self._progress:
            self._progress = await asyncio.to_thread(
                lambda: {job.name: self._recall(job) for job in self._jobs}
            )
            self._report()
        for job in self._jobs:
            now_s, status = self._service.clock.now(), self._service.status
            if job.needs_cycle:
                if status is None:
                    continue
                now_s = min(now_s, status.time_s)
            progress = self._progress[job.name]
            if not progress.rests_s[0] <= now_s < progress.rests_s[1]:
                await self._catch_up(job, progress, now_s)

    def _recall(self, job: Job) -> _Progress:
        note = self._service.journal.last_note(topic_of(job.name))
        return _Progress() if note is None else _Progress(note.body["slot"], note.time_s, note.body["error"])

    async def _catch_up(self, job: Job, progress: _Progress, now_s: float) -> None:
        slots, next_s = due(job, self._service.site.zone, self._first_s, now_s)
        # A run dated days ahead came from a wrong clock, and must not block the job until then.
        misdated = progress.ran_s > self._service.clock.now() + DAY_S
        for slot in slots[-1:] if misdated else [slot for slot in slots if slot > progress.slot]:
            if not await self._attempt(job, progress, slot):
                next_s = now_s + RETRY_S
                break
        progress.rests_s = now_s, next_s

    async def _attempt(self, job: Job, progress: _Progress, slot: str) -> bool:
        """Whether the slot is over with. One that keeps failing is given up, so that later ones can run."""
        result = None
        try:
            result = await job.work(slot)
            progress.problem = None
        except Exception as error:
            log.exception("the job %s failed for %s", job.name, slot)
            progress.problem = f"{slot}: {error}"
            progress.failures += 1
        self._report()
        if progress.problem is not None and progress.failures < ATTEMPTS:
            return False
        body = {"slot": slot, "error": progress.problem, "result": result}
        try:
            await asyncio.to_thread(self._service.note, topic_of(job.name), body)
        except JournalError:
            # The journal has its own alarm. Without this note no summary is sent, so the slot stays open.
            return False
        progress.slot, progress.ran_s, progress.failures = slot, self._service.clock.now(), 0
        return True

    def _report(self) -> None:
        problems = {name: progress.problem for name, progress in self._progress.items()}
        self._service.set_faults(
            "jobs", [Fault("job_failed", name, text) for name, text in problems.items() if text]
        )
