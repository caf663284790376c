"""Serves the application from a thread and an event loop of its own, so that no client holds up a cycle."""

import asyncio
import logging
import socket
import threading
from typing import Self

import anyio.to_thread
import uvicorn

from connectors.site_file.load import located
from controller.api.access import Access
from controller.api.app import create_app
from controller.api.connections import MOST_CONNECTIONS, Connection
from controller.service.service import Service
from controller.service.setup import Setup
from model.errors import InputError, SiteError
from model.records.alarm import Fault
from model.site.addresses import is_loopback

log = logging.getLogger(__name__)

_MOST_THREADS = 3
_RETRY_S = 10.0
_SOURCE = "web server"


class WebServer:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._following: asyncio.Task[None] | None = None
        self._running: tuple[uvicorn.Server, threading.Thread] | None = None
        self._settings: object = None
        self.url = ""

    async def __aenter__(self) -> Self:
        self._start(self._service.runner.setup)
        return self

    async def __aexit__(self, *_: object) -> None:
        if self._following:
            self._following.cancel()
        await self._stop()

    def follow(self) -> None:
        """Move to the address and the token of a new site file, in the background."""
        if self._following is None or self._following.done():
            self._following = asyncio.create_task(self._follow())

    async def _follow(self) -> None:
        runner = self._service.runner
        while self._settings != (runner.setup.site.http, runner.setup.token):
            await self._stop()
            try:
                self._start(runner.setup)
            except InputError as error:
                runner.troubles[_SOURCE] = Fault("part_failed", _SOURCE, str(error))
                await asyncio.sleep(_RETRY_S)
            else:
                runner.troubles.pop(_SOURCE, None)
                log.info("The operator page is at %s", self.url)

    def _start(self, setup: Setup) -> None:
        http = setup.site.http
        listener = _listen(setup)
        hosts = ("*",) if http.allowed_hosts is None else (http.host, *http.allowed_hosts)
        # The guard belongs to this socket. A later site file cannot open it up by naming another address.
        config = uvicorn.Config(
            create_app(self._service, Access(setup.token, is_loopback(http.host), hosts)),
            http=Connection,
            ws="none",
            lifespan="off",
            log_config=None,
            log_level=logging.ERROR,
            access_log=False,
            server_header=False,
            # Those that wait are all accepted at once, before any gives way.
            backlog=MOST_CONNECTIONS,
            timeout_graceful_shutdown=2,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(
            target=lambda: asyncio.run(_serve(server, listener)), name="web", daemon=True
        )
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(http.host, http.host)
        self.url = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/"
        thread.start()
        self._running, self._settings = (server, thread), (http, setup.token)

    async def _stop(self) -> None:
        if self._running:
            (server, thread), self._running, self._settings = self._running, None, None
            server.should_exit = True
            await asyncio.to_thread(thread.join, 5)


async def _serve(server: uvicorn.Server, listener: socket.socket) -> None:
    # Each busy thread takes its share of the interpreter from the cycle.
    anyio.to_thread.current_default_thread_limiter().total_tokens = _MOST_THREADS
    await server.serve([listener])


def _listen(setup: Setup) -> socket.socket:
    http = setup.site.http
    family = socket.AF_INET6 if ":" in http.host else socket.AF_INET
    try:
        listener = socket.create_server((http.host, http.port), family=family)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (")[0]
        with located(setup.path):
            raise SiteError(
                ("http",),
                f"cannot listen on {http.host} port {http.port}: {cause}",
                "Set http.host to an address of this machine, and http.port to a free port.",
            ) from None
    # Connections inherit it. Without it each reply waits for the client's delayed acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
