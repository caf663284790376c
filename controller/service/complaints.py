"""Takes into the journal the complaints that `quietwind complaint` leaves in the data folder."""

import asyncio

from connectors.journal.complaints import take_in
from controller.service.service import Service

POLL_S = 2.0


async def run(service: Service) -> None:
    while True:
        await asyncio.to_thread(take_in, service.data_dir, service.add_complaint)
        await asyncio.sleep(POLL_S)
