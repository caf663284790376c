"""Yearly limits through the commands and the service."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from connectors.journal.verification import verify
from tests.controller.decision.year_rig import RULES, yearly
from tests.support import synthetic_sound as made_up
from tests.support.command import quietwind, run
from tests.support.permits import recording_of
from tests.support.rig import Rig, live_site_data
from tests.support.sites import make_site, site_data, write_site
from tests.support.yearly import YearFormulas

TIMING = {"cycle_s": 60, "stale_after_s": 120, "watchdog_s": 120, "switch_s": 60}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run_on(data, line):
    write_site(Path("site.yaml"), data)
    return run(line)


def quick(rule, **options):
    data = yearly(rule, **options)
    data["control"] |= TIMING
    return data


def export(start, wind_ms, mode=None):
    power_kw = np.interp(wind_ms, [3, 7, 10, 13], [0, 900, 2400, 3000])
    made_up.write_scada(Path("scada.csv"), make_site(), recording_of(start, wind_ms, mode, power_kw))


def weather(days, seed=0):
    hours = np.random.default_rng(seed).weibull(2, days * 4 + 1) * 8
    return np.interp(np.arange(days * 144) / 36, np.arange(len(hours)), hours).round(2)


@pytest.mark.parametrize("rule", RULES)
def test_a_replay_across_new_year_holds_both_parts_and_uses_them_up(rule):
    data = quick(rule, repair_days=0.25)
    export("2025-12-26T00:00", weather(12))
    summary = run_on(data, "replay site.yaml scada.csv --out out")
    formulas, trace = YearFormulas(data), pd.read_csv("out/trace.csv.gz")
    levels_db = formulas.levels_db(trace)
    assert list(levels_db) == [2025, 2026]
    for year, level_db_lr in zip(summary["years"], levels_db.values(), strict=True):
        assert 0 <= (formulas.limit_db_lr - level_db_lr).min() < 0.7
        assert year["levels"][0]["rated_db"] == pytest.approx(level_db_lr[0, 0], abs=0.01)
    assert len(trace) == 2 * 12 * (720 if rule == "lsv" else 1440)
    assert sum("cover only part of the year" in line for line in summary["assumptions"]) == 2
    assert (summary["outcome"], summary["hours_exceeded"]) == ("kept", 0)
    assert "of those modes&#39; loss won back" in Path("out/report.html").read_text()


def test_a_recorded_year_names_every_house_over_its_limit_and_the_assumed_time_of_each_level():
    export("2025-03-01T07:00", np.full(2 * 144, 12.0))
    write_site(Path("site.yaml"), quick("lsv"))
    said = quietwind("replay", "site.yaml", "scada.csv", "--as-recorded", "--out", "out").stdout
    said = " ".join(said.split())
    assert "at north, against a limit of 45. Over their limits too: east." in said
    assert "Nights of the year: for 24 h the level" in said and "Days of the year: for 24 h the level" in said


def test_no_budget_is_spent_on_hours_that_earn_nothing():
    export("2025-03-01T00:00", np.full(4 * 144, 12.0))
    hours = pd.date_range("2025-03-01", periods=96, freq="h", tz="Europe/Berlin")
    pd.DataFrame({"time": hours, "price": np.where(hours.hour // 6 % 2, 80, -5)}).to_csv("p.csv", index=False)
    data = quick("netherlands", repair_days=0.1)
    run_on(data, "replay site.yaml scada.csv --prices p.csv --out out")
    trace = pd.read_csv("out/trace.csv.gz")
    local = pd.to_datetime(trace["time"]).dt.tz_convert("Europe/Berlin")
    unpaid = (local.dt.hour // 6 % 2 == 0) & (local > hours[0] + pd.Timedelta("5min"))
    assert (trace["mode"][unpaid] == "stop").mean() > 0.99
    assert (trace["mode"][~unpaid] != "stop").mean() > 0.7
    assert YearFormulas(data).margin_db(trace) >= 0


def test_the_days_level_is_enforced_only_where_it_can_bind():
    data = quick("lsv")
    for day_db, enforced in ((60, "Nights of the year."), (45, "Nights of the year and Days of the year.")):
        data["receivers"][0]["day_limit_db"] = day_db
        assert f"Enforced: {enforced}" in run_on(data, "check site.yaml")["statements"][2]


def test_check_says_what_the_year_would_change_and_what_is_not_covered():
    data = quick("lsv")
    assert run_on(data, "check site.yaml")["guaranteed"]
    del data["turbine_types"]["mill"]["stop_code"]
    found = run_on(data, "check site.yaml")
    assert not found["guaranteed"]
    assert any("cannot stop T1, T2" in line for line in found["warnings"])

    nightly = site_data(rules={"standard": "lsv"})
    nightly["receivers"] = data["receivers"] = [each | {"night_limit_db": 50} for each in data["receivers"]]
    found = run_on(nightly, "check site.yaml")
    assert "each night is rated" in found["statements"][0]
    assert any("rules.period: year" in line for line in found["warnings"])


def test_plan_fits_the_climate_by_month():
    rng, scales_ms = np.random.default_rng(1), np.repeat([9, 5], [31 * 144, 28 * 144])
    export("2025-01-01T00:00", (scales_ms * rng.weibull(2.4, len(scales_ms))).round(2))
    data = quick("lsv")
    weibull = run_on(data, "plan site.yaml scada.csv")["wind_climate"]["weibull"]
    assert np.ravel(weibull[:2]) == pytest.approx([9, 2.4, 5, 2.4], rel=0.03)
    data["rules"]["wind_climate"] = {"weibull": weibull}
    assert run_on(data, "check site.yaml")["ok"]


def test_an_imported_dutch_year_is_reported_with_each_turbines_emission():
    """Open at 13 m/s is 105 dB, and the turbines stand every other day: 102 dB in each part of the day."""
    data = quick("netherlands")
    recording = recording_of("2025-01-01T00:00", np.full(8760 + 12, 13.0), "open", 3000, interval_s=3600)
    stands_nt = np.broadcast_to((np.arange(8760 + 12) // 24 % 2 == 1)[:, None], (8760 + 12, 2))
    recording = replace(recording, mode_nt=3 * stands_nt, power_kw_nt=3000.0 * ~stands_nt)
    made_up.write_scada(Path("scada.csv"), make_site(), recording)
    run_on(data, "import site.yaml scada.csv --data data")
    summary = run("report data --year 2025 --out out")

    formulas = YearFormulas(data)
    lnight_db = 10 * np.log10(
        sum(formulas.energy(t, "open", [13.0], [3000.0])[0, 0] for t in ("T1", "T2")) / 2
    )
    lden_db = lnight_db + 10 * np.log10((12 + 4 * 10**0.5 + 80) / 24)
    found = {
        level["kind"]: level["rated_db"]
        for level in summary["year"]["levels"]
        if level["receiver"] == "north"
    }
    assert found == pytest.approx({"lnight": lnight_db, "lden": lden_db}, abs=0.03)
    assert [each["level_db"] for each in summary["year"]["emission"]] == pytest.approx([102] * 6, abs=0.03)
    assert (summary["outcome"], "year.csv" in summary["files"]) == ("exceeded", True)
    assert "Yearly emission of each turbine" in Path("out/report.html").read_text()


async def test_the_service_takes_over_an_imported_year_and_shows_its_course(folder, influxd):
    data = quick("lsv")
    sections = {key: data[key] for key in ("rules", "control", "receivers")}
    rig = Rig(
        folder,
        live_site_data(**sections, influxdb={"url": influxd.url, "database": "quietwind"}),
        start="2025-01-11T00:00",
    )
    export("2025-01-01T00:00", np.full(10 * 144, 13.0), "open")
    run("import site.yaml scada.csv --data data")
    formulas = YearFormulas(data)
    spent = sum(formulas.energy(t, "open", [13.0], [3000.0])[0, 0] for t in ("T1", "T2")) * 10 / 365 / 10**4.5
    async with rig:
        await rig.run(300)
        await rig.stop_service()
        await rig.start_service()
        await rig.run(120)
        year = (await rig.http.get("/api/v1/year")).json()
        assert year["budgets"][0]["used"] == pytest.approx(spent, rel=0.005)
        assert year["budgets"][0]["expected_used"] == pytest.approx(10 / 365, rel=0.01)
        assert "quietwind_year_used_ratio{" in (await rig.http.get("/metrics")).text
    [point] = influxd.query("SELECT last(used) FROM year_budget WHERE receiver='north' AND kind='year_night'")
    assert point["last"] == pytest.approx(spent, rel=0.005)
    assert verify(rig.data_dir).problems == []
    summary = run("report data --month 2025-01 --out out")
    assert summary["outcome"] == "not_shown"
    assert "of the budget at north is spent" in summary["text"]
