import json
from dataclasses import replace
from pathlib import Path

import pytest

from model.records.action import Note, SiteVersion
from model.records.audit import PermitStatus
from model.records.averaging import Averager
from model.site.site import Site
from tests.controller.studies.report.journals import running, steady
from tests.controller.studies.report.test_report import END, FEBRUARY, START, Report
from tests.dashboards.reports.invented import at
from tests.support.permits import row
from tests.support.records import cycle
from tests.support.sites import site_data

DATA = site_data(
    rules={"mode_table": {"file": "absent.csv"}}, tariff={"price_per_mwh": 80, "currency": "CHF"}
)
EVENING = row("soft", time_from="20:00", time_to="06:00", line=2)


def version(time, *rows):
    site = Site.model_validate(DATA).with_table_rows(rows)
    return SiteVersion.of(at(time), site, json.dumps(DATA), Path("meadow.yaml"))


def kept(name, start_s):
    return steady(name, start_s)._replace(finding_s={"kept": 600.0})


def test_a_kept_permit_opens_the_report_and_the_journal_keeps_each_table(tmp_path):
    later = version("2026-02-11T01:00", row("soft", wind_from_ms=4, line=2))
    report = Report(
        tmp_path, [version("2026-02-10T19:00", EVENING), later, *running(DATA, "2026-02-10T19:00", END, kept)]
    )
    assert report.summary["text"].splitlines()[1] == "The permitted modes were kept"
    assert (report.summary["permit"], report.summary["outcome"]) == ("kept", "kept")
    tables = [cells[1] for cells in report.page.rows if cells[0] == "2"]
    assert tables == ["20:00–06:00", "at night, ≥ 4 m/s"]


def test_an_outage_by_day_is_not_shown_only_where_a_row_could_have_applied(tmp_path):
    gap = Note(at(START), "gap", {"start_s": at("2026-02-10T12:00"), "end_s": at(START)})
    before = running(DATA, "2026-02-10T05:00", "2026-02-10T12:00", kept)
    report = Report(
        tmp_path, [version("2026-02-10T05:00", EVENING), *before, gap, *running(DATA, START, END, kept)]
    )
    # From 20:00 to 21:00, for two turbines.
    assert [report.summary[key] for key in ("permit", "unproven_s", "unknown_mode_s")] == [
        "not_shown",
        7200,
        7200,
    ]
    assert report.summary["causes"] == ["mode_unknown"]


def test_a_breach_across_records_is_one_row_with_its_wind_and_the_row_that_it_broke(tmp_path):
    averager, breaches = Averager(hold_s=60), {}
    for minute in range(21):
        found = PermitStatus(
            "mode" if 7 <= minute < 13 else "kept", "soft", 2, "20:00–06:00", minute, 350 + minute
        )
        for done in averager.add(cycle(at("2026-02-10T21:00") + 60 * minute, mode="open", permit=found)):
            breaches["T1", done.start_s] = done.turbines[0]

    def turbine(name, start_s):
        return breaches.get((name, start_s)) or kept(name, start_s)

    report = Report(tmp_path, [version(START, EVENING), *running(DATA, START, END, turbine)])
    (breach,) = report.csv("breaches.csv")
    assert list(breach.values()) == [
        "2026-02-10T21:07:00+01:00", "2026-02-10T21:13:00+01:00", "T1", "T1", "360", "open", "soft", "mode",
        "9.5", "359.5", "1800.5", "2", "20:00–06:00",
    ]  # fmt: skip
    assert report.page.text.count("The permitted modes were broken for 6 min") == 1
    assert report.page.row("2026-02-10 21:07")[:4] == ["T1", "open", "soft", "line 2: 20:00–06:00"]
    assert (report.summary["above_permitted_s"], report.summary["outcome"]) == (360, "exceeded")


def test_each_cause_of_lost_energy_has_its_line_and_its_value(tmp_path):
    averager, start_s = Averager(hold_s=600), at("2026-02-10T23:00")
    held = cycle(start_s, loss_kw=0.0, power_kw=0.0, other_loss="hold", other_loss_kw=1800.0)
    averager.add(held)
    (done,) = averager.add(held._replace(status=replace(held.status, time_s=start_s + 600)))

    def turbine(name, from_s):
        return done.turbines[0] if (name, from_s) == ("T1", start_s) else kept(name, from_s)

    report = Report(tmp_path, [version(START, EVENING), *running(DATA, START, END, turbine)], FEBRUARY)
    assert report.summary["other_lost_kwh"] == {"hold": 300, "campaign": 0, "external": 0}
    # 120 records, 96 of them at night, each with 20 kWh lost to noise but the one of the hold.
    assert report.summary["money"] == pytest.approx(
        {"produced": 119 * 24, "noise": 119 * 1.6, "hold": 24, "campaign": 0, "external": 0}
    )
    assert report.page.row("Lost to noise control") == ["1,900", "480", "190"]
