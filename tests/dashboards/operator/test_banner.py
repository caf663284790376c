from dataclasses import replace
from typing import get_args

import pytest

from dashboards.operator.banner import banner, year_banner
from dashboards.operator.reasons import explain
from dashboards.operator.sentences import Titles, listing
from model.records.action import Acknowledgement, Alarm
from model.records.evidence import Gap
from model.records.status import Reason
from model.records.year import YearStanding
from model.site.site import Site
from tests.controller.decision.year_rig import yearly
from tests.dashboards.operator.invented import START_S, evidence, hour, interval
from tests.support.linked import REGISTERS, linked_data
from tests.support.records import MIDNIGHT_S, cycle
from tests.support.sites import make_site, site_data

NORTH, EAST = site_data()["receivers"]
WORDS = Titles(make_site(receivers=[NORTH | {"label": "Mill Farm"}, EAST]))
HALF_PAST_S = MIDNIGHT_S + 1800


def status(north=None, turbine=None, **changes):
    usual = cycle(HALF_PAST_S, **turbine or {}).status
    return replace(
        usual, receivers=(replace(usual.receivers[0], **north or {}), usual.receivers[1]), **changes
    )


def tonight(*periods, **changes):
    return evidence(periods, made_s=START_S + 3600 * len(periods) + 1800, **changes)


def alarm(kind="stale", subject="T1", severity="warning", acknowledged=False):
    seen = Acknowledgement(HALF_PAST_S, kind, subject, "Ada") if acknowledged else None
    return Alarm(kind, subject, "", severity, MIDNIGHT_S, None, seen)


OVERSPENT = {"budget_used": 1.01, "budget_reserved": 1.3}
AHEAD = {"budget_used": 0.6, "period_db": 40.8}
LOST = alarm("limit_exceeded", "north", "critical")

TONIGHT = tonight(hour(0))
LOUD = tonight(hour(0, 40.2))
OUTAGE = tonight(gaps=[Gap(START_S, START_S + 900, 900, None)])
ABOVE = tonight(intervals=[interval(0, {"above_permitted_s": 300}, open=600)])
DEAD = replace(status(), turbines=[replace(each, stale=True, reason="stale") for each in status().turbines])
GRAVE = alarm(severity="critical", acknowledged=True)

CASES = [
    (status(), TONIGHT, [], "good", "Tonight is safe"),
    (status(), tonight(recorded=False), [], "good", "Tonight is safe"),
    (status(AHEAD), TONIGHT, [], "good", "Tonight is safe"),
    (status(), LOUD, [], "bad", "A limit was exceeded tonight"),
    (status(OVERSPENT, fits=False), TONIGHT, [LOST], "bad", "A limit was exceeded tonight"),
    (status(OVERSPENT, fits=False), TONIGHT, [], "bad", "A limit is at risk"),
    (status(turbine={"reason": "not_following"}), TONIGHT, [], "bad", "A turbine is in the wrong mode"),
    (status(turbine={"above_permitted": True}), TONIGHT, [], "bad", "A turbine is in the wrong mode"),
    (status(), ABOVE, [], "bad", "A permitted mode was exceeded tonight"),
    (status(), OUTAGE, [], "muted", "Safe from now on"),
    (status(), None, [], "muted", "Safe from now on"),
    (status(period_complete=False), TONIGHT, [], "muted", "Safe from now on"),
    (status(), tonight(hour(0, unseen_s=60)), [], "muted", "Safe from now on"),
    (DEAD, TONIGHT, [], "warn", "No turbine can be read"),
    (status(), TONIGHT, [alarm()], "warn", "The limits hold, with 1 alarm"),
    (status(), TONIGHT, [alarm(acknowledged=True)], "good", "Tonight is safe"),
    (status(), TONIGHT, [GRAVE, alarm()], "warn", "The limits hold, with 2 alarms"),
    (status(), TONIGHT, [GRAVE], "warn", "The limits hold, with 1 alarm"),
    (status(operation="monitor"), TONIGHT, [], "muted", "Within the limits so far"),
    (status(operation="monitor"), OUTAGE, [], "muted", "No exceedance found so far"),
    (replace(DEAD, operation="monitor"), TONIGHT, [], "warn", "No turbine can be read"),
    (status(AHEAD, operation="monitor"), TONIGHT, [], "warn", "Heading over a limit"),
    (status(night=False), evidence([hour(0)]), [], "muted", "Daytime"),
    (status(night=False), evidence([hour(0, 40.2)]), [], "warn", "A limit was exceeded last night"),
]


@pytest.mark.parametrize(("now", "night", "alarms", "tone", "headline"), CASES)
def test_the_banner(now, night, alarms, tone, headline):
    assert banner(now, night, alarms, WORDS)[:2] == (tone, headline)


@pytest.mark.parametrize(
    ("stop_code", "read_only", "tone", "headline", "doubt"),
    [
        (9, False, "good", "The year is safe", ""),
        (None, False, "muted", "No exceedance found so far", "quietwind cannot stop T1 and T2, so"),
        (9, True, "muted", "No exceedance found so far", "quietwind cannot stop T2, so"),
    ],
)
def test_a_year_is_safe_only_if_every_turbine_can_be_stopped(stop_code, read_only, tone, headline, doubt):
    data = yearly("lsv")
    data = linked_data(502, REGISTERS, links=[{"unit": 1}, {"unit": 2, "read_only": read_only}], **data)
    data["turbine_types"]["mill"]["stop_code"] = stop_code
    year = YearStanding(HALF_PAST_S, 0, HALF_PAST_S + 1, True, 0, 1, ())
    found = year_banner(status(), year, [], Titles(Site.model_validate(data)))
    assert (found.tone, found.headline, found.detail.startswith(doubt)) == (tone, headline, True)


def test_the_banner_names_the_receiver_by_its_label():
    assert banner(status(), TONIGHT, [], WORDS).detail.endswith(
        "All 2 turbines are turned down for Mill Farm."
    )
    assert banner(status(OVERSPENT), TONIGHT, [LOST], WORDS).detail == "At Mill Farm."
    assert banner(status(OVERSPENT, fits=False), TONIGHT, [], WORDS).detail.endswith("fits at Mill Farm.")


@pytest.mark.parametrize(
    ("recorded", "finding"),
    [(True, "No limit was exceeded last night."), (False, "Compliance is not shown for last night.")],
)
def test_by_day_it_gives_the_nights_start_and_last_nights_verdict(recorded, finding):
    last_night = evidence(map(hour, range(9)), recorded=recorded)
    # The period ends at 01:00 UTC, and Berlin is an hour ahead in winter.
    assert (
        banner(status(night=False), last_night, [], WORDS).detail == f"The night begins at 22:00. {finding}"
    )


def test_monitoring_never_claims_a_guarantee_or_a_command():
    advised = status(turbine={"mode": "open"}, operation="monitor")
    assert "guarantees nothing" in banner(advised, TONIGHT, [], WORDS).detail
    assert explain(advised.turbines[0], advised, WORDS)[1] == "Advised to take soft for Mill Farm."


def test_each_reason_has_words_of_its_own():
    statuses = [status(turbine={"reason": reason}) for reason in get_args(Reason)]
    assert len({explain(now.turbines[0], now, WORDS)[1] for now in statuses}) == len(statuses)


@pytest.mark.parametrize(
    ("titles", "text"),
    [("", ""), ("a", "a"), ("ab", "a and b"), ("abc", "a, b and c"), ("abcd", "a, b and 2 more")],
)
def test_listing(titles, text):
    assert listing(list(titles)) == text
