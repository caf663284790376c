from dataclasses import replace
from datetime import date

import pytest

from model.records.night import Night
from model.verdict import judge, judge_replay
from tests.dashboards.reports.invented import at, rated, replayed
from tests.support.sites import make_site

SITE = make_site()
START, END = "2026-02-10T22:00", "2026-02-11T06:00"
HOURS = rated(SITE, START, END)
LOUD = rated(SITE, START, END, level_db=lambda start_s, r: 41.0)


def night(*periods, recorded=True):
    return Night(date(2026, 2, 10), at(START), at(END), periods, recorded)


def unseen(period):
    return replace(period, unseen_s=60)


@pytest.mark.parametrize(
    ("nights", "facts", "outcome", "causes", "on_levels"),
    [
        ([night(*HOURS)], {}, "kept", (), "held"),
        ([], {}, "not_shown", ("no_records",), "missing"),
        ([night(*HOURS, recorded=False)], {}, "not_shown", ("no_records",), "missing"),
        ([night(*HOURS), night(recorded=False)], {}, "not_shown", ("incomplete",), "incomplete"),
        ([night(*HOURS[1:])], {}, "not_shown", ("incomplete",), "incomplete"),
        ([night(*HOURS)], {"running": True}, "not_shown", ("running",), "incomplete"),
        ([night(unseen(HOURS[0]), *HOURS[1:])], {}, "not_shown", ("assumed",), "assumed"),
        ([night(*HOURS)], {"unknown_mode_s": 5}, "not_shown", ("mode_unknown",), "held"),
        ([night(*HOURS)], {"above_permitted_s": 5}, "exceeded", ("above_permitted",), "held"),
        ([night(LOUD[0])], {}, "exceeded", ("over_limit", "incomplete"), "exceeded"),
        (
            [night(unseen(LOUD[0]), recorded=False)],
            {},
            "exceeded",
            ("over_limit_assumed", "no_records"),
            "exceeded",
        ),
    ],
)
def test_a_permit_is_kept_only_if_nothing_speaks_against_it(nights, facts, outcome, causes, on_levels):
    verdict = judge(nights, **facts)
    assert (verdict.outcome, verdict.causes, verdict.on_levels) == (outcome, causes, on_levels)


def test_files_that_cut_a_night_leave_a_gap_in_an_audit_but_not_in_a_simulation():
    assert judge_replay(SITE, replayed(HOURS[2:])).outcome == "kept"
    assert judge_replay(SITE, replayed(HOURS[2:], as_recorded=True)).causes == ("incomplete",)
    assert judge_replay(SITE, replayed((unseen(HOURS[2]),))).causes == ("assumed",)
    assert judge_replay(SITE, replayed(())).outcome == "not_shown"
