from datetime import date, datetime
from math import log10, nan

import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx

from controller.studies.forecast import Forecast
from model.acoustics.farm import FarmAcoustics
from model.acoustics.scenario import Scenario
from model.rating.criterion import Wind
from model.site.site import Site
from tests.support.formulas import Formulas
from tests.support.sites import site_data
from tests.support.wind_rules import DAY, NIGHT, TO_HUB, french_allowed_db, wind_data

NEIGHBOUR = {"name": "N", "type": "mill", "x": 500000, "y": 5801200, "hub_height_m": 100}


def north(data, wind_10m_ms=nan, period="night", yaw_deg=nan, day=None):
    scenario = Scenario(np.zeros(2, int), wind_10m_ms, yaw_deg, standardised=True)
    return Forecast(FarmAcoustics(Site.model_validate(data)), scenario, period, day, None).loads()[0]


def flat(background_db, **keys):
    return {"wind_ms": [5], "background_db": [background_db]} | keys


def laeq_db(wind_10m_ms, turbines=("T1", "T2")):
    """At the northern house in the first mode, from the Interim method's formulas."""
    at_loudest = sum(Formulas(site_data()).loudest(name, "open") for name in turbines)[0]
    return 10 * log10(at_loudest) - 105 + np.interp(wind_10m_ms * TO_HUB, [3, 7, 10], [90, 99, 105])


def add_db(*levels_db):
    return 10 * log10(sum(10 ** (level_db / 10) for level_db in levels_db))


@pytest.mark.parametrize(("curve", "wind_ms"), [(NIGHT, 2), (NIGHT, 6.3), (NIGHT, 12), (DAY, 4), (DAY, 7.5)])
def test_france_allows_the_greater_of_emergence_and_threshold(curve, wind_ms):
    load = north(wind_data(), wind_ms, curve["period"])
    assert (load.allowed_db, load.additional_db) == approx(
        (french_allowed_db(curve, wind_ms), laeq_db(wind_ms)), abs=1e-3
    )
    assert load.emergence_db == approx(
        add_db(load.background_db, laeq_db(wind_ms)) - load.background_db, abs=1e-3
    )
    assert load.exceeded == (laeq_db(wind_ms) > french_allowed_db(curve, wind_ms))


def test_an_unknown_wind_is_the_worst_against_the_limit_and_not_the_loudest():
    curve = NIGHT | {"wind_ms": [3, 6, 7], "background_db": [24, 32, 45]}
    load = north(wind_data(curves=[curve]))
    worst_db = max(laeq_db(v) - french_allowed_db(curve, v) for v in np.arange(0, 20, 0.01))
    assert (load.wind_10m_ms, load.additional_db - load.allowed_db) == approx((6, worst_db), abs=0.01)


def test_of_the_curves_that_could_apply_the_lowest_allowance_counts_and_not_the_lowest_background():
    curves = [flat(25), flat(32, direction_deg=[330, 30]), flat(31, date_from="11-01", date_to="02-28")]
    cases = [(nan, None), (10, date(2025, 6, 1)), (30, date(2025, 6, 1)), (30, date(2025, 2, 28)), (30, None)]
    allowed_db = [north(wind_data(curves=curves), 5, "night", *case).allowed_db for case in cases]
    assert allowed_db == approx([31.98, 31.98, 34.54, 32.80, 32.80], abs=0.01)


@pytest.mark.parametrize("neighbours", ["either", "in_background", "added"])
@pytest.mark.parametrize("background_db", [25, 34])
def test_in_france_a_neighbour_is_background(neighbours, background_db):
    data = wind_data(
        curves=[flat(background_db)], rules={"france": {"neighbours": neighbours}}, neighbours=[NEIGHBOUR]
    )
    # It stands as far from the house as T1 does.
    both_db = add_db(background_db, laeq_db(6, ["T1"]))
    residuals_db = {
        "in_background": [background_db],
        "added": [both_db],
        "either": np.linspace(background_db, both_db, 2000),
    }
    least_db = min(french_allowed_db(flat(db, period="night"), 6) for db in residuals_db[neighbours])
    assert (north(data, 6).allowed_db, north(data, 6).permit_db) == approx((least_db, laeq_db(6)), abs=0.01)


