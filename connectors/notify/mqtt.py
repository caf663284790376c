"""Publishes notices as retained messages, so that the broker always holds each alarm's latest state."""

import json
from collections.abc import Sequence
from typing import cast
from urllib.parse import quote

from connectors.channel import LinkError
from connectors.mqtt.session import Session
from connectors.notify.notice import Notice, NotSent
from model.site.protocols.mqtt import Mqtt
from model.site.reporting import MqttSettings
from model.site.site import Site


class MqttNotifier:
    most = 50

    def __init__(self, site: Site, settings: MqttSettings) -> None:
        self._name = settings.connection
        self._connection = cast(Mqtt, site.connections[settings.connection])
        self._root = f"{settings.topic.rstrip('/')}/{_level(site.name)}"

    def check(self) -> None:
        self._session()

    async def send(self, notices: Sequence[Notice]) -> None:
        session = self._session()
        try:
            await session.start()
            for notice in notices:
                topic = "/".join([self._root, *map(_level, notice.topic)])
                await session.publish(topic, json.dumps(notice.as_json()), confirmed=True, retain=True)
        except LinkError as error:
            raise NotSent(str(error)) from None
        finally:
            await session.close()

    def _session(self) -> Session:
        """Not the turbines' session, which an alarm that the broker dislikes could break."""
        return Session(self._name, self._connection, (), lambda *_: None)


def _level(text: str) -> str:
    """One level of a topic. What MQTT gives a meaning to, or brokers refuse, is percent-encoded."""
    return "".join(
        character
        if character.isprintable() and character not in "/+#%"
        else quote(character, "", errors="replace")
        for character in text
    )
