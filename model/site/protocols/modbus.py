"""Modbus TCP."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import Field, model_validator

from model.errors import SiteError
from model.section import Section
from model.site.protocols.base import TOLERANCE, WRITTEN, HostConnection, Signal

DataTable = Literal["input", "holding", "coil", "discrete"]
WordOrder = Literal["big", "little"]
Cell = tuple[int, DataTable, int]
"""Unit, table and address."""


class ModbusLink(Section):
    unit: int = Field(1, ge=0, le=255)
    """Modbus: the device's unit identifier."""
    base_address: int = Field(0, ge=0, le=65535)
    """Modbus: added to the map's addresses, where one server keeps a block for each device."""


class ModbusMap(Section):
    word_order: WordOrder = "big"
    """Modbus: `big` has the high word of a 32-bit value in the first register, `little` the low word."""
    max_gap: int = Field(0, ge=0, le=100)
    """Modbus: how many unmapped addresses one request may span. Many devices refuse to read any."""
    write_multiple: bool = False
    """Modbus: write even one register or coil with function 16 or 15, for devices without 6 and 5."""


class Register(Signal):
    """A Modbus register, coil or discrete input."""

    place_keys = ("table", "address")

    table: DataTable
    """Input or holding registers, coils or discrete inputs."""
    address: int = Field(ge=0, le=65535)
    """Zero-based, as sent on the wire. The link's `base_address` is added."""
    type: Literal["uint16", "int16", "uint32", "int32", "float32"] = "uint16"
    """What the register holds. The 32-bit types take two registers."""
    bit: int | None = Field(None, ge=0, le=31)
    """Read only this bit of the register; 0 is the least significant."""
    bit_count: int = Field(1, ge=1, le=32)
    """How many bits are read, from `bit` upwards."""
    unit: int | None = Field(None, ge=0, le=255)
    """Replaces the link's unit, for a signal of the whole park."""
    absolute: bool = False
    """Do not add the link's `base_address`, for a signal of the whole park."""

    def __str__(self) -> str:
        return f"unit {self.unit} {self.table} {self.address}" + f" bit {self.bit}" * (self.bit is not None)

    def placed(self, link: ModbusLink, device: str) -> Self:
        address = self.address + (0 if self.absolute else link.base_address)
        unit = link.unit if self.unit is None else self.unit
        return self.model_copy(update={"address": address, "unit": unit})

    def places(self, device: str = "") -> list[Cell]:
        return [(self.unit or 0, self.table, self.address + n) for n in range(self.width)]

    def check_use(self, name: str) -> None:
        if name in WRITTEN and self.table in ("input", "discrete"):
            raise SiteError(("table",), f"the table {self.table} cannot be written", "Use holding or coil.")
        if name in WRITTEN and self.bit is not None:
            cause = "writing one bit would overwrite the register's other bits"
            raise SiteError(("bit",), cause, "Use a coil or a whole register.")

    def carries(self, value: float) -> bool:
        raw, (low, high) = value / self.scale, self.raw_range
        exact = self.type == "float32" or abs(round(raw) * self.scale - value) <= TOLERANCE
        return low <= raw <= high and exact

    @property
    def toggles(self) -> bool:
        return self.table in ("coil", "discrete")

    @property
    def width(self) -> int:
        """How many addresses it takes."""
        return 2 if self.type.endswith("32") else 1

    @property
    def raw_range(self) -> tuple[float, float]:
        """The least and the most that it can carry."""
        if self.type == "float32":
            return -3.4e38, 3.4e38
        bits = 1 if self.toggles else 16 * self.width if self.bit is None else self.bit_count
        signed = self.type.startswith("int") and self.bit is None
        return (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) if signed else (0, 2**bits - 1)

    @model_validator(mode="after")
    def _has_its_bits(self) -> Self:
        if self.toggles and (self.type != "uint16" or self.bit is not None):
            key = "type" if self.bit is None else "bit"
            raise SiteError((key,), f"{key} does not apply to a table of single bits", "Remove it.")
        if self.bit is None and self.bit_count != 1:
            raise SiteError(("bit_count",), "bit_count does not apply to a signal without bit", "Remove it.")
        if self.bit is not None and (self.type == "float32" or self.bit + self.bit_count > 16 * self.width):
            raise SiteError(("bit",), f"a {self.type} has no such bits", "Correct bit, bit_count or type.")
        return self


class Modbus(HostConnection):
    title, folder, signal = "Modbus", "modbus", Register
    link_keys = ("unit", "base_address")
    carries_text = False

    protocol: Literal["modbus_tcp"]
    """A Modbus TCP server."""
    max_sockets: int = Field(1, ge=1, le=256)
    """The most sockets open at once. A second one opens only while a request is kept waiting."""

    @property
    def endpoint(self) -> tuple[str, int]:
        return self.host, self.port or 502

    def check_signals(self, _: Mapping[str, Register], placed: Mapping[str, Register], device: str) -> None:
        for name, signal in placed.items():
            if signal.address + signal.width > 65536:
                cause = f"{name} of {device} lies beyond address 65535"
                raise SiteError(("link", "base_address"), cause, "Lower it or the signal's address.")
