import csv
import hashlib
import json
from dataclasses import replace
from datetime import date

import pytest

from controller.studies.report.write import write_report
from model.errors import InputError
from model.records.action import Acknowledgement, Note, OverrideEvent
from model.records.alarm import AlarmEvent
from model.records.evidence import Scope
from model.records.snapshot import Override
from tests.controller.studies.report.journals import running, steady, version_of, write_journal
from tests.dashboards.reports.invented import AWKWARD, at, rated
from tests.dashboards.reports.reading import Page
from tests.support.command import quietwind
from tests.support.records import cycle
from tests.support.sites import make_site, site_data, write_site

NIGHT = Scope.night(date(2026, 2, 10))
FEBRUARY = Scope.month(date(2026, 2, 1))
START, END = "2026-02-10T21:00", "2026-02-11T07:00"


class Report:
    def __init__(self, folder, records, scope=NIGHT, language="en", now="2027-02-01"):
        self.out = folder / "out"
        self.summary = write_report(
            write_journal(folder / "data", *records), scope, self.out, at(now), language
        )
        self.page = Page((self.out / "report.html").read_text(encoding="utf-8"))

    def csv(self, name, delimiter=","):
        with (self.out / name).open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file, delimiter=delimiter))


def usual(start=START, end=END, data=None, **options):
    data = data or site_data()
    return [version_of(data, start), *running(data, start, end, **options)]


def test_a_whole_night_within_the_limits(tmp_path):
    loud_s = at("2026-02-11T03:00")
    report = Report(tmp_path, usual(level_db=lambda start_s, r: 39.26 - r if start_s == loud_s else 35.0))

    assert (report.page.tone, report.summary["verdict"]) == ("good", "held")
    assert report.page.row("north") == ["40", "39.3", "0.7", "2026-02-11 03:00 – 04:00", "0"]
    assert [(row["start"], row["rated_db"], row["exceeded"]) for row in report.csv("nights.csv")] == [
        ("2026-02-11T03:00:00+01:00", "39.26", "0"),
        ("2026-02-11T03:00:00+01:00", "38.26", "0"),
    ]
    # Two turbines, 48 records each, of 300 kWh made and 20 kWh lost.
    assert (report.summary["energy_kwh"], report.summary["lost_kwh"]) == (28800, 1920)
    assert [row["minutes"] for row in report.csv("modes.csv")] == ["480.0", "480.0"]
    records = report.csv("records.csv")
    assert len(records) == 96
    assert [records[0][key] for key in ("power_kw", "rotor_rpm", "wind_ms")] == ["1800.0", "14.25", "9.25"]
    assert report.page.row("05:50")[:4] == ["1,800", "14.2", "9.2", "soft"]
    assert report.csv("gaps.csv") == []


def test_the_page_names_its_site_file_and_its_annexes_by_hash(tmp_path):
    report = Report(tmp_path, usual())
    assert hashlib.sha256(json.dumps(site_data()).encode()).hexdigest() in report.page.text
    annexes = list(report.out.glob("*.csv"))
    assert len(annexes) == 9
    for path in annexes:
        assert hashlib.sha256(path.read_bytes()).hexdigest() in report.page.row(path.name)[0]


def never_ran():
    return usual("2026-02-11T12:00", "2026-02-11T13:00")


def rated_across_an_outage():
    """After a restart the hours in between are rated at the fallback modes, though nothing was seen."""
    assumed = [replace(period, complete=False, unseen_s=3600) for period in rated(make_site(), START, END)]
    gap = Note(at(END), "gap", {"start_s": at(START), "end_s": at(END)})
    return [*usual("2026-02-10T20:00", START), *assumed, gap, cycle(at(END))]


def no_turbine_answered():
    def stale(name, start_s):
        return steady(name, start_s)._replace(stale_s=600.0, mode_s={"": 600.0}, power_kw=None)

    return usual(turbine=stale, unseen_s=lambda _: 3600)


@pytest.mark.parametrize("records", [never_ran, rated_across_an_outage, no_turbine_answered])
def test_a_night_without_records_never_reads_as_compliant(tmp_path, records):
    report = Report(tmp_path, records())

    assert report.summary["verdict"] == "missing"
    assert report.page.headline == "No records: compliance is not shown"
    assert report.page.row("north")[1:] == ["–"] * 4
    assert "38.0" not in report.page.text + report.summary["text"]
    assert {(row["records"], row["rated_db"], row["exceeded"]) for row in report.csv("nights.csv")} == {
        ("no records", "", "")
    }
    assert {row["exceeded"] for row in report.csv("hours.csv")} <= {""}


