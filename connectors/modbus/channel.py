"""Polls and commands the devices behind one Modbus server."""

import asyncio
from collections.abc import Collection, Sequence

from pymodbus.pdu import ModbusPDU, bit_message, register_message

from connectors.channel import BaseChannel, LinkError, Raw, Withheld
from connectors.modbus.registers import Block, blocks_of, encode
from connectors.modbus.sockets import Sockets
from model.site.devices import Device
from model.site.protocols.modbus import Modbus, Register

_READS: dict[str, type[ModbusPDU]] = {
    "coil": bit_message.ReadCoilsRequest,
    "discrete": bit_message.ReadDiscreteInputsRequest,
    "holding": register_message.ReadHoldingRegistersRequest,
    "input": register_message.ReadInputRegistersRequest,
}
_EXCEPTIONS = {
    1: "illegal function",
    2: "illegal data address",
    3: "illegal data value",
    4: "server device failure",
    5: "acknowledge",
    6: "server device busy",
    10: "gateway path unavailable",
    11: "gateway target device failed to respond",
}


class _RefusedError(LinkError):
    """The server answered with an exception."""


class Channel(BaseChannel[Modbus, Register]):
    """Each device is polled in a task of its own, so none waits out another's timeout."""

    def _prepare(self) -> None:
        self._blocks: dict[Device, list[Block]] = {
            device: blocks_of(device.inputs, device.map.max_gap) for device in self._devices
        }
        self._sockets = Sockets(self._connection)
        self._polls: dict[Device, asyncio.Task[None]] = {}

    def refresh(self) -> Collection[asyncio.Task[None]]:
        due = [device for device in self._blocks if device not in self._polls or self._polls[device].done()]
        prompt = [device for device in due if device.name not in self.errors and device.name not in self.slow]
        for device in dict.fromkeys(prompt + due):
            self._polls[device] = asyncio.create_task(self._poll(device))
        return [self._polls[device] for device in prompt]

    async def send(
        self, device: Device[Modbus, Register], signal: str, value: float | None, mode: str | None = None
    ) -> None:
        assert value is not None
        target = device.signals[signal]
        unit, _, address = target.places()[0]
        words = encode(target, value / target.scale, device.map.word_order)
        single = len(words) == 1 and not device.map.write_multiple
        request: ModbusPDU
        if not target.toggles:
            kinds = (
                register_message.WriteMultipleRegistersRequest,
                register_message.WriteSingleRegisterRequest,
            )
            request = kinds[single](dev_id=unit, address=address, registers=words)
        elif single:
            request = bit_message.WriteSingleCoilRequest(dev_id=unit, address=address, bits=[bool(words[0])])
        else:
            request = bit_message.WriteMultipleCoilsRequest(
                dev_id=unit, address=address, bits=[bool(words[0])]
            )
        reply = await self._ask(device, request)
        echo = [*reply.registers, *reply.bits] == words if single else reply.count == len(words)
        if reply.address != address or not echo:
            raise LinkError("the reply does not echo what was written")

    async def settle(self) -> None:
        if self._polls:
            await asyncio.wait(self._polls.values())

    async def close(self) -> None:
        for poll in self._polls.values():
            poll.cancel()
        await self.settle()
        self._sockets.close()

    async def _poll(self, device: Device) -> None:
        asked_s, started_s = self._clock.monotonic(), asyncio.get_running_loop().time()
        try:
            values = await self._read_all(device)
        except LinkError as error:
            self.errors[device.name] = error
            self.slow.discard(device.name)
            return
        self.errors.pop(device.name, None)
        late = asyncio.get_running_loop().time() - started_s > self._prompt_s
        (self.slow.add if late else self.slow.discard)(device.name)
        self._listener(device, values, asked_s)

    async def _read_all(self, device: Device) -> dict[str, Raw]:
        """A block that the device refuses leaves only its own signals unknown."""
        values: dict[str, Raw] = {}
        refusals = []
        for block in self._blocks[device]:
            try:
                values |= block.values(await self._read(device, block), device.map.word_order)
            except _RefusedError as refusal:
                refusals.append(refusal)
                values |= dict.fromkeys(block.signals, Withheld(refusal))
        if len(refusals) == len(self._blocks[device]):
            raise refusals[0]
        return values

    async def _read(self, device: Device, block: Block) -> Sequence[int]:
        request = _READS[block.table](dev_id=block.unit, address=block.address, count=block.count)
        reply = await self._ask(device, request)
        registers = block.table in ("input", "holding")
        words = reply.registers if registers else reply.bits
        # Bits come padded to whole bytes.
        if len(words) != (block.count if registers else -(-block.count // 8) * 8):
            raise LinkError(f"asked for {block.count} values and got {len(words)}")
        return words

    async def _ask(self, device: Device, request: ModbusPDU) -> ModbusPDU:
        reply = await self._sockets.ask(request, doubtful=device.name in self.errors)
        if reply.isError():
            code = reply.exception_code
            meaning = _EXCEPTIONS.get(code, "not in the standard")
            raise _RefusedError(f"Modbus exception {code} ({meaning}) at address {request.address}")
        return reply
