"""Where the limits follow the wind, a report's verdict is by class."""

from dataclasses import replace

import pytest

from model.rating.rated_period import RatedPeriod
from tests.controller.studies.report.journals import running, version_of
from tests.controller.studies.report.test_report import END, START, Report
from tests.dashboards.reports.invented import at
from tests.support.wind_rules import wind_data

DATA = wind_data()


def night(at_8_ms, loud, unseen_s=0):
    """Of its 54 intervals the first have 8 m/s and the rest 5. The very first are 2 dB over at `north`."""

    def level_db(start_s, r):
        return 42.0 if r == 0 and start_s < at("2026-02-10T22:00") + 600 * loud else 38.0

    yield version_of(DATA, START)
    for one in running(DATA, START, END, level_db=level_db):
        if not isinstance(one, RatedPeriod):
            yield one
            continue
        n = (one.start_s - at("2026-02-10T22:00")) / 600
        levels = tuple(replace(level, exceeded=False, curves="") for level in one.levels)
        yield replace(one, levels=levels, wind_ms=8.0 if n < at_8_ms else 5.0, unseen_s=unseen_s * (n < loud))


@pytest.mark.parametrize(
    ("at_8_ms", "loud", "unseen_s", "cause", "tone", "marked"),
    [
        (12, 1, 0, None, "good", 0),
        (12, 7, 0, "over_limit", "bad", 7),
        (12, 7, 600, "over_limit_assumed", "bad", 7),
        (9, 7, 0, "class_undecided", "warn", 0),
    ],
)
def test_the_median_of_ten_intervals_decides(tmp_path, at_8_ms, loud, unseen_s, cause, tone, marked):
    report = Report(tmp_path, night(at_8_ms, loud, unseen_s))
    assert (report.summary["causes"][:1], report.page.tone) == ([cause] * bool(cause), tone)
    assert (report.summary["classes_exceeded"], report.summary["hours_exceeded"]) == (bool(marked), marked)
    assert sum(row["exceeded"] == "1" for row in report.csv("hours.csv")) == marked


def test_page_and_annex_show_each_class(tmp_path):
    report = Report(tmp_path, night(12, 7))
    assert "The highest excess is 2.0 dB, at north, at 8 m/s at night." in report.summary["text"]
    # Each cell is the margin and, beneath it, the number of intervals.
    assert report.page.row("north") == ["2.0" + "42", "✕ −2.0" + "12"]
    assert [list(row.values())[4:] for row in report.csv("classes.csv")][:2] == [
        ["5", "42", "0", "40.0", "-2.0", "0", "held"],
        ["8", "12", "7", "40.0", "2.0", "0", "exceeded"],
    ]
