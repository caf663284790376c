"""Bounds the open connections, without letting silent ones keep a new client out."""

import asyncio
import time

from uvicorn.protocols.http.h11_impl import H11Protocol

MOST_CONNECTIONS = 200


class Connection(H11Protocol):
    """Where uvicorn's own limit refuses the newcomer, this closes the one that has been silent longest."""

    _heard_s = 0.0

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        others = [other for other in self.connections if isinstance(other, Connection)]
        super().connection_made(transport)
        self._heard_s = time.monotonic()
        if len(others) >= MOST_CONNECTIONS:
            # From the larger group, so that a crowd of one kind cannot push out the other.
            groups = [[other for other in others if other._is_answering == busy] for busy in (False, True)]
            larger = max(groups, key=len)
            silent = min(larger, key=lambda other: other._heard_s)
            self.connections.discard(silent)
            silent.transport.abort()

    def data_received(self, data: bytes) -> None:
        self._heard_s = time.monotonic()
        super().data_received(data)

    def resume_writing(self) -> None:
        self._heard_s = time.monotonic()
        super().resume_writing()

    @property
    def _is_answering(self) -> bool:
        return self.cycle is not None and not self.cycle.response_complete
