"""The health of the connections, the journal and InfluxDB, a line each."""

from collections.abc import Sequence
from typing import Any

from dashboards.operator.wording import Tone, Wording, counted, listing
from model.records.health import Health
from model.records.link_health import LinkHealth
from model.site.connections import PROTOCOLS


def link_rows(links: Sequence[LinkHealth], health: Health, words: Wording) -> list[dict[str, Any]]:
    by_connection: dict[str, list[LinkHealth]] = {}
    for link in links:
        by_connection.setdefault(link.connection, []).append(link)
    rows = [(name, *_connection(devices, words)) for name, devices in by_connection.items()]
    rows.append(("Journal", "ok" if health.ok else "critical", f"{health.disk_free_bytes / 1e9:.1f} GB free"))
    if health.outbox_problem:
        waiting = counted(health.outbox_pending or 0, "record")
        rows.append(("InfluxDB", "warning", f"{waiting} waiting: {health.outbox_problem}"))
    elif health.outbox_pending is not None:
        rows.append(("InfluxDB", "ok", "takes the records"))
    return [{"name": name, "tone": tone, "detail": detail} for name, tone, detail in rows]


def _connection(devices: Sequence[LinkHealth], words: Wording) -> tuple[Tone, str]:
    protocol = PROTOCOLS[devices[0].protocol].title
    down = [device for device in devices if not device.up]
    if not down:
        return "ok", f"{protocol}, {counted(len(devices), 'device')}"
    error = next((f": {device.error}" for device in down if device.error), "")
    silent = listing([words.subject(device.name) for device in down])
    return "critical" if len(down) == len(devices) else "warning", f"{protocol}, trouble with {silent}{error}"
