"""Variables, links, value mappings and colours, as Grafana's own libraries work them out."""

import re
from urllib.parse import parse_qs, urlencode, urlsplit

import pytest

from dashboards.grafana.catalogue import dashboards
from tests.dashboards.grafana.node import grafana_libraries
from tests.dashboards.grafana.test_queries import PANELS, SITE, interpolated

BOARDS = dashboards()
ONE_SITE = [board for name, board in BOARDS.items() if name != "fleet"]
MENUS = {"site": ["heath", SITE], "turbine": ["T1", "T(2)"], "receiver": ["north", "a.b/c"]}


@pytest.fixture(scope="module")
def grafana():
    with grafana_libraries() as call:
        yield call


@pytest.fixture(scope="module")
def fill(grafana):
    return lambda board, search, *texts: grafana(
        "interpolate", board=board, search=search, menus=MENUS, texts=texts
    )


@pytest.fixture(scope="module")
def display(grafana):
    def shown(title, *frames):
        """A frame is its columns by name, with a `refId` if it does not answer the first query."""
        board = BOARDS[title.partition(":")[0]]
        frames = [
            {"refId": frame.pop("refId", "A"), "fields": [{"name": n, "values": v} for n, v in frame.items()]}
            for frame in frames
        ]
        return grafana("display", board=board, panel=PANELS[title], frames=frames, menus=MENUS)

    return shown


def sites_read(fill, board, search):
    (pattern,) = fill(board, search, "${site:regex}")
    return [site for site in MENUS["site"] if re.fullmatch(pattern, site)]


def followed(fill, board, search):
    """The dashboards to which this one links, each with the query of its address."""
    (variables,) = fill(board, search, "${__all_variables}")
    return [
        (other, variables if link["includeVars"] else "")
        for link in board["links"]
        for other in BOARDS.values()
        if other is not board and set(link["tags"]) <= set(other["tags"])
    ]


@pytest.mark.parametrize("search", ["", urlencode([("var-site", site) for site in MENUS["site"]])])
def test_no_link_from_the_fleet_merges_farms(fill, search):
    assert sites_read(fill, BOARDS["fleet"], search) == MENUS["site"]
    links = followed(fill, BOARDS["fleet"], search)
    assert [len(sites_read(fill, *link)) for link in links] == [1] * len(ONE_SITE)


def test_an_old_bookmark_of_all_sites_shows_no_farm_instead_of_a_merged_one(fill):
    assert [sites_read(fill, board, "var-site=$__all") for board in ONE_SITE] == [[]] * len(ONE_SITE)


def test_a_farms_links_keep_the_farm_and_open_the_whole_fleet(fill):
    for board in ONE_SITE:
        links = followed(fill, board, urlencode({"var-site": SITE}).replace("+", "%20"))
        read = {other["uid"]: sites_read(fill, other, search) for other, search in links}
        assert read.pop("quietwind-fleet") == MENUS["site"]
        assert list(read.values()) == [[SITE]] * (len(ONE_SITE) - 1)


def test_the_fleets_table_leads_to_each_farm_and_colours_its_state(fill, display, grafana):
    # With ORDER BY time DESC, InfluxDB gives the series backwards too.
    (table,) = display("fleet: Sites", {"site": [SITE, "heath"], "Worst case": [0, 1]})
    red, green = grafana("colors", names=["red", "green"])
    assert [(cell["text"], cell["color"]) for cell in table["Worst case"]] == [
        ("Fits", green),
        ("At risk", red),
    ]
    for cell, site in zip(table["site"], MENUS["site"], strict=True):
        address = urlsplit(cell["links"][0])
        assert (address.path, parse_qs(address.query)) == (
            f"/d/{BOARDS['live']['uid']}",
            {"var-site": [site]},
        )
        assert sites_read(fill, BOARDS["live"], address.query) == [site]


def test_the_queries_that_influxdb_is_tested_with_are_those_that_grafana_sends(fill):
    chosen = {"site": [SITE], "receiver": MENUS["receiver"]}
    search = urlencode({f"var-{name}": values for name, values in chosen.items()}, doseq=True).replace(
        "+", "%20"
    )
    for board in BOARDS.values():
        queries = [target["query"] for panel in board["panels"] for target in panel["targets"]]
        sent = [interpolated(query, (0, 1)) for query in fill(board, search, *queries)]
        assert sent == [interpolated(query, (0, 1), **chosen) for query in queries]


def test_a_mode_has_its_own_colour_whichever_turbine_runs_in_it(display):
    modes = ["full", "nro104", "nro102", "nro100", "nro98", "nro96", "stop"]
    first, second = display("live: Modes", {"T1": modes}, {"T2": modes})
    assert first["T1"] == second["T2"]
    assert [cell["text"] for cell in first["T1"]] == modes
    assert len({cell["color"] for cell in first["T1"]}) == len(modes)


def test_turbines_are_listed_in_order(display):
    (table,) = display("live: Turbines", {"turbine": ["T3", "T2", "T1"], "Mode": ["stop", "soft", "open"]})
    assert [cell["text"] for cell in table["turbine"] + table["Mode"]] == [
        "T1",
        "T2",
        "T3",
        "open",
        "soft",
        "stop",
    ]


@pytest.mark.parametrize("title", ["compliance: Day levels", "compliance: Margin of each period"])
def test_assumed_levels_are_grey(display, grafana, title):
    seen, assumed = display(title, {"north": [45]}, {"refId": "B", "north": [45]})
    assert seen["north"][0]["color"] != assumed["north"][0]["color"] == grafana("colors", names=["gray"])[0]


@pytest.mark.parametrize(
    ("title", "value", "text", "colour"),
    [
        ("live: Worst case", 1, "Fits", "green"),
        ("live: Worst case", 0, "At risk", "red"),
        ("live: Worst case", None, "No current data", "red"),
        ("live: Operation", 0, "Monitoring only", "orange"),
        ("live: Alarms", 2, "2", "orange"),
        ("compliance: Periods exceeded", 1, "1", "red"),
        ("compliance: Smallest margin", -0.03, "-0.03 dB", "red"),
        ("compliance: Smallest margin", 0.5, "0.50 dB", "green"),
    ],
)
def test_words_and_colours(display, grafana, title, value, text, colour):
    ((cell,),) = display(title, {"value": [value]})[0].values()
    assert [cell["text"], cell["color"]] == [text, *grafana("colors", names=[colour])]


def test_nothing_is_green_without_data(display, grafana):
    (green,) = grafana("colors", names=["green"])
    stats = [title for title, panel in PANELS.items() if panel["type"] == "stat"]
    assert [
        title for title in stats if display(title, {"value": [None]})[0]["value"][0]["color"] == green
    ] == []
