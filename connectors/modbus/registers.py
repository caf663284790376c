"""Between numbers and registers, and which registers to fetch together."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from model.site.protocols.modbus import DataTable, Register, WordOrder

_FORMATS = {"uint16": ">H", "int16": ">h", "uint32": ">I", "int32": ">i", "float32": ">f"}
_MOST_REGISTERS = 125
_MOST_BITS = 2000


def decode(signal: Register, words: Sequence[int], word_order: WordOrder) -> float:
    """The raw value in a signal's registers. A coil or a discrete input is one word of 0 or 1."""
    packed = struct.pack(f">{signal.width}H", *(words if word_order == "big" else reversed(words)))
    whole = int.from_bytes(packed, "big")
    # Manuals give invalid values as whole unsigned words, also for a signed register or one of bits.
    if whole in signal.invalid:
        return whole
    if signal.bit is not None:
        return (whole >> signal.bit) & ((1 << signal.bit_count) - 1)
    return struct.unpack(_FORMATS[signal.type], packed)[0]


def encode(signal: Register, raw: float, word_order: WordOrder) -> list[int]:
    """The registers for a raw value within `signal.raw_range`; bits outside the signal's own are zero."""
    if signal.bit is not None:
        packed = (round(raw) << signal.bit).to_bytes(2 * signal.width, "big")
    else:
        packed = struct.pack(_FORMATS[signal.type], raw if signal.type == "float32" else round(raw))
    words = list(struct.unpack(f">{signal.width}H", packed))
    return words if word_order == "big" else words[::-1]


@dataclass
class Block:
    """What one request reads."""

    unit: int
    table: DataTable
    address: int
    count: int
    signals: dict[str, Register]

    def values(self, words: Sequence[int], word_order: WordOrder) -> dict[str, float]:
        values = {}
        for name, signal in self.signals.items():
            start = signal.address - self.address
            values[name] = decode(signal, words[start : start + signal.width], word_order)
        return values


def blocks_of(signals: Mapping[str, Register], max_gap: int) -> list[Block]:
    """Neighbouring signals in one request each, within the protocol's limits."""
    blocks: list[Block] = []
    for name, signal in sorted(signals.items(), key=lambda item: item[1].places()):
        unit, table, address = signal.places()[0]
        last = blocks[-1] if blocks and (blocks[-1].unit, blocks[-1].table) == (unit, table) else None
        most = _MOST_BITS if signal.toggles else _MOST_REGISTERS
        end = address + signal.width
        if last and address <= last.address + last.count + max_gap and end - last.address <= most:
            last.count = max(last.count, end - last.address)
            last.signals[name] = signal
        else:
            blocks.append(Block(unit, table, address, signal.width, {name: signal}))
    return blocks