def test_a_night_that_breaks_off_is_incomplete(tmp_path):
    report = Report(tmp_path, usual(end="2026-02-11T02:00"))

    assert (report.page.tone, report.summary["verdict"]) == ("warn", "incomplete")
    assert "4 h of this night are not rated" in report.page.text
    assert report.page.row("2026-02-11 02:00") == ["2026-02-11 06:00", "all turbines", "4 h", "4 h"]
    assert report.page.row("02:00") == ["no records", "no records"]
    assert {row["exceeded"] for row in report.csv("nights.csv")} == {""}


def test_the_ten_minutes_that_are_still_open_are_reported(tmp_path):
    cycles = [cycle(at("2026-02-10T22:00") + 5 * n) for n in range(61)]
    report = Report(tmp_path, [version_of(site_data(), START), *cycles], now="2026-02-10T22:05")

    assert [(row["power_kw"], row["recorded_s"]) for row in report.csv("records.csv")] == [
        ("1800.5", "300")
    ] * 2
    assert report.summary["verdict"] == "incomplete"
    assert "Provisional" in report.page.text


def test_assumed_levels_are_marked(tmp_path):
    hour_s = at("2026-02-10T23:00")
    stale = AlarmEvent(hour_s, "stale", "T2", "no data", "warning", True)
    cleared = replace(stale, time_s=hour_s + 300, active=False)
    report = Report(tmp_path, [*usual(unseen_s=lambda start_s: 300 * (start_s == hour_s)), stale, cleared])

    assert (report.page.tone, report.summary["verdict"]) == ("warn", "assumed")
    assert report.page.row("2026-02-10 23:00 – 00:00") == ["38.0*", "38.0*", "5 min assumed"]
    assert [(row["turbine"], row["night_s"]) for row in report.csv("gaps.csv")] == [("T2", "300")]


def test_minutes_above_the_permitted_mode_take_away_the_green(tmp_path):
    data = site_data()
    data["turbines"][0]["loudest_night_mode"] = "soft"

    def turbine(name, start_s):
        loud = name == "T1" and start_s == at("2026-02-10T22:00")
        changes = {"mode_s": {"open": 150.0, "soft": 450.0}, "above_permitted_s": 150.0} if loud else {}
        return steady(name, start_s)._replace(**changes)

    report = Report(tmp_path, usual(data=data, turbine=turbine))
    assert (report.page.tone, report.summary["outcome"]) == ("bad", "exceeded")
    assert report.page.row("T1") == ["477.5", "2.5", "0.0", "0.0"]
    assert report.page.row("T2")[:2] == ["none set", "–"]
    assert report.page.row("22:00")[3] == "✕ soft+"


def test_no_time_above_the_permitted_mode_is_claimed_where_the_mode_is_unknown(tmp_path):
    data = site_data()
    data["turbines"][0]["loudest_night_mode"] = "soft"

    def turbine(name, start_s):
        return steady(name, start_s)._replace(**{"mode_s": {"": 600.0}} if name == "T1" else {})

    report = Report(tmp_path, usual(data=data, turbine=turbine))
    assert "unknownabove the permitted mode" in report.page.text
    assert report.page.row("T1") == ["0.0", "0.0", "0.0", "480.0"]
    assert ["T1", "soft", "–", "480.0"] in [row[:4] for row in report.page.rows]
    assert report.csv("turbines.csv")[0]["above_permitted_min"] == ""
    assert report.csv("records.csv")[0]["above_permitted_s"] == ""
    assert (report.page.tone, report.summary["causes"]) == ("warn", ["mode_unknown"])
    assert report.summary["unknown_mode_s"] == 8 * 3600


def test_the_share_recorded_leaves_out_nights_in_which_no_turbine_answered(tmp_path):
    def turbine(name, start_s):
        dead = {"stale_s": 600.0, "mode_s": {"": 600.0}} if start_s > at(END) else {}
        return steady(name, start_s)._replace(**dead)

    report = Report(tmp_path, usual(end="2026-02-12T07:00", turbine=turbine), FEBRUARY)
    # One night of 28.
    assert "3.5 %of the night time recorded" in report.page.text


def test_a_month_counts_every_night_recorded_or_not(tmp_path):
    loud_s = at("2026-02-12T01:00")
    records = usual(
        START, "2026-02-13T01:00", level_db=lambda t, r: 40.004 if (t, r) == (loud_s, 1) else 38.0
    )
    report = Report(tmp_path, records, FEBRUARY)

    assert report.summary["nights"] == {"complete": 2, "assumed": 0, "incomplete": 1, "missing": 25}
    assert (report.page.tone, report.summary["hours_exceeded"]) == ("bad", 1)
    assert report.page.row("Feb 2026") == list("?" * 9 + "✓✕!" + "?" * 16)
    assert report.page.row("2026-02-11") == ["38.0 22:00", "✕ 40.01 01:00", "complete"]
    assert report.page.row("2026-02-13") == ["–", "–", "no records"]
    assert len(report.csv("nights.csv")) == 28 * 2


