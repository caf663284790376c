"""The `notify` and `reports` sections."""

import re
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, field_validator, model_validator

from model.clocks import TimeOfDay
from model.errors import SiteError
from model.phrase import Language
from model.section import Name, Section
from model.site.addresses import is_web_address
from model.site.paths import NamedFile
from model.site.secret import Secret


def _plain_address(address: str) -> str:
    if not re.fullmatch(r"[\w!#$%&'*+/=?^`{|}~.-]+@[\w.-]+", address, re.ASCII):
        raise SiteError(
            (), f"{address!r} is not an e-mail address", "Write one bare address, such as duty@example.org."
        )
    return address


Address = Annotated[str, AfterValidator(_plain_address)]


class ChannelSettings(Section):
    min_severity: Literal["warning", "critical"] = "warning"
    """`critical` leaves out the warnings."""
    summaries: bool = True
    """Whether it also gets the morning summary and the monthly report."""


class MqttSettings(ChannelSettings):
    connection: Name
    """The entry of `connections` that names the broker."""
    topic: str = Field("quietwind", pattern=r"^[^$+#\x00-\x1f][^+#\x00-\x1f]*$", max_length=200)
    """Where topics begin. The site's name follows it."""


class WebhookSettings(ChannelSettings):
    url: str | Secret
    """Where to POST. Give it as a secret if it holds a key."""
    token: Secret | None = None
    """Sent as a bearer token."""
    ca_file: NamedFile | None = None
    """The certificates to trust, in place of the system's."""

    @field_validator("url")
    @classmethod
    def _is_plain_web_address(cls, url: str | Secret) -> str | Secret:
        if isinstance(url, str):
            if not is_web_address(url):
                raise SiteError(
                    (), "this is not a web address", "Write one that begins with https:// or http://."
                )
            if urlsplit(url).username is not None:
                raise SiteError(
                    (),
                    "credentials must not stand in the site file",
                    "Write url: {env: NAME} or {file: PATH}.",
                )
        return url


class ChatSettings(ChannelSettings):
    url: Secret
    """The address that the service gave you. It is a secret, since whoever has it can post there."""
    ca_file: NamedFile | None = None
    """The certificates to trust, in place of the system's."""


class EmailSettings(ChannelSettings):
    host: Name
    """The SMTP server."""
    port: int | None = Field(None, ge=1, le=65535)
    """By default 587 with `starttls`, 465 with `tls` and 25 with `none`."""
    security: Literal["starttls", "tls", "none"] = "starttls"
    """How the connection is encrypted. The server's certificate is always checked."""
    ca_file: NamedFile | None = None
    """The certificates to trust, in place of the system's."""
    username: Name | None = None
    """The account, if the server asks for one."""
    password: Secret | None = None
    """The account's password."""
    sender: Address = Field(alias="from")
    """The sender's address."""
    to: tuple[Address, ...] = Field(min_length=1)
    """Who gets the mail."""

    @field_validator("to", mode="before", json_schema_input_type=str | tuple[str, ...])
    @classmethod
    def _one_or_more(cls, to: object) -> object:
        return [to] if isinstance(to, str) else to

    @model_validator(mode="after")
    def _can_log_in(self) -> Self:
        if (self.username is None) != (self.password is None):
            key = "username" if self.password is None else "password"
            raise SiteError((key,), "a login needs both username and password", "Give both, or neither.")
        if self.password is not None and self.security == "none":
            raise SiteError(
                ("security",), "the password would be sent unencrypted", "Use starttls or tls, or no login."
            )
        return self


class Notify(Section):
    """Where alarms go, beside the page and InfluxDB."""

    mqtt: MqttSettings | None = None
    """Publishes each alarm to a broker."""
    webhook: WebhookSettings | None = None
    """Posts each alarm as JSON."""
    email: EmailSettings | None = None
    """Mails the alarms, and the reports as attachments."""
    teams: ChatSettings | None = None
    """Posts each alarm as a card, to a workflow of Microsoft Teams."""
    slack: ChatSettings | None = None
    """Posts each alarm to an incoming webhook of Slack."""
    ntfy: ChatSettings | None = None
    """Pushes each alarm to a topic of ntfy."""
    apprise: ChatSettings | None = None
    """Sends each alarm to any other service that Apprise knows."""


class Reports(Section):
    """The reports' language, and those that the service writes by itself."""

    language: Language = "en"
    """The language of reports and summaries: English, German or French."""
    morning_summary: bool = True
    """Whether each night's report is written, and its summary sent."""
    monthly_report: bool = True
    """Whether each month's report is written and sent."""
    at: TimeOfDay | None = None
    """The local time for both, such as "07:00". By default a quarter of an hour after the night ends."""
