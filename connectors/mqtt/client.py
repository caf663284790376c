"""aiomqtt's client, with what it lacks. Only this file touches what aiomqtt keeps private."""

import asyncio
import contextlib
import logging
import socket
import ssl
from collections.abc import Awaitable, Callable
from typing import Self, TypeVar

import aiomqtt

from connectors.channel import DROP_UNSENT
from model.site.protocols.mqtt import Mqtt

OnMessage = Callable[[str, bytes, bool], None]
"""Takes topic, payload and whether it is a retained message."""

_T = TypeVar("_T")

# A silent broker is noticed after two of these.
_KEEPALIVE_S = 8

# aiomqtt warns of more than ten open publishes, which is every cycle of a large farm. Errors become faults.
_LIBRARY_LOG = logging.getLogger("quietwind.mqtt")
_LIBRARY_LOG.setLevel(logging.CRITICAL)


class Client(aiomqtt.Client):
    """For one connection only, so that no unconfirmed command of the last is sent again."""

    def __init__(
        self,
        connection: Mqtt,
        identifier: str,
        password: str | None,
        tls: ssl.SSLContext | None,
        on_message: OnMessage,
    ) -> None:
        acknowledge = self.acknowledge

        class Direct(asyncio.Queue[aiomqtt.Message]):
            """Hands each message over at once: a queue would age them, and drop the newest when full."""

            def put_nowait(self, item: aiomqtt.Message) -> None:
                acknowledge()
                on_message(item.topic.value, item.payload, item.retain)

        super().__init__(
            *connection.endpoint,
            username=connection.username,
            password=password,
            identifier=identifier,
            clean_session=True,
            keepalive=_KEEPALIVE_S,
            timeout=connection.timeout_s,
            tls_context=tls,
            queue_type=Direct,
            max_inflight_messages=0,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1), DROP_UNSENT],
            logger=_LIBRARY_LOG,
        )
        # aiomqtt's timeout begins only once the socket is open.
        self._client.connect_timeout = connection.timeout_s

    async def __aenter__(self) -> Self:
        """aiomqtt leaves an attempt that was given up to connect after all, and to stay for good."""
        attempt = asyncio.create_task(super().__aenter__())
        try:
            # The socket is opened in a thread, which cannot be cancelled.
            return await asyncio.shield(attempt)
        except BaseException:
            attempt.add_done_callback(self._hang_up)
            raise

    @property
    def open_socket(self) -> socket.socket | None:
        found = self._client.socket()
        return found if isinstance(found, socket.socket) else None

    def acknowledge(self) -> None:
        """mosquitto holds a small packet back until the last is acknowledged, which Linux delays by 40 ms."""
        if hasattr(socket, "TCP_QUICKACK") and (open_socket := self.open_socket) is not None:
            with contextlib.suppress(OSError):
                open_socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)

    async def until_lost(self) -> None:
        """No message is ever queued, so waiting for one ends only with the connection."""
        with contextlib.suppress(aiomqtt.MqttError):
            await anext(self.messages)

    async def _wait_for(self, fut: Awaitable[_T], timeout: float | None) -> _T:  # noqa: ASYNC109
        """aiomqtt's own uses `wait_for`, which on Python 3.11 drops a cancellation that meets the result."""
        try:
            async with asyncio.timeout(self.timeout if timeout is None else timeout):
                return await fut
        except TimeoutError:
            raise aiomqtt.MqttError("Operation timed out") from None

    def _hang_up(self, attempt: asyncio.Task[Self]) -> None:
        if not attempt.cancelled():
            # Else asyncio logs it as overlooked.
            attempt.exception()
        self._client.disconnect()
