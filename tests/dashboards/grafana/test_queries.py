"""Every query of the deployed dashboards, on an influxd that the service filled."""

import functools
import math
import re
import time

import httpx
import pytest

from dashboards.grafana.catalogue import dashboards
from dashboards.grafana.queries import direction_mean, energy_mean, farm_total
from model.rating.rated_period import RatedLevel, RatedPeriod
from model.records.audit import Breach
from model.records.interval import Interval, TurbineInterval
from model.records.year import YearBudget, YearStanding
from simulators.farm.defects import Defect
from tests.support.servers import Influxd
from tests.support.watched_farm import AWKWARD, awkward_site, watched_farm

SITE = "meadow/O'Neill (north)"
PANELS = {
    f"{name}: {panel['title']}": panel for name, board in dashboards().items() for panel in board["panels"]
}


def interpolated(query, span_s, **chosen):
    """Fills in the variables as Grafana's `regex` format does. What is not chosen is All."""

    def pattern(match):
        if match[1] not in chosen:
            return ".*"
        values = [re.sub(r"[\\^$*+?.()|[\]{}/]", r"\\\g<0>", value) for value in chosen[match[1]]]
        return values[0] if len(values) == 1 else f"({'|'.join(values)})"

    start_ms, end_ms = (round(time_s * 1000) for time_s in span_s)
    query = query.replace("$timeFilter", f"time >= {start_ms}ms and time <= {end_ms}ms")
    return re.sub(r"\$\{(\w+):regex\}", pattern, query.replace("$__interval", "2m"))


def in_breach(start_s):
    breach = Breach("T1", start_s, start_s + 90, "mode", "open", "hush", 4, "≥ 8 m/s", 9.5, 350, 2400)
    turbine = TurbineInterval("T1", 9.5, 2400, None, 350, {"open": 90}, {}, 90, 0, 0, 60, 0)
    turbine = turbine._replace(finding_s={"mode": 90}, breaches=(breach,))
    return Interval(start_s, start_s + 90, 90, 90, 90, None, (turbine,), ())


def of_a_year(time_s):
    names = ("north", AWKWARD)
    budgets = (YearBudget("lden", n, 47, 46, 0.4, 0.5, False, 46.5, 46, 47, 12, None, 2e9) for n in names)
    levels = tuple(RatedLevel(name, 47, 46, 46, 46, False) for name in names)
    yield YearStanding(time_s, time_s, time_s + 1, True, 0, 1, tuple(budgets))
    yield RatedPeriod(time_s, time_s + 1, "lden", True, 0, levels)


@pytest.fixture(scope="module")
def influxd(tmp_path_factory):
    with Influxd(tmp_path_factory.mktemp("influxd")) as server:
        yield server


