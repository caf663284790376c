"""Links, events, marks and forms in Chromium. All share one service, which has had an eventful night."""

import itertools
import re

import pytest
from playwright.sync_api import expect
from pydantic_core import to_json

from dashboards.operator.night import NightRecord, night_view
from simulators.farm.defects import Defect
from tests.dashboards.operator.conftest import DESKTOP, PHONE
from tests.dashboards.operator.invented import AUTUMN, evidence, hour, interval
from tests.dashboards.operator.test_banner import TONIGHT, alarm, status
from tests.dashboards.operator.test_live import view
from tests.support.ports import free_port
from tests.support.sites import site_data
from tests.support.watched_farm import TOKEN, awkward_site, watched_farm

NIGHT = "2025-10-26"


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    """The night runs from 01:00 to 03:00 while the clocks go back. Afterwards T2 is dead."""
    first, second = site_data()["turbines"]
    north, east = site_data()["receivers"]
    site = awkward_site(
        rules={"night": {"from": "01:00", "to": "03:00"}},
        turbines=[
            first,
            second | {"label": "Hilltop", "link": {"connection": "hill", "map": "registers", "unit": 2}},
        ],
        connections={"hill": {"protocol": "modbus_tcp", "host": "127.0.0.1", "port": free_port()}},
        receivers=[north | {"label": "Mill Farm"}, east],
    )
    with watched_farm(tmp_path_factory.mktemp("farm"), site, start=f"{NIGHT}T00:50") as farm:
        farm.post(
            "api/v1/overrides", turbine="T1", mode="hush", until=f"{NIGHT}T01:20", by="Ada", reason="ice"
        )
        farm.rig.farm.inject("hill", Defect.OFF)
        farm.run(7 * 60)
        farm.post(
            "api/v1/alarms/acknowledge", kind="stale", subject="T2", by="Ben", comment="called the park"
        )
        farm.run(8 * 60)
        farm.rig.farm.repair("hill", Defect.OFF)
        farm.run(25 * 60)
        farm.restart_service(after_s=20 * 60)
        farm.run(135 * 60)
        farm.rig.farm.inject("hill", Defect.OFF)
        farm.restart_service(after_s=180)
        farm.run(4 * 60)
        farm.post("api/v1/alarms/acknowledge", kind="stale", subject="T2", by="Cem", comment="on my way")
        yield farm


def stage(seen, path, content):
    """Let the page see invented data."""
    body = to_json(content | {"site_version": "staged"}).decode()
    seen.page.route(f"**/{path}*", lambda route: route.fulfill(body=body, content_type="application/json"))
    seen.page.reload()


def test_a_nights_address(visit, farm):
    seen = visit(f"{farm.url}#night={NIGHT}&receiver=east", PHONE)
    page, night = seen.page, seen.page.locator("#night")
    expect(night.locator("h2")).to_be_in_viewport()
    expect(seen.headline).not_to_be_in_viewport()
    expect(page.locator("#hours .selected .name")).to_have_text("east")
    page.locator("#hours").get_by_role("button", name="Mill Farm").click()
    expect(page).to_have_url(f"{farm.url}#night={NIGHT}&receiver=north")

    page.goto(f"{farm.url}#night=2025-10-20")
    expect(night.locator("h2")).to_have_text("The night of 20 October 2025")
    with page.expect_download() as download:
        page.get_by_role("button", name="Rated hours").click()
    assert download.value.suggested_filename == "hours-2025-10-20.csv"

    page.get_by_label("Evening of the night").fill(NIGHT)
    expect(night.locator("h2")).to_have_text("Last night")
    expect(page).to_have_url(f"{farm.url}#night={NIGHT}")
    expect(page.get_by_label("Link to this night")).to_have_attribute(
        "href", re.compile(f"#night={NIGHT}&rec")
    )

    for fields, notice in [
        ("night=2025-13-40", f"“2025-13-40” is not a date like {NIGHT}."),
        ("night=2031-01-01", "The night of 2031-01-01 has not begun."),
        ("receiver=barn", "The site file has no receiver “barn”."),
    ]:
        page.goto(f"{farm.url}#{fields}")
        expect(night.locator(".notice")).to_contain_text(notice)
    seen.assert_clean()


def test_the_events_have_what_began_before_the_night_and_the_outage(visit, farm):
    page = visit(farm.url).page
    events = page.locator(".events li")
    expect(events.filter(has_text="T1 held in hush by Ada: ice. Set until 01:20.")).to_contain_text(
        f"{NIGHT} 00:50"
    )
    expect(events.filter(has_text="Hilltop: No current data")).to_contain_text(
        re.compile(r"Cleared at 01:0\d\. Acknowledged by Ben at 00:57: called the park\.")
    )
    expect(events.filter(has_text="The service recorded nothing")).to_contain_text("until 01:50")
    expect(page.locator("#night .summary.warn")).to_contain_text("Compliance is not shown")
    expect(page.locator(".chart .hour-label")).to_have_text(["01:00", "02:00 CEST", "02:00 CET", "03:00"])


def test_a_turbine_that_is_dead_since_before_a_restart(visit, farm):
    seen = visit(farm.url)
    stale = seen.page.locator(".alarm", has_text="Hilltop: No current data")
    expect(stale).to_contain_text("Hilltop has sent no data")
    expect(stale).to_contain_text(re.compile(r"Acknowledged by Cem at 03:\d\d: on my way\."))
    expect(seen.row("turbines", "Hilltop")).to_contain_text("No data since the service started.")
    expect(seen.page.locator(".figures small", has_text="without Hilltop")).to_have_count(2)
    expect(seen.row("receivers", "east").locator(".present")).to_contain_text("*")
    expect(seen.page.locator("#receivers .assumption")).to_contain_text("has not seen all of this period")


