import asyncio
from dataclasses import replace
from datetime import datetime

import pytest

from controller.service import notifications
from controller.service.jobs import runner
from controller.service.jobs.reports import report_jobs, retention_job
from controller.service.jobs.runner import Runner
from controller.service.jobs.schedule import Job, each_day
from tests.connectors.notify.receivers import mailbox
from tests.dashboards.reports.reading import Page
from tests.support.rig import Rig, live_site_data


class Diary:
    """Runs the real jobs' schedule, but only notes what would be done, and when."""

    def __init__(self, rig, jobs_of):
        self.rig, self.jobs_of = rig, jobs_of
        self.first_s = rig.clock.now()
        self.runs = []
        self.failing = set()
        self.restart()

    def restart(self):
        jobs = [replace(job, work=self._note) for job in self.jobs_of(self.rig.service, self.first_s)]
        self.runner = Runner(self.rig.service, jobs, self.first_s)

    async def go_to(self, local_time, step_s=None):
        """The clock may be set back, too."""
        rig, end_s = self.rig, self.rig.at(local_time)
        if end_s < rig.clock.now():
            rig.clock.step(end_s - rig.clock.now() - 1)
        while (left_s := end_s - rig.clock.now()) > 0:
            await rig.simulated.advance(min(step_s or left_s, left_s), rig.service.runner.field)
            await rig.host.cycle()
            await self.runner.run_due()

    @property
    def slots(self):
        return [slot for slot, _ in self.runs]

    async def _note(self, slot):
        self.runs.append(
            (slot, f"{datetime.fromtimestamp(self.rig.clock.now(), self.rig.site.zone):%d %H:%M %Z}")
        )
        if slot in self.failing:
            raise RuntimeError("it broke")


def daily_at_half_past_two(service, _):
    return [Job("test", 150, each_day(service.site.zone), None)]


async def test_reports_follow_the_night_and_the_months_last_night(tmp_path):
    async with Rig(tmp_path, start="2026-01-30T06:05") as rig:
        diary = Diary(rig, report_jobs)
        for time in (
            "01-30T06:15",
            "01-31T06:14",
            "01-31T06:15",
            "02-01T06:14",
            "02-01T06:15",
            "02-02T06:15",
        ):
            await diary.go_to(f"2026-{time}")
    assert diary.runs == [
        ("2026-01-30", "31 06:15 CET"), ("2026-01-31", "01 06:15 CET"),
        ("2026-01", "01 06:15 CET"), ("2026-02-01", "02 06:15 CET"),
    ]  # fmt: skip


async def test_what_was_missed_while_the_service_was_down_is_made_up_once(tmp_path):
    async with Rig(tmp_path, start="2026-01-29T12:00") as rig:
        diary = Diary(rig, report_jobs)
        await diary.go_to("2026-01-30T12:00")
        for time in ("2026-02-03T05:00", "2026-02-03T05:30"):
            await rig.stop_service()
            await rig.simulated.advance(rig.at(time) - rig.clock.now() - 5, None)
            await rig.start_service()
            diary.restart()
            # Until a cycle has rated the gap, there is nothing to report on.
            before = len(diary.runs)
            await diary.runner.run_due()
            assert len(diary.runs) == before
            await diary.go_to(time)
    assert diary.slots == ["2026-01-29", "2026-01-30", "2026-01-31", "2026-02-01", "2026-01"]


async def test_of_a_daily_job_only_the_latest_is_made_up(tmp_path):
    async with Rig(tmp_path, start="2026-01-10T12:00") as rig:
        diary = Diary(rig, daily_at_half_past_two)
        await diary.go_to("2026-01-15T01:00")
    assert diary.slots == ["2026-01-14"]


