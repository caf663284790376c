"""The parts beside the cycle end when they are told to."""

import asyncio

import pytest

from controller.service import background_tasks
from tests.support.rig import Rig


@pytest.mark.parametrize(("ending", "starts"), [("stop", 1), ("restart", 2)])
async def test_a_part_that_fails_as_it_ends_does_not_live_on(ending, starts, tmp_path, monkeypatch):
    monkeypatch.setattr(background_tasks, "_RETRY_S", 0)
    tasks = []

    async def untidy(_):
        tasks.append(asyncio.current_task())
        try:
            await asyncio.Event().wait()
        finally:
            if len(tasks) == 1:
                raise OSError("cannot clean up")

    async with Rig(tmp_path, tasks={"untidy": untidy}) as rig, asyncio.timeout(30):
        await (rig.stop_service() if ending == "stop" else rig.host.tasks.restart())
        await asyncio.wait(tasks[:1])
        await rig.run(10)
        assert len(tasks) == starts
