"""The kinds of record, and their bodies.

Stored records are never rewritten. So a kind keeps its name, and a new field has a default. In a NamedTuple,
which is stored as a list, it also comes last.
"""

import sqlite3
import zlib
from functools import cache
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from connectors.journal import cycle_format
from connectors.journal.as_json import to_json
from model.rating.rated_period import RatedPeriod
from model.records.action import Acknowledgement, Note, OverrideEvent, SiteVersion
from model.records.alarm import AlarmEvent
from model.records.complaint import Complaint
from model.records.cycle import Cycle, SensorBatch
from model.records.decision import Delivery
from model.records.imported import ImportedFile
from model.records.interval import Interval
from model.records.year import YearStanding

Record = (
    SiteVersion | Cycle | SensorBatch | Interval | RatedPeriod
    | Delivery | AlarmEvent | Acknowledgement | OverrideEvent | Note | Complaint | ImportedFile
    | YearStanding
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
    "complaint": Complaint,
    "import": ImportedFile,
    "year": YearStanding,
}
KINDS = {record_type: kind for kind, record_type in TYPES.items()}

# The others are few, and stay plain JSON that any SQLite client shows.
_DEFLATED = frozenset({"site", "sensors", "interval", "year"})

DAMAGE = (sqlite3.DatabaseError, zlib.error, ValueError, IndexError, TypeError)
"""What reading a damaged record can raise."""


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
    kind = f"note:{record.topic}" if isinstance(record, Note) else KINDS[type(record)]
    time_s = record.start_s if isinstance(record, Interval | RatedPeriod) else record.time_s
    body = to_json(record)
    return Row(to_ms(time_s), kind, zlib.compress(body) if kind in _DEFLATED else body)


def decode(kind: str, body: bytes) -> Any:
    """Any record but a cycle, which needs its site version."""
    return _adapter(kind.partition(":")[0]).validate_json(
        zlib.decompress(body) if kind in _DEFLATED else body
    )


@cache
def _adapter(kind: str) -> TypeAdapter[Any]:
    return TypeAdapter(TYPES[kind])
