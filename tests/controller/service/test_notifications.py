import asyncio
import sqlite3
from contextlib import closing

import pytest

from controller.service import notifications
from model.records.alarm import Fault
from tests.connectors.notify.receivers import Hook, mailbox
from tests.support.rig import Rig, live_site_data


@pytest.fixture(autouse=True)
def hurry(monkeypatch):
    monkeypatch.setattr(notifications, "FIRST_RETRY_S", 0.01)
    monkeypatch.setattr(notifications, "LAST_RETRY_S", 0.05)


@pytest.fixture
def hook():
    with Hook() as server:
        yield server


def notifying(folder, **notify):
    site = live_site_data(notify=notify)
    return Rig(folder, site, start="2026-01-10T12:00", tasks={"notifications": notifications.run})


async def alarm(rig, *subjects, severity="warning"):
    rig.service.set_faults("test", [Fault("test", subject, "a test", severity) for subject in subjects])
    await rig.run(5)


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.01)


def heard(hook, kind="test"):
    return [(body["subject"], body["active"]) for body in hook.accepted if body["kind"] == kind]


async def test_alarms_wait_over_an_outage_and_a_restart_and_come_once_in_order(tmp_path, hook):
    hook.status = 503
    async with notifying(tmp_path, webhook={"url": hook.url}) as rig:
        await alarm(rig, "a")
        await alarm(rig, "b")
        await rig.run_until(lambda: ("notify_failed", "webhook") in rig.alarms(), 6000, pause_s=0.02)
        await rig.stop_service()
        await rig.simulated.advance(7200, None)
        hook.status = 204
        await rig.start_service()
        await rig.run_until(lambda: len(heard(hook, "notify_failed")) == 2, 6000, pause_s=0.02)
        await rig.stop_service()
        await rig.start_service()
        await alarm(rig)
        await until(lambda: ("b", False) in heard(hook))

    assert sorted(heard(hook)[1:3]) == [("a", False), ("b", True)]
    assert heard(hook)[::3] == [("a", True), ("b", False)]


async def test_a_server_that_hangs_holds_up_neither_cycles_nor_other_channels(tmp_path, hook):
    hook.open.clear()
    with mailbox() as box:
        async with notifying(tmp_path, webhook={"url": hook.url}, email=box.settings()) as rig:
            await alarm(rig, "a")
            await until(lambda: hook.requests and box.mails)
            await rig.run(50)
            assert rig.service.health().cycles == 11
        assert hook.accepted == []
    assert "WARNING test: a" in box.mails[0]["Subject"]


async def test_a_message_that_is_refused_for_good_does_not_block_the_next(tmp_path, hook):
    hook.status = 422
    async with notifying(tmp_path, webhook={"url": hook.url}) as rig:
        await alarm(rig, "a")
        await rig.run_until(lambda: ("notify_failed", "webhook") in rig.alarms(), 6000, pause_s=0.02)
        hook.status = 204
        await alarm(rig, "a", "b")
        await until(lambda: heard(hook))
    assert heard(hook) == [("b", True)]


async def test_min_severity_leaves_out_warnings(tmp_path, hook):
    async with notifying(tmp_path, webhook={"url": hook.url, "min_severity": "critical"}) as rig:
        await alarm(rig, "mild")
        await alarm(rig, "grave", severity="critical")
        await alarm(rig)
        await until(lambda: ("grave", False) in heard(hook))
    assert heard(hook) == [("grave", True), ("grave", False)]


async def test_a_channel_that_is_added_is_spared_the_past(tmp_path, hook):
    data = live_site_data()
    async with Rig(tmp_path, data, start="2026-01-10T12:00", tasks={"n": notifications.run}) as rig:
        await alarm(rig, "old")
        await rig.simulated.advance(7200, rig.service.runner.field)
        await rig.reload(data | {"notify": {"webhook": {"url": hook.url}}})
        await alarm(rig, "old", "new")
        await until(lambda: heard(hook))
    assert heard(hook) == [("new", True)]


async def test_a_secret_that_is_missing_is_an_alarm_from_the_start(tmp_path, hook):
    async with notifying(tmp_path, webhook={"url": hook.url, "token": {"env": "NOT_SET_ANYWHERE"}}) as rig:
        await rig.run_until(lambda: ("notify_failed", "webhook") in rig.alarms(), 6000, pause_s=0.02)
        assert any("NOT_SET_ANYWHERE" in each.message for each in rig.service.alarms)


async def test_a_journal_that_cannot_be_written_is_told_without_it(tmp_path, hook):
    async with notifying(tmp_path, webhook={"url": hook.url}) as rig:
        await rig.run(5)
        with closing(sqlite3.connect(rig.journal.path, isolation_level=None)) as database:
            database.execute(
                "CREATE TRIGGER full BEFORE INSERT ON record BEGIN SELECT raise(FAIL, 'full'); END"
            )
            await rig.run(5)
            await until(lambda: heard(hook, "journal_failed"))
            database.execute("DROP TRIGGER full")
        await rig.run(5)
        await until(lambda: ("journal", False) in heard(hook, "journal_failed"))
    assert heard(hook, "journal_failed") == [("journal", True), ("journal", False)]
