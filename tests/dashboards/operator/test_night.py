from dashboards.operator.night import NightRecord, night_view
from tests.dashboards.operator.invented import AUTUMN, SITE, START_S, evidence, hour, interval
from tests.support.sites import make_site, site_data


def view(periods, intervals=(), site=SITE, **changes):
    return night_view(NightRecord(evidence(periods, intervals, site=site, **changes), None), AUTUMN, None)


def test_the_night_in_which_the_clocks_go_back_has_nine_hours():
    whole = view(map(hour, range(9)), [interval(0, soft=600), interval(1, soft=600)])
    assert (whole["tone"], whole["summary"]) == (
        "good",
        "No limit was exceeded in 9 rated periods. 50 kWh given up.",
    )
    assert whole["hours_s"] == [START_S + 3600 * index for index in range(10)]


def test_a_night_is_green_only_if_all_of_it_was_seen():
    for doubtful in (map(hour, range(7)), [*map(hour, range(8)), hour(8, unseen_s=60)]):
        shown = view(doubtful)
        assert (shown["tone"], shown["summary"][:23]) == ("warn", "Compliance is not shown")


def test_a_night_in_which_nothing_was_read_shows_no_level_but_one_that_warns():
    dead = [interval(0, {"stale_s": 600}, **{"": 600})]
    unread = view([hour(index, unseen_s=3600) for index in range(9)], dead, recorded=False)
    assert unread["summary"] == "No turbine was read in this night: compliance is not shown."
    assert (unread["tone"], unread["receivers"], unread["chart"]) == ("muted", [], None)
    loud = view([hour(0, unseen_s=3600), hour(1, 41, unseen_s=3600)], dead, recorded=False)
    assert (loud["tone"], len(loud["receivers"][1]["periods"])) == ("bad", 1)
    assert [line["points"] for line in loud["chart"]["lines"]] == [[], []]


def test_an_exceeded_hour_leads_the_summary_and_chooses_the_chart():
    exceeded = view([hour(0), hour(1, 40.01)])
    assert (exceeded["tone"], exceeded["chart"]["name"]) == ("bad", "east")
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


def test_a_line_without_the_surcharge_does_not_pass_for_the_enforced_level():
    _, expected = view([hour(0)], site=make_site(rules={"corrections": {"use": "full"}}))["chart"]["lines"]
    assert expected["title"] == "Expected (enforced with the surcharge added)"
