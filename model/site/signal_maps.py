"""The `signal_maps` section: where a kind of device keeps its signals."""

import re
from typing import Literal, Self

from pydantic import Field, model_validator

from model.clocks import ZoneName
from model.errors import SiteError
from model.section import Name, Section

Table = Literal["input", "holding", "coil", "discrete"]
WordOrder = Literal["big", "little"]

COMMANDS = ("mode_command", "setpoint_kw")
"""A turbine's mode is commanded through one of these."""
READ_BACKS = ("active_mode", "active_setpoint_kw")
"""A turbine reports its mode through one of these."""
WRITTEN = (*COMMANDS, "heartbeat")
FLAGS = ("external_stop", "rain")

PLACEHOLDER = re.compile(r"\{(\w+)\}")
DEVICE_PLACEHOLDERS = ("turbine", "device")
_MODBUS_KEYS = ("table", "address", "type", "bit", "bit_count", "unit", "absolute")
_MQTT_KEYS = ("topic", "key", "payload", "on_change")


class Signal(Section):
    """A register (`table` and `address`) or a topic. Its value is raw × scale."""

    table: Table | None = None
    """Modbus: input or holding registers, coils or discrete inputs."""
    address: int | None = Field(None, ge=0, le=65535)
    """Modbus: zero-based, as sent on the wire. The link's `base_address` is added."""
    type: Literal["uint16", "int16", "uint32", "int32", "float32"] = "uint16"
    """Modbus: what the register holds. The 32-bit types take two registers."""
    bit: int | None = Field(None, ge=0, le=31)
    """Modbus: read only this bit of the register; 0 is the least significant."""
    bit_count: int = Field(1, ge=1, le=32)
    """Modbus: how many bits are read, from `bit` upwards."""
    unit: int | None = Field(None, ge=0, le=255)
    """Modbus: replaces the link's unit, for a signal of the whole park."""
    absolute: bool = False
    """Modbus: do not add the link's `base_address`, for a signal of the whole park."""
    topic: str | None = Field(None, min_length=1, max_length=500)
    """MQTT: `{turbine}` or `{device}` stands for the link's `id`, or else the device's name."""
    key: str | None = Field(None, min_length=1, max_length=500)
    """MQTT: the key in a JSON payload, with dots for nesting. Without it the payload is the bare value."""
    payload: str | None = Field(None, max_length=2000)
    """MQTT: a template for what is written, with `{value}`, `{mode}`, `{turbine}` and `{time}`."""
    on_change: bool = False
    """MQTT: it is published, retained, only when it changes, and holds while the other signals arrive."""
    scale: float = 1
    """The value of one raw unit."""
    invalid: tuple[float, ...] = ()
    """Raw values that mean "unknown", such as 65535."""
    invert: bool = False
    """For `external_stop` and `rain`: the flag is set when the raw value is zero."""

    @property
    def is_register(self) -> bool:
        return self.table in ("input", "holding")

    @property
    def width(self) -> int:
        """How many addresses it takes."""
        return 2 if self.type.endswith("32") else 1

    @property
    def raw_range(self) -> tuple[float, float]:
        """The least and the most that it can carry."""
        if self.topic is not None or self.type == "float32":
            return -3.4e38, 3.4e38
        bits = 1 if not self.is_register else 16 * self.width if self.bit is None else self.bit_count
        signed = self.type.startswith("int") and self.bit is None
        return (-(2 ** (bits - 1)), 2 ** (bits - 1) - 1) if signed else (0, 2**bits - 1)

    @model_validator(mode="after")
    def _register_or_topic(self) -> Self:
        if self.scale == 0:
            raise SiteError(("scale",), "scale is zero", "Give the value of one raw unit, such as 0.1.")
        if self.topic is not None:
            self._refuse(_MODBUS_KEYS, "a signal with a topic")
            self._check_templates()
        elif self.table is not None and self.address is not None:
            self._refuse(_MQTT_KEYS, "a Modbus signal")
            self._check_bits()
        else:
            raise SiteError((), "the signal has no place", "Give table and address, or a topic.")
        return self

    def _refuse(self, keys: tuple[str, ...], what: str) -> None:
        for key in keys:
            if getattr(self, key) != Signal.model_fields[key].default:
                raise SiteError((key,), f"{key} does not apply to {what}", "Remove it.")

    def _check_bits(self) -> None:
        if not self.is_register:
            self._refuse(("type", "bit", "bit_count"), f"the table {self.table}, which holds single bits")
        elif self.bit is None:
            self._refuse(("bit_count",), "a signal without bit")
        elif self.type == "float32" or self.bit + self.bit_count > 16 * self.width:
            raise SiteError(("bit",), f"a {self.type} has no such bits", "Correct bit, bit_count or type.")

    def _check_templates(self) -> None:
        if self.payload is not None:
            self._refuse(("key",), "a signal with a payload template")
        for key, more in (("topic", ()), ("key", ()), ("payload", ("value", "mode", "time"))):
            known = (*DEVICE_PLACEHOLDERS, *more)
            for name in PLACEHOLDER.findall(getattr(self, key) or ""):
                if name not in known:
                    choices = ", ".join(f"{{{each}}}" for each in known)
                    raise SiteError((key,), f"{{{name}}} is not a placeholder", f"Use one of: {choices}.")


class SignalMap(Section):
    word_order: WordOrder = "big"
    """Modbus: `big` has the high word of a 32-bit value in the first register, `little` the low word."""
    max_gap: int = Field(0, ge=0, le=100)
    """Modbus: how many unmapped addresses one request may span. Many devices refuse to read any."""
    write_multiple: bool = False
    """Modbus: write even one register or coil with function 16 or 15, for devices without 6 and 5."""
    timezone: ZoneName = "UTC"
    """The zone of a `time` signal that is written without an offset."""
    signals: dict[Name, Signal] = Field(min_length=1)
    """By signal name, such as `wind_ms`."""

    @model_validator(mode="after")
    def _signals_fit_their_use(self) -> Self:
        for first, second in (COMMANDS, READ_BACKS):
            if first in self.signals and second in self.signals:
                raise SiteError(("signals", second), f"both {first} and {second} are mapped", "Keep one.")
        for name, signal in self.signals.items():
            (_check_written if name in WRITTEN else _check_read)(name, signal)
            if signal.invert and name not in FLAGS:
                raise SiteError(("signals", name, "invert"), f"{name} is not a flag", "Remove invert.")
        return self


def _check_read(name: str, signal: Signal) -> None:
    if signal.payload is not None:
        raise SiteError(
            ("signals", name, "payload"), f"{name} is read, and a template is for writing", "Use key instead."
        )


def _check_written(name: str, signal: Signal) -> None:
    key = ("signals", name)
    if signal.table in ("input", "discrete"):
        raise SiteError(
            (*key, "table"), f"the table {signal.table} cannot be written", "Use holding or coil."
        )
    if signal.bit is not None:
        raise SiteError(
            (*key, "bit"),
            "writing one bit would overwrite the register's other bits",
            "Use a coil or a whole register.",
        )
    if name == "heartbeat" and signal.scale != 1:
        raise SiteError((*key, "scale"), "the heartbeat is a counter and has no scale", "Remove it.")
    if signal.payload is not None:
        used = set(PLACEHOLDER.findall(signal.payload))
        if name == "heartbeat" and "mode" in used:
            raise SiteError((*key, "payload"), "a heartbeat carries no mode", "Use {value}, the counter.")
        if name != "heartbeat" and not used & {"value", "mode"}:
            raise SiteError((*key, "payload"), "the payload names no mode", "Put {value} or {mode} in it.")
