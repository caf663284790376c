from dataclasses import replace

import pytest

from dashboards.operator.live import Present, live_view
from model.records.health import Health
from model.records.link_health import LinkHealth
from model.records.snapshot import SensorReading
from tests.dashboards.operator.test_banner import AHEAD, HALF_PAST_S, LOST, OVERSPENT, alarm, status
from tests.support.sites import make_site

SITE = make_site(microphones=[{"name": "garden", "receiver": "north"}])
HEALTHY = Health(True, None, 1, 100, 0, 0.01, 10**6, 10**10, None, 0, None)


def view(now, health=HEALTHY, **rest):
    return live_view(Present(SITE, HALF_PAST_S, now, health, **rest))


@pytest.mark.parametrize(
    ("now", "alarms", "tone", "remark"),
    [
        (status(), [], "down", "Turns down T1 and T2."),
        (status(AHEAD), [], "down", "Turns down T1 and T2. Above for now; will even out."),
        (
            status(AHEAD, operation="monitor"),
            [],
            "warn",
            "Heading over its limit. Would turn down T1 and T2.",
        ),
        (status(OVERSPENT, fits=False), [], "bad", "Its limit is at risk."),
        (status(OVERSPENT, fits=False), [LOST], "bad", "Its limit is exceeded."),
    ],
)
def test_a_receivers_standing(now, alarms, tone, remark):
    north, east = view(now, alarms=alarms)["receivers"]
    assert (north["tone"], north["remark"], east["tone"]) == (tone, remark, "good")


def test_old_signals_are_not_shown_or_summed():
    heard = SensorReading("garden", "microphone", HALF_PAST_S - 900, {"laeq_db": 41.0})
    link = LinkHealth("garden", "microphone", "park", "modbus_tcp", False, 900, None)
    shown = view(status(turbine={"stale": True, "reason": "stale"}), sensors=[heard], links=[link])
    assert shown["turbines"][0]["power_kw"] is shown["receivers"][0]["microphones"][0]["level_db"] is None
    assert shown["totals"]["power_kw"] == 1800.5


@pytest.mark.parametrize(
    ("kind", "subject", "standing"),
    [
        ("limit_at_risk", "north", status(OVERSPENT, fits=False)),
        ("not_following", "T1", status(turbine={"reason": "not_following"})),
        ("not_following", "T1", status(turbine={"reason": "stale", "stale": True})),
        ("external_stop", "T1", status(turbine={"reason": "external_stop"})),
    ],
)
def test_an_alarm_is_over_only_when_its_cause_is_seen_to_have_gone(kind, subject, standing):
    gone = [view(now, alarms=[alarm(kind, subject)])["alarms"][0]["gone"] for now in (standing, status())]
    assert gone == [False, True]


def test_the_wind_direction_is_a_vector_mean_and_absent_where_the_nacelles_disagree():
    assert view(status(turbine={"yaw_deg": 10.5}))["totals"]["wind_from_deg"] == pytest.approx(320.5)
    assert view(status(turbine={"yaw_deg": 90.5}))["totals"]["wind_from_deg"] is None


def test_a_failing_journal_makes_the_page_stale_even_before_the_first_cycle():
    failing = replace(HEALTHY, ok=False, problem="journal_failed", cycle_age_s=None)
    assert view(None, failing)["overdue"] == {"age_s": None, "cause": " Cause: journal failed."}
    assert view(None, replace(failing, problem="starting"))["overdue"] is None