@pytest.fixture(scope="module")
def farm(tmp_path_factory, influxd):
    site = awkward_site(name=SITE, influxdb={"url": influxd.url, "database": "quietwind"})
    with watched_farm(tmp_path_factory.mktemp("farm"), site) as farm:
        farm.run(80 * 60)
        farm.rig.farm.inject("T2", Defect.MISSING)
        farm.run(5 * 60)
        farm.rig.farm.repair("T2", Defect.MISSING)
        farm.rig.service.runner.recorder.owe(in_breach(farm.rig.journal.span()[0] // 600 * 600 + 1))
        for record in of_a_year(farm.rig.clock.now()):
            farm.rig.service.runner.recorder.owe(record)
        farm.run(50 * 60)
        # A day that was seen throughout would take too long to run.
        site_tag, noon_s = SITE.replace(" ", "\\ "), farm.rig.at("2026-01-10T12:00")
        lines = [
            f"day,site={site_tag},receiver={name} rated_db=45,complete=1,unseen_s=0 {noon_s:.0f}"
            for name in ("north", re.sub("[ ,=]", r"\\\g<0>", f"{AWKWARD[:-1]} "))
        ]
        deadline = time.monotonic() + 120
        while farm.rig.service.health().outbox_pending:
            assert time.monotonic() < deadline, farm.rig.service.health()
            time.sleep(0.1)
        httpx.post(
            f"{influxd.url}/write?db=quietwind&precision=s", content="\n".join(lines)
        ).raise_for_status()
        yield farm


@pytest.fixture(scope="module")
def ask(farm, influxd):
    now_s = farm.rig.clock.now()
    query_once = functools.cache(influxd.query)
    return lambda query, **chosen: query_once(interpolated(query, (now_s - 20 * 3600, now_s), **chosen))


@pytest.fixture(scope="module")
def choices(ask):
    """What each variable's menu offers."""
    variables = [
        v for board in dashboards().values() for v in board["templating"]["list"] if v["type"] == "query"
    ]
    return {v["name"]: [row["value"] for row in ask(v["query"], site=[SITE])] for v in variables}


def test_the_variables_offer_the_site_its_turbines_and_its_receivers(farm, choices):
    assert (choices["site"], choices["turbine"]) == ([SITE], ["T1", "T2"])
    # The line protocol cannot end a tag with a backslash, so that one becomes a space.
    assert choices["receiver"] == [f"{AWKWARD[:-1]} ", "north"]
    assert farm.rig.service.health().outbox_rejected == 0


def test_every_query_returns_a_value_in_every_column(ask, choices):
    awkward = choices | {"receiver": choices["receiver"][:1], "turbine": ["T1"]}
    empty = []
    for title, panel in PANELS.items():
        for target in panel["targets"]:
            for chosen in ({"site": [SITE]}, choices, awkward):
                rows = ask(target["query"], **chosen)
                if not rows or any(all(row[key] in (None, "") for row in rows) for key in rows[0]):
                    empty.append((title, chosen, rows[:2]))
    assert not empty


def test_no_query_reads_another_sites_data(ask):
    for title, panel in PANELS.items():
        for target in panel["targets"]:
            assert ask(target["query"], site=["meadow"]) == [], title


def test_names_and_formats_refer_to_what_the_queries_return(ask):
    for title, panel in PANELS.items():
        for target in panel["targets"]:
            columns = {"Time", *ask(target["query"], site=[SITE])[0]}
            formatted = [
                o["matcher"]["options"] for o in panel["fieldConfig"]["overrides"] if panel["type"] == "table"
            ]
            assert {*re.findall(r"\$tag_(\w+)", target["alias"]), *formatted} <= columns, title


def test_each_dashboard_defines_the_variables_that_it_uses():
    for board in dashboards().values():
        queries = " ".join(target["query"] for panel in board["panels"] for target in panel["targets"])
        defined = {variable["name"] for variable in board["templating"]["list"]}
        assert set(re.findall(r"\$\{(\w+)", queries)) == defined - {"datasource"}


def test_the_totals_equal_the_journals(ask, farm):
    def total(title):
        (row,) = ask(PANELS[title]["targets"][0]["query"], site=[SITE])
        return next(value for key, value in row.items() if key != "time")

    journal = farm.rig.journal
    lost_kwh = sum(turbine.lost_kwh for interval in journal.intervals() for turbine in interval.turbines)
    hours = journal.periods(kind="night")
    assert lost_kwh > 0
    assert total("energy: Energy lost") == pytest.approx(lost_kwh)
    assert total("compliance: Periods rated") == 4
    assert total("compliance: Periods incomplete") == 2
    assert total("compliance: Smallest margin") == pytest.approx(
        40 - max(level.rated_db for hour in hours for level in hour.levels)
    )


def test_the_day_of_a_first_start_is_marked_as_assumed(ask, farm):
    seen, assumed = (
        ask(target["query"], site=[SITE]) for target in PANELS["compliance: Day levels"]["targets"]
    )
    assert {row["rated_db"] for row in seen} == {45}
    assert {row["time"] / 1000 for row in assumed} == {farm.rig.at("2026-01-10T06:00")}


def test_levels_are_averaged_by_energy_and_directions_as_vectors(influxd):
    lines = [
        "receiver,site=s,receiver=r permit_db=30 120",
        "receiver,site=s,receiver=r permit_db=40 180",
        "turbine,site=s,turbine=a yaw_deg=340,power_kw=100 120",
        "turbine,site=s,turbine=a yaw_deg=10,power_kw=200 180",
        "turbine,site=s,turbine=b yaw_deg=80,power_kw=1000 120",
        "turbine,site=s,turbine=b yaw_deg=100,power_kw=3000 180",
    ]
    influxd.query("CREATE DATABASE sums")
    httpx.post(f"{influxd.url}/write?db=sums&precision=s", content="\n".join(lines)).raise_for_status()

    def values(query):
        return [row["value"] for row in influxd.query(interpolated(query, (120, 239)), "sums")]

    assert values(energy_mean("permit_db", "receiver", "receiver")) == pytest.approx([10 * math.log10(5500)])
    assert values(direction_mean("yaw_deg", "turbine", "turbine")) == pytest.approx([355, 90])
    assert values(farm_total("power_kw")) == pytest.approx([150 + 2000])
