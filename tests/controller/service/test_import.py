import csv
import hashlib
import signal
import subprocess
import time
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

from connectors.journal.reader import JournalReader
from connectors.journal.verification import verify
from model.errors import InputError
from tests.support import synthetic_sound as made_up
from tests.support.command import QUIETWIND, run
from tests.support.permits import at, recording_of
from tests.support.rig import Rig, live_site_data
from tests.support.sites import make_site, site_data, write_site

SITE = make_site()
SLOW = {"cycle_s": 60, "stale_after_s": 120, "watchdog_s": 120}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_site(tmp_path / "site.yaml", site_data())
    return tmp_path


def imported(names, data="data"):
    return run(f"import site.yaml {names} --data {data}")


def export(name, recording):
    return made_up.write_scada(Path(name), SITE, recording)


def steady(name, start, rows, wind_ms=12, mode="hush", power_kw=1250, interval_s=600):
    return export(name, recording_of(start, [wind_ms] * rows, mode, power_kw, interval_s=interval_s))


def three_weeks():
    """Across a clock change, with changing modes, a turbine that drops out and an hour without rows."""
    rng = np.random.default_rng(3)
    recording = made_up.steady_wind(SITE, 21, rng, start="2025-03-15T00:00")
    for values_nt in (recording.wind_ms_nt, recording.power_kw_nt, recording.yaw_deg_nt):
        values_nt[140:146, 1] = values_nt[1450:1456] = np.nan
    export("all.csv", replace(recording, mode_nt=rng.integers(0, 3, recording.wind_ms_nt.shape)))
    header, *lines = Path("all.csv").read_text().splitlines()
    lines = [line for line in lines if ",,,," not in line]
    for name, part in {"all": lines, "a": lines[:2600], "b": lines[2000:4400], "c": lines[4000:]}.items():
        Path(f"{name}.csv").write_text("\n".join([header, *part]))


def table(path):
    return list(csv.DictReader(Path(path).read_text(encoding="utf-8-sig").splitlines()))


def levels(path):
    return {
        (datetime.fromisoformat(row["start"]), row["receiver"]): float(row["rated_db"])
        for row in table(path)
        if row.get("complete", "1") == "1"
    }


def contents(data):
    """All that was rated, without what tells one run from another."""
    journal = JournalReader(Path(data))
    return [*journal.statuses(), *journal.intervals(), *journal.periods(), *journal.alarms(), *journal.gaps()]


@pytest.mark.parametrize("standard", ["ta_laerm", "lsv"])
def test_overlapping_files_give_the_hours_and_the_audit_of_a_replay(folder, standard):
    data = site_data(rules={"standard": standard})
    data["turbines"][0]["loudest_night_mode"] = "soft"
    if standard == "lsv":
        data["receivers"] = [
            {k: house[k] for k in ("name", "x", "y")} | {"night_limit_db": 45} for house in data["receivers"]
        ]
    write_site(folder / "site.yaml", data)
    three_weeks()
    runs = [imported(names) for names in ("a.csv", "a.csv b.csv", "c.csv", "b.csv")]
    assert sum(each["rows_added"] for each in runs) == 21 * 144 - 6
    assert [(each["status"], each["rows_too_old"]) for each in runs] == [(1, 0), (1, 0), (1, 0), (0, 0)]
    assert (runs[3]["rows_known"], runs[3]["head"]) == (1200, runs[2]["head"])
    assert verify(folder / "data").problems == []

    replayed = run("replay site.yaml all.csv --as-recorded --out replay")
    report = run("report data --year 2025 --out report")
    expected = levels("replay/hours.csv") | levels("replay/days.csv")
    assert len(expected) > 80
    assert levels("report/hours.csv") == pytest.approx(expected, abs=0.01)
    assert report["above_permitted_s"] == replayed["above_permitted_s"] > 0
    assert len(table("report/breaches.csv")) == len(table("replay/breaches.csv"))
    gaps = [(row["start"], row["end"][11:16], row["turbine"]) for row in table("report/gaps.csv")]
    assert gaps[1:3] == [
        ("2025-03-15T23:20:00+01:00", "00:20", "T2"),
        ("2025-03-25T01:40:00+01:00", "02:40", ""),
    ]

    assert report["imported"] == ["a.csv", "b.csv", "c.csv"]
    assert hashlib.sha256(Path("b.csv").read_bytes()).hexdigest() in Path("report/report.html").read_text()
    sources = [status.source for status in JournalReader(folder / "data").statuses()]
    assert list(dict.fromkeys(sources)) == ["a.csv", "b.csv", "c.csv"]


