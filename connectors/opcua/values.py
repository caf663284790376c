"""Between OPC UA's node ids and typed values, and ours."""

from collections.abc import Sequence
from datetime import datetime
from urllib.parse import unquote

from asyncua import ua

from connectors.channel import LinkError, Raw, Withheld, as_raw
from model.site.protocols.base import TOLERANCE
from model.site.protocols.opcua import NODE_ID

_RANGES = {
    ua.VariantType.Boolean: (0, 1),
    ua.VariantType.SByte: (-(2**7), 2**7 - 1),
    ua.VariantType.Byte: (0, 2**8 - 1),
    ua.VariantType.Int16: (-(2**15), 2**15 - 1),
    ua.VariantType.UInt16: (0, 2**16 - 1),
    ua.VariantType.Int32: (-(2**31), 2**31 - 1),
    ua.VariantType.UInt32: (0, 2**32 - 1),
    ua.VariantType.Int64: (-(2**63), 2**63 - 1),
    ua.VariantType.UInt64: (0, 2**64 - 1),
}


def node_id(text: str, namespaces: Sequence[str]) -> ua.NodeId:
    found = NODE_ID.fullmatch(text)
    assert found is not None
    index = int(found["index"] or 0)
    if uri := found["uri"]:
        known = [each for each in (uri, unquote(uri)) if each in namespaces]
        if not known:
            raise LinkError(f"the server has no namespace {uri}")
        index = namespaces.index(known[0])
    return ua.NodeId.from_string(f"ns={index};{found['name']}")


def node_text(node: ua.NodeId, namespaces: Sequence[str]) -> str:
    """By the namespace's URI, which a server keeps when it renumbers."""
    if not 0 < node.NamespaceIndex < len(namespaces):
        return ua.NodeId(node.Identifier, node.NamespaceIndex).to_string()
    uri = namespaces[node.NamespaceIndex].replace("%", "%25").replace(";", "%3B")
    return f"nsu={uri};{ua.NodeId(node.Identifier).to_string()}"


def raw_of(reply: ua.DataValue, source_time: bool = False) -> Raw:
    """Only a good status gives a value; an uncertain one does not."""
    if reply.StatusCode is not None and not reply.StatusCode.is_good():
        return Withheld(reply.StatusCode.name)
    value = reply.SourceTimestamp if source_time else reply.Value and reply.Value.Value
    match value:
        case None | int() | float() | str():
            return as_raw(value)
        case datetime():
            return value.isoformat()
        case ua.LocalizedText():
            return as_raw(value.Text)
    return Withheld(f"a {type(value).__name__}, not a single number")


def variant_of(raw: float, kind: ua.VariantType, counter: bool) -> ua.Variant:
    """A `counter` wraps round in a type that is too small for it."""
    if kind in (ua.VariantType.Float, ua.VariantType.Double):
        return ua.Variant(float(raw), kind)
    if kind == ua.VariantType.String:
        return ua.Variant(f"{raw:.10g}", kind)
    if kind in _RANGES:
        low, high = _RANGES[kind]
        whole = round(raw) % (high + 1) if counter else round(raw)
        if low <= whole <= high and abs(round(raw) - raw) <= TOLERANCE:
            return ua.Variant(bool(whole) if kind == ua.VariantType.Boolean else whole, kind)
    raise LinkError(f"{raw:g} cannot be written to a node of type {kind.name}")
