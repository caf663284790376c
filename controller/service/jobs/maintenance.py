"""The daily maintenance checks. Each finding is an alarm for as long as it lasts."""

import asyncio

from controller.service.jobs.child import in_child
from controller.service.service import Service
from model.records.alarm import Fault

SOURCE = "maintenance"


async def run_maintenance(service: Service) -> None:
    checks = "controller.studies.measurement.maintenance:daily_checks"
    result = await in_child(checks, service.data_dir, service.site, service.clock.now())
    await asyncio.to_thread(service.note, SOURCE, result)
    # Kind and subject identify an alarm, so two tones at one house share one.
    messages: dict[tuple[str, str], list[str]] = {}
    for finding in result["findings"]:
        text = f"Since {finding['since']}: {finding['message']}"
        messages.setdefault((finding["kind"], finding["subject"]), []).append(text)
    service.set_faults(SOURCE, [Fault(*key, " ".join(texts)) for key, texts in messages.items()])


async def clear_if_disabled(service: Service) -> None:
    """Findings outlive a restart, and no later run would clear them."""
    if not service.site.maintenance.enabled:
        service.set_faults(SOURCE, ())
