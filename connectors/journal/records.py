"""The kinds of record, and their bodies."""

import json
import zlib
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from pydantic import TypeAdapter

from connectors.journal import cycle_format
from model.rating.rated_period import RatedPeriod
from model.records.action import Acknowledgement, Note, OverrideEvent, SiteVersion
from model.records.alarm import AlarmEvent
from model.records.cycle import Cycle, SensorBatch
from model.records.decision import Delivery
from model.records.interval import Interval

Record = (
    SiteVersion | Cycle | SensorBatch | Interval | RatedPeriod
    | Delivery | AlarmEvent | Acknowledgement | OverrideEvent | Note
)  # fmt: skip

TYPES: dict[str, type] = {
    "site": SiteVersion,
    "cycle": Cycle,
    "sensors": SensorBatch,
    "interval": Interval,
    "period": RatedPeriod,
    "command": Delivery,
    "alarm": AlarmEvent,
    "acknowledgement": Acknowledgement,
    "override": OverrideEvent,
    "note": Note,
}
_KINDS = {record_type: kind for kind, record_type in TYPES.items()}

# The others are few, and stay plain JSON that any SQLite client shows.
_DEFLATED = frozenset({"site", "sensors", "interval"})


class Row(NamedTuple):
    time_ms: int
    kind: str
    body: bytes


def to_ms(time_s: float) -> int:
    """An open end becomes a time that no record reaches."""
    return round(max(-(2.0**62), min(time_s * 1000, 2.0**62)))


def encode(record: Record) -> Row:
    if isinstance(record, Cycle):
        return Row(to_ms(record.status.time_s), "cycle", cycle_format.pack(record))
    kind = f"note:{record.topic}" if isinstance(record, Note) else _KINDS[type(record)]
    time_s = record.start_s if isinstance(record, Interval | RatedPeriod) else record.time_s
    body = to_json(record)
    return Row(to_ms(time_s), kind, zlib.compress(body) if kind in _DEFLATED else body)


def decode(kind: str, body: bytes) -> Any:
    """Any record but a cycle, which needs its site version."""
    return _adapter(kind.partition(":")[0]).validate_json(
        zlib.decompress(body) if kind in _DEFLATED else body
    )


def to_json(value: object) -> bytes:
    text = json.dumps(value, separators=(",", ":"), ensure_ascii=False, default=_plain)
    # A file name or a device's message may hold bytes that are no text.
    return text.encode(errors="replace")


def _plain(value: object) -> object:
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} cannot be journalled")


@cache
def _adapter(kind: str) -> TypeAdapter[Any]:
    return TypeAdapter(TYPES[kind])
