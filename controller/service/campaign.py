"""Runs the measurement campaign. Its progress is read from the journal, so its bounds outlive a restart."""

import asyncio
from collections.abc import Sequence

from controller.service.service import Service
from model.measurement.campaign import Planner
from model.records.snapshot import BY_CAMPAIGN, Override, SensorReading
from model.records.status import Status
from model.section import STOP
from model.site.measurement import Campaign


async def run(service: Service) -> None:
    campaign = service.site.measurement.campaign
    if campaign is None:
        return
    hook = await asyncio.to_thread(CampaignHook, service, campaign)
    remove = service.on_cycle(hook)
    try:
        await asyncio.Event().wait()
    finally:
        remove()


class CampaignHook:
    def __init__(self, service: Service, campaign: Campaign) -> None:
        self._service = service
        past = (span.override for span in service.journal.overrides())
        self._planner = Planner(
            service.site, campaign, (one.until_s for one in past if one.by == BY_CAMPAIGN)
        )
        self._counted_s = self._planner.start_s
        self._count_new_records()

    def __call__(
        self, time_s: float, status: Status | None, sensors: Sequence[SensorReading]
    ) -> Sequence[Override]:
        if self._planner.is_time(time_s):
            self._count_new_records()
        held = any(one.by != BY_CAMPAIGN and one.mode != STOP for one in self._service.overrides)
        return self._planner.wanted(time_s, status, sensors, held)

    def _count_new_records(self) -> None:
        for interval in self._service.journal.intervals(self._counted_s, self._planner.end_s):
            self._planner.count(interval)
            self._counted_s = interval.end_s