def test_levels_that_are_assumed_or_just_over_and_an_alarm_whose_cause_has_gone(visit, farm):
    seen = visit(farm.url)
    now = status({"period_db": 40.025}, period_complete=False)
    lingering = alarm("limit_at_risk", "north", "critical")
    stage(seen, "page/live", view(now, alarms=[lingering], night=TONIGHT))
    expect(seen.row("receivers", "north").locator(".period")).to_have_text("40.03* / 40 dB")
    expect(seen.page.locator("#receivers .assumption")).to_contain_text("has not seen all of this period")
    expect(seen.page.locator("#receivers li.good")).to_have_count(0)
    expect(seen.headline).to_have_text("The limits hold again")
    expect(seen.page.locator(".alarm.muted")).to_contain_text("Its cause has gone")


def test_a_phone_can_name_every_mode_and_tell_them_apart(visit, farm):
    seen = visit(farm.url, PHONE)
    briefly_loud = interval(4, {"above_permitted_s": 60}, soft=540, open=60)
    ran = [
        *(interval(n, **{mode: 600}) for n, mode in enumerate(["open", "soft", "hush", "stop"])),
        briefly_loud,
    ]
    stage(seen, "page/night", night_view(NightRecord(evidence([hour(0, 40.025)], ran), None), AUTUMN, None))
    page = seen.page
    expect(page.locator(".hour.exceeded")).to_have_text("40.03")
    expect(page.locator("#modes + div .key span")).to_have_text(
        ["open", "soft", "hush", "stop", "for a time above the permitted mode"]
    )
    expect(page.locator("#modes .times")).to_be_visible()
    expect(page.locator("#modes .times")).to_contain_text("soft 19 min")
    cells = page.locator("#modes .track .span")
    cells.last.click()
    expect(page.locator(".explained")).to_contain_text("22:40 to 22:50: mainly soft, and for a time above")

    backgrounds = cells.evaluate_all("cells => cells.map(cell => getComputedStyle(cell).backgroundColor)")
    colours = [list(map(int, re.findall(r"\d+", colour))) for colour in backgrounds]
    assert colours[4] == colours[1]
    for one, other in itertools.combinations(colours[:4], 2):
        assert sum(abs(a - b) for a, b in zip(one, other, strict=True)) > 100


@pytest.mark.parametrize(("viewport", "least_px"), [(DESKTOP, 32), (PHONE, 44)])
def test_buttons_are_large_enough_and_old_data_look_old_all_the_way_down(visit, farm, viewport, least_px):
    seen = visit(f"{farm.url}#night={NIGHT}", viewport)
    page = seen.page
    expect(page.locator("#modes .lane")).to_have_count(2)
    sizes = page.locator("button:visible, a:visible, input:visible").evaluate_all(
        "all => all.map(each => [each.textContent, Math.min(each.offsetWidth, each.offsetHeight)])"
    )
    assert len(sizes) > 20
    assert [text for text, size_px in sizes if size_px < least_px] == []
    seen.assert_clean()

    page.route("**/page/live", lambda route: route.abort())
    page.clock.install()
    page.clock.fast_forward(30_000)
    expect(seen.headline).to_have_text("No current data")
    page.locator(".exports").last.scroll_into_view_if_needed()
    expect(seen.headline).to_be_in_viewport()
    expect(page.locator("#content:has(#night)")).to_have_css("filter", "grayscale(1)")


def test_the_hold_form_speaks_plainly_and_at_once(visit, farm):
    seen = visit(farm.url)
    page, fault = seen.page, seen.page.get_by_role("alert")
    page.get_by_role("button", name="Token").click()
    seen.fill("Use token", token=TOKEN)
    expect(page.get_by_role("dialog")).to_be_hidden()
    page.reload()
    hold = seen.row("turbines", "T1").get_by_role("button", name="Hold")
    expect(hold).to_be_visible()
    hanging = []
    page.route("**/page/access", lambda route: hanging.append(route))
    hold.click()
    for fields, said in [
        ({"until": f"{NIGHT}T00:30"}, "That time has passed: at the site it is Sun 26 Oct 03:"),
        ({"until": "2026-01-01T00:00"}, "A hold can last 31 days at most."),
        ({"until": f"{NIGHT}T12:00", "reason": "  "}, "Give a reason."),
        ({"reason": "ice", "by": " "}, "Give your name."),
    ]:
        seen.fill("Hold", **fields)
        expect(fault).to_contain_text(said)

    page.evaluate("sessionStorage.setItem('quietwind.token', 'the-old-one')")
    seen.fill("Hold", by="Ada")
    expect(fault).to_have_text("The site's token has changed. Enter the new one.")
    expect(page.get_by_label("Token", exact=True)).to_be_focused()
    seen.fill("Hold", token=TOKEN)
    expect(page.get_by_role("button", name="Waiting for the service…")).to_be_disabled()
    assert farm.rig.service.overrides == ()
    page.unroute_all(behavior="ignoreErrors")


def test_a_night_leads_to_the_answer_to_a_complaint(visit, farm):
    seen = visit(f"{farm.url}#night={NIGHT}&receiver=east", PHONE)
    seen.page.get_by_role("button", name="Answer a complaint").click()
    with seen.page.expect_download() as download:
        seen.fill("Get the answer", time=f"{NIGHT}T01:15", text="a hum", by="Ada", token=TOKEN)
    page = download.value.path().read_text(encoding="utf-8")
    assert "east · 2025-10-26 01:15" in page and "a hum" in page
    assert [one["by"] for one in farm.http.get("api/v1/complaints").json()["complaints"]] == ["Ada"]
    seen.assert_clean()
