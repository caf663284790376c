"""A cycle as bytes. There are 17,280 a day, so they are stored as columns of integers and deflated.

The columns below are fixed for good. Any other field of a status, a reading or an order is stored by its
name, in the cycles in which it differs from its default. So a new field needs a default, and nothing here.
"""

import json
import math
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from connectors.journal.added_fields import added_values, restore_added
from connectors.journal.as_json import to_json
from model.records.action import SiteVersion
from model.records.cycle import Cycle, Vitals
from model.records.decision import Order
from model.records.snapshot import Reading
from model.records.status import ReceiverStatus, Status, TurbineStatus

# Format 2 is format 1 with the added fields at the end of the header.
FORMAT = 2

# A number is stored in steps of 1 / scale. Words and flags have no scale, and go by their place in a list.
Columns = tuple[tuple[str, int | None], ...]
_SIGNALS: Columns = (
    ("sampled_s", 1000), ("mode", None), ("wind_ms", 100), ("power_kw", 10), ("yaw_deg", 10),
    ("rotor_rpm", 100), ("external_stop", None),
)  # fmt: skip
_READING: Columns = (*_SIGNALS, ("wind_sd_ms", 100), ("temperature_c", 10))
_TURBINE: Columns = (
    *_SIGNALS, ("commanded", None), ("stale", None), ("heartbeat", None), ("reason", None),
    ("binding_receiver", None), ("loss_kw", 10), ("above_permitted", None),
)  # fmt: skip
_RECEIVER: Columns = (
    ("limit_db", 1000), ("permit_db", 1000), ("expected_db", 1000), ("period_db", 1000),
    ("budget_used", 10_000), ("budget_reserved", 10_000),
)  # fmt: skip
_ORDER: Columns = (("turbine", 1), ("mode", None), ("heartbeat", None))
_STATUS = (
    "time_s", "operation", "night", "period_start_s", "period_end_s", "fits", "shear", "shear_source",
    "turbines", "receivers",
)  # fmt: skip
# For each kind of row, the fields that have a place of their own.
_PLACED = {
    "status": _STATUS,
    "readings": tuple(dict(_READING)),
    "turbines": ("name", *dict(_TURBINE)),
    "receivers": ("name", *dict(_RECEIVER)),
    "orders": tuple(dict(_ORDER)),
}

_LARGEST = 2**61


def pack(cycle: Cycle) -> bytes:
    """Names are left out: they are those of the site version before it."""
    status = cycle.status
    place = {turbine.name: t for t, turbine in enumerate(status.turbines)}
    orders = [order._replace(turbine=place[order.turbine]) for order in cycle.orders]  # type: ignore[arg-type]
    words: dict[object, int] = {None: 0, False: 1, True: 2}
    cells: list[int] = []
    tables: list[tuple[Sequence[object], Columns]] = [
        (cycle.readings, _READING), (status.turbines, _TURBINE), (status.receivers, _RECEIVER),
        (orders, _ORDER),
    ]  # fmt: skip
    for rows, columns in tables:
        for name, scale in columns:
            values = [getattr(row, name) for row in rows]
            origin = status.time_s if name == "sampled_s" else 0
            if scale is None:
                cells += [words.setdefault(value, len(words)) for value in values]
            else:
                cells += [_to_cell(value, origin, scale) for value in values]
    rows_of: list[Sequence[object]] = [[status], *(rows for rows, _ in tables)]
    added = {
        key: fields
        for (key, placed), rows in zip(_PLACED.items(), rows_of, strict=True)
        if (fields := added_values(rows, placed))
    }
    header = [
        status.time_s, status.operation, bool(status.night), status.period_start_s, status.period_end_s,
        bool(status.fits), status.shear, status.shear_source, round(cycle.vitals.duration_s, 3),
        cycle.vitals.missed_cycles, cycle.vitals.alarms, len(orders), list(words)[3:], added,
    ]  # fmt: skip
    # With all low bytes first, then all second bytes and so on, the high ones are long runs of zeros.
    planes = np.array(cells, dtype="<u8").view(np.uint8).reshape(-1, 8).T
    return bytes([FORMAT]) + zlib.compress(to_json(header) + b"\n" + planes.tobytes())


def unpack(body: bytes, site: SiteVersion) -> Cycle:
    if not 1 <= body[0] <= FORMAT:
        raise ValueError(f"unknown format {body[0]} of a cycle")
    text, _, planes = zlib.decompress(body[1:]).partition(b"\n")
    header = json.loads(text)
    added = header.pop() if body[0] > 1 else {}
    time_s, *head, duration_s, missed, alarms, order_count, names = header
    words = [None, False, True, *names]
    cells = np.frombuffer(planes, np.uint8).reshape(8, -1).T.copy().view("<u8").ravel().tolist()
    position = 0

    def table(key: str, kind: type, count: int, columns: Columns) -> list[dict[str, Any]]:
        nonlocal position
        decoded = restore_added(kind, added.get(key, {}))
        for name, scale in columns:
            column, position = cells[position : position + count], position + count
            origin = time_s if name == "sampled_s" else 0
            decoded[name] = [words[c] if scale is None else _from_cell(c, origin, scale) for c in column]
        return [dict(zip(decoded, row, strict=True)) for row in zip(*decoded.values(), strict=True)]

    readings = table("readings", Reading, len(site.turbines), _READING)
    turbines = table("turbines", TurbineStatus, len(site.turbines), _TURBINE)
    receivers = table("receivers", ReceiverStatus, len(site.receivers), _RECEIVER)
    orders = table("orders", Order, order_count, _ORDER)
    operation, night, start_s, end_s, fits, shear, shear_source = head
    status = Status(
        time_s, operation, night, start_s, end_s, fits, shear, shear_source,
        tuple(TurbineStatus(name=name, **row) for name, row in zip(site.turbines, turbines, strict=True)),
        tuple(ReceiverStatus(name=name, **row) for name, row in zip(site.receivers, receivers, strict=True)),
        **{name: value for name, [value] in restore_added(Status, added.get("status", {})).items()},
    )  # fmt: skip
    return Cycle(
        status,
        tuple(Reading(**row) for row in readings),
        tuple(Order(site.turbines[int(row.pop("turbine"))], **row) for row in orders),
        Vitals(duration_s, missed, alarms),
    )


def _to_cell(value: float | None, origin: float, scale: int) -> int:
    """Zero is unknown; then 0, -1, 1, -2, 2 and so on."""
    if value is None or math.isnan(value):
        return 0
    steps = round(max(-_LARGEST, min((value - origin) * scale, _LARGEST)))
    return 2 * steps + 1 if steps >= 0 else -2 * steps


def _from_cell(cell: int, origin: float, scale: int) -> float | None:
    if cell == 0:
        return None
    return origin + (cell // 2 if cell % 2 else -cell // 2) / scale
