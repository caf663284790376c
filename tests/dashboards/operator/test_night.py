from datetime import date

from dashboards.operator.night import NightRecord, night_view
from model.rating.rated_period import RatedLevel, RatedPeriod
from model.records.interval import Interval, ReceiverInterval, TurbineInterval
from model.records.night import Night
from tests.support.sites import make_site, site_data

SITE = make_site()
AUTUMN = date(2025, 10, 25)
START_S, END_S = SITE.nights.night_from(AUTUMN)


def hour(index, rated_db=39.0, unseen_s=0):
    levels = (
        RatedLevel("north", 40, 30, 30, 30, False),
        RatedLevel("east", 40, 39, 39, rated_db, rated_db > 40),
    )
    return RatedPeriod(START_S + 3600 * index, START_S + 3600 * (index + 1), "night", True, unseen_s, levels)


def interval(index, **mode_s):
    turbine = TurbineInterval("T1", 9, 1000, None, None, mode_s, {}, 0, 0, 0, 160, 25)
    start_s = START_S + 600 * index
    return Interval(
        start_s, start_s + 600, 600, 600, 600, None, (turbine,), (ReceiverInterval("east", 40, 39, 38),)
    )


def view(periods, intervals=(), site=SITE):
    night = Night(AUTUMN, START_S, END_S, tuple(periods), recorded=bool(periods))
    return night_view(site, NightRecord(night, intervals, [], [], None), AUTUMN, None)


def test_the_night_in_which_the_clocks_go_back_has_nine_hours():
    whole = view(map(hour, range(9)), [interval(0, soft=600), interval(1, soft=600)])
    assert (whole["tone"], whole["summary"]) == (
        "ok",
        "No limit was exceeded in 9 rated periods. 50 kWh given up.",
    )
    assert whole["hours_s"] == [START_S + 3600 * index for index in range(10)]


def test_a_night_is_green_only_if_all_of_it_was_seen():
    assert view([])["summary"] == "Nothing was recorded in this night."
    cut = view([hour(index) for index in range(7)])
    assert cut["tone"] == "neutral"
    assert "2 h of the night went unrated" in cut["summary"]
    assert view([*map(hour, range(8)), hour(8, unseen_s=60)])["tone"] == "neutral"


def test_an_exceeded_hour_leads_the_summary_and_chooses_the_chart():
    exceeded = view([hour(0), hour(1, 40.01)])
    assert (exceeded["tone"], exceeded["chart"]["name"]) == ("critical", "east")
    assert exceeded["summary"].startswith("A limit was exceeded at east.")


def test_equal_modes_are_joined_but_not_across_a_gap():
    intervals = [
        interval(0, soft=600),
        interval(1, soft=400, open=200),
        interval(3, soft=600),
        interval(4, hush=600),
    ]
    (lane,) = view([hour(0)], intervals)["turbines"]
    spans = [(span["start_s"] - START_S, span["end_s"] - START_S, span["mode"]) for span in lane["spans"]]
    assert spans == [(0, 1200, "soft"), (1800, 2400, "soft"), (2400, 3000, "hush")]


def test_a_limit_on_the_farms_share_is_not_drawn_against_the_total():
    north, east = site_data()["receivers"]
    assert view([hour(0)])["chart"]["limit_db"] == 40
    assert (
        view([hour(0)], site=make_site(receivers=[north, east | {"farm_limit_db": 40}]))["chart"]["limit_db"]
        is None
    )


def test_the_modes_of_a_night_span_all_shades():
    (lane,) = view([hour(0)], [interval(0, open=600), interval(1, soft=600)])["turbines"]
    assert [span["depth"] for span in lane["spans"]] == [0, 1]


def test_a_line_without_the_surcharge_does_not_pass_for_the_enforced_level():
    _, expected = view([hour(0)], site=make_site(rules={"corrections": {"use": "full"}}))["chart"]["lines"]
    assert expected["title"] == "Expected (enforced with the surcharge added)"
