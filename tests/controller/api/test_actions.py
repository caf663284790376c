import json

import pytest

from simulators.farm.defects import Defect
from tests.support.watched_farm import AWKWARD, TOKEN, watched_farm

HOLD = {"turbine": "T1", "mode": "hush", "until": "2026-01-10T23:30", "by": "Ada", "reason": AWKWARD}


@pytest.fixture
def farm(tmp_path):
    with watched_farm(tmp_path) as farm:
        farm.run(120)
        yield farm


def test_an_override_is_followed_recorded_and_released(farm):
    created = farm.post("api/v1/overrides", **HOLD)
    assert (created.status_code, created.json()["until"]) == (201, "2026-01-10T23:30:00+01:00")
    assert farm.http.get("api/v1/overrides").json() == {"overrides": [created.json()]}
    farm.run(180)
    assert farm.rig.farm.turbines["T1"].mode == "hush"

    assert farm.post("api/v1/overrides/release", turbine="T1", by="Ben").status_code == 204
    assert farm.post("api/v1/overrides/release", turbine="T1", by="Ben").status_code == 404
    assert farm.http.get("api/v1/overrides").json() == {"overrides": []}
    (past,) = farm.http.get("api/v1/history/overrides").json()["overrides"]
    assert (past["by"], past["reason"], past["ended_by"]) == ("Ada", AWKWARD, "Ben")
    assert past["end"] == "2026-01-10T21:55:00+01:00"


def test_a_client_can_keep_from_replacing_another_persons_override(farm):
    def post(by, **more):
        return farm.post("api/v1/overrides", **HOLD | {"by": by} | more)

    assert [post("Ada", may_replace=[]).status_code for _ in range(2)] == [201, 201]
    refused = post("Ben", may_replace=["Cem"])
    assert (refused.status_code, "Ada has asked for T1 in hush" in refused.text) == (409, True)
    assert post("Ben", may_replace=["Ada"]).status_code == post("Cem").status_code == 201
    assert [span.override.by for span in farm.rig.journal.overrides()] == ["Ada", "Ada", "Ben", "Cem"]


def test_overrides_that_ask_for_too_much_do_not_break_the_limit(farm):
    for turbine in ("T1", "T2"):
        farm.post("api/v1/overrides", **HOLD | {"turbine": turbine, "mode": "open"}).raise_for_status()
    farm.run(70 * 60)
    start_s = farm.rig.at("2026-01-10T22:00")
    truth_db = farm.rig.farm.truth.levels_db(farm.rig.acoustics, "permit", start_s, start_s + 3600)
    assert 39 < truth_db.max() <= 40
    decisions = farm.http.get("api/v1/history/decisions?night=2026-01-10").json()["decisions"]
    assert {"override", "budget"} <= {row["reason"] for row in decisions}


def test_a_bad_override_is_explained_and_leaves_no_record(farm):
    for change, said in [
        ({"turbine": "T9"}, "Use one of: T1, T2"),
        ({"mode": "loud"}, "Use one of: open, soft, hush, stop"),
        ({"until": "2026-01-10T21:00"}, "Give a time after"),
        ({"until": "tonight"}, "until: 'tonight' is not a time"),
        ({"by": "  "}, "at least 1 character"),
        ({"reason": "x" * 501}, "at most 500 characters"),
        ({"untill": "2026-01-11"}, "untill"),
    ]:
        reply = farm.post("api/v1/overrides", **HOLD | change)
        assert (reply.status_code, said in reply.text) == (422, True), reply.text
    headers = {"Authorization": f"Bearer {TOKEN}", "Content-Type": "application/json"}
    latin_1 = json.dumps(HOLD, ensure_ascii=False).encode("latin-1")
    for body in (
        latin_1,
        "",
        "{",
        "[NaN]",
        json.dumps(HOLD | {"by": "\ud800"}),
        json.dumps(HOLD | {"\ud800": 1}),
    ):
        reply = farm.http.post("api/v1/overrides", content=body, headers=headers)
        assert (reply.status_code, type(reply.json()["detail"])) == (422, str), body
    assert farm.rig.journal.overrides() == []


def test_an_acknowledged_alarm_stays_until_its_cause_has_gone(farm):
    farm.rig.farm.inject("T2", Defect.MISSING)
    farm.run(180)
    alarm, *_ = farm.http.get("api/v1/alarms").json()["alarms"]
    which = {"kind": alarm["kind"], "subject": alarm["subject"]}
    assert (alarm["subject"], alarm["acknowledged_by"]) == ("T2", None)
    farm.post("api/v1/alarms/acknowledge", **which, by="Ada", comment="called the park").raise_for_status()
    farm.run(60)
    alarm, *_ = farm.http.get("api/v1/alarms").json()["alarms"]
    assert (alarm["acknowledged_by"], alarm["comment"], alarm["cleared"]) == ("Ada", "called the park", None)

    farm.rig.farm.repair("T2", Defect.MISSING)
    farm.run(600)
    assert farm.http.get("api/v1/alarms").json() == {"alarms": []}
    assert farm.post("api/v1/alarms/acknowledge", **which, by="Ada").status_code == 404
    past, *_ = farm.http.get("api/v1/history/alarms").json()["alarms"]
    assert past["raised"] <= past["acknowledged"] < past["cleared"]


def test_every_write_needs_the_token(farm):
    paths = farm.http.get("openapi.json").json()["paths"]
    writes = [(method, path) for path, methods in paths.items() for method in methods if method != "get"]
    assert len(writes) >= 3
    for method, path in writes:
        for headers in ({}, {"Authorization": f"Bearer {TOKEN}x"}):
            assert farm.http.request(method, path, json=HOLD, headers=headers).status_code == 401
        assert paths[path][method]["security"]
    assert farm.rig.journal.overrides() == []
