"""Requests to a source over HTTP, bounded in time and size."""

import asyncio
from collections.abc import Mapping
from pathlib import Path

import httpx

from connectors.channel import UnreachableError, reason
from connectors.tls import trusting
from model.site.protocols.base import Connection


class WebClient:
    def __init__(
        self,
        name: str,
        connection: Connection,
        ca_file: Path | None,
        most_bytes: int,
        auth: tuple[str, str] | None = None,
    ) -> None:
        """`name` is the connection's. No redirect is followed, and no proxy is taken from the environment."""
        self._connection, self._most_bytes = connection, most_bytes
        self._client = httpx.AsyncClient(
            auth=auth,
            verify=trusting(ca_file, ("connections", name)),
            # A compressed reply could swell past any limit.
            headers={"Accept-Encoding": "identity"},
            timeout=None,
            trust_env=False,
        )

    async def post(self, url: str, content: bytes, headers: Mapping[str, str]) -> tuple[int, bytes]:
        """The reply's status and body."""
        server, body = "{}:{}".format(*self._connection.endpoint), bytearray()
        try:
            async with (
                asyncio.timeout(self._connection.timeout_s),
                self._client.stream("POST", url, content=content, headers=headers) as reply,
            ):
                async for chunk in reply.aiter_raw():
                    body += chunk
                    if len(body) > self._most_bytes:
                        raise UnreachableError(f"the reply is over the limit of {self._most_bytes >> 20} MiB")
        except TimeoutError:
            raise UnreachableError(
                f"no reply from {server} within {self._connection.timeout_s:g} s"
            ) from None
        except (httpx.HTTPError, httpx.InvalidURL, OSError) as error:
            cause: BaseException = error
            while inner := cause.__cause__ or cause.__context__:
                cause = inner
            raise UnreachableError(f"no reply from {server}: {reason(cause)}") from None
        if reply.status_code in (401, 403):
            raise UnreachableError(f"{server} refuses the credentials (HTTP {reply.status_code})")
        return reply.status_code, bytes(body)

    async def aclose(self) -> None:
        await self._client.aclose()
