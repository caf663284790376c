"""Writes lines to InfluxDB 1.x, 2.x or 3.x."""

import base64
import json
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from influxdb_client import InfluxDBClient
from influxdb_client.rest import ApiException
from urllib3.exceptions import HTTPError

from connectors.secrets import reveal
from connectors.tls import trusting
from model.errors import SiteError
from model.site.service import InfluxDb

TIMEOUT_S = 10

# How versions 1 to 3 say that a line is at fault. A bad or surplus database gets the same status.
_BLAMES_THE_LINES = re.compile(
    "partial write|unable to parse|parsing failed|line protocol|field type conflict", re.IGNORECASE
)


class Unavailable(Exception):
    """Nothing is wrong with the lines; they must be sent again later."""


class DatabaseAbsent(Exception):
    """Whoever creates it, it will hold none of what was sent before."""


class Rejected(NamedTuple):
    """Lines that InfluxDB will never take."""

    lines: int = 0
    reason: str = ""


class _Refusal(Exception):
    def __init__(self, status: int, reason: str) -> None:
        self.status, self.reason = status, reason


class Database:
    def __init__(self, settings: InfluxDb) -> None:
        self._settings = settings
        self._secrets: list[str] = []
        self._headers = {}
        if settings.token is not None:
            self._secrets = [reveal(settings.token, ("influxdb", "token"))]
            if not self._secrets[0].isascii():
                raise SiteError(("influxdb", "token"), "the token is not ASCII text", "Copy it again.")
            self._headers["Authorization"] = f"Token {self._secrets[0]}"
        if settings.password is not None:
            password = reveal(settings.password, ("influxdb", "password"))
            self._secrets = [password, base64.b64encode(f"{settings.username}:{password}".encode()).decode()]
            self._headers["Authorization"] = f"Basic {self._secrets[1]}"
        tls = trusting(settings.ca_file, ("influxdb",)) if settings.ca_file else None
        self._client = InfluxDBClient(settings.url, timeout=TIMEOUT_S * 1000, ssl_context=tls)

    def write(self, lines: Sequence[str]) -> Rejected:
        """Each line is stored or rejected for good, unless this raises."""
        if not lines:
            return Rejected()
        settings = self._settings
        # The client's own write API speaks only to 2.x.
        path, place = (
            ("/write", [("db", settings.database)])
            if settings.database
            else ("/api/v2/write", [("org", settings.org), ("bucket", settings.bucket)])
        )
        try:
            status, _ = self._post(path, [*place, ("precision", "ns")], "\n".join(lines))
        except _Refusal as refusal:
            return self._salvage(lines, refusal)
        # Every version answers so. A web page at a wrong address, or a proxy's login page, answers 200.
        if status != 204:
            raise Unavailable(f"it answers {status} to a write, which InfluxDB does not: check the url")
        return Rejected()

    def holds_cycle(self, site: str, time_ms: int) -> bool | None:
        """None if the server does not say, as to a user who may only write."""
        query = [
            ("db", self._settings.database or self._settings.bucket),
            ("q", f'SELECT "journal_seq" FROM "service" WHERE "site" = $site AND time = {time_ms * 10**6}'),
            ("params", json.dumps({"site": site})),
        ]
        try:
            result = json.loads(self._post("/query", query, "")[1])["results"][0]
            return None if "error" in result else bool(result.get("series"))
        except (_Refusal, Unavailable, ValueError, LookupError, TypeError, AttributeError):
            return None

    def create(self) -> None:
        quoted = re.sub(r'(["\\])', r"\\\1", self._settings.database or "")
        try:
            _, reply = self._post("/query", [("q", f'CREATE DATABASE "{quoted}"')], "")
            # InfluxQL reports a failed statement inside a successful reply.
            reason = json.loads(reply)["results"][0].get("error")
        except _Refusal as refusal:
            reason = refusal.reason
        except (ValueError, LookupError, TypeError):
            reason = "the reply is not InfluxDB's"
        if reason:
            raise Unavailable(f"the database is absent and cannot be created: {reason[:200]}")

    def close(self) -> None:
        self._client.close()

    def _salvage(self, lines: Sequence[str], refusal: _Refusal) -> Rejected:
        if refusal.status == 404 and "database not found" in refusal.reason:
            raise DatabaseAbsent
        # A proxy's 400, or that of a TLS port spoken to in plain text, says nothing about the lines.
        blamed = refusal.status in (400, 422) and _BLAMES_THE_LINES.search(refusal.reason)
        if refusal.status != 413 and not blamed:
            raise Unavailable(f"it answers {refusal.status}: {refusal.reason[:200]}") from None
        if partial := re.search(r"partial write.*dropped=(\d+)", refusal.reason, re.DOTALL):
            return Rejected(max(int(partial[1]), 1), refusal.reason[:200])
        if len(lines) == 1:
            return Rejected(1, refusal.reason[:200])
        first, second = self.write(lines[: len(lines) // 2]), self.write(lines[len(lines) // 2 :])
        return Rejected(first.lines + second.lines, first.reason or second.reason)

    def _post(self, path: str, query: list[tuple[str, str | None]], body: str) -> tuple[int, bytes]:
        try:
            reply = self._client.api_client.call_api(
                path,
                "POST",
                query_params=query,
                header_params=self._headers | {"Content-Type": "text/plain; charset=utf-8"},
                body=body.encode(),
                _preload_content=False,
                _return_http_data_only=True,
            )
            return reply.status, reply.data
        except ApiException as error:
            if not error.status:
                raise Unavailable(f"TLS failed: {' '.join(str(error.reason).split())}") from None
            raise self._refusal(error.status, error.body or b"") from None
        except (HTTPError, OSError) as error:
            cause = error.__cause__ or error
            raise Unavailable(f"no answer: {getattr(cause, 'strerror', None) or cause}") from None

    def _refusal(self, status: int, body: bytes | str) -> _Refusal:
        reason = body.decode(errors="replace") if isinstance(body, bytes) else body
        with suppress(ValueError, AttributeError, KeyError):
            reply = json.loads(reason)
            reason = str(reply.get("error") or reply["message"])
        for secret in self._secrets:
            reason = reason.replace(secret, "***")
        return _Refusal(status, " ".join(reason.split()))
