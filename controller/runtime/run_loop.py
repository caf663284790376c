"""Starts the service with its web server and background tasks, and runs its cycles in real time."""

import asyncio
import logging
import signal
import sys
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass

from connectors.systemd import notify
from controller.api.server import WebServer
from controller.service.background_tasks import TASKS, BackgroundTasks, Task
from controller.service.reload import Reloader
from controller.service.service import Service
from model.records.alarm import Fault

log = logging.getLogger(__name__)

_PULSE_S = 5.0


@dataclass(frozen=True)
class RunLoop:
    service: Service
    reloader: Reloader
    tasks: BackgroundTasks
    web: WebServer

    async def cycle(self) -> None:
        await self.service.runner.cycle()
        # Right after a cycle, so that new links have until the next one to connect.
        if await self.reloader.take_over():
            self.web.follow()
            await self.tasks.restart()


@asynccontextmanager
async def started(service: Service, tasks: Mapping[str, Task] = TASKS) -> AsyncIterator[RunLoop]:
    async with service, WebServer(service) as web, BackgroundTasks(service, tasks) as running:
        yield RunLoop(service, Reloader(service), running, web)


async def run_until_stopped(service: Service) -> None:
    stopping = stop_signal()
    loop = asyncio.get_running_loop()
    # Until the handler below is in place, a reload must not end the process.
    loop.add_signal_handler(signal.SIGHUP, lambda: None)
    # After each system call the cycle waits this long for a busy thread, and it makes hundreds.
    sys.setswitchinterval(0.0005)
    async with started(service) as run_loop:
        loop.add_signal_handler(signal.SIGHUP, run_loop.reloader.ask)
        watching = asyncio.create_task(run_loop.reloader.watch())
        site = service.site
        log.info(
            "Running %s under %s. The operator page is at %s",
            site.name,
            site.control.operation,
            run_loop.web.url,
        )
        notify("READY=1")
        try:
            await _keep_time(run_loop, stopping)
        finally:
            notify("STOPPING=1")
            watching.cancel()
    log.info("Stopped")


def stop_signal() -> asyncio.Event:
    """Set by SIGTERM and Ctrl-C, so that the cycle which is under way can end."""
    stopping = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stopping.set)
    return stopping


async def _keep_time(run_loop: RunLoop, stopping: asyncio.Event) -> None:
    runner, clock = run_loop.service.runner, run_loop.service.clock
    due_s = clock.monotonic()
    while not stopping.is_set():
        # Only this loop feeds systemd's watchdog, so a cycle that hangs gets the service restarted.
        notify("WATCHDOG=1")
        if (wait_s := due_s - clock.monotonic()) > 0:
            with suppress(TimeoutError):
                await asyncio.wait_for(stopping.wait(), min(wait_s, _PULSE_S))
            continue
        cycle_s = run_loop.service.site.control.cycle_s
        missed = int(-wait_s // cycle_s)
        if missed:
            runner.missed_cycles += missed
            runner.self_check.incident(Fault("cycle_late", "service", f"Cycles missed in a row: {missed}"))
        await run_loop.cycle()
        due_s += missed * cycle_s + run_loop.service.site.control.cycle_s