@pytest.mark.parametrize(
    ("period", "background_db", "involved", "limit_db"),
    [
        ("night", 30, False, 43),
        ("night", 40, False, 45),
        ("day", 28, False, 35),
        ("day", 33, False, 38),
        ("day", 33, True, 45),
    ],
)
def test_the_british_limit_is_the_background_plus_5_or_a_floor(period, background_db, involved, limit_db):
    data = wind_data("etsu", [flat(background_db)])
    data["receivers"][0]["involved"] = involved
    load = north(data, 6, period)
    assert (load.allowed_db, load.additional_db) == approx((limit_db, laeq_db(6) - 2), abs=1e-3)
    assert load.emergence_db is None


@pytest.mark.parametrize("farm_alone", [False, True])
def test_in_britain_all_farms_count_together_in_the_same_wind(farm_alone):
    curve = {"wind_ms": [5], "limit_db": [35], "farm_alone": farm_alone}
    load = north(wind_data("etsu", [curve], neighbours=[NEIGHBOUR]), 4)
    left_db = 10 * log10(10**3.5 - 10 ** ((laeq_db(4, ["T1"]) - 2) / 10))
    assert (load.limit_db, load.allowed_db) == approx((35, 35 if farm_alone else left_db), abs=0.01)


def rated(site, level_db, wind_ms, local="2025-06-01T23:00", unseen_s=0):
    night = FarmAcoustics(site).criteria(enforced_only=True).by_name["night"]
    period = night.period_at(datetime.fromisoformat(local).replace(tzinfo=site.zone).timestamp())
    return night.rate(period, np.full(2, 600 * 10 ** (level_db / 10)), True, unseen_s, Wind(wind_ms, 200))


def test_ten_minutes_are_rated_at_their_own_wind_and_time():
    early = flat(32, period="night", time_from="05:00", time_to="07:00")
    site = Site.model_validate(wind_data(curves=[NIGHT, early]))
    periods = [rated(site, 40, 8.3), rated(site, 40, 8.3, "2025-06-01T05:00"), rated(site, 40, nan)]
    assert [period.levels[0].limit_db for period in periods] == approx(
        [french_allowed_db(NIGHT, 8.3), 31.98, 31.98], abs=0.02
    )
    assert [(p.levels[0].curves, p.wind_ms, p.levels[0].exceeded) for p in periods] == [
        ("", 8.3, False), ("05:00–07:00", 8.3, False), ("", None, False),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("quiet", "loud", "silent", "wind_ms", "finding"),
    [
        (9, 1, 0, 10, "held"),
        (4, 6, 0, 10, "exceeded"),
        (4, 6, 20, 10, "exceeded"),
        (0, 9, 0, 10, "undecided"),
        (3, 0, 0, 10, "held"),
        (0, 12, 0, nan, "undecided"),
    ],
)
def test_the_verdict_is_by_class(quiet, loud, silent, wind_ms, finding):
    site = Site.model_validate(wind_data())
    periods = (
        [rated(site, 36, wind_ms)] * quiet
        + [rated(site, 50, wind_ms)] * loud
        + [rated(site, -np.inf, wind_ms)] * silent
    )
    assert [(each.finding, each.above) for each in site.standard.classes(periods)] == [(finding, loud)] * 2


@pytest.mark.parametrize(
    ("standard", "curve", "words"),
    [
        ("france", {"wind_ms": [3, 4], "background_db": [30]}, "has 1 values"),
        ("france", {"wind_ms": [4, 3], "limit_db": [30, 30]}, "does not rise"),
        ("france", flat(30, limit_db=[35]), "either background_db or limit_db"),
        ("france", flat(30, date_from="02-30", date_to="03-01"), "no day of the year"),
        ("etsu", flat(30, time_from="19:00"), "go together"),
        ("ta_laerm", flat(30), "ta_laerm has no use for curves"),
    ],
)
def test_a_bad_curve_is_refused(standard, curve, words):
    with pytest.raises(ValidationError, match=words):
        Site.model_validate(wind_data(standard, [curve]))


def test_a_direction_without_a_curve_is_warned_of():
    standard = Site.model_validate(wind_data(curves=[NIGHT, DAY | {"direction_deg": [150, 330]}])).standard
    assert [text[:46] for text in standard.warnings(2)] == ["For some or all of the day, no curve applies a"]
