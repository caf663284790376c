"""The table of a turbine's conditions, one reading at a time."""

import math

import pytest

from controller.decision.turbines.profile import Profile
from controller.decision.turbines.state import Command, OtherModes, Setback, TurbineState
from controller.decision.turbines.transitions import track
from model.records.snapshot import Reading
from model.turbines import UNKNOWN

OPEN, SOFT, HUSH, STOP = range(4)
PROFILE = Profile(
    fallback=HUSH, fallback_most_kw=1450, stop=STOP, read_only=False,
    switch_s=60, watchdog_s=115, confirmation_s=70, exposure_s=180,
)  # fmt: skip
THEN_S, NOW_S = 995.0, 1000.0


def turbine(condition, **changes):
    """A free one has long been commanded `soft`. The others get no heartbeat, and head for their fallback."""
    command = Command(SOFT, True, SOFT, sent_s=0) if condition == "free" else Command(HUSH)
    return TurbineState(condition, command, OtherModes())._replace(**changes)


def after(state, mode, **signals):
    return track(state, PROFILE, Reading(sampled_s=NOW_S, **signals), mode, THEN_S, NOW_S)


def with_event(condition, event):
    state = turbine(condition)
    commanded = state.command.mode
    match event:
        case "no data":
            return after(state, None)
        case "stands":
            return after(state, STOP)
        case "external_stop is set":
            return after(state, commanded, external_stop=True)
        case "unreadable mode":
            return after(state, UNKNOWN)
        case "as commanded":
            return after(state, commanded)
        case "as commanded, soon after a second failure":
            return after(state._replace(setback=Setback(900, 1500)), commanded)
        case "still in its last mode":
            recent = state.command._replace(sent_s=990)
            return after(state._replace(command=recent, others=OtherModes().plus(OPEN, 1100)), OPEN)
        case "wrong mode":
            return after(state, OPEN)


FREE, STALE, STOPPED, FAILED = "free", "stale", "external_stop", "not_following"


@pytest.mark.parametrize(
    ("event", "conditions"),
    [
        ("no data", [STALE, STALE, STALE, STALE]),
        ("stands", [STOPPED, STOPPED, STOPPED, STOPPED]),
        ("external_stop is set", [STOPPED, STOPPED, STOPPED, STOPPED]),
        ("unreadable mode", [FAILED, FAILED, FAILED, FAILED]),
        ("as commanded", [FREE, FREE, FREE, FREE]),
        ("as commanded, soon after a second failure", [FREE, FREE, FREE, FAILED]),
        ("still in its last mode", [FREE, FREE, FREE, FAILED]),
        ("wrong mode", [FAILED, FREE, FREE, FAILED]),
    ],
)
def test_each_event_in_each_condition(event, conditions):
    assert [with_event(each, event).condition for each in (FREE, STALE, STOPPED, FAILED)] == conditions


@pytest.mark.parametrize("event", ["no data", "unreadable mode", "wrong mode"])
def test_a_turbine_that_is_lost_keeps_its_last_mode_in_the_sum_until_the_watchdog_is_sure(event):
    state = with_event(FREE, event)
    assert (state.command.mode, state.command.heartbeat) == (HUSH, False)
    assert dict(state.others.ends())[SOFT] == THEN_S + 5 + 60 + 115


@pytest.mark.parametrize("condition", [FREE, FAILED])
def test_a_wrong_mode_counts_until_a_reading_rules_it_out(condition):
    assert dict(with_event(condition, "wrong mode").others.ends())[OPEN] == math.inf


@pytest.mark.parametrize("condition", [STALE, STOPPED])
def test_a_turbine_that_returns_in_another_mode_gets_the_time_to_follow(condition):
    state = with_event(condition, "wrong mode")
    assert (state.others.ends(), state.command.sent_s) == ([(OPEN, NOW_S + 180)], NOW_S)


@pytest.mark.parametrize("between", [None, STOP])
def test_a_dropout_or_a_stop_does_not_clear_a_turbine_that_is_stuck(between):
    state = after(after(with_event(FREE, "wrong mode"), between), OPEN)
    assert (state.condition, dict(state.others.ends())[OPEN]) == (FAILED, math.inf)


@pytest.mark.parametrize(("sent_s", "possible"), [(NOW_S - 69, [OPEN]), (NOW_S - 70, [])])
def test_a_reading_rules_out_an_earlier_command_only_once_that_cannot_be_on_its_way(sent_s, possible):
    state = turbine(FREE, command=Command(SOFT, True, SOFT, sent_s), others=OtherModes().plus(OPEN, 1100))
    assert after(state, SOFT).others.modes() == possible


def test_only_a_second_failure_waits_for_its_retry():
    first = with_event(FREE, "wrong mode")
    second = after(turbine(FREE, setback=first.setback), OPEN)
    assert (first.may_retry(NOW_S), second.may_retry(NOW_S + 599), second.may_retry(NOW_S + 600)) == (
        True, False, True,
    )  # fmt: skip


def test_our_own_stop_is_no_foreign_one():
    state = turbine(FREE, command=Command(STOP, True, STOP, sent_s=0), stopped_by="us")
    assert after(state, STOP).condition == FREE


@pytest.mark.parametrize(("power_kw", "possible"), [(1400, []), (2000, [UNKNOWN])])
def test_an_unreadable_mode_is_the_fallback_unless_the_power_says_otherwise(power_kw, possible):
    assert after(turbine(FAILED), UNKNOWN, power_kw=power_kw).others.modes() == possible
