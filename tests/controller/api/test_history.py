import csv
import io
import json

import pytest

from simulators.farm.defects import Defect
from tests.support.watched_farm import AWKWARD, watched_farm

TABLES = ["turbines", "receivers", "sensors", "decisions", "levels", "commands", "alarms", "overrides"]
PATHS = ["hours", *(f"history/{table}" for table in TABLES)]


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    """From 21:50 to 00:10 in Berlin, with an override and a turbine that is silent for a while."""
    with watched_farm(tmp_path_factory.mktemp("farm")) as farm:
        farm.run(75 * 60)
        hold = {"turbine": "T1", "mode": "hush", "until": "2026-01-10T23:30", "by": "@Ada", "reason": AWKWARD}
        farm.post("api/v1/overrides", **hold).raise_for_status()
        farm.rig.farm.inject("T2", Defect.MISSING)
        farm.run(10 * 60)
        farm.rig.farm.repair("T2", Defect.MISSING)
        farm.run(55 * 60)
        yield farm


def rows(farm, path, **query):
    reply = farm.http.get(f"api/v1/{path}", params=query).raise_for_status()
    return reply.json()[path.rpartition("/")[2]]


def spreadsheet(farm, path, **query):
    reply = farm.http.get(f"api/v1/{path}", params=query | {"format": "csv"}).raise_for_status()
    assert reply.headers["content-type"] == "text/csv; charset=utf-8"
    return list(csv.DictReader(io.StringIO(reply.content.decode("utf-8-sig"), newline="")))


def test_hours_are_the_rated_periods_in_the_sites_time(farm):
    first, second = rows(farm, "hours", name="north")
    assert (first["start"], first["end"]) == ("2026-01-10T22:00:00+01:00", "2026-01-10T23:00:00+01:00")
    assert (first["label"], first["limit_db"], first["exceeded"], first["complete"]) == (
        AWKWARD,
        40,
        False,
        True,
    )
    assert second["end"] == "2026-01-11T00:00:00+01:00"
    start_s = farm.rig.at("2026-01-10T22:00")
    truth_db = farm.rig.farm.truth.levels_db(farm.rig.acoustics, "permit", start_s, start_s + 3600)
    # At this cycle of 60 s the record takes the louder of two samples.
    assert 0 <= first["rated_db"] - truth_db[0] < 0.3
    assert [row["end"] for row in rows(farm, "hours", kind="day", name="north")] == [first["start"]]


def test_a_range_holds_its_start_and_not_its_end(farm):
    found = rows(
        farm, "history/turbines", name="T1", **{"from": "2026-01-10T22:00", "to": "2026-01-10T21:30Z"}
    )
    assert [row["start"][11:16] for row in found] == ["22:00", "22:10", "22:20"]
    assert (
        len(rows(farm, "history/decisions", **{"from": "2026-01-10T22:00", "to": "2026-01-10T22:05"}))
        == 5 * 2
    )
    assert len(rows(farm, "hours", **{"from": "1971-01-01", "to": "8999-01-01"})) == 2 * 2
    assert len(rows(farm, "hours", night="2026-01-10")) == 2 * 2
    assert rows(farm, "hours", night="2026-01-09") == []


@pytest.mark.parametrize("path", PATHS)
def test_csv_and_json_hold_the_same_rows_as_openapi_describes_them(farm, path, monkeypatch):
    monkeypatch.setattr("controller.api.export._BATCH", 3)
    as_json, as_csv = rows(farm, path), spreadsheet(farm, path)
    assert len(as_json) == len(as_csv) > 0
    for row, line in zip(as_json, as_csv, strict=True):
        for (key, value), (column, cell) in zip(row.items(), line.items(), strict=True):
            read = cell.removeprefix("'") if isinstance(value, str) else json.loads(cell or "null")
            assert (column, read) == (key, value)
            assert not (isinstance(value, str) and cell.startswith(("=", "+", "-", "@")))

    api = farm.http.get("openapi.json").json()
    content = api["paths"][f"/api/v1/{path}"]["get"]["responses"]["200"]["content"]
    envelope = api["components"]["schemas"][content["application/json"]["schema"]["$ref"].rpartition("/")[2]]
    (listed,) = envelope["properties"].values()
    assert "text/csv" in content
    assert list(
        api["components"]["schemas"][listed["items"]["$ref"].rpartition("/")[2]]["properties"]
    ) == list(as_json[0])


def test_an_awkward_label_or_name_is_text_in_a_spreadsheet(farm):
    labelled, named = spreadsheet(farm, "hours")[:2]
    assert labelled["label"] == named["receiver"] == f"'{AWKWARD}"
    assert {row["receiver"] for row in rows(farm, "history/receivers", name=AWKWARD)} == {AWKWARD}


def test_an_empty_range_still_gives_the_header(farm):
    reply = farm.http.get("api/v1/history/commands?night=2020-02-29&format=csv")
    assert reply.text == "\ufefftime,turbine,label,mode,sent,error\r\n"
    assert reply.headers["content-disposition"] == 'attachment; filename="commands-2020-02-29.csv"'


@pytest.mark.parametrize(
    ("query", "said"),
    [
        ("from=yesterday", "from: 'yesterday' is not a time"),
        ("from=2026-01-11&to=2026-01-10", "to: the range ends before it begins"),
        ("night=2026-01-10&to=2026-01-11", "night: it cannot be combined"),
        ("night=9999-12-31", "night: the year 9999 is out of range"),
        ("night=2026-02-30", "valid date"),
        ("format=xlsx", "'json' or 'csv'"),
    ],
)
def test_a_bad_query_is_explained(farm, query, said):
    reply = farm.http.get(f"api/v1/hours?{query}")
    assert reply.status_code == 422
    assert said in reply.json()["detail"]
