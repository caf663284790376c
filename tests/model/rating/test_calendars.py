from datetime import datetime

import numpy as np
import pytest

from tests.support.sites import make_site


def instant(text):
    return datetime.fromisoformat(text).timestamp()


def hours_of(site):
    return next(site.standard.criteria()).calendar


def night_lengths(start, end, **site):
    periods = hours_of(make_site(**site)).periods_within(instant(start), instant(end))
    return [period.length_s / 60 for period in periods]


@pytest.mark.parametrize(("day", "hours"), [("2025-03-29", 7), ("2025-06-01", 8), ("2025-10-25", 9)])
def test_the_night_has_as_many_periods_as_the_clocks_give_it_hours(day, hours):
    start_s = instant(f"{day}T12:00Z")
    periods = hours_of(make_site()).periods_within(start_s, start_s + 86400)
    assert [period.length_s for period in periods] == [3600] * hours


def test_instants_are_told_into_night_and_day():
    nights = {"06-01T21:59": False, "06-01T22:00": True, "06-03T05:59": True, "06-03T06:00": False}
    time_s = np.array([instant(f"2025-{text}+02:00") for text in nights])
    assert make_site().nights.is_night(time_s).tolist() == list(nights.values())
    always = make_site(rules={"night": {"from": "00:00", "to": "24:00"}})
    assert always.nights.is_night(np.append(time_s, instant("2025-06-02T00:00+02:00"))).all()


def test_part_of_an_hour_is_a_period_of_its_own():
    rules = {"night": {"from": "22:30", "to": "01:15"}}
    assert night_lengths("2025-06-01T12:00Z", "2025-06-02T12:00Z", rules=rules) == [30, 60, 60, 15]


def test_a_night_may_last_all_day():
    rules = {"night": {"from": "00:00", "to": "24:00"}}
    assert night_lengths("2025-10-25T00:00Z", "2025-10-27T00:00Z", rules=rules) == [60] * 48


def test_hours_follow_the_local_clock_where_the_offset_is_no_whole_hour():
    period = hours_of(make_site(timezone="Asia/Kolkata")).period_at(instant("2025-06-01T23:10+05:30"))
    assert period == (instant("2025-06-01T23:00+05:30"), instant("2025-06-02T00:00+05:30"))


def test_between_two_periods_the_next_one_is_given():
    period = hours_of(make_site()).period_at(instant("2025-06-01T06:00+02:00"))
    assert period == (instant("2025-06-01T22:00+02:00"), instant("2025-06-01T23:00+02:00"))
