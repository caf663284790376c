"""Notices a changed site file or mode table, and has it ready for the next cycle."""

import asyncio
import logging
from contextlib import suppress

from connectors.site_file.load import parse_site, read_site_text
from controller.service.service import Service
from controller.service.setup import Setup
from model.errors import InputError
from model.records.alarm import Fault

log = logging.getLogger(__name__)

_POLL_S = 1.0
_SOURCE = "site file"


class Reloader:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._path = service.runner.setup.path
        self._asked = asyncio.Event()
        self._ready: Setup | None = None

    def ask(self) -> None:
        """Read the file now even if it is unchanged: a secret or the terrain may be new."""
        self._asked.set()

    async def watch(self) -> None:
        seen: tuple[int, ...] | None = None
        handled = seen
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(_POLL_S):
                    await self._asked.wait()
            asked = self._asked.is_set()
            self._asked.clear()
            before, seen = seen, await asyncio.to_thread(self._stamp)
            # It must be the same twice in a row, since half of a site file may well be a valid one.
            if asked or (seen == before and seen != handled):
                handled = seen
                await self.prepare(even_unchanged=asked)

    async def prepare(self, *, even_unchanged: bool = False) -> None:
        """The checks take seconds on a large farm, and cycles go on meanwhile."""
        try:
            text = await asyncio.to_thread(read_site_text, self._path)
            if not even_unchanged and await asyncio.to_thread(self._is_in_force, text):
                self._ready = None
                self._service.runner.troubles.pop(_SOURCE, None)
            else:
                self._ready = await asyncio.to_thread(Setup.of, self._path, text, self._service.data_dir)
        except Exception as error:
            self._refuse(error)

    async def take_over(self) -> bool:
        """Call it between two cycles. True if a new file now applies."""
        setup, self._ready = self._ready, None
        if setup is None:
            return False
        try:
            await self._service.runner.take_over(setup)
        except Exception as error:
            self._refuse(error)
            return False
        self._service.runner.troubles.pop(_SOURCE, None)
        log.info("Took over the site file, version %.12s", self._service.site_version.sha256)
        return True

    def _is_in_force(self, text: str) -> bool:
        setup = self._service.runner.setup
        table = setup.site.rules.mode_table
        return text == setup.text and (
            table is None or parse_site(text, self._path).rules.mode_table == table
        )

    def _refuse(self, error: Exception) -> None:
        self._ready = None
        unforeseen = None if isinstance(error, InputError) else error
        # The alarm is raised only once, so the log tells of each further attempt.
        log.error("The site file was refused: %s", error, exc_info=unforeseen)
        message = f"The changed site file was refused, and the last good one stays in force: {error}"
        self._service.runner.troubles[_SOURCE] = Fault("site_refused", "site file", message)

    def _stamp(self) -> tuple[int, ...]:
        table = self._service.site.rules.mode_table
        try:
            stats = [path.stat() for path in (self._path, *([table.file] if table else []))]
        except OSError:
            return ()
        return tuple(each for stat in stats for each in (stat.st_ino, stat.st_ctime_ns, stat.st_size))
