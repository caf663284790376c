"""The table of protocols, the `connections` section, and a device's `link`."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Union, get_args

from pydantic import BeforeValidator, Field, ValidationInfo

from model.errors import SiteError
from model.section import Name, Positive, Section
from model.site.protocols.base import Connection, Signal
from model.site.protocols.influxdb import Historian
from model.site.protocols.modbus import Modbus, ModbusLink
from model.site.protocols.mqtt import Mqtt
from model.site.protocols.opcua import OpcUa
from model.site.protocols.xmlda import XmlDa

PROTOCOLS: Mapping[str, type[Connection]] = {
    get_args(kind.model_fields["protocol"].annotation)[0]: kind
    for kind in (Modbus, Mqtt, OpcUa, XmlDa, Historian)
}
_SIGNALS = {name: kind.signal for name, kind in PROTOCOLS.items()}


def _own_keys(data: dict[str, Any], protocol: str, kinds: Mapping[str, type[Section]]) -> dict[str, Any]:
    """Refuses another protocol's key, unless it has a value that format 1 lets pass as its default."""
    for key in [key for key in data if key not in kinds[protocol].model_fields]:
        owners = {name: kind.model_fields[key] for name, kind in kinds.items() if key in kind.model_fields}
        passing = [None, *(field.default for field in owners.values()), *[8] * (key == "max_sockets")]
        if owners and data[key] in passing:
            data = {name: value for name, value in data.items() if name != key}
        elif owners:
            raise SiteError((key,), f"{key} applies only to {', '.join(owners)}", "Remove it.")
    return data


def _connection(data: Any) -> Any:
    known = isinstance(data, dict) and data.get("protocol") in tuple(PROTOCOLS)
    return _own_keys(data, data["protocol"], PROTOCOLS) if known else data


def _signal(data: Any, info: ValidationInfo) -> Any:
    for protocol, kind in _SIGNALS.items():
        if isinstance(data, dict) and all(data.get(key) is not None for key in kind.place_keys):
            return kind.model_validate(_own_keys(data, protocol, _SIGNALS), context=info.context)
    if isinstance(data, dict) and not any(
        data.keys() <= kind.model_fields.keys() for kind in _SIGNALS.values()
    ):
        # A mistyped key is best explained by the protocol that knows most of the others.
        nearest = max(_SIGNALS.values(), key=lambda kind: len(data.keys() & kind.model_fields.keys()))
        return nearest.model_validate(data, context=info.context)
    choices = "; ".join(" and ".join(kind.place_keys) for kind in _SIGNALS.values())
    raise SiteError((), "the signal has no place", f"Give it one of these: {choices}.")


if TYPE_CHECKING:
    AnyConnection = Connection
    AnySignal = Signal
else:
    AnyConnection = Annotated[
        Union[*PROTOCOLS.values()], Field(discriminator="protocol"), BeforeValidator(_connection)
    ]
    AnySignal = Annotated[Union[*_SIGNALS.values()], BeforeValidator(_signal)]


class Link(ModbusLink):
    connection: Name
    """One of `connections`."""
    map: Name
    """One of `signal_maps`."""
    id: Name | None = None
    """What `{turbine}` and `{device}` stand for in its map, if not its name."""
    read_only: bool = False
    """Never write to this turbine. It is rated, and the others make up for it."""
    stale_after_s: Positive | None = None
    """Masts and microphones: data older than this are unknown. By default 120."""
