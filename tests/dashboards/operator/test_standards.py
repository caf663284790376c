"""The page in Chromium under the rules that have no fixed limit for an hour."""

import pytest
from playwright.sync_api import expect

from tests.controller.decision.year_rig import yearly
from tests.dashboards.operator.conftest import DESKTOP, PHONE
from tests.support.rig import live_site_data
from tests.support.watched_farm import watched_farm
from tests.support.wind_rules import wind_data

TIMING = {"cycle_s": 60, "stale_after_s": 120, "watchdog_s": 120, "switch_s": 60}


def site_under(standard, folder):
    if standard in ("lsv", "netherlands"):
        data = yearly(standard)
    else:
        (folder / "plan.csv").write_text("time_from,time_to,wind_from_ms,T1,T2\n00:00,24:00,4,hush,hush\n")
        data = wind_data(standard, rules={"mode_table": {"file": "plan.csv"}})
    return live_site_data(rules=data["rules"], receivers=data["receivers"], control=TIMING)


@pytest.mark.parametrize(
    ("standard", "shown", "headline"),
    [
        ("lsv", "Nights of the year", "Safe from now on"),
        ("netherlands", "Lden", "Safe from now on"),
        ("france", "Limit at that wind", "Following the mode table"),
        ("etsu", "Limit at that wind", "Following the mode table"),
    ],
)
def test_the_page_fits_and_claims_no_safe_night(visit, tmp_path, standard, shown, headline):
    with watched_farm(tmp_path, site_under(standard, tmp_path), start="2026-01-10T22:45") as farm:
        farm.run(50 * 60)
        for name, viewport in {"desktop": DESKTOP, "phone": PHONE}.items():
            seen = visit(farm.url, viewport)
            expect(seen.page.locator("#night h2")).to_contain_text("night", ignore_case=True)
            expect(seen.page.locator("main")).to_contain_text(shown, ignore_case=True)
            seen.page.screenshot(path=tmp_path / f"{name}.png", full_page=True)
            expect(seen.headline).to_have_text(headline)
            seen.assert_clean()
            seen.page.close()
