"""The `influxdb`, `http` and `journal` sections."""

import re
from typing import Self
from urllib.parse import urlsplit

from pydantic import Field, model_validator

from model.errors import SiteError
from model.section import Name, Section
from model.site.addresses import check_url, is_loopback
from model.site.paths import NamedFile
from model.site.secret import Secret


class InfluxDb(Section):
    """Where the journal's records are copied to, for dashboards."""

    url: str
    """Such as http://127.0.0.1:8086. With https the server's certificate is checked."""
    database: Name | None = None
    """For InfluxDB 1.x and 3.x. On 1.x it is created if it is absent."""
    org: Name | None = None
    """For InfluxDB 2.x, with `bucket`."""
    bucket: Name | None = None
    """For InfluxDB 2.x, with `org`."""
    token: Secret | None = None
    """The API token of InfluxDB 2.x or 3.x."""
    username: Name | None = None
    """The user of InfluxDB 1.x, with `password`."""
    password: Secret | None = None
    """The password of `username`."""
    ca_file: NamedFile | None = None
    """The authority that signed the server's certificate, as PEM, where the system does not know it."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        self._check_url()
        if (self.org is None) != (self.bucket is None) or (self.database is None) == (self.bucket is None):
            raise SiteError(
                (),
                "it is not clear which part of InfluxDB is meant",
                "Give either database (1.x, 3.x), or org and bucket (2.x).",
            )
        if (self.username is None) != (self.password is None) or (self.token and self.username):
            raise SiteError(
                (), "the credentials do not go together", "Give either token, or username and password."
            )
        return self

    def _check_url(self) -> None:
        check_url(self.url, "http://127.0.0.1:8086")
        parts = urlsplit(self.url)
        if parts.query or parts.fragment:
            raise SiteError(
                ("url",), "the address holds a query", "Remove it: credentials have keys of their own."
            )
        if self.ca_file is not None and parts.scheme != "https":
            raise SiteError(("url",), "ca_file is set, but the address is not https", "Use https://.")


class Http(Section):
    """The operator page and the API."""

    host: str = Field("127.0.0.1", min_length=1)
    """The address to listen on. Any but a loopback address needs `token`."""
    port: int = Field(8000, ge=0, le=65535)
    """The port to listen on; 0 takes a free one."""
    token: Secret | None = None
    """The bearer token for every write, and for reading too unless `host` is a loopback address."""
    allowed_hosts: tuple[str, ...] | None = None
    """The host names that requests may use, such as a proxy's, or *.example.org. `host` and loopback always
    may. Without this key any name may, and a web page could read the API by DNS rebinding."""

    @model_validator(mode="after")
    def _names_hosts(self) -> Self:
        for index, name in enumerate(self.allowed_hosts or ()):
            if not re.fullmatch(
                r"\*|(\*\.)?[\w.-]+|\[?[\da-f.]*:[\da-f.]*:[\da-f.:]*]?", name.lower(), re.ASCII
            ):
                raise SiteError(
                    ("allowed_hosts", index),
                    f"{name!r} is no host name",
                    "Write it like noise.example.org, in ASCII, without a scheme, a port or a path.",
                )
        return self

    @model_validator(mode="after")
    def _is_guarded(self) -> Self:
        if self.token is None and not is_loopback(self.host):
            raise SiteError(
                ("host",),
                f"on {self.host} anyone in the network could read the API, and no token is set",
                "Add token: {env: QUIETWIND_TOKEN}, or use host: 127.0.0.1.",
            )
        return self


class JournalSettings(Section):
    """The service's own record."""

    keep_days: int = Field(400, ge=1, le=36_500)
    """Records are kept at least this long. The default covers 13 months."""
    min_free_mb: int = Field(500, ge=0)
    """With less room than this on the data folder's disk, an alarm is raised."""
