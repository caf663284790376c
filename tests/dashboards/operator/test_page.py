"""The operator page in Chromium."""

import re
import subprocess

import pytest
from playwright.sync_api import expect

from simulators.farm.defects import Defect
from tests.dashboards.operator.conftest import DESKTOP, PHONE
from tests.support.command import QUIETWIND
from tests.support.watched_farm import AWKWARD, TOKEN, awkward_site, watched_farm


@pytest.fixture
def demo_url():
    command = [QUIETWIND, "demo", "--from", "2026-01-10T21:58", "--speed", "60"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as demo:
        try:
            yield next(found[0] for line in demo.stdout if (found := re.search(r"http://\S+", line)))
        finally:
            demo.terminate()


@pytest.fixture
def farm(tmp_path):
    with watched_farm(tmp_path, start="2026-01-10T21:55") as farm:
        farm.run(20 * 60)
        yield farm


def test_the_running_demo_on_a_desktop_and_a_phone(visit, demo_url):
    for seen in [visit(demo_url, DESKTOP), visit(demo_url, PHONE)]:
        look_at_the_demo(seen)


def look_at_the_demo(seen):
    page = seen.page
    expect(seen.headline).to_have_text("Tonight is safe")
    expect(page.locator("#turbines li")).to_have_count(5)
    expect(page.locator("#receivers li .bar")).to_have_count(5)
    expect(page.locator("#map .mark")).to_have_count(10)
    expect(page.locator("#map .label", has_text="Old Mill")).to_be_visible()
    expect(page.locator("#links")).to_contain_text("Modbus, 6 devices")
    expect(seen.row("receivers", "Village edge")).to_contain_text(
        re.compile(r"Measured \d\d\.\d dB, expected \d\d")
    )
    reason = page.locator("#turbines .why").filter(has_text="Turned down for").first
    expect(reason).to_be_in_viewport()
    expect(seen.headline).to_be_in_viewport()

    shown = page.locator("#clock time").inner_text()
    expect(page.locator("#clock time")).not_to_have_text(shown)
    seen.assert_clean()

    page.get_by_role("link", name="API").click()
    expect(page.get_by_role("heading", name="/api/v1/history/turbines")).to_be_visible()
    seen.assert_clean()


def test_figures_are_the_services_times_the_sites_and_labels_text(visit, farm):
    seen = visit(farm.url, PHONE)
    page, status = seen.page, farm.http.get("api/v1/status").json()
    expect(page.locator("#clock time")).to_have_text("22:14")
    for index, receiver in enumerate(status["receivers"]):
        row = page.locator("#receivers li").nth(index)
        expect(row.locator(".name")).to_have_text(AWKWARD)
        expect(row.locator(".period")).to_have_text(f"{receiver['period_db']:.1f} / 40 dB")
    first = status["turbines"][0]
    expect(seen.row("turbines", "T1").locator(".chip")).to_have_text(first["mode"])
    expect(seen.row("turbines", "T1").locator(".power")).to_have_text(f"{first['power_kw']:.0f} kW")
    expect(page.locator("#verdict")).to_contain_text(f"turned down for {AWKWARD}")

    page.locator("#receivers .name").first.click()
    expect(page.locator(".chart .series.measured[d^=M]")).to_have_count(1)
    page.locator("#receivers .name").last.click()
    expect(page.locator(".chart .series.measured[d^=M]")).to_have_count(0)
    expect(page.locator("b", has_text=re.compile("^Müller"))).to_have_count(0)
    seen.assert_clean()


def test_holding_a_turbine_and_acknowledging_an_alarm(visit, farm):
    seen = visit(farm.url)
    page = seen.page
    seen.row("turbines", "T1").get_by_role("button", name="Hold").click()
    expect(page.locator("[name=until]")).to_have_value("2026-01-11T06:00")
    seen.fill("Hold", mode="hush", until="2026-01-10T23:30", reason=AWKWARD, by="Ada", token="wrong")
    expect(page.get_by_role("alert")).to_have_text("The service does not know this token.")
    seen.fill("Hold", token=TOKEN)
    expect(page.get_by_role("status")).to_contain_text("The next cycle decides")
    assert farm.rig.service.overrides[0].until_s == farm.rig.at("2026-01-10T23:30")

    farm.rig.farm.inject("T2", Defect.DEAD)
    farm.run(5 * 60)
    expect(page.get_by_role("status")).to_contain_text("It is followed.")
    seen.fill("Close")
    expect(seen.row("turbines", "T1")).to_contain_text(f"Held in hush by Ada until 23:30: {AWKWARD}")
    expect(seen.row("turbines", "T2")).to_contain_text("No data for")
    expect(seen.headline).not_to_have_text("Tonight is safe")
    alarm = page.locator(".alarm", has_text="T2: No current data")
    alarm.get_by_role("button").click()
    seen.fill("Acknowledge", comment="called the park")
    expect(alarm).to_contain_text("Acknowledged by Ada")
    seen.row("turbines", "T1").get_by_role("button", name="Release").click()
    seen.fill("Release", by="Ben")
    expect(page.locator(".events")).to_contain_text("Ended at 22:20 by Ben.")
    assert farm.rig.service.overrides == ()

    seen.row("turbines", "T2").get_by_role("button", name="Hold").click()
    farm.post("api/v1/overrides", turbine="T2", mode="stop", until="2026-01-11", by="Ada", reason="ice")
    seen.fill("Hold", mode="soft", reason="test")
    expect(page.get_by_role("alert")).to_contain_text("Ada asked for stop until 00:00: ice.")
    assert [hold.by for hold in farm.rig.service.overrides] == ["Ada"]
    assert seen.errors.pop().endswith("409 (Conflict)")
    seen.fill("Replace it")
    expect(page.get_by_role("status")).to_contain_text("Not followed: the turbine cannot be read.")
    assert [hold.by for hold in farm.rig.service.overrides] == ["Ben"]
    expect(seen.row("turbines", "T2")).not_to_contain_text("Held")
    seen.assert_clean()


def test_it_says_so_when_cycles_stop_or_the_service_goes(visit, farm):
    seen = visit(farm.url)
    page = seen.page
    expect(seen.headline).to_have_text("Tonight is safe")
    farm.rig.clock.advance(4 * 60)
    expect(page.locator("#verdict")).to_contain_text("has completed no cycle for 5 min")
    expect(page).to_have_title("No current data · meadow")
    expect(page.locator("#content")).to_have_css("filter", "grayscale(1)")
    farm.run(10 * 60)
    expect(page.locator("#clock")).to_contain_text("Live")
    seen.assert_clean()

    farm.stop_service()
    page.clock.install()
    page.clock.fast_forward(30_000)
    expect(page.locator("#verdict")).to_contain_text("no answer from the service")
    expect(page.locator("#verdict .figures")).to_have_count(0)


def test_a_past_night_and_its_export(visit, tmp_path):
    site = awkward_site(rules={"night": {"from": "23:00", "to": "01:00"}})
    with watched_farm(tmp_path, site, start="2026-01-10T22:55") as farm:
        farm.run(130 * 60)
        seen = visit(farm.url)
        page, night = seen.page, seen.page.locator("#night")
        expect(seen.headline).to_have_text("Daytime")
        expect(night).to_contain_text("No limit was exceeded in 2 rated periods.")
        hours = farm.http.get("api/v1/hours?name=north").json()["hours"]
        expect(page.locator("#hours .lane").first.locator(".hour")).to_have_text(
            [f"{h['rated_db']:.1f}" for h in hours]
        )

        page.get_by_label("Night before").click()
        expect(night).to_contain_text("No turbine was read in this night")
        page.reload()
        expect(night.locator("h2")).to_have_text("The night of 9 January 2026")
        page.get_by_label("Evening of the night").fill("2026-01-10")
        with page.expect_download() as download:
            page.get_by_role("button", name="Rated hours").click()
        assert download.value.suggested_filename == "hours-2026-01-10.csv"
        assert len(download.value.path().read_text(encoding="utf-8").splitlines()) == 1 + 2 * 2
        seen.assert_clean()


def test_where_reading_needs_the_token_the_page_asks_for_it(visit, tmp_path, monkeypatch):
    monkeypatch.setattr("controller.api.server.is_loopback", lambda host: False)
    with watched_farm(tmp_path) as farm:
        for path in ("page/live", "page/site", "page/night", "metrics", "api/v1/hours"):
            assert farm.http.get(path).status_code == 401
        seen = visit(farm.url, PHONE)
        seen.page.get_by_role("button", name="Enter token").click()
        seen.fill("Use token", token=f" {TOKEN} ")
        expect(seen.headline).to_have_text("Starting")
        farm.run(60)
        seen.page.reload()
        expect(seen.headline).to_have_text("Daytime")
        seen.assert_clean()


def test_a_large_farm_shows_what_needs_attention_and_finds_the_rest(visit, tmp_path):
    turbines = [
        {"name": f"T{n}", "type": "mill", "x": 500000 - 500 * (n % 10), "y": 5799000 - 500 * (n // 10)}
        | {"hub_height_m": 100, "fallback_mode": "hush"}
        for n in range(60)
    ]
    with watched_farm(
        tmp_path, awkward_site(turbines=turbines, microphones=[]), start="2026-01-10T21:57"
    ) as farm:
        farm.rig.farm.inject("T47", Defect.STUCK)
        farm.post("api/v1/overrides", turbine="T47", mode="hush", until="2026-01-11", by="Ada", reason="test")
        farm.run(8 * 60)
        seen = visit(farm.url, PHONE)
        rows = seen.page.locator("#turbines li")
        expect(rows).to_have_count(10)
        expect(rows.first).to_contain_text("T47")
        seen.page.locator("#turbines").get_by_label("Find by name").press_sequentially("t59")
        expect(rows.locator(".name")).to_have_text(["T59"])
        seen.page.locator("#turbines").get_by_label("Find by name").fill("")
        seen.page.locator("#turbines").get_by_role("button", name="Show all 60").click()
        expect(rows).to_have_count(60)
        seen.assert_clean()
