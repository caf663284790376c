"""InfluxDB as a source, against a real influxd."""

import asyncio
import json
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

import httpx
import numpy as np
import pytest
from typer.testing import CliRunner

from connectors.browsing import browse
from connectors.clock import DelayedClock, ManualClock
from connectors.field.field import Field
from connectors.history import read_history
from controller.cli.main import build_app
from controller.runtime.run_loop import started
from controller.service.commissioning.live_check import read_once
from controller.service.service import Service
from controller.service.setup import Setup
from model.errors import InputError
from model.site.site import Site
from tests.support.linked import REGISTERS, kinds, served_data
from tests.support.modbus_peer import ModbusPeer
from tests.support.servers import Influxd
from tests.support.sites import write_site

NIGHT_S = datetime(2024, 1, 10, 21, tzinfo=UTC).timestamp()
"""22:00 at the site."""
SERIES = {
    name: {"measurement": "scada", "field": field, "tags": {"wtg": "{turbine}"}}
    for name, field in {"wind_ms": "v", "power_kw": "P", "yaw_deg": "yaw", "active_mode": "mode"}.items()
}
MEANS = {"interval_s": 600, "stale_after_s": 1500}
DAY = [Path("influxdb:2024-01-10/2024-01-12")]
_NUMBERS = count()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Influxd(tmp_path_factory.mktemp("influxd")) as server:
        yield server


class Historian:
    def __init__(self, server):
        self.url, self.database = server.url, f"scada{next(_NUMBERS)}"
        server.query(f"CREATE DATABASE {self.database}")

    def write(self, *lines):
        address = f"{self.url}/write?db={self.database}&precision=s"
        httpx.post(address, content="\n".join(lines), timeout=60, trust_env=False).raise_for_status()

    def site_data(self, signals=SERIES, links=({}, {}), **connection):
        server = {"protocol": "influxdb", "url": self.url, "database": self.database} | connection
        service = {"http": {"port": 0}, "journal": {"min_free_mb": 0}}
        return served_data(server, signals, links=links, control={"operation": "monitor"}, **service)

    def site(self, *arguments, **options):
        return Site.model_validate(self.site_data(*arguments, **options))


@pytest.fixture
def historian(server):
    return Historian(server)


def points(time_s, fields="v=8,P=1400,yaw=270,mode=0i"):
    return [f"scada,wtg={name},park=meadow {fields} {time_s:.0f}" for name in ("T1", "T2")]


@asynccontextmanager
async def service_on(folder, data, clock):
    path = write_site(folder / "site.yaml", data)
    service = Service(
        Setup.of(path, path.read_text(), folder / "data"), folder / "data", clock, simulated=True
    )
    async with started(service, {}) as loop:

        async def cycle():
            await loop.cycle()
            await service.runner.field.settle()
            clock.advance(service.site.control.cycle_s)
            return service.status.turbines

        yield service, cycle, loop.web.url


async def test_turbines_are_read_live_and_go_stale_when_the_points_stop(historian, tmp_path):
    clock = ManualClock(NIGHT_S)
    async with service_on(tmp_path, historian.site_data(), clock) as (service, cycle, _):
        historian.write(*points(NIGHT_S - 4), *points(NIGHT_S + 3600, "v=20"))
        assert [(each.mode, each.wind_ms, each.power_kw) for each in await cycle()] == [("open", 8, 1400)] * 2
        # The point is then 9, 14, ... 34 s old.
        assert [(await cycle())[0].stale for _ in range(6)] == [False] * 5 + [True]
        assert ("stale", "T1") in kinds(service.alarms)
        historian.write(*points(clock.now(), "v=9,P=1900,yaw=270,mode=1i"))
        assert [(each.stale, each.mode) for each in await cycle()] == [(False, "soft")] * 2


async def test_means_that_arrive_late_are_rated_in_their_own_hour(historian, tmp_path):
    """The farm runs from 22:40 to 23:00 and stands before and after. Each mean comes 12 minutes late."""
    data, clock = historian.site_data(**MEANS, stamp="end"), ManualClock(NIGHT_S + 1200)
    data["control"] |= {"cycle_s": 60, "stale_after_s": 60}
    due = {NIGHT_S + 600 * n + 1320: n for n in range(-1, 8)}
    async with service_on(tmp_path, data, clock) as (service, cycle, url):
        while clock.now() <= NIGHT_S + 1500 + 4800:
            for n in [due.pop(time_s) for time_s in sorted(due) if time_s <= clock.now()]:
                fields = f"v={12 + n / 10},yaw=0," + (
                    f"P={2800 + n},mode=0i" if n in (4, 5) else "P=0,mode=9i"
                )
                historian.write(*points(NIGHT_S + 600 * (n + 1), fields))
            assert not (await cycle())[0].stale
            if service.status.time_s == NIGHT_S + 3000:
                running_db = service.status.receivers[0].permit_db
        [hour] = service.journal.periods(NIGHT_S, kind="night")
        assert (hour.start_s, hour.complete) == (NIGHT_S, True)
        # A cycle in which the level changes counts at the louder one, so 21 minutes of 60 count.
        assert hour.levels[0].permit_db == pytest.approx(running_db + 10 * np.log10(20.5 / 60), abs=0.12)
        async with httpx.AsyncClient(timeout=60, trust_env=False) as http:
            assert "shown 25 min late" in (await http.get(f"{url}page/live")).text
        await cycle()
        assert (await cycle())[0].stale


