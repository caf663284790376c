"""What OPC UA and OPC XML-DA share."""

from typing import Self

from pydantic import model_validator

from model.errors import SiteError
from model.section import Name
from model.site.addresses import endpoint_of
from model.site.protocols.base import Connection, Signal
from model.site.secret import Secret


class OpcSignal(Signal):
    source_time: bool = False
    """For `time`: not the value counts, but when its source last stamped it."""

    def check_use(self, name: str) -> None:
        if self.source_time and name != "time":
            raise SiteError(("source_time",), "source_time applies only to the signal time", "Remove it.")


class OpcConnection(Connection):
    url: str
    """The server's address."""
    username: Name | None = None
    """The account at the server, with `password`."""
    password: Secret | None = None
    """Where the account's password is kept."""

    @property
    def endpoint(self) -> tuple[str, int]:
        return endpoint_of(self.url)

    @model_validator(mode="after")
    def _password_has_a_user(self) -> Self:
        if self.password is not None and self.username is None:
            raise SiteError(("password",), "password is set without username", "Add username.")
        return self
