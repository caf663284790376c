"""The sockets to one Modbus server.

pymodbus builds and parses the frames. Its own client is not used: it serves one request at a time, so that
a dead unit holds up the others, and it takes a reply with transaction id 0 for any request's.
"""

import asyncio
import contextlib
import itertools
import struct
from collections.abc import AsyncIterator

from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU, ModbusPDU

from connectors.channel import DROP_UNSENT, LinkError, UnreachableError, reason
from model.site.protocols.modbus import Modbus

HEADER = struct.Struct(">HHHB")
"""Transaction id, protocol id, length of the rest, unit."""

_FRAMER = FramerSocket(DecodePDU(is_server=False))
_LONGEST_PDU = 253
_MOST_UNANSWERED = 16
_WIDEN_AFTER_S = 0.03
_OVERTAKE_AFTER_S = 0.1
# Firewalls forget idle sockets without a word, and each such socket would cost a poll to find.
_SPARE_FOR_S = 15


def read_header(data: bytes) -> tuple[int, int, int]:
    """Transaction id, unit and the length of the PDU that follows."""
    transaction, protocol, length, unit = HEADER.unpack_from(data)
    if protocol != 0 or not 2 <= length <= _LONGEST_PDU + 1:
        raise LinkError("what came is not Modbus TCP")
    return transaction, unit, length - 1


class _LostError(Exception):
    """The socket went before the reply came."""


class _Socket(asyncio.Protocol):
    """Matches replies to requests by transaction id, and skips those that nobody waits for."""

    _transport: asyncio.Transport

    def __init__(self) -> None:
        self.waiting: dict[int, asyncio.Future[tuple[int, bytes]]] = {}
        self.heard_s: float | None = None
        self.is_open = True
        self.given_up = False
        self._received = b""
        self._last_answered = 0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        assert isinstance(transport, asyncio.Transport)
        self._transport = transport

    def connection_lost(self, _: Exception | None) -> None:
        self.is_open = False
        for reply in self.waiting.values():
            if not reply.done():
                reply.set_exception(_LostError())

    def data_received(self, data: bytes) -> None:
        self.heard_s = asyncio.get_running_loop().time()
        self._received += data
        try:
            frames = self._whole_frames()
        except LinkError as error:
            if oldest := next((reply for reply in self.waiting.values() if not reply.done()), None):
                oldest.set_exception(error)
            self.discard()
            return
        for transaction, unit, pdu in frames:
            if (reply := self.waiting.get(transaction)) and not reply.done():
                reply.set_result((unit, pdu))

    async def ask(self, request: ModbusPDU, number: int) -> ModbusPDU:
        """`number` rises from request to request."""
        if not self.is_open:
            raise _LostError
        transaction = request.transaction_id = number % 0xFFFF + 1
        reply = self.waiting[transaction] = asyncio.get_running_loop().create_future()
        self._transport.write(_FRAMER.buildFrame(request))
        try:
            unit, pdu = await reply
        except asyncio.CancelledError:
            # Unless a later request was answered, the socket may be dead, or may deliver this one late.
            if self._last_answered < number:
                self.discard()
            raise
        finally:
            del self.waiting[transaction]
        self._last_answered = max(self._last_answered, number)
        if unit != request.dev_id or pdu[0] & 0x7F != request.function_code:
            raise LinkError("the reply is from another unit or function")
        try:
            return _FRAMER.decoder.decode(pdu)
        except ModbusException:
            raise LinkError("the reply is malformed") from None

    def discard(self) -> None:
        self.is_open, self.given_up = False, True
        with contextlib.suppress(OSError):
            self._transport.get_extra_info("socket").setsockopt(*DROP_UNSENT)
        self._transport.abort()

    def close(self) -> None:
        self._transport.close()

    def _whole_frames(self) -> list[tuple[int, int, bytes]]:
        """None until the bytes end with a frame, lest one that broke off be filled up from the next."""
        frames, rest = [], self._received
        while len(rest) >= HEADER.size:
            transaction, unit, length = read_header(rest)
            if len(rest) < (end := HEADER.size + length):
                break
            frames.append((transaction, unit, rest[HEADER.size : end]))
            rest = rest[end:]
        if rest:
            return []
        self._received = b""
        return frames


