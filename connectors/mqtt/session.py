"""A connection to a broker that comes back by itself, with its subscriptions."""

import asyncio
import contextlib
import secrets
import ssl
from collections.abc import Callable, Collection

import aiomqtt

from connectors.channel import LinkError, UnreachableError, reason
from connectors.mqtt.client import Client, OnMessage
from connectors.secrets import reveal
from connectors.tls import trusting
from model.errors import SiteError
from model.site.protocols.mqtt import Mqtt, Tls

_RETRY_S = 2


class Session:
    def __init__(
        self,
        name: str,
        connection: Mqtt,
        topics: Collection[str],
        on_message: OnMessage,
        on_change: Callable[[], None] = lambda: None,
    ) -> None:
        """`on_change` is called whenever `error` has been set or cleared."""
        self.error: LinkError | None = UnreachableError("not connected yet")
        self._connection = connection
        self._topics = sorted(topics)
        self._on_message = on_message
        self._on_change = on_change
        key = ("connections", name)
        self._password = reveal(connection.password, (*key, "password")) if connection.password else None
        self._tls = _tls_context(connection.tls, (*key, "tls")) if connection.tls else None
        # Unique, so that two programs never evict each other, yet kept, so that the broker drops our own
        # old connection. MQTT 3.1.1 promises only 23 letters and digits.
        self._identifier = f"quietwind{secrets.token_hex(7)}"
        self._client: Client | None = None
        self._task: asyncio.Task[None] | None = None
        self._broken = asyncio.Event()
        self._retry = asyncio.Event()
        self._attempted = asyncio.Event()

    async def start(self) -> None:
        """Returns after the first attempt to connect, whatever came of it."""
        self._task = asyncio.create_task(self._stay_connected())
        await self._attempted.wait()

    def retry_now(self) -> None:
        if self._client is None:
            self._attempted.clear()
            self._retry.set()

    async def publish(self, topic: str, payload: str, *, confirmed: bool, retain: bool = False) -> None:
        """`confirmed` is QoS 1: it returns only once the broker has the message."""
        if (client := self._client) is None:
            raise self.error or LinkError("not connected")
        try:
            await client.publish(topic, payload, qos=int(confirmed), retain=retain)
            client.acknowledge()
        except aiomqtt.MqttError as error:
            self._broken.set()
            raise LinkError(f"the broker did not accept the message: {error}") from None

    async def settle(self) -> None:
        """A round trip to the broker: it has then taken what we sent, and we have what it sent before."""
        if (client := self._client) is not None:
            try:
                await client.unsubscribe(self._identifier)
                client.acknowledge()
            except aiomqtt.MqttError:
                self._broken.set()
        elif self._task is not None:
            await self._attempted.wait()

    async def close(self) -> None:
        # A disconnect that times out puts its error in the cancellation's place, and the task goes on.
        while self._task is not None and not self._task.done():
            self._task.cancel()
            await asyncio.wait([self._task], timeout=self._connection.timeout_s)
        self._task = None
        self._attempted.set()

    async def _stay_connected(self) -> None:
        host, port = self._connection.endpoint
        while True:
            try:
                await self._connect_and_listen()
            except (aiomqtt.MqttError, LinkError, OSError) as error:
                self.error = UnreachableError(f"no connection to the broker {host}:{port}: {reason(error)}")
            self._on_change()
            self._retry.clear()
            self._attempted.set()
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_RETRY_S):
                    await self._retry.wait()

    async def _connect_and_listen(self) -> None:
        client = Client(self._connection, self._identifier, self._password, self._tls, self._on_message)
        async with client:
            await self._subscribe(client)
            await self._serve(client)
        raise LinkError("the connection was lost")

    async def _serve(self, client: Client) -> None:
        self._broken.clear()
        self._client, self.error = client, None
        self._on_change()
        self._attempted.set()
        watch = asyncio.create_task(self._watch(client))
        try:
            await self._broken.wait()
        finally:
            self._client = None
            watch.cancel()

    async def _subscribe(self, client: Client) -> None:
        if self._topics:
            granted = await client.subscribe([(topic, 0) for topic in self._topics])
            for topic, code in zip(self._topics, granted, strict=False):
                if getattr(code, "is_failure", False):
                    raise LinkError(f"it refuses the subscription to {topic}")

    async def _watch(self, client: Client) -> None:
        await client.until_lost()
        self._broken.set()


def _tls_context(tls: Tls, key: tuple[str, ...]) -> ssl.SSLContext:
    context = trusting(tls.ca_file, key)
    if tls.cert_file is not None:
        try:
            # With a password given, OpenSSL fails on an encrypted key instead of prompting for one.
            context.load_cert_chain(tls.cert_file, tls.key_file, password="")
        except OSError as error:
            raise SiteError(
                (*key, "cert_file"),
                f"cannot load cert_file: {reason(error)}",
                "Give readable PEM files, the key unencrypted.",
            ) from None
    return context
