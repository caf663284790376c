from dataclasses import replace
from typing import get_args

import pytest

from dashboards.operator.reasons import explain
from dashboards.operator.verdict import judge
from dashboards.operator.wording import Wording, listing
from model.rating.rated_period import RatedLevel, RatedPeriod
from model.records.action import Acknowledgement, Alarm
from model.records.snapshot import Override
from model.records.status import Reason
from tests.support.records import MIDNIGHT_S, cycle
from tests.support.sites import make_site, site_data

NORTH, EAST = site_data()["receivers"]
WORDS = Wording(make_site(receivers=[NORTH | {"label": "Mill Farm"}, EAST]))
HALF_PAST_S = MIDNIGHT_S + 1800


def status(north=None, turbine=None, **changes):
    usual = cycle(HALF_PAST_S, **turbine or {}).status
    return replace(
        usual, receivers=(replace(usual.receivers[0], **north or {}), usual.receivers[1]), **changes
    )


def hour(exceeded):
    level = RatedLevel("north", 40, 40.2, 39, 40.2, exceeded)
    return RatedPeriod(MIDNIGHT_S - 3600, MIDNIGHT_S, "night", True, 0, (level,))


def alarm(kind="stale", subject="T1", severity="warning", acknowledged=False):
    seen = Acknowledgement(HALF_PAST_S, kind, subject, "Ada") if acknowledged else None
    return Alarm(kind, subject, "", severity, MIDNIGHT_S, None, seen)


OVERSPENT = {"budget_used": 1.01, "budget_reserved": 1.3}
AHEAD = {"budget_used": 0.6, "period_db": 40.8}
LOST = alarm("limit_exceeded", "north", "critical")

CASES = [
    (status(), [hour(False)], [], "ok", "Tonight is safe"),
    (status(AHEAD), [], [], "ok", "Tonight is safe"),
    (status(), [hour(True)], [], "critical", "A limit was exceeded tonight"),
    (status(OVERSPENT, fits=False), [], [LOST], "critical", "A limit was exceeded tonight"),
    (status(OVERSPENT, fits=False), [], [], "critical", "A limit is at risk"),
    (status(turbine={"reason": "not_following"}), [], [], "critical", "A turbine is in the wrong mode"),
    (status(turbine={"above_permitted": True}), [], [], "critical", "A turbine is in the wrong mode"),
    (status(), [], [alarm()], "warning", "The limits hold, with 1 alarm"),
    (status(), [], [alarm(acknowledged=True)], "ok", "Tonight is safe"),
    (status(), [], [alarm(severity="critical"), alarm()], "warning", "The limits hold, with 2 alarms"),
    (
        status(),
        [],
        [alarm(severity="critical", acknowledged=True)],
        "warning",
        "The limits hold, with 1 alarm",
    ),
    (status(operation="monitor"), [], [], "neutral", "Within the limits so far"),
    (status(AHEAD, operation="monitor"), [], [], "warning", "Heading over a limit"),
    (status(night=False), [hour(False)], [], "neutral", "Daytime"),
    (status(night=False), [hour(True)], [], "warning", "A limit was exceeded last night"),
]


@pytest.mark.parametrize(("now", "periods", "alarms", "tone", "headline"), CASES)
def test_the_verdict(now, periods, alarms, tone, headline):
    assert judge(now, periods, alarms, WORDS)[:2] == (tone, headline)


def test_the_verdict_names_the_receiver_by_its_label():
    assert judge(status(), [], [], WORDS).detail.endswith("All 2 turbines are turned down for Mill Farm.")
    assert judge(status(), [hour(True)], [], WORDS).detail == "At Mill Farm."
    assert judge(status(OVERSPENT, fits=False), [], [], WORDS).detail.endswith("fits at Mill Farm.")


def test_by_day_it_gives_the_nights_start_in_the_sites_time():
    # The period ends at 01:00 UTC, and Berlin is an hour ahead in winter.
    assert judge(status(night=False), [], [], WORDS).detail == "The night begins at 02:00."


def test_monitoring_never_claims_a_guarantee_or_a_command():
    advised = status(turbine={"mode": "open"}, operation="monitor")
    assert "guarantees nothing" in judge(advised, [], [], WORDS).detail
    assert explain(advised.turbines[0], advised, None, WORDS)[1] == "Advised to take soft for Mill Farm."


def test_each_reason_has_words_of_its_own():
    statuses = [status(turbine={"reason": reason}) for reason in get_args(Reason)]
    assert len({explain(now.turbines[0], now, None, WORDS)[1] for now in statuses}) == len(statuses)


def test_a_hold_says_who_and_why_and_when_it_is_not_followed():
    hold = Override("T1", "soft", HALF_PAST_S + 3600, "Ada", "blade check")
    held, refused = status(turbine={"reason": "override"}), status(turbine={"commanded": "hush"})
    assert explain(held.turbines[0], held, hold, WORDS)[1] == "Held in soft by Ada until 02:30: blade check."
    assert explain(refused.turbines[0], refused, hold, WORDS)[1].endswith("by Ada is not in effect.")


@pytest.mark.parametrize(
    ("titles", "text"),
    [("", ""), ("a", "a"), ("ab", "a and b"), ("abc", "a, b and c"), ("abcd", "a, b and 2 more")],
)
def test_listing(titles, text):
    assert listing(list(titles)) == text
