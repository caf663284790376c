"""Simulated devices as one Modbus TCP server.

pymodbus decodes and answers the requests. The socket is ours, so that a unit can stay silent or answer late.
"""

import asyncio
import contextlib
import math
from collections import defaultdict
from collections.abc import Sequence
from typing import cast

from pymodbus.constants import ExcCodes
from pymodbus.datastore import ModbusServerContext
from pymodbus.exceptions import ModbusException
from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU, ExceptionResponse, ModbusPDU

from connectors.channel import LinkError, Raw
from connectors.modbus.registers import decode, encode
from connectors.modbus.sockets import HEADER, read_header
from model.site.devices import Device
from model.site.protocols.base import WRITTEN
from model.site.protocols.modbus import Cell, DataTable, Modbus, Register
from simulators.farm.defects import LOSES_COMMANDS, LOSES_DATA, Defect
from simulators.servers.base import BaseServer

_FRAMER = FramerSocket(DecodePDU(is_server=True))
_READS: dict[int, DataTable] = {1: "coil", 2: "discrete", 3: "holding", 4: "input"}
_TABLES: dict[int, DataTable] = {**_READS, 5: "coil", 6: "holding", 15: "coil", 16: "holding"}


class Server(BaseServer[Modbus, Register]):
    """Addresses that no map names read as zero, and refuse to be written."""

    def _prepare(self) -> None:
        self._words: dict[Cell, int] = {}
        self._owners: dict[Cell, list[tuple[Device[Modbus, Register], str]]] = defaultdict(list)
        for device in self._devices:
            for name, signal in device.signals.items():
                for cell in signal.places():
                    self._owners[cell].append((device, name))
        self._units = {unit for unit, _, _ in self._owners}
        self._server: asyncio.Server | None = None
        self._clients: dict[asyncio.Task[None], asyncio.StreamWriter] = {}

    async def update(self) -> None:
        fresh: dict[Cell, int] = defaultdict(int)
        for device in self._devices:
            for name, raw in self._farm.signals(device, self._clock.now()).items():
                signal = device.signals[name]
                words = encode(signal, _fitted(signal, name, raw), device.map.word_order)
                for cell, word in zip(signal.places(), words, strict=True):
                    fresh[cell] |= word
        self._words |= fresh
        if self._farm.is_off(self._name):
            await self.close()
        elif self._server is None:
            with self._serving():
                self._server = await asyncio.start_server(self._accept, *self._connection.endpoint)

    async def close(self) -> None:
        if self._server is not None:
            self._server.close()
            self._server = None
        for task, writer in self._clients.items():
            writer.transport.abort()
            task.cancel()
        await asyncio.gather(*self._clients, return_exceptions=True)

    async def async_getValues(
        self, unit: int, function: int, address: int, count: int
    ) -> list[int] | ExcCodes:
        """pymodbus calls this to read."""
        if address + count > 65536:
            return ExcCodes.ILLEGAL_ADDRESS
        return [self._words.get((unit, _TABLES[function], at), 0) for at in range(address, address + count)]

    async def async_setValues(
        self, unit: int, function: int, address: int, values: Sequence[int]
    ) -> ExcCodes | None:
        """pymodbus calls this to write."""
        words = {(unit, _TABLES[function], address + n): int(value) for n, value in enumerate(values)}
        written = [[owner for owner in self._owners.get(cell, ()) if owner[1] in WRITTEN] for cell in words]
        if not all(written):
            return ExcCodes.ILLEGAL_ADDRESS
        for device, name in dict.fromkeys(owner for owners in written for owner in owners):
            signal = device.signals[name]
            own = [words.get(cell, self._words.get(cell, 0)) for cell in signal.places()]
            raw = float(decode(signal, own, device.map.word_order))
            if not self._hand_on(device, name, raw):
                return ExcCodes.ILLEGAL_VALUE
        self._words |= words
        return None

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        task = asyncio.create_task(self._serve(reader, writer))
        self._clients[task] = writer
        task.add_done_callback(self._clients.pop)

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.closing(writer), contextlib.suppress(OSError, asyncio.IncompleteReadError, LinkError):
            while True:
                transaction, unit, length = read_header(await reader.readexactly(HEADER.size))
                pdu = await reader.readexactly(length)
                if self._farm.is_off(self._name):
                    return
                reply, defects = await self._answer(unit, pdu)
                if reply is None or defects & LOSES_DATA:
                    continue
                reply.transaction_id, reply.dev_id = transaction, unit
                if Defect.SLOW in defects:
                    loop = asyncio.get_running_loop()
                    loop.call_later(self._farm.delay_s, writer.write, _FRAMER.buildFrame(reply))
                else:
                    writer.write(_FRAMER.buildFrame(reply))
                await writer.drain()

    async def _answer(self, unit: int, pdu: bytes) -> tuple[ModbusPDU | None, set[Defect]]:
        """The reply, and the defects that befall it on its way."""
        function = pdu[0]
        if function not in _TABLES:
            return ExceptionResponse(function, ExcCodes.ILLEGAL_FUNCTION), set()
        if unit not in self._units:
            return ExceptionResponse(function, ExcCodes.GATEWAY_NO_RESPONSE), set()
        try:
            request = _FRAMER.decoder.decode(pdu)
        except ModbusException:
            return ExceptionResponse(function, ExcCodes.ILLEGAL_VALUE), set()
        owners = self._owners.get((unit, _TABLES[function], request.address), ())
        # What several devices share belongs to the park, and fails only with all of them.
        defects = set.intersection(*(self._farm.defects(device) for device, _ in owners)) if owners else set()
        if function not in _READS and defects & LOSES_COMMANDS:
            return None, defects
        return await request.datastore_update(cast(ModbusServerContext, self), unit), defects


def _fitted(signal: Register, name: str, raw: Raw) -> float:
    """An unknown value becomes the map's invalid one, or else the one that devices commonly use."""
    low, high = signal.raw_range
    if not isinstance(raw, float):
        marks = [mark for mark in signal.invalid if low <= mark <= high]
        return marks[0] if marks else math.nan if signal.type == "float32" else low or high
    if name == "yaw_deg" and not low <= raw <= high:
        raw -= math.copysign(360 / signal.scale, raw)
    return min(max(raw, low), high)
