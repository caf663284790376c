"""Simulated devices as one client of an MQTT broker."""

import contextlib
import json
import math
import re
from collections import defaultdict, deque
from collections.abc import Sequence

from connectors.channel import LinkError, Raw, as_raw
from connectors.mqtt import payloads
from connectors.mqtt.session import Session
from model.errors import SiteError
from model.site.devices import Device
from model.site.protocols.base import WRITTEN
from model.site.protocols.mqtt import Mqtt, Topic
from simulators.farm.defects import LOSES_DATA, Defect
from simulators.servers.base import BaseServer


class Server(BaseServer[Mqtt, Topic]):
    def _prepare(self) -> None:
        self._listeners: dict[str, list[tuple[Device[Mqtt, Topic], str]]] = defaultdict(list)
        for device in self._devices:
            for name, signal in device.signals.items():
                if name in WRITTEN:
                    self._listeners[signal.topic].append((device, name))
        inputs = [signal for device in self._devices for signal in device.inputs.values()]
        self._lasting = {each.topic for each in inputs} - {each.topic for each in inputs if not each.lasts}
        self._retained: dict[str, str] = {}
        self._late: deque[tuple[float, dict[str, str]]] = deque()
        self._session = Session(
            self._name, self._connection, self._listeners, self._hear, self._retained.clear
        )
        self._started = False

    async def update(self) -> None:
        """Publish the farm as it is now. An absent broker is an error at first, and later an outage."""
        if not self._started:
            self._started = True
            await self._session.start()
            if self._session.error is not None:
                raise SiteError(
                    ("connections", self._name),
                    str(self._session.error),
                    "Start a broker there, such as mosquitto.",
                )
        self._session.retry_now()
        defects = {device: self._farm.defects(device) for device in self._devices}
        speaking = [device for device in self._devices if not defects[device] & LOSES_DATA]
        if slow := [device for device in speaking if Defect.SLOW in defects[device]]:
            self._late.append((self._farm.time_s + self._farm.delay_s, self._messages(slow)))
        while self._late and self._late[0][0] <= self._farm.time_s:
            await self._publish(self._late.popleft()[1])
        await self._publish(self._messages([device for device in speaking if device not in slow]))

    async def settle(self) -> None:
        await self._session.settle()

    async def close(self) -> None:
        await self._session.close()

    async def _publish(self, messages: dict[str, str]) -> None:
        with contextlib.suppress(LinkError):
            for topic, payload in messages.items():
                if self._retained.get(topic) != payload:
                    await self._session.publish(
                        topic, payload, confirmed=False, retain=topic in self._lasting
                    )
                    if topic in self._lasting:
                        self._retained[topic] = payload

    def _messages(self, devices: Sequence[Device[Mqtt, Topic]]) -> dict[str, str]:
        bare: dict[str, str] = {}
        objects: dict[str, dict[str, object]] = defaultdict(dict)
        for device in devices:
            for name, raw in self._farm.signals(device, self._clock.now()).items():
                signal = device.signals[name]
                value = _published(signal, name, raw)
                if signal.key is None:
                    bare[signal.topic] = value if isinstance(value, str) else json.dumps(value)
                else:
                    payloads.place(objects[signal.topic], signal.key, value)
        return bare | {topic: json.dumps(content) for topic, content in objects.items()}

    def _hear(self, topic: str, payload: bytes, retained: bool) -> None:
        # A retained command may be hours old, and no sound turbine obeys it.
        if retained or len(payload) > payloads.MAX_PAYLOAD_BYTES:
            return
        for device, name in self._listeners.get(topic, ()):
            raw = _written(device, name, payload)
            if raw is not None:
                self._hand_on(device, name, raw)


def _published(signal: Topic, name: str, raw: Raw) -> object:
    if raw is None:
        return payloads.plain_number(signal.invalid[0]) if signal.invalid else None
    if isinstance(raw, str):
        return raw
    return payloads.iso_time(raw * signal.scale) if name == "time" else payloads.plain_number(raw)


def _written(device: Device[Mqtt, Topic], name: str, payload: bytes) -> Raw:
    """The number, the mode's name or the heartbeat in a payload."""
    signal = device.signals[name]
    if signal.payload is None:
        raw = as_raw(payloads.pick(payloads.parse(payload), signal.key))
    else:
        raw = _from_template(signal.payload, device.id, payload.decode(errors="replace"))
    with contextlib.suppress(ValueError):
        return float(raw) if isinstance(raw, str) and "{mode}" not in (signal.payload or "") else raw
    return raw


def _from_template(template: str, device: str, text: str) -> Raw:
    marks = {"turbine": device, "device": device} | {
        name: f"@@{name}@@" for name in ("value", "mode", "time")
    }
    pieces = re.split(r"@@(value|mode|time)@@", payloads.fill(template, marks))
    pattern = "(.*?)".join(re.escape(piece) for piece in pieces[::2])
    if (found := re.fullmatch(pattern, text, re.DOTALL)) is None:
        return None
    words = dict(zip(pieces[1::2], found.groups(), strict=True))
    if "mode" in words:
        quoted = payloads.parse(f'"{words["mode"]}"'.encode())
        return as_raw(quoted) if payloads.is_json(template) else words["mode"]
    # A heartbeat without a counter is a sign of life each time that it comes, and NaN never equals the last.
    return words.get("value", math.nan)
