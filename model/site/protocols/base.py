"""What every protocol says about its connections and its signals."""

import re
from abc import abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, Self

from pydantic import Field, model_validator

from model.errors import SiteError
from model.section import Section

COMMANDS = ("mode_command", "setpoint_kw")
"""A turbine's mode is commanded through one of these."""
WRITTEN = (*COMMANDS, "heartbeat")
# Scaling and float32 blur a setpoint by less than this.
TOLERANCE = 0.01

PLACEHOLDER = re.compile(r"\{(\w+)\}")
_DEVICE = ("turbine", "device")
_HOST = re.compile(r"([\w-]{1,63}\.)*[\w-]{1,63}\.?|[0-9A-Fa-f]*:[0-9A-Fa-f]*:[0-9A-Fa-f:.]*(%\w+)?", re.A)


def named(template: str, device: str) -> str:
    return PLACEHOLDER.sub(lambda found: device if found[1] in _DEVICE else found[0], template)


def check_placeholders(key: str, template: str | None, *more: str) -> None:
    for name in PLACEHOLDER.findall(template or ""):
        if name not in (known := (*_DEVICE, *more)):
            choices = ", ".join(f"{{{each}}}" for each in known)
            raise SiteError((key,), f"{{{name}}} is not a placeholder", f"Use one of: {choices}.")


class Signal(Section):
    """Where a device keeps a value, which is raw × scale. `str` gives the place for people."""

    place_keys: ClassVar[tuple[str, ...]]
    """The keys by which a signal is known to be of this protocol."""
    name_keys: ClassVar[tuple[str, ...]] = ()
    """The keys in whose text `{turbine}` or `{device}` may stand."""

    scale: float = 1
    """The value of one raw unit."""
    invalid: tuple[float, ...] = ()
    """Raw values that mean "unknown", such as 65535."""
    invert: bool = False
    """For `external_stop` and `rain`: the flag is set when the raw value is zero."""

    def placed(self, link: Any, device: str) -> Self:
        """The signal of the one device that has this link, and goes by this name on the wire."""
        texts = {key: getattr(self, key) for key in self.name_keys}
        return self.model_copy(update={key: text and named(text, device) for key, text in texts.items()})

    def places(self, device: str) -> Sequence[Hashable]:
        """What writing it overwrites on its server."""
        return [str(self)]

    def check_use(self, name: str) -> None:
        """Raise a SiteError if it cannot be the signal of that name."""

    def carries(self, value: float) -> bool:
        return abs(value / self.scale) <= 3.4e38

    @property
    def needs_value(self) -> bool:
        """False if a mode is written by its name."""
        return True

    @property
    def toggles(self) -> bool:
        """Whether it holds one bit, so that a heartbeat cannot count in it."""
        return False

    @property
    def lasts(self) -> bool:
        """Whether it is sent only when it changes."""
        return False

    @property
    def message(self) -> str | None:
        """What it arrives in, unless all of a device's signals arrive together."""
        return None

    @model_validator(mode="after")
    def _can_be_placed_and_scaled(self) -> Self:
        for key in self.name_keys:
            check_placeholders(key, getattr(self, key))
        if self.scale == 0:
            raise SiteError(("scale",), "scale is zero", "Give the value of one raw unit, such as 0.1.")
        return self


class Connection(Section):
    title: ClassVar[str]
    folder: ClassVar[str]
    """The name of its package in `connectors`, and of its file in `simulators/servers`."""
    signal: ClassVar[type[Signal]]
    link_keys: ClassVar[tuple[str, ...]] = ("id",)
    carries_text: ClassVar[bool] = True
    """Whether a turbine can report its mode by name."""
    keeps_history: ClassVar[bool] = False
    """Whether it gives stored values, of any time, and not a device's present ones."""

    protocol: str
    timeout_s: float = Field(2, gt=0, le=20)
    """How long the server may take to accept the connection or to answer."""

    @property
    @abstractmethod
    def endpoint(self) -> tuple[str, int]: ...

    @property
    def delay_s(self) -> float:
        """How long after a moment its values for that moment have surely arrived."""
        return 0

    def warnings(self) -> Iterable[str]:
        """For `check`. Each completes "The connection NAME ..."."""
        return ()

    def check_signals(self, templates: Mapping[str, Any], placed: Mapping[str, Any], device: str) -> None:
        """Raise a SiteError, at ("link", ...) or ("signals", ...), if one device's signals cannot work."""


class HostConnection(Connection):
    host: str
    """The server's name or address."""
    port: int | None = Field(None, ge=1, le=65535)
    """By default 502 for Modbus, 1883 for MQTT and 8883 for MQTT with TLS."""

    @model_validator(mode="after")
    def _host_is_bare(self) -> Self:
        if not _HOST.fullmatch(self.host):
            raise SiteError(
                ("host",), "host is not a host name or address", "Give it bare, without scheme, user or port."
            )
        return self
