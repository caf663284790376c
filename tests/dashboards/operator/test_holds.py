from typing import get_args

import pytest

from dashboards.operator.holds import WHY_NOT, hold_view, past_hold
from model.records.action import OverrideSpan
from model.records.snapshot import Override
from model.records.status import Hold
from tests.dashboards.operator.invented import START_S, interval
from tests.dashboards.operator.test_banner import HALF_PAST_S, WORDS, status

HOLD = Override("T1", "soft", HALF_PAST_S + 3600, "Ada", "blade check")
FOLLOWED = {"reason": "override", "hold": "followed"}


@pytest.mark.parametrize(
    ("now", "decided", "followed", "ending"),
    [
        (status(turbine=FOLLOWED), True, True, "Held in soft by Ada until 02:30: blade check."),
        (status(turbine=FOLLOWED | {"mode": "open"}), True, True, "not yet confirmed by the turbine."),
        (status(turbine=FOLLOWED), False, None, "The next cycle decides whether it is followed."),
        (status(turbine=FOLLOWED, operation="monitor"), True, False, "and commands no turbine."),
        (status(turbine={"reason": "stale", "stale": True}), False, False, "the turbine cannot be read."),
        (status(turbine={"hold": "limit"}), True, False, "this mode could exceed a limit now."),
    ],
)
def test_only_a_hold_that_is_followed_is_called_held(now, decided, followed, ending):
    view = hold_view(HOLD, now.turbines[0], now, decided, WORDS)
    assert view.followed is followed
    assert view.text.endswith(ending)
    assert ("Held" in view.text) == ending.startswith("Held")


def test_each_obstacle_has_words():
    assert {"followed", *WHY_NOT} == set(get_args(Hold))


def test_the_nights_events_say_held_only_of_a_mode_that_ran_on_command():
    def told(*intervals):
        return past_hold(OverrideSpan(HOLD, START_S, START_S + 1800), intervals, WORDS)

    obeying = {"reason_s": {"override": 600}}
    held = [interval(n, obeying, soft=600) for n in range(3)]
    assert told(*held) == "T1 held in soft by Ada: blade check."
    assert "for 10 min of 30 min" in told(held[0], interval(1, hush=600), interval(2, hush=600)).replace(
        "\xa0", " "
    )
    for never in (interval(0, obeying, open=600), interval(0, soft=600), held[0]._replace(enforce_s=0)):
        assert (
            told(never)
            == "Ada asked for T1 in soft: blade check. The night's record does not show it followed."
        )
