"""Polls and commands the devices behind one Modbus server."""

from collections.abc import Sequence

from pymodbus.pdu import ModbusPDU, bit_message, register_message

from connectors.channel import LinkError, Raw, Withheld
from connectors.modbus.registers import Block, blocks_of, encode
from connectors.modbus.sockets import Sockets
from connectors.polling import PolledChannel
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


class Channel(PolledChannel[Modbus, Register]):
    """Each device is polled in a task of its own, so none waits out another's timeout."""

    def _prepare(self) -> None:
        self._blocks: dict[Device, list[Block]] = {
            device: blocks_of(device.inputs, device.map.max_gap) for device in self._devices
        }
        self._sockets = Sockets(self._connection)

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

    async def close(self) -> None:
        await super().close()
        self._sockets.close()

    def _groups(self) -> list[tuple[Device[Modbus, Register], ...]]:
        return [(device,) for device in self._devices]

    async def _read(self, devices: tuple[Device[Modbus, Register], ...], asked_s: float) -> None:
        """A block that the device refuses leaves only its own signals unknown."""
        [device] = devices
        values: dict[str, Raw] = {}
        for block in self._blocks[device]:
            try:
                values |= block.values(await self._read_block(device, block), device.map.word_order)
            except _RefusedError as refusal:
                values |= dict.fromkeys(block.signals, Withheld(refusal))
        self._take(device, values, asked_s)

    async def _read_block(self, device: Device, block: Block) -> Sequence[int]:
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
