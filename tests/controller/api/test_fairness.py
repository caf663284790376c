"""One client must not keep the others out."""

import asyncio
import threading

import pytest

from connectors.journal.reader import JournalReader
from tests.support.linked import until
from tests.support.rig import Rig


async def connect(rig, text=""):
    reader, writer = await asyncio.open_connection("127.0.0.1", rig.http.base_url.port)
    writer.write(text.encode())
    return reader, writer


async def assert_served(rig):
    for path in ("/metrics", "/page/live", "/api/v1/overrides", "/api/v1/hours"):
        assert (await rig.http.get(path, timeout=20)).status_code == 200, path


async def test_long_scans_hold_up_nobody_and_end_when_their_client_leaves(tmp_path, monkeypatch):
    started, read, over = [], [], threading.Event()

    def endless(*_):
        started.append(1)
        while not over.is_set():
            read.append(1)
            yield rig.service.status

    monkeypatch.setattr(JournalReader, "statuses", endless)
    request = "GET /api/v1/history/decisions?name=nobody HTTP/1.1\r\nHost: localhost\r\n\r\n"
    async with Rig(tmp_path) as rig:
        await rig.run(5)
        try:
            clients = [await connect(rig, request) for _ in range(3)]
            await until(lambda: len(started) == 3)
            await assert_served(rig)
            for _, writer in clients:
                writer.close()
            async with asyncio.timeout(30):
                while read:
                    read.clear()
                    await asyncio.sleep(0.5)
        finally:
            over.set()


@pytest.mark.parametrize(
    "sent",
    ["", "GET / HT", "POST /api/v1/overrides HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9\r\n\r\n"],
)
async def test_silent_connections_give_way_to_new_ones(tmp_path, sent):
    async with Rig(tmp_path) as rig:
        await rig.run(5)
        clients = [await connect(rig, sent) for _ in range(210)]
        try:
            await assert_served(rig)
            async with asyncio.timeout(20):
                # Which ones give way depends on the order in which the server's thread has heard them.
                ends = [asyncio.ensure_future(reader.read()) for reader, _ in clients]
                while len(pending := [end for end in ends if not end.done()]) > 200:
                    await asyncio.wait(pending, return_when=asyncio.FIRST_COMPLETED)
            for end in ends:
                end.cancel()
            await asyncio.gather(*ends, return_exceptions=True)
        finally:
            for _, writer in clients:
                writer.close()
