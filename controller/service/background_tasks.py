"""The tasks that run beside the cycle, and cannot stop it."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Mapping
from typing import Self

from controller.service import campaign, complaints, notifications
from controller.service.jobs import maintenance, runner
from controller.service.service import Service
from model.records.alarm import Fault

log = logging.getLogger(__name__)

Task = Callable[[Service], Awaitable[None]]
"""Runs until it is cancelled, or returns if the site has no use for it."""

TASKS: dict[str, Task] = {
    "notifications": notifications.run,
    "jobs": runner.run,
    "campaign": campaign.run,
    "complaints": complaints.run,
    "maintenance": maintenance.clear_if_disabled,
}

_RETRY_S = 30.0


class BackgroundTasks:
    def __init__(self, service: Service, tasks: Mapping[str, Task]) -> None:
        self._service, self._wanted = service, tasks
        self._tasks: dict[str, asyncio.Task[None]] = {}

    async def __aenter__(self) -> Self:
        await self.restart()
        return self

    async def __aexit__(self, *_: object) -> None:
        tasks, self._tasks = self._tasks.values(), {}
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    async def restart(self) -> None:
        """Each starts again once it has ended. The caller does not wait for one that is slow about it."""
        for name in self._wanted:
            if before := self._tasks.get(name):
                before.cancel()
            self._tasks[name] = asyncio.create_task(self._keep_running(name, before), name=name)
        # Those that end at once need these turns of the loop to have their hooks in the next cycle.
        for _ in range(5):
            await asyncio.sleep(0)

    async def _keep_running(self, name: str, before: asyncio.Task[None] | None) -> None:
        if before is not None:
            await asyncio.wait([before])
            del before
        troubles, loop = self._service.runner.troubles, asyncio.get_running_loop()
        while True:
            recovered = loop.call_later(_RETRY_S, troubles.pop, name, None)
            try:
                await self._wanted[name](self._service)
                troubles.pop(name, None)
                return
            except Exception as error:
                # An error in its clean-up takes the cancellation's place.
                if self._tasks.get(name) is not asyncio.current_task():
                    log.exception("The part %s failed as it ended", name)
                    return
                log.exception("The part %s failed, and will be started again", name)
                troubles[name] = Fault("part_failed", name, f"The part {name} failed: {error}")
            finally:
                recovered.cancel()
            await asyncio.sleep(_RETRY_S)