def test_months_follow_each_other_without_gap_or_overlap(tmp_path):
    records = usual("2026-01-31T12:00", "2026-02-01T12:00")
    january = Report(tmp_path / "1", records, Scope.month(date(2026, 1, 1)))
    february = Report(tmp_path / "2", records, FEBRUARY)
    starts = [row["start"] for report in (january, february) for row in report.csv("records.csv")]
    assert len(starts) == 2 * len(set(starts)) == 2 * 144
    assert (len(january.csv("hours.csv")), len(february.csv("hours.csv"))) == (16, 0)


@pytest.mark.parametrize(("evening", "hours"), [(date(2026, 3, 28), 7), (date(2026, 10, 24), 9)])
def test_the_nights_when_the_clocks_change(tmp_path, evening, hours):
    records = usual(f"{evening}T21:00", f"{evening.replace(day=evening.day + 1)}T07:00")
    report = Report(tmp_path, records, Scope.night(evening))

    assert report.summary["verdict"] == "held"
    assert len({row["start"] for row in report.csv("hours.csv")}) == hours
    assert len({row[0] for row in report.page.rows if " – " in row[0]}) == hours


def test_a_night_that_begins_within_a_record_takes_its_share(tmp_path):
    data = site_data(rules={"night": {"from": "22:05", "to": "23:00"}})
    report = Report(tmp_path, usual(data=data))
    assert report.summary["verdict"] == "held"
    assert report.summary["energy_kwh"] == pytest.approx(2 * 1800 * 55 / 60)


def test_each_night_is_rated_under_the_site_file_of_its_day(tmp_path):
    north, east = site_data()["receivers"]
    after = site_data(
        rules={"night": {"from": "20:00", "to": "06:00"}}, receivers=[north, east | {"name": "new"}]
    )
    noon = "2026-02-11T12:00"
    report = Report(tmp_path, [*usual(end=noon), *usual(noon, "2026-02-12T07:00", after)], FEBRUARY)

    assert report.summary["nights"]["complete"] == 2
    assert "Night hours over a limit: 0 of 18." in report.page.text
    assert report.page.row("2026-02-11") == ["38.0 20:00", "–", "38.0 20:00", "complete"]
    assert "22:00 – 06:00" in report.page.text
    assert "20:00 – 06:00" in report.page.text


def test_the_journal_alone_is_enough(tmp_path):
    data = site_data(terrain={"file": "moved-since.tif"})
    assert Report(tmp_path, usual(data=data)).summary["verdict"] == "held"


def test_time_without_a_record_is_time_in_an_unknown_mode(tmp_path):
    report = Report(tmp_path, usual(end="2026-02-11T02:00"))
    assert report.page.row("T1")[2] == "240.0"
    assert [(row["recorded_min"], row["unknown_mode_min"]) for row in report.csv("turbines.csv")] == [
        ("240.0", "240.0")
    ] * 2


def test_under_the_lsv_the_night_is_one_period(tmp_path):
    receivers = [{"name": "north", "x": 500000, "y": 5800900, "sensitivity_level": "III"}]
    data = site_data(rules={"standard": "lsv"}, receivers=receivers)
    report = Report(tmp_path, usual("2026-02-10T18:00", "2026-02-11T08:00", data), language="de")

    assert report.page.row("10.02.2026 19:00 – 07:00") == ["38,0", "vollständig"]
    assert "Belastungsgrenzwert" in report.page.text
    assert "Immissionsrichtwert" not in report.page.text


