"""Reads InfluxDB 1.x, 2.x or 3.x in InfluxQL, which all three serve at /query."""

import asyncio
import json
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple
from urllib.parse import urlencode

from connectors.channel import MAX_TEXT, UnreachableError
from connectors.secrets import reveal
from connectors.web import WebClient
from model.errors import SiteError
from model.site.protocols.influxdb import Historian

MAX_BYTES = 64 * 2**20


class Rows(NamedTuple):
    """One series of a statement's result. A time, in milliseconds, comes first in each row."""

    name: str
    tags: Mapping[str, str]
    values: Sequence[Sequence[Any]]


def identifier(name: str) -> str:
    return _quoted(name, '"')


def matching(tags: Mapping[str, str]) -> str:
    """The condition that a series has these tags."""
    conditions = [f"{identifier(key)}::tag = " + _quoted(value, "'") for key, value in tags.items()]
    return f"({' AND '.join(conditions) or 'true'})"


def moment(time_s: float) -> str:
    return f"{round(time_s * 1000)}ms"


class Queries(WebClient):
    def __init__(self, name: str, connection: Historian) -> None:
        key, auth = ("connections", name), None
        self._headers = {"Content-Type": "application/x-www-form-urlencoded"}
        if connection.token is not None:
            if not (token := reveal(connection.token, (*key, "token"))).isascii():
                raise SiteError((*key, "token"), "the token is not ASCII text", "Copy it again.")
            self._headers["Authorization"] = f"Token {token}"
        if connection.password is not None:
            auth = connection.username or "", reveal(connection.password, (*key, "password"))
        place = {"db": connection.database or connection.bucket, "rp": connection.retention_policy}
        query = urlencode({key: value for key, value in place.items() if value} | {"epoch": "ms"})
        self._url = f"{connection.url.rstrip('/')}/query?{query}"
        super().__init__(name, connection, connection.ca_file, MAX_BYTES, auth)

    async def ask(self, statements: Sequence[str]) -> list[list[Rows]]:
        """For each statement, its series."""
        form = urlencode({"q": ";".join(statements)}).encode()
        status, body = await self.post(self._url, form, self._headers)
        try:
            reply = await asyncio.to_thread(json.loads, body)
            results = reply.get("results", [])
            for part in (reply, *results):
                if words := part.get("error") or part.get("message"):
                    raise UnreachableError(f"InfluxDB refuses the query: {words[: 2 * MAX_TEXT]!r}")
                if any(each.get("partial") for each in (part, *part.get("series", ()))):
                    raise UnreachableError("InfluxDB cuts its answer short: raise its max-row-limit")
            return [
                [_rows(series) for series in result.get("series", ())]
                for result, _ in zip(results, statements, strict=True)
            ]
        except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
            raise UnreachableError(f"the answer (HTTP {status}) is not InfluxDB's: check the url") from None


def _rows(series: Mapping[str, Any]) -> Rows:
    return Rows(series["name"], dict(series.get("tags") or {}), list(series.get("values", ())))


def _quoted(text: str, mark: str) -> str:
    return mark + re.sub(rf"([\\{mark}])", r"\\\1", text).replace("\n", "\\n") + mark