@pytest.mark.parametrize("restarts", [False, True])
@pytest.mark.parametrize(("day", "time"), [("2026-10-25", "25 02:30 CEST"), ("2026-03-29", "29 03:30 CEST")])
async def test_when_the_clocks_change_a_job_at_half_past_two_runs_once(tmp_path, day, time, restarts):
    async with Rig(tmp_path, start=f"{day}T01:00") as rig:
        diary = Diary(rig, daily_at_half_past_two)
        await diary.go_to(f"{day}T02:45", step_s=900)
        if restarts:
            diary.restart()
        await diary.go_to(f"{day}T05:00", step_s=900)
    assert diary.runs == [(day, time)]


async def test_a_clock_that_is_set_back_runs_nothing_twice(tmp_path):
    async with Rig(tmp_path, start="2026-01-10T01:00") as rig:
        diary = Diary(rig, daily_at_half_past_two)
        for time in ("10T03:00", "10T02:00", "10T03:00", "11T03:00"):
            await diary.go_to(f"2026-01-{time}")
    assert diary.slots == ["2026-01-10", "2026-01-11"]


async def test_a_clock_that_was_far_ahead_does_not_block_the_jobs(tmp_path):
    async with Rig(tmp_path, start="2026-01-10T12:00") as rig:
        diary = Diary(rig, daily_at_half_past_two)
        for time in ("01-20T12:00", "01-10T13:00", "01-11T03:00", "01-12T03:00"):
            await diary.go_to(f"2026-{time}")
    assert diary.slots == ["2026-01-20", "2026-01-11", "2026-01-12"]


async def test_a_job_that_fails_is_alarmed_tried_again_and_does_not_block_the_next(tmp_path):
    async with Rig(tmp_path, start="2026-01-10T12:00") as rig:
        diary = Diary(rig, report_jobs)
        diary.failing = {"2026-01-10"}
        await diary.go_to("2026-01-11T06:15")
        await diary.go_to("2026-01-11T07:00", step_s=300)
        diary.restart()
        await diary.go_to("2026-01-11T07:10", step_s=300)
        assert ("job_failed", "morning_summary") in rig.alarms()
        await diary.go_to("2026-01-12T06:15")
        await rig.run(5)
        assert ("job_failed", "morning_summary") not in rig.alarms()
    assert [time for _, time in diary.runs] == [
        "11 06:15 CET",
        "11 06:25 CET",
        "11 06:35 CET",
        "12 06:15 CET",
    ]


async def test_retention_drops_old_reports_and_nothing_else(tmp_path):
    async with Rig(tmp_path, live_site_data(journal={"keep_days": 2})) as rig:
        names = ["2025-11", "2025-12", "2026-01-07", "2026-01-08", "2026-01-09", "mine"]
        for name in names:
            (rig.data_dir / "reports" / name).mkdir(parents=True)
        assert await retention_job(rig.service).work("2026-01-10") == {"reports": 2, "records": 0}
    assert sorted(path.name for path in (rig.data_dir / "reports").iterdir()) == [names[1], *names[3:]]


async def test_the_morning_brings_the_nights_report_by_mail(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "POLL_S", 0.02)
    monkeypatch.setattr(notifications, "POLL_S", 0.05)
    with mailbox() as box:
        data = live_site_data(
            rules={"night": {"from": "22:00", "to": "23:00"}},
            control={"cycle_s": 30},
            notify={"email": box.settings()},
            reports={"language": "de"},
        )
        tasks = {"jobs": runner.run, "notifications": notifications.run}
        async with Rig(tmp_path, data, start="2026-01-10T21:50", tasks=tasks) as rig:
            await rig.run(86 * 60)
            async with asyncio.timeout(120):
                while not (sent := [mail for mail in box.mails if mail.is_multipart()]):  # noqa: ASYNC110
                    await asyncio.sleep(0.05)

    assert sent[0]["Subject"] == "meadow: Schallbericht für die Nacht vom 10.01.2026. Keine Überschreitung"
    files = {part.get_filename(): part.get_payload(decode=True) for part in sent[0].iter_attachments()}
    assert files == {path.name: path.read_bytes() for path in (rig.data_dir / "reports/2026-01-10").iterdir()}
    assert Page(files["report.html"].decode()).tone == "good"
