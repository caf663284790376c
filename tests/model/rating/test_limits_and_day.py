from datetime import date, datetime

import numpy as np
import pytest
from pytest import approx

from model.acoustics.farm import FarmAcoustics
from model.arrays import to_db
from model.errors import SiteError
from tests.support.acoustics import lone_turbine, receiver


def site_with(rules=None, **keys):
    return lone_turbine([receiver(500, night_limit_db=None) | keys], rules)


def group(site, name):
    return FarmAcoustics(site).criteria().by_name[name]


def instant(site, text):
    return datetime.fromisoformat(text).replace(tzinfo=site.zone).timestamp()


def weighted_h(site, start, end):
    return float(np.squeeze(group(site, "day").weighted_s(instant(site, start), instant(site, end)))) / 3600


@pytest.mark.parametrize(
    ("rules", "keys", "day_db", "night_db", "rest_db"),
    [
        ({}, {"area": "industrial"}, 70, 70, 0),
        ({}, {"area": "commercial"}, 65, 50, 0),
        ({}, {"area": "urban"}, 63, 45, 0),
        ({}, {"area": "mixed"}, 60, 45, 0),
        ({}, {"area": "general_residential"}, 55, 40, 6),
        ({}, {"area": "pure_residential"}, 50, 35, 6),
        ({}, {"area": "spa"}, 45, 35, 6),
        ({}, {"area": "spa", "night_limit_db": 37.5}, 45, 37.5, 6),
        ({}, {"farm_limit_db": 38}, None, 38, 0),
        ({"standard": "lsv"}, {"sensitivity_level": "II", "area": "spa"}, 55, 45, 0),
        ({"standard": "lsv", "lsv": {"values": "limit"}}, {"sensitivity_level": "III"}, 65, 55, 0),
        ({"standard": "lsv", "lsv": {"values": "alarm"}}, {"sensitivity_level": "I"}, 65, 60, 0),
    ],
)
def test_limits(rules, keys, day_db, night_db, rest_db):
    site = site_with(rules, **keys)
    assert [group(site, name).limits_db for name in ("day", "night")] == [[day_db], [night_db]]
    assert weighted_h(site, "2024-03-27T20:00", "2024-03-27T21:00") == approx(10 ** (rest_db / 10))


@pytest.mark.parametrize(
    ("rules", "minutes"),
    [
        ({}, (1320, 360)),
        ({"standard": "lsv"}, (1140, 420)),
        ({"night": {"from": "0:00", "to": "24:00"}}, (0, 1440)),
    ],
)
def test_nights(rules, minutes):
    assert site_with(rules, night_limit_db=40).nights.minutes == minutes


@pytest.mark.parametrize(
    ("rounding", "held_db", "over_db"), [("none", 40, 40.001), ("whole_db", 40.49, 40.501)]
)
def test_the_farm_is_allowed_what_limit_prior_load_and_rounding_leave(rounding, held_db, over_db):
    night = group(site_with({"rounding": rounding}, night_limit_db=40, night_prior_load_db=37), "night")
    farm = [10 ** (total_db / 10) - 10**3.7 for total_db in (held_db, over_db)]
    assert [night.levels(np.full(2, energy))[0].exceeded for energy in farm] == [False, True]
    assert night.allowed_kr == approx(np.full((2, 1), farm[0]), rel=5e-3) and night.allowed_kr.max() < farm[1]
    assert night.at_limit_kr == approx(np.full((2, 1), 10**4 - 10**3.7))


def test_a_prior_load_that_leaves_no_room_is_refused_for_control():
    criteria = FarmAcoustics(site_with(night_limit_db=40, night_prior_load_db=41)).criteria()
    with pytest.raises(SiteError, match="uses up the night limit"):
        criteria.require_room()


def test_rest_hours_on_a_saturday_and_on_the_sunday_when_the_clocks_change():
    site = site_with(area="spa")
    assert weighted_h(site, "2024-03-30T06:30", "2024-03-30T22:00") == approx(13 + 2.5 * 10**0.6)
    assert weighted_h(site, "2024-03-31T06:00", "2024-03-31T21:00") == approx(9 + 6 * 10**0.6)


def test_rest_hours_give_way_to_a_longer_night():
    site = site_with({"night": {"from": "21:00", "to": "07:00"}}, area="spa")
    assert weighted_h(site, "2024-03-27T07:00", "2024-03-27T21:00") == approx(13 + 10**0.6)
    always_night = site_with({"night": {"from": "00:00", "to": "24:00"}}, area="spa")
    assert [each.name for each in FarmAcoustics(always_night).criteria()] == ["night"]


def test_steady_noise_gains_the_1_9_and_3_6_db_that_forecasts_use():
    site = site_with(area="general_residential")
    day = group(site, "day")
    workday = day.period_at(instant(site, "2024-03-27T12:00"))
    assert [to_db(day.steady_weight_r(each))[0] for each in (workday, None)] == approx([1.9, 3.6], abs=0.03)


@pytest.mark.parametrize(
    ("rest_hours", "day", "expected"),
    [
        ({}, date(2024, 10, 3), True),
        ({}, date(2024, 5, 30), False),
        ({"holidays": "DE-RP"}, date(2024, 5, 30), True),
        ({"holidays": None}, date(2024, 10, 3), False),
        ({"extra_holidays": ["2024-08-08"]}, date(2024, 8, 8), True),
    ],
)
def test_holidays(rest_hours, day, expected):
    name = site_with({"rest_hours": rest_hours}, area="spa").standard.name_of_day(day)
    assert name == ("Sunday or holiday" if expected else "workday")
