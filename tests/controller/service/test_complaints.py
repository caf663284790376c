import asyncio

from connectors.journal.complaints import file_complaint, read_complaints
from controller.service import complaints
from model.records.complaint import Complaint
from tests.support.rig import Rig, live_site_data


async def test_a_running_service_journals_a_complaint_that_is_left_for_it(tmp_path, monkeypatch):
    monkeypatch.setattr(complaints, "POLL_S", 0.01)
    async with Rig(tmp_path, tasks={"complaints": complaints.run}) as rig:
        await rig.run(10)
        (rig.data_dir / "complaint-0.json").write_text("{")
        complaint = Complaint(rig.clock.now(), "north", rig.at("2026-01-10T21:55"), "a hum")
        for _ in range(2):
            assert not await asyncio.to_thread(file_complaint, rig.data_dir, complaint)
        assert read_complaints(rig.data_dir) == [complaint]
        await rig.run_until(lambda: not list(rig.data_dir.glob("complaint-*.json")), 600, pause_s=0.02)
        await rig.run(10)
        assert list(rig.journal.records(Complaint)) == [complaint]
        assert ("second_instance", "service") not in rig.alarms() and not (rig.data_dir / "refused").exists()


async def test_the_api_takes_a_complaint_down_and_writes_one_answer_at_a_time(tmp_path, monkeypatch):
    monkeypatch.setattr("controller.api.complaints.in_child", lambda *_: asyncio.sleep(0.5, "a page"))
    monkeypatch.setenv("TOKEN", "a-token-that-is-long-enough")
    site = live_site_data(http={"token": {"env": "TOKEN"}})
    wish = {"receiver": "north", "time": "2026-01-10T22:05", "text": "a <hum>", "by": "Ada"}
    async with Rig(tmp_path, site, start="2026-01-10T22:10") as rig:
        await rig.run(10)
        assert (await rig.http.post("/api/v1/complaints", json=wish)).status_code == 401
        rig.http.headers["Authorization"] = "Bearer a-token-that-is-long-enough"
        statuses = [
            (await rig.http.post("/api/v1/complaints", json=wish | change)).status_code
            for change in ({}, {}, {"receiver": "nobody"}, {"time": "2026-01-11T22:05"})
        ]
        assert statuses == [201, 201, 422, 422]
        (listed,) = (await rig.http.get("/api/v1/complaints")).json()["complaints"]
        assert (listed["time"], listed["by"]) == ("2026-01-10T22:05:00+01:00", "Ada")
        asked = {"receiver": "north", "time": wish["time"]}
        answers = await asyncio.gather(
            *(rig.http.get("/api/v1/complaints/answer", params=asked) for _ in range(2))
        )
        page, refused = sorted(answers, key=lambda reply: reply.status_code)
        assert (page.status_code, refused.status_code) == (200, 429)