@pytest.mark.parametrize("interval_s", [60, 600, 1800])
def test_a_night_that_comes_in_two_files_is_whole(interval_s):
    # The first ends within an hour, and with rows of a minute within ten minutes too.
    first = 5400 // interval_s + (3 if interval_s == 60 else 0)
    second = datetime.fromtimestamp(at("2025-01-10T22:00") + first * interval_s, SITE.zone).isoformat()[:16]
    steady("1.csv", "2025-01-10T22:00", first, interval_s=interval_s)
    steady("2.csv", second, 8 * 3600 // interval_s - first, interval_s=interval_s)
    assert [imported(name)["hours_rated"] for name in ("1.csv", "2.csv")] == [1, 7]
    report = run("report data --night 2025-01-10 --out report")
    assert (report["outcome"], report["energy_kwh"]) == ("kept", pytest.approx(2 * 8 * 1250))
    assert table("report/gaps.csv") == []
    assert len(set(levels("report/hours.csv").values())) == 2, "one level for each house"
    assert [period.source for period in JournalReader(Path("data")).periods()[:3]] == [
        "1.csv",
        "1.csv, 2.csv",
        "2.csv",
    ]


def test_rows_that_come_too_late_or_too_early_are_named_and_change_nothing():
    steady("1.csv", "2025-01-10T06:00", 144)
    steady("2.csv", "2025-01-11T06:00", 144)
    steady("3.csv", "2025-01-12T06:00", 144)
    steady("future.csv", "2095-01-12T06:00", 144)
    head = [imported(name)["head"] for name in ("1.csv", "3.csv")][-1]
    late, early = imported("2.csv"), imported("future.csv")
    assert (late["rows_too_old"], late["head"], early["rows_in_future"], early["head"]) == (
        144,
        head,
        144,
        head,
    )
    assert "from 2025-01-11T06:00:00+01:00 to 2025-01-12T05:50:00+01:00" in late["warnings"][0]
    outcomes = [run(f"report data --night 2025-01-{day} --out report")["verdict"] for day in (10, 11, 12)]
    assert outcomes == ["held", "missing", "held"]


def test_another_sites_folder_is_refused(folder):
    steady("1.csv", "2025-01-10T06:00", 6)
    imported("1.csv")
    write_site(folder / "site.yaml", site_data(name="heath"))
    with pytest.raises(InputError, match="records of the site 'meadow'"):
        imported("1.csv")


def test_a_kill_loses_nothing_and_the_next_import_completes_it(folder):
    three_weeks()
    with subprocess.Popen([QUIETWIND, "import", "site.yaml", "all.csv", "--data", "killed"]) as process:
        while process.poll() is None and not _has_cycles(folder / "killed"):
            time.sleep(0.01)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    before = verify(folder / "killed")
    assert before.problems == []
    rest = imported("all.csv", "killed")
    assert rest["rows_added"] > 0 and rest["rows_known"] > 0 and not rest["warnings"]
    assert verify(folder / "killed", [before.head]).problems == []
    imported("all.csv")
    assert contents("killed") == contents("data")


def _has_cycles(data):
    try:
        return JournalReader(data).span() is not None
    except InputError:
        return False


def test_influxdb_gets_the_records_also_those_of_a_run_at_which_it_was_down(folder, influxd):
    write_site(folder / "site.yaml", site_data(influxdb={"url": influxd.url, "database": "quietwind"}))
    steady("1.csv", "2025-01-10T22:00", 12)
    influxd.stop()
    assert "InfluxDB" in imported("1.csv")["warnings"][0]
    influxd.start()
    assert imported("1.csv")["warnings"] == []
    assert [row["source"] for row in influxd.query("SELECT source FROM hour")] == ["1.csv"] * 4
    assert influxd.query("SELECT count(power_kw) FROM turbine")[0]["count"] == 24
    assert influxd.query("SELECT fits FROM service") == [], "no guarantee was given"


async def test_a_service_takes_over_the_spent_budget_and_an_import_goes_on_from_it(folder):
    def used():
        return rig.service.status.receivers[0].budget_used

    rig = Rig(folder, live_site_data(control=SLOW), start="2025-01-10T22:40")
    steady("calm.csv", "2025-01-10T22:00", 3, mode="stop", power_kw=0)
    imported("calm.csv")
    async with rig:
        await rig.run(60)
        # Half an hour of silence, and ten minutes that count at the limit.
        assert used() == pytest.approx(10 / 60, abs=0.001)
        assert rig.alarms() == set()
        await rig.run(600)
        spent = used()
        await rig.stop_service()
        steady("rest.csv", "2025-01-10T22:30", 6, mode="stop", power_kw=0)
        assert imported("rest.csv")["rows_added"] == 4
        await rig.run(2340)
        await rig.start_service()
        await rig.run(60)
        assert (used(), rig.alarms()) == (pytest.approx(0, abs=0.001), set())
        [hour] = (await rig.http.get("/api/v1/hours", params={"name": "north"})).json()["hours"]
    assert hour["rated_db"] == pytest.approx(40 + 10 * np.log10(spent), abs=0.1)
    assert (hour["complete"], hour["source"]) == (False, "calm.csv, rest.csv")
    assert rig.journal.gaps() == [(at("2025-01-10T22:30"), at("2025-01-10T22:40"))]
    assert [interval.seen_s for interval in rig.journal.intervals()] == [600] * 8
    assert verify(rig.data_dir).problems == []
