"""The small test site on links of a test's choosing."""

import asyncio
import time

from model.site.site import Site
from tests.support.sites import site_data

START_S = 1_800_000_000.0
"""2027-01-15T08:00:00Z."""

REGISTERS = {
    "power_kw": {"table": "input", "address": 0, "type": "int32", "scale": 0.1},
    "wind_ms": {"table": "input", "address": 2, "scale": 0.01, "invalid": [65535]},
    "yaw_deg": {"table": "input", "address": 3, "scale": 0.1},
    "active_mode": {"table": "input", "address": 4},
    "mode_command": {"table": "holding", "address": 0},
    "heartbeat": {"table": "holding", "address": 1},
}
TOPICS = {
    "time": {"topic": "farm/{turbine}/data", "key": "time"},
    "power_kw": {"topic": "farm/{turbine}/data", "key": "power"},
    "wind_ms": {"topic": "farm/{turbine}/data", "key": "wind"},
    "active_mode": {"topic": "farm/{turbine}/data", "key": "mode"},
    "mode_command": {"topic": "farm/{turbine}/set/mode", "key": "mode"},
    "heartbeat": {"topic": "farm/{turbine}/set/heartbeat"},
}


def linked_data(port, signals, *, links=None, connection=None, layout=None, modes=(), **changes):
    """`links`, `connection`, `layout` (the map) and `modes` hold keys to add. Topics make it MQTT."""
    data = site_data(**changes)
    mqtt = any("topic" in signal for signal in signals.values())
    server = {
        "protocol": "mqtt" if mqtt else "modbus_tcp",
        "host": "127.0.0.1",
        "port": port,
        "timeout_s": 10,
    }
    data["connections"] = {"park": server | (connection or {})}
    data["signal_maps"] = {"map": {"signals": signals} | (layout or {})} | data.get("signal_maps", {})
    for t, turbine in enumerate(data["turbines"]):
        own = links[t] if links else {} if mqtt else {"unit": t + 1}
        turbine["link"] = {"connection": "park", "map": "map"} | own
    for mode, keys in zip(data["turbine_types"]["mill"]["modes"], modes, strict=False):
        mode.update(keys)
    return data


def served_data(connection, signals, **options):
    """Both turbines by their names on a connection that has a `url`."""
    data = linked_data(502, signals, **({"links": [{}, {}]} | options))
    return data | {"connections": {"park": connection}}


def linked_site(port, signals, **options):
    return Site.model_validate(linked_data(port, signals, **options))


async def until(condition, within_s=30):
    deadline = time.monotonic() + within_s
    while not condition():
        assert time.monotonic() < deadline
        await asyncio.sleep(0.01)


def kinds(faults):
    return {(fault.kind, fault.subject) for fault in faults}
