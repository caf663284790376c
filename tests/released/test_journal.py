"""`journal.sqlite` was written by 8ca1c4a, and `figures.json` is what that commit read from it. Keep both.

The journal holds the night of 10 January 2026, with a hold that is released early, a dead link whose alarm
is acknowledged, and a restart. It ends at 22:40 on the next evening, while T2 is held in `hush`.
"""

import csv
import json
from pathlib import Path

import pytest

from tests.released.surface import HERE, TABLES, continued, copy_journal, run

FIGURES = json.loads((HERE / "figures.json").read_bytes())
WORDS = ("text", "title", "headline", "files")


def cut_to(released, found):
    """Without the keys that were added since."""
    if isinstance(released, dict) and isinstance(found, dict):
        return {key: cut_to(released[key], found[key]) for key in released if key in found}
    if isinstance(released, list) and isinstance(found, list) and len(released) == len(found):
        return [cut_to(*pair) for pair in zip(released, found, strict=True)]
    return found


def spread(rows):
    return {"count": len(rows), "rows": rows[:: 1 + len(rows) // 17]}


def reported():
    summary = json.loads(run("report data --night 2026-01-10 --out night --json"))
    found = {"summary": {key: value for key, value in summary.items() if key not in WORDS}}
    for path in Path("night").glob("*.csv"):
        found[path.name] = spread(list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines())))
    return found


async def history(http):
    replies = {table: await http.get(f"/api/v1/{table}", params={"night": "2026-01-10"}) for table in TABLES}
    return {table: spread(reply.json()[table.rpartition("/")[2]]) for table, reply in replies.items()}


def verified():
    return json.loads(run(f"verify data --anchor {FIGURES['verify']['head']} --json"))


def test_it_is_intact_and_reading_leaves_it_as_it_is(folder):
    data = copy_journal(folder)
    assert cut_to(FIGURES["verify"], verified()) == FIGURES["verify"]
    assert (data / "journal.sqlite").read_bytes() == (HERE / "journal.sqlite").read_bytes()


def test_its_report_has_the_same_figures(folder):
    copy_journal(folder)
    assert cut_to(FIGURES["report"], reported()) == FIGURES["report"]


async def test_a_service_continues_it(folder):
    async with continued(folder) as rig:
        await rig.run(60)
        status = (await rig.http.get("/api/v1/status")).json()
        # Two minutes have passed since its last cycle. A forgotten hour would stand at 41 / 60.
        for receiver in status["receivers"]:
            before = FIGURES["budget_used"][receiver["name"]]
            assert before <= receiver["budget_used"] == pytest.approx(before, abs=0.05)
        assert (status["turbines"][1]["commanded"], status["turbines"][1]["reason"]) == ("hush", "override")
        await rig.run(1200)
        hours = (await rig.http.get("/api/v1/hours", params={"night": "2026-01-11"})).json()["hours"]
        assert [(hour["start"][11:16], hour["exceeded"]) for hour in hours] == [("22:00", False)] * 2
        assert cut_to(FIGURES["history"], await history(rig.http)) == FIGURES["history"]
    after = verified()
    assert after["intact"]
    assert after["records"] > FIGURES["verify"]["records"] + 20
    assert cut_to(FIGURES["report"], reported()) == FIGURES["report"]
