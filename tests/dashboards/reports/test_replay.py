from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright

from dashboards.reports.replay import render_replay
from model.rating.rated_period import RatedLevel
from tests.dashboards.reports.invented import AWKWARD, at, rated, replayed
from tests.dashboards.reports.reading import Page
from tests.support.servers import program
from tests.support.sites import make_site, site_data

SITE = make_site()
WEEK = ("2026-02-02T12:00", "2026-02-09T12:00")
LOUD_S = at("2026-02-05T02:00")
RECORDED = {"as_recorded": True, "energy_mwh": {"recorded": 88.0}, "fixed_plan": {}}
HINTS = {"T1": {"soft": 30.0, "": 26.0}, "T2": {"": 56.0}}


def show(periods, site=SITE, **changes):
    return Page(render_replay(site, replayed(periods, **changes)))


def one_loud_hour(level_db, **options):
    return rated(SITE, *WEEK, lambda start_s, r: level_db if (start_s, r) == (LOUD_S, 0) else 35.0, **options)


def test_it_shows_energy_the_loudest_hours_and_the_modes():
    page = show(one_loud_hour(39.5))

    assert page.tone == "good"
    assert "25.0 %of the fixed plan's loss won back" in page.text
    assert page.row("Best fixed plan")[:3] == ["1,000.0", "200.0", "16.67"]
    assert page.row("Under control")[:3] == ["1,050.0", "150.0", "12.50"]
    assert page.row("2026-02-04") == ["39.5 02:00", "35.0 22:00", "complete"]
    assert page.row("Turbine")[1:] == ["open", "soft", "hush", "stop"]
    assert page.row("T2")[1:] == ["10.0", "–", "21.0", "1.5"]
    assert "Read 576 rows of scada.csv." in page.text
    assert "No fallback mode is stated." in page.text


def test_nothing_is_won_back_over_a_limit_and_quietest_modes_are_no_plan_that_holds():
    page = show(one_loud_hour(41.0), fixed_plan_holds=False)
    assert "25.0 %" not in page.text
    assert page.row("Quietest modes")[0] == "1,000.0"
    assert "No fixed plan holds the limits" in page.text and "keeps each turbine in one mode" not in page.text


def test_a_fixed_table_is_shown_with_the_hours_that_it_exceeds():
    energy = {"unconstrained": 1200.0, "fixed_plan": 1000.0, "controlled": 1050.0, "table": 1080.0}
    page = show(rated(SITE, *WEEK), energy_mwh=energy, table_hours_exceeded=3)
    assert page.row("The other table")[:2] == ["1,080.0", "120.0"]
    assert "The other table Night hours over a limit: 3 of 56." in page.text


@pytest.mark.parametrize(
    ("level_db", "limit_db", "exceeded", "text"),
    [(40.004, 40, True, "✕ 40.01"), (39.96, 40, False, "40.0"), (40.497, 40, False, "40.49"),
     (40.5, 40, True, "✕ 40.5"), (38.275, 38.28, False, "38.27"), (None, 40, False, "silent")],
)  # fmt: skip
def test_rounding_never_moves_a_level_across_its_limit(level_db, limit_db, exceeded, text):
    [period] = rated(SITE, "2026-02-02T22:00", "2026-02-02T23:00")
    level = RatedLevel("north", limit_db, level_db, level_db, level_db, exceeded)
    assert show((replace(period, levels=(level,)),)).row("north")[1] == text


@pytest.mark.parametrize(
    ("level_db", "unseen_s", "hints", "tone", "headline"),
    [
        (39.0, 0, None, "good", "No limit was exceeded"),
        (39.0, 3600, HINTS, "warn", "No exceedance found, but some levels are assumed"),
        (39.0, 600, None, "warn", "No exceedance found, but the records have gaps"),
        (41.0, 0, None, "bad", "A limit was exceeded"),
        (41.0, 600, None, "bad", "An exceedance cannot be ruled out"),
        (41.0, 3600, HINTS, "bad", "An exceedance cannot be ruled out"),
    ],
)
def test_as_recorded_says_no_more_than_the_records_show(level_db, unseen_s, hints, tone, headline):
    periods = one_loud_hour(level_db, unseen_s=lambda start_s: unseen_s * (start_s == LOUD_S))
    page = show(periods, **RECORDED, hinted_mode_hours=hints, names_modes=hints is None)
    assert (page.tone, page.headline) == (tone, headline)
    assert ("are missing" in page.text) == (unseen_s == 600)
    assert ("A hint only" in page.text) == (hints is not None)
    assert ("Night hours in each mode" in page.text) == (hints is None)


def test_nights_rated_and_nights_over_a_limit_are_counted_alike():
    two_halves = rated(SITE, "2026-02-03T02:00", "2026-02-04T02:00", lambda *_: 41.0)
    text = show(two_halves, **RECORDED).text
    assert "2nights rated" in text
    assert "2nights over a limit" in text


@pytest.mark.parametrize("changes", [{}, RECORDED])
def test_files_without_a_night_prove_nothing(changes):
    assert show((), **changes).headline == "Nothing was rated"


def test_it_names_the_types_and_says_which_sound_power_is_an_estimate():
    guessed = site_data()["turbine_types"]["mill"]
    del guessed["modes"][0]["lwa_db"]
    guessed["modes"][0]["estimate"] = {"rated_kw": 3000}
    plain = show(one_loud_hour(39)).text
    assert "mill" in plain
    assert "is an estimate" not in plain
    site = make_site(turbine_types={"mill": guessed})
    assert "mill (its sound power is an estimate)" in show(one_loud_hour(39), site).text


def test_a_calm_night_has_no_loss_to_win_back():
    calm = dict.fromkeys(("unconstrained", "fixed_plan", "controlled"), 0.0)
    page = show(rated(SITE, *WEEK, lambda *_: None), energy_mwh=calm)
    assert page.row("Under control")[:3] == ["0.00", "0.00", "–"]


@pytest.mark.parametrize("language", ["en", "de"])
def test_forty_receivers_fit_a_printed_page_and_ask_for_nothing(tmp_path, language):
    receivers = [
        {"name": f"IO{n}", "label": f"{AWKWARD} {n}", "x": 500000 + n, "y": 5800900, "night_limit_db": 40}
        for n in range(40)
    ]
    site = make_site(receivers=receivers, reports={"language": language})
    result = replayed(rated(site, *WEEK, lambda *_: 41.0, unseen_s=lambda _: 600))
    (tmp_path / "report.html").write_text(render_replay(site, result), encoding="utf-8")

    with sync_playwright() as playwright:
        # A4 less its margins is 180 mm, or 680 pixels.
        browser = playwright.chromium.launch(executable_path=program("chromium"))
        page, events = browser.new_page(viewport={"width": 680, "height": 900}), []
        page.on("request", lambda request: events.append(request.url))
        page.on("console", lambda message: events.append(message.text))
        page.emulate_media(media="print")
        page.goto((tmp_path / "report.html").as_uri())

        assert events == [page.url]
        # What a Linux machine without Arial's like falls back on, and wider than any font that is asked for.
        page.add_style_tag(content="body { font-family: 'DejaVu Sans'; }")
        assert page.evaluate("document.documentElement.scrollWidth") <= 680
        assert page.locator("figcaption").all_inner_texts() == [receiver["label"] for receiver in receivers]