async def test_a_live_link_beside_a_late_source_keeps_its_own_times(historian):
    data = historian.site_data(links=[{}, {"connection": "plc", "map": "registers"}], **MEANS)
    data["signal_maps"]["registers"], clock = {"signals": REGISTERS}, ManualClock(NIGHT_S)
    with ModbusPeer() as plc:
        plc.put(1, "input", 0, 0, 21005, 1012, 2705, 1)
        data["connections"]["plc"] = {"protocol": "modbus_tcp", "host": "127.0.0.1", "port": plc.port}
        site = Site.model_validate(data)
        async with Field(site, DelayedClock(clock, 1500), patience_s=30, delay_s=1500) as field:
            assert (await field.read()).readings[1].sampled_s is None
            clock.advance(1500)
            plc.put(1, "input", 2, 500)
            image = await field.read()
    assert (image.time_s, image.readings[1].sampled_s, image.readings[1].wind_ms) == (NIGHT_S, NIGHT_S, 10.12)


async def test_check_live_allows_a_late_source_its_own_staleness(historian):
    historian.write(points(NIGHT_S - 2000)[0], points(NIGHT_S - 2200)[1])
    check = await read_once(historian.site(**MEANS), ManualClock(NIGHT_S))
    assert check.failures == ["T2: its data are 1600 s old"]


async def test_names_are_data(historian):
    historian.write(
        rf"""a\ "b";c,w\ t"g=x'\ OR\ ''\=' v"\,\ =7 {NIGHT_S:.0f}""",
        rf"""a\ "b";c,w\ t"g=T2 v"\,\ =9 {NIGHT_S:.0f}""",
    )
    signal = {"measurement": 'a "b";c', "field": 'v", ', "tags": {'w t"g': "{turbine}"}}
    site = historian.site({"wind_ms": signal}, links=[{"id": "x' OR ''='"}, {"id": "T2\\"}])
    async with Field(site, ManualClock(NIGHT_S), patience_s=30) as field:
        assert [each.wind_ms for each in (await field.read()).readings] == [7, None]
        assert "no recent point" in field.links[1].error
    found, _ = await browse("park", site.connections["park"], 'a "b";c', 10)
    assert (signal | {"tags": {'w t"g': "T2"}}, 9, NIGHT_S) in [(e.signal, e.value, e.time_s) for e in found]
    site = historian.site(
        {"wind_ms": signal}, links=[each.link.model_dump() for each in site.turbines], **MEANS
    )
    recording, _ = await asyncio.to_thread(read_history, site, DAY)
    np.testing.assert_equal(recording.wind_ms_nt, [[7, np.nan]])


async def test_two_series_for_one_signal_are_never_mixed(historian):
    historian.write(*points(NIGHT_S), f"scada,wtg=T1,park=other v=3,P=0,yaw=0,mode=0i {NIGHT_S:.0f}")
    async with Field(historian.site(), ManualClock(NIGHT_S), patience_s=30) as field:
        assert [each.wind_ms for each in (await field.read()).readings] == [None, 8]
        assert "2 series match" in field.links[0].error
    with pytest.raises(InputError, match="2 series match"):
        await asyncio.to_thread(read_history, historian.site(), DAY)


def test_samples_become_minutes_and_a_mode_holds_until_it_changes(historian):
    historian.write(
        *points(NIGHT_S - 30 * 86_400, 'mode="soft"'),
        *points(NIGHT_S, "v=8,P=1000,yaw=350"),
        *points(NIGHT_S + 30, "v=9,P=2000,yaw=20"),
        *points(NIGHT_S + 60, "v=-999,P=1000,yaw=20"),
        *points(NIGHT_S + 90, 'mode="hush"'),
        *points(NIGHT_S + 120, "v=7,P=800,yaw=20"),
    )
    site = historian.site(SERIES | {"active_mode": SERIES["active_mode"] | {"on_change": True}})
    recording, report = read_history(site, DAY)
    assert (recording.start_s, recording.interval_s) == (NIGHT_S, 60)
    np.testing.assert_equal(recording.wind_ms_nt[:, 0], [8.5, np.nan, 7])
    assert (recording.power_kw_nt[0, 0], recording.yaw_deg_nt[0, 0]) == (1500, 5)
    assert recording.mode_nt[:, 1].tolist() == [1, -1, 2]
    assert "2 values taken as missing: wind_ms" in "\n".join(report.lines())


def test_a_replay_from_the_database_equals_one_from_its_export(historian, tmp_path):
    rows = [(NIGHT_S + 600 * n, 6 + n % 7, 600 + 300 * (n % 7), n % 3) for n in range(-6, 54)]
    historian.write(*(each for t, v, p, m in rows for each in points(t, f"v={v},P={p},yaw=200,mode={m}i")))
    lines = [
        f"{datetime.fromtimestamp(t, UTC).isoformat()},{name},{v},{p},200,{m}"
        for t, v, p, m in rows
        for name in ("T1", "T2")
    ]
    (tmp_path / "a.csv").write_text("\n".join(["time,turbine,wind_ms,power_kw,yaw_deg,mode", *lines]))
    path = write_site(tmp_path / "site.yaml", historian.site_data())
    for out, source in (("file", tmp_path / "a.csv"), ("database", DAY[0])):
        arguments = ["replay", path, source, "--as-recorded", "--out", tmp_path / out, "--json"]
        result = CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)
        assert json.loads(result.stdout)["hours_rated"] == 8
    assert (tmp_path / "database/hours.csv").read_text() == (tmp_path / "file/hours.csv").read_text()


@pytest.mark.parametrize(
    ("source", "connection", "words"),
    [
        ("influxdb:yesterday", {}, "this is no period"),
        ("influxdb:2024-01-12/2024-01-10", {}, "must lie in the past"),
        ("influxdb:P1D", {}, "holds no point"),
        ("influxdb:P1D", {"database": "absent"}, "database not found"),
    ],
)
def test_a_period_that_cannot_be_read_is_refused(historian, source, connection, words):
    with pytest.raises(InputError, match=words):
        read_history(historian.site(**connection), [Path(source)])
