"""MQTT."""

import re
from collections.abc import Hashable, Mapping
from typing import Literal, Self

from pydantic import Field, model_validator

from model.errors import SiteError
from model.section import Section
from model.site.paths import NamedFile
from model.site.protocols.base import WRITTEN, HostConnection, Signal, check_placeholders, named
from model.site.secret import Secret


class Topic(Signal):
    """An MQTT topic, or a key in its messages."""

    place_keys = ("topic",)
    name_keys = ("topic", "key")

    topic: str = Field(min_length=1, max_length=500)
    """`{turbine}` or `{device}` stands for the link's `id`, or else the device's name."""
    key: str | None = Field(None, min_length=1, max_length=500)
    """The key in a JSON payload, with dots for nesting. Without it the payload is the bare value."""
    payload: str | None = Field(None, max_length=2000)
    """A template for what is written, with `{value}`, `{mode}`, `{turbine}` and `{time}`."""
    on_change: bool = False
    """It is published, retained, only when it changes, and holds while the other signals arrive."""

    def __str__(self) -> str:
        return f"{self.topic} {self.key or ''}".strip()

    def places(self, device: str) -> list[Hashable]:
        return [(self.topic, self.key, self.payload and named(self.payload, device))]

    def check_use(self, name: str) -> None:
        if self.payload is None:
            return
        if name not in WRITTEN:
            raise SiteError(("payload",), f"{name} is read, and a template is for writing", "Use key.")
        if name == "heartbeat" and "{mode}" in self.payload:
            raise SiteError(("payload",), "a heartbeat carries no mode", "Use {value}, the counter.")
        if name != "heartbeat" and "{mode}" not in self.payload and not self.needs_value:
            raise SiteError(("payload",), "the payload names no mode", "Put {value} or {mode} in it.")

    @property
    def needs_value(self) -> bool:
        return self.payload is None or "{value}" in self.payload

    @property
    def lasts(self) -> bool:
        return self.on_change

    @property
    def message(self) -> str:
        return self.topic

    @model_validator(mode="after")
    def _templates_fit(self) -> Self:
        if self.payload is not None and self.key is not None:
            raise SiteError(("key",), "key does not apply to a signal with a payload template", "Remove it.")
        check_placeholders("payload", self.payload, "value", "mode", "time")
        return self


class Tls(Section):
    """The broker's certificate and host name are always verified."""

    ca_file: NamedFile | None = None
    """The authority that signed the broker's certificate (PEM). Unset, the system's authorities."""
    cert_file: NamedFile | None = None
    """The client certificate (PEM), where the broker asks for one."""
    key_file: NamedFile | None = None
    """The client certificate's unencrypted key, unless it is in `cert_file`."""

    @model_validator(mode="after")
    def _key_has_a_certificate(self) -> Self:
        if self.key_file is not None and self.cert_file is None:
            raise SiteError(("key_file",), "key_file is set without cert_file", "Add cert_file.")
        return self


class Mqtt(HostConnection):
    title, folder, signal = "MQTT", "mqtt", Topic

    protocol: Literal["mqtt"]
    """An MQTT broker."""
    username: str | None = None
    """The account at the broker."""
    password: Secret | None = None
    """Where the account's password is kept."""
    tls: Tls | None = None
    """Encrypts the connection. `{}` trusts the system's authorities."""

    @property
    def endpoint(self) -> tuple[str, int]:
        return self.host, self.port or (1883 if self.tls is None else 8883)

    def check_signals(self, templates: Mapping[str, Topic], placed: Mapping[str, Topic], device: str) -> None:
        read = {signal.topic for name, signal in placed.items() if name not in WRITTEN}
        for name, signal in placed.items():
            key, template = ("signals", name, "topic"), templates[name].topic
            if not template.isprintable() or re.search("[+#]", template):
                cause = "the topic holds a wildcard or a control character"
                raise SiteError(key, cause, "Write it out, with {turbine} for the turbine's name.")
            if signal.topic != template and (not device.isprintable() or re.search("[+#/]", device)):
                remedy = "Give the link an id without +, # and /."
                raise SiteError(("link",), f"{device!r} cannot stand in a topic", remedy)
            # The broker would hand our own message back, and it would pass for the turbine's.
            if name in WRITTEN and signal.topic in read:
                raise SiteError(key, f"the topic of {name} is also read", "Write to one of its own.")

    @model_validator(mode="after")
    def _password_has_a_user(self) -> Self:
        if self.password is not None and self.username is None:
            raise SiteError(("password",), "MQTT sends no password without a username", "Add username.")
        return self
