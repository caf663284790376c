"""Listens to and commands the devices behind one broker."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Collection

from connectors.channel import BaseChannel, LinkError, Raw, as_raw
from connectors.mqtt import payloads
from connectors.mqtt.session import Session
from model.site.devices import Device
from model.site.protocols.mqtt import Mqtt, Topic

_LARGE_BYTES = 8 * 1024
# Large messages get a tenth of the event loop's time, which also has to carry the heartbeats.
_REST_PER_WORK = 9


class Channel(BaseChannel[Mqtt, Topic]):
    def _prepare(self) -> None:
        self._readers: dict[str, dict[Device, dict[str, str | None]]] = defaultdict(lambda: defaultdict(dict))
        """By topic and device: each signal's key."""
        for device in self._devices:
            for name, signal in device.inputs.items():
                self._readers[signal.topic][device][name] = signal.key
        self._large: dict[str, tuple[bytes, bool, float]] = {}
        """By topic: the newest large message that is not yet read."""
        self._reading_large: asyncio.Task[None] | None = None
        self._session = Session(
            self._name, self._connection, self._readers, self._hear, self._note_connection
        )

    async def start(self) -> None:
        await self._session.start()

    def refresh(self) -> Collection[asyncio.Task[None]]:
        self._session.retry_now()
        return ()

    async def send(
        self, device: Device[Mqtt, Topic], signal: str, value: float | None, mode: str | None = None
    ) -> None:
        target = device.signals[signal]
        payload = payloads.render(target, value, mode, device.id, self._clock.now())
        # A broker keeps confirmed messages for an absent subscriber. Heartbeats must not be among them,
        # or an old command would come alive with them.
        await self._session.publish(target.topic, payload, confirmed=signal != "heartbeat")

    async def settle(self) -> None:
        await self._session.settle()
        while self._large:
            self._read_next_large()

    async def close(self) -> None:
        await self._session.close()
        if self._reading_large is not None:
            self._reading_large.cancel()

    def _note_connection(self) -> None:
        error = self._session.error
        self.errors = {} if error is None else {device.name: error for device in self._devices}

    def _hear(self, topic: str, payload: bytes, retained: bool) -> None:
        if len(payload) > payloads.MAX_PAYLOAD_BYTES:
            error = LinkError(f"a message on {topic} is over the limit of {payloads.MAX_PAYLOAD_BYTES} bytes")
            self.errors |= {device.name: error for device in self._readers.get(topic, {})}
        elif len(payload) > _LARGE_BYTES:
            self._large[topic] = payload, retained, self._clock.monotonic()
            if self._reading_large is None or self._reading_large.done():
                self._reading_large = asyncio.create_task(self._read_large())
        else:
            self._large.pop(topic, None)
            self._read(topic, payload, retained, self._clock.monotonic())

    async def _read_large(self) -> None:
        while self._large:
            started_s = time.thread_time()
            self._read_next_large()
            await asyncio.sleep(_REST_PER_WORK * (time.thread_time() - started_s))

    def _read_next_large(self) -> None:
        topic = next(iter(self._large))
        self._read(topic, *self._large.pop(topic))

    def _read(self, topic: str, payload: bytes, retained: bool, at_s: float) -> None:
        content = payloads.parse(payload)
        for device, keys in self._readers.get(topic, {}).items():
            found = {name: payloads.pick(content, key) for name, key in keys.items()}
            # A message may carry only some of the keys. The others keep their values, and age.
            values: dict[str, Raw] = {
                name: as_raw(value) for name, value in found.items() if value is not payloads.ABSENT
            }
            if values:
                self.errors.pop(device.name, None)
                self._listener(device, values, at_s, retained)
            elif not isinstance(content, dict | list):
                self.errors[device.name] = LinkError(f"a message on {topic} is not a JSON object")
