"""The health of the connections, the journal and InfluxDB, a line each."""

from collections.abc import Sequence

from dashboards.operator.sentences import Colour, Json, Titles, counted, listing
from model.records.health import Health
from model.records.link_health import LinkHealth
from model.site.connections import PROTOCOLS


def link_rows(links: Sequence[LinkHealth], health: Health, words: Titles, delay_s: float) -> list[Json]:
    by_connection: dict[str, list[LinkHealth]] = {}
    for link in links:
        by_connection.setdefault(link.connection, []).append(link)
    rows = [(name, *_connection(devices, words)) for name, devices in by_connection.items()]
    if delay_s:
        rows.append(
            ("Clock", "warn", f"all is shown {delay_s / 60:.3g} min late, when its data have arrived")
        )
    rows.append(("Journal", "good" if health.ok else "bad", f"{health.disk_free_bytes / 1e9:.1f} GB free"))
    if health.outbox_problem:
        waiting = counted(health.outbox_pending or 0, "record")
        rows.append(("InfluxDB", "warn", f"{waiting} waiting: {health.outbox_problem}"))
    elif health.outbox_pending is not None:
        rows.append(("InfluxDB", "good", "takes the records"))
    return [{"name": name, "tone": tone, "detail": detail} for name, tone, detail in rows]


def _connection(devices: Sequence[LinkHealth], words: Titles) -> tuple[Colour, str]:
    protocol = PROTOCOLS[devices[0].protocol].title
    down = [device for device in devices if not device.up]
    if not down:
        return "good", f"{protocol}, {counted(len(devices), 'device')}"
    error = next((f": {device.error}" for device in down if device.error), "")
    silent = listing([words.subject(device.name) for device in down])
    return "bad" if len(down) == len(devices) else "warn", f"{protocol}, trouble with {silent}{error}"
