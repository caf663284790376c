"""The `connections` section: Modbus servers and MQTT brokers."""

import re
from typing import Literal, Self

from pydantic import Field, model_validator

from model.errors import SiteError
from model.section import Section
from model.site.paths import NamedFile
from model.site.secret import Secret

_OWN_KEYS = {"modbus_tcp": ("max_sockets",), "mqtt": ("username", "password", "tls")}
_HOST = re.compile(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?|[0-9A-Fa-f]*:[0-9A-Fa-f]*:[0-9A-Fa-f:.]*(%\w+)?", re.A)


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


class Connection(Section):
    protocol: Literal["modbus_tcp", "mqtt"]
    """What is spoken on it."""
    host: str
    """The server's name or address."""
    port: int | None = Field(None, ge=1, le=65535)
    """By default 502 for Modbus, 1883 for MQTT and 8883 for MQTT with TLS."""
    timeout_s: float = Field(2, gt=0, le=20)
    """How long the server may take to accept the connection or to answer."""
    max_sockets: int = Field(1, ge=1, le=256)
    """Modbus: the most sockets open at once. A second one opens only while a request is kept waiting."""
    username: str | None = None
    """MQTT: the account at the broker."""
    password: Secret | None = None
    """MQTT: where the account's password is kept."""
    tls: Tls | None = None
    """MQTT: encrypts the connection. `{}` trusts the system's authorities."""

    @property
    def endpoint(self) -> tuple[str, int]:
        usual = 502 if self.protocol == "modbus_tcp" else 1883 if self.tls is None else 8883
        return self.host, self.port or usual

    @model_validator(mode="after")
    def _fits_its_protocol(self) -> Self:
        if not _HOST.fullmatch(self.host):
            raise SiteError(
                ("host",), "host is not a host name or address", "Give it bare, without scheme, user or port."
            )
        for protocol, keys in _OWN_KEYS.items():
            for key in keys:
                if protocol != self.protocol and getattr(self, key) not in (None, 1, 8):
                    raise SiteError((key,), f"{key} applies only to {protocol}", "Remove it.")
        if self.password is not None and self.username is None:
            raise SiteError(("password",), "MQTT sends no password without a username", "Add username.")
        return self