class Sockets:
    """Requests take turns. One whose reply is overdue lets the next go ahead, so a dead unit holds up none.

    The next takes a socket of its own where `max_sockets` allows one, and otherwise the same.
    """

    def __init__(self, connection: Modbus) -> None:
        self._connection = connection
        self._sockets: list[_Socket] = []
        self._most = connection.max_sockets
        # One count for all sockets, since a gateway may give an overdue reply on the next one.
        self._numbers = itertools.count(1)
        self._turn = asyncio.Lock()
        self._unanswered = asyncio.Semaphore(max(_MOST_UNANSWERED, connection.max_sockets))
        self._doubtful = asyncio.Semaphore(max(1, connection.max_sockets // 2))
        self._first: set[asyncio.Future[None]] = set()
        """Each ends with a request that is not doubtful."""
        self._reply_s: dict[int, float] = {}
        """By unit: how long its last reply took."""

    async def ask(self, request: ModbusPDU, doubtful: bool = False) -> ModbusPDU:
        """`doubtful` requests, to units that have been failing, queue apart and let the others go first."""
        losses = 0
        while True:
            # Of units that die together, each one's timeout takes the socket from the rest.
            lane = self._last_lane() if doubtful or losses >= 2 else self._first_lane()
            with contextlib.suppress(_LostError):
                async with lane, self._unanswered:
                    return await self._in_turn(request)
            losses += 1

    def close(self) -> None:
        while self._sockets:
            self._sockets.pop().close()

    @contextlib.asynccontextmanager
    async def _first_lane(self) -> AsyncIterator[None]:
        done = asyncio.get_running_loop().create_future()
        self._first.add(done)
        try:
            yield
        finally:
            self._first.remove(done)
            done.set_result(None)

    @contextlib.asynccontextmanager
    async def _last_lane(self) -> AsyncIterator[None]:
        async with self._doubtful:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(self._connection.timeout_s):
                    while self._first:
                        await asyncio.wait(self._first)
            yield

    async def _in_turn(self, request: ModbusPDU) -> ModbusPDU:
        async with contextlib.AsyncExitStack() as stack:
            async with self._turn:
                exchange = asyncio.create_task(self._exchange(await self._free_socket(), request))
                stack.callback(exchange.cancel)
                overdue_s = _OVERTAKE_AFTER_S + 2 * self._reply_s.get(request.dev_id, _OVERTAKE_AFTER_S)
                may_widen = len(self._sockets) < self._most or len(self._sockets) > 1
                await asyncio.wait([exchange], timeout=_WIDEN_AFTER_S if may_widen else overdue_s)
            return await exchange

    async def _exchange(self, socket: _Socket, request: ModbusPDU) -> ModbusPDU:
        now = asyncio.get_running_loop().time
        sent_s, alone = now(), not socket.waiting
        try:
            async with asyncio.timeout(self._connection.timeout_s):
                reply = await socket.ask(request, next(self._numbers))
        except TimeoutError:
            self._reply_s[request.dev_id] = 0
            raise LinkError(f"no reply within {self._connection.timeout_s:g} s") from None
        except _LostError:
            # A socket that has served before may have been closed since, as by a reboot: take another.
            if socket.heard_s is None and not socket.given_up:
                self._turned_away(LinkError("the server closed the connection"))
            raise
        if alone:
            self._reply_s[request.dev_id] = 0 if reply.isError() else now() - sent_s
        return reply

    async def _free_socket(self) -> _Socket:
        now_s = asyncio.get_running_loop().time()
        for spare in self._sockets[1:]:
            if not spare.waiting and now_s - (spare.heard_s or 0) > _SPARE_FOR_S:
                spare.discard()
        self._sockets = [socket for socket in self._sockets if socket.is_open]
        if not self._sockets:
            self._most = self._connection.max_sockets
        if len(self._sockets) < self._most and all(socket.waiting for socket in self._sockets):
            self._sockets.append(await self._connect())
        return min(self._sockets, key=lambda socket: len(socket.waiting))

    async def _connect(self) -> _Socket:
        host, port = self._connection.endpoint
        try:
            async with asyncio.timeout(self._connection.timeout_s):
                return (await asyncio.get_running_loop().create_connection(_Socket, host, port))[1]
        except OSError as error:
            self._turned_away(UnreachableError(f"cannot connect to {host}:{port}: {reason(error)}"))
            raise _LostError from None

    def _turned_away(self, error: LinkError) -> None:
        """The server takes no further socket. That is an error only if none is open."""
        self._most = sum(socket.is_open for socket in self._sockets)
        if not self._most:
            raise error from None