@pytest.mark.parametrize(
    "scope", [NIGHT, FEBRUARY, Scope.year(date(2026, 1, 1))], ids=lambda scope: scope.kind
)
@pytest.mark.parametrize(("language", "delimiter"), [("en", ","), ("de", ";")])
def test_peoples_text_stays_text(tmp_path, scope, language, delimiter):
    data = site_data(label=AWKWARD)
    data["receivers"][0]["label"] = data["turbines"][0]["label"] = AWKWARD
    time_s = at("2026-02-10T23:00")
    events = [
        OverrideEvent(time_s, Override("T1", "hush", time_s + 600, AWKWARD, "{x} " + AWKWARD), True, AWKWARD),
        AlarmEvent(time_s, "limit_at_risk", "north", AWKWARD, "critical", True),
        Acknowledgement(time_s, "limit_at_risk", "north", AWKWARD, AWKWARD),
    ]
    report = Report(tmp_path, [*usual(data=data), *events], scope, language)

    assert report.page.row(AWKWARD)[0] == "40"
    html = (report.out / "report.html").read_text(encoding="utf-8")
    assert "<b>M" not in html
    assert '"Hof"' not in html
    for name in ("nights", "hours", "turbines", "modes", "records", "overrides", "alarms"):
        cells = {cell for row in report.csv(f"{name}.csv", delimiter) for cell in row.values()}
        assert "'" + AWKWARD in cells
        assert not any(cell.startswith(("=", "+", "-", "@")) for cell in cells)


def test_french_says_that_no_native_reader_has_checked_it(tmp_path):
    report = Report(tmp_path, usual(), language="fr")
    assert report.page.headline == "Aucune limite n’a été dépassée"
    assert "pas été relue par un locuteur natif" in report.page.text
    assert "pas été relue par un locuteur natif" in report.summary["text"]
    assert report.csv("records.csv", ";")[0]["vent_m/s"] == "9,25"


def test_german_has_its_own_terms_numbers_and_csv(tmp_path):
    report = Report(tmp_path, usual(data=site_data(reports={"language": "de"})), FEBRUARY, language=None)

    for term in ("Schallbericht Februar 2026", "Immissionsort", "Beurteilungspegel", "Lauteste Nachtstunde"):
        assert term in report.page.text
    assert report.page.row("T1")[3] == "14.400"
    assert report.csv("hours.csv", ";")[0]["Beurteilungspegel_dB"] == "38,0"


def test_without_a_scope_it_is_the_last_night_that_has_ended(tmp_path):
    assert Report(tmp_path, usual(), None, now="2026-02-12T05:00").summary["name"] == "2026-02-10"


def test_a_new_journal_reports_its_first_night_so_far(tmp_path):
    report = Report(tmp_path, usual("2026-02-10T21:00", "2026-02-11T01:00"), None, now="2026-02-11T01:00")
    assert report.summary["name"] == "2026-02-10"
    assert "Provisional" in report.summary["text"]


def test_the_command_says_which_dates_an_old_journal_holds(tmp_path):
    data = write_journal(tmp_path, *usual("2014-02-10T21:00", "2014-02-11T07:00"))
    done = quietwind("report", data, "--out", tmp_path / "out")
    assert done.returncode == 1
    assert "runs from 2014-02-10 to 2014-02-11. --night" in done.stderr


def test_the_future_is_refused(tmp_path):
    with pytest.raises(InputError, match="has not begun"):
        Report(tmp_path, usual(), Scope.month(date(2026, 3, 1)), now="2026-02-20")


@pytest.mark.parametrize(
    ("night", "status", "verdict"),
    [("2024-02-10", 0, "held"), ("2024-02-11", 1, "exceeded"), ("2024-02-12", 1, "missing")],
)
def test_the_command_fails_on_an_exceedance_and_on_a_night_without_records(tmp_path, night, status, verdict):
    loud_s = at("2024-02-11T23:00")
    records = usual(
        "2024-02-10T21:00", "2024-02-12T07:00", level_db=lambda t, r: 41.0 if t == loud_s else 38.0
    )
    done = quietwind(
        "report", write_journal(tmp_path, *records), "--night", night, "--out", tmp_path / "out", "--json"
    )
    assert (done.returncode, json.loads(done.stdout)["verdict"]) == (status, verdict)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--night", "2026-02-30"], "--night: '2026-02-30' is not a date"),
        (["--month", "03.2026"], "Write it like 2026-03"),
        (["--month", "2026-03", "--year", "2026"], "only one of"),
        (["--language", "xx"], "'en', 'de'"),
        ([], "there is no journal"),
    ],
)
def test_the_command_names_bad_input(tmp_path, options, message):
    done = quietwind("report", tmp_path, "--out", tmp_path / "out", *options)
    assert done.returncode == 2
    assert message in done.stderr


def test_invented_modes_are_named_first(tmp_path):
    data = site_data()
    data["turbine_types"]["mill"]["invented"] = True
    report, caveat = Report(tmp_path, usual(data=data)), "The noise modes of mill are invented."
    assert report.summary["text"].splitlines()[1].startswith(caveat)
    assert report.page.text.index(caveat) < report.page.text.index(report.page.headline)
    done = quietwind("predict", write_site(tmp_path / "site.yaml", data), "--wind", 8)
    assert done.stderr.startswith(f"warning: {caveat}")
