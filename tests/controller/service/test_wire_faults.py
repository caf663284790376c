"""Faults on the wire, with the real service against a Modbus server that shares no code with it.

Both turbines turn in a wind that needs no quiet mode, and the test sets each register by hand.
"""

import struct
import time
from contextlib import asynccontextmanager

import httpx
import pytest

from connectors.clock import ManualClock
from controller.runtime.run_loop import started
from controller.service.service import Service
from controller.service.setup import Setup
from model.records.snapshot import Override
from tests.support.linked import REGISTERS, START_S, linked_data, until
from tests.support.mirror import assert_mirrored
from tests.support.modbus_peer import ModbusPeer
from tests.support.sites import write_site

CYCLE_S, STALE_S = 10, 30
POWER, WIND, YAW, MODE = 1, 2, 3, 4
"""Input registers; POWER is the low word."""
COMMAND, HEARTBEAT = 0, 1


class Bench:
    def __init__(self, park, host):
        self.park, self.host, self.service = park, host, host.service

    async def run(self, seconds):
        for _ in range(seconds // CYCLE_S):
            await self.host.cycle()
            await self.service.runner.field.settle()
            self.service.clock.advance(CYCLE_S)

    @property
    def t1(self):
        return self.service.status.turbines[0]

    def alarms(self):
        return {(alarm.kind, alarm.subject) for alarm in self.service.alarms}

    def heartbeats(self, unit):
        return sum(address == HEARTBEAT for _, _, address, _ in self.park.writes(unit))

    def winds_ms(self):
        """Each wind that the journal holds, by turbine."""
        cycles = [status.turbines for status in self.service.journal.statuses()]
        return [{turbine.wind_ms for turbine in column} - {None} for column in zip(*cycles, strict=True)]


@asynccontextmanager
async def bench_in(folder, signals=REGISTERS, timeout_s=10, patient=True, **changes):
    with ModbusPeer() as park:
        for unit in (1, 2):
            park.put(unit, "input", 0, 0, 4500, 400 + 100 * unit, 2400, 0)
            park.put(unit, "holding", 0, 0, 0)
        data = linked_data(
            park.port,
            signals,
            connection={"timeout_s": timeout_s},
            control={"cycle_s": CYCLE_S, "stale_after_s": STALE_S},
            http={"port": 0},
            journal={"min_free_mb": 0},
            **changes,
        )
        path, data_dir = write_site(folder / "site.yaml", data), folder / "data"
        setup = Setup.of(path, path.read_text(encoding="utf-8"), data_dir)
        async with started(Service(setup, data_dir, ManualClock(START_S), simulated=patient), {}) as host:
            yield Bench(park, host)


def unit_of(frame):
    return frame[6]


def is_read(frame):
    return frame[7] == 4


async def test_a_late_reply_is_not_taken_for_the_next_requests(tmp_path):
    """A gateway gives T1's overdue answer ahead of each of T2's, on whichever socket that goes."""
    overdue = []

    def gateway(frame):
        if unit_of(frame) == 1:
            overdue.append((bench.service.clock.now(), frame))
            return b""
        of_an_earlier_cycle = overdue and overdue[0][0] < bench.service.clock.now()
        return (overdue.pop(0)[1] if of_an_earlier_cycle else b"") + frame

    async with bench_in(tmp_path, timeout_s=0.25) as bench:
        await bench.run(2 * CYCLE_S)
        bench.park.put(1, "input", WIND, 999)
        bench.park.tamper = gateway
        await bench.run(STALE_S + 2 * CYCLE_S)
        assert {("link_down", "T1"), ("stale", "T1")} <= bench.alarms()
        assert not bench.t1.heartbeat
        bench.park.put(1, "input", WIND, 550)
        bench.park.tamper = lambda frame: frame
        await bench.run(30)
        assert (bench.t1.wind_ms, bench.t1.heartbeat) == (5.5, True)
        assert bench.winds_ms() == [{5, 5.5}, {6}]


async def test_a_slow_server_is_alarmed_and_its_turbines_stay_under_control(tmp_path):
    def slow(frame):
        # A cycle waits half a second for its polls.
        time.sleep(0.6 * is_read(frame))
        return frame

    async with bench_in(tmp_path, patient=False) as bench:
        bench.park.tamper = slow
        await bench.run(STALE_S + 2 * CYCLE_S)
        assert bench.alarms() == {("link_slow", "park")}
        assert (bench.t1.wind_ms, bench.t1.heartbeat) == (5, True)


def too_few_registers(frame):
    """Well formed, and one register short."""
    return frame[:4] + struct.pack(">HBBB", len(frame) - 8, frame[6], frame[7], frame[8] - 2) + frame[9:-2]


def fewer_bytes_than_counted(frame):
    return frame[:4] + struct.pack(">H", len(frame) - 8) + frame[6:-2]


def broken_off(frame):
    return frame[:-2]


@pytest.mark.parametrize("shorten", [too_few_registers, fewer_bytes_than_counted, broken_off])
async def test_a_short_reply_gives_no_reading(tmp_path, shorten):
    async with bench_in(tmp_path, timeout_s=0.25 if shorten is broken_off else 10) as bench:
        await bench.run(2 * CYCLE_S)
        bench.park.put(1, "input", WIND, 999)
        bench.park.tamper = lambda frame: shorten(frame) if unit_of(frame) == 1 and is_read(frame) else frame
        await bench.run(STALE_S + 2 * CYCLE_S)
        assert {("link_down", "T1"), ("stale", "T1")} <= bench.alarms()
        before = bench.heartbeats(1), bench.heartbeats(2)
        await bench.run(3 * CYCLE_S)
        assert bench.heartbeats(1) == before[0] and bench.heartbeats(2) > before[1]
        assert bench.winds_ms() == [{5}, {6}]
        bench.park.tamper = lambda frame: frame
        await bench.run(30)
        assert (bench.t1.wind_ms, bench.t1.heartbeat) == (9.99, True)


@pytest.mark.parametrize(
    ("address", "unknown", "kind"),
    [
        (WIND, "wind_ms", "signal_missing"),
        (YAW, "yaw_deg", "signal_impossible"),
        (MODE, "mode", "unknown_mode"),
    ],
    ids=["listed as invalid", "not listed", "as a mode"],
)
async def test_65535_is_no_value(tmp_path, address, unknown, kind):
    async with bench_in(tmp_path) as bench:
        await bench.run(CYCLE_S)
        before_db = bench.service.status.receivers[0].permit_db
        bench.park.put(1, "input", address, 65535)
        await bench.run(CYCLE_S)
        assert (kind, "T1") in bench.alarms()
        assert getattr(bench.t1, unknown) is None
        assert bench.service.status.receivers[0].permit_db >= before_db


@pytest.mark.parametrize(
    ("mapped_as", "power_kw", "alarms"),
    [("int32", -12.3, set()), ("uint32", None, {("signal_impossible", "T1")})],
)
async def test_power_below_zero_is_never_read_as_a_great_one(tmp_path, mapped_as, power_kw, alarms):
    signals = REGISTERS | {"power_kw": REGISTERS["power_kw"] | {"type": mapped_as}}
    async with bench_in(tmp_path, signals) as bench:
        bench.park.put(1, "input", 0, 0xFFFF, 0x10000 - 123, 150)
        await bench.run(2 * CYCLE_S)
        assert (bench.t1.power_kw, bench.alarms()) == (power_kw, alarms)


async def test_directions_are_averaged_round_north_and_not_through_south(tmp_path):
    async with bench_in(tmp_path) as bench, httpx.AsyncClient(timeout=60, trust_env=False) as http:
        for yaw_deg in (350, 20) * 31:
            bench.park.put(1, "input", YAW, 10 * yaw_deg)
            await bench.run(CYCLE_S)
        reply = await http.get(f"{bench.host.web.url}api/v1/history/turbines?name=T1")
        assert [row["yaw_deg"] for row in reply.json()["turbines"]] == [pytest.approx(5, abs=0.05)]
        assert bench.alarms() == set()


def refused(frame):
    return frame[:4] + struct.pack(">HBBB", 3, frame[6], frame[7] | 0x80, 4)


def another_value_echoed(frame):
    return frame[:-1] + bytes([frame[-1] ^ 1])


@pytest.mark.parametrize("answer", [refused, another_value_echoed])
async def test_a_command_that_was_not_taken_is_not_recorded_as_sent(tmp_path, answer):
    def is_command(frame):
        return frame[6:10] == struct.pack(">BBH", 1, 6, COMMAND)

    async with bench_in(tmp_path) as bench:
        await bench.run(2 * CYCLE_S)
        bench.park.tamper = lambda frame: answer(frame) if is_command(frame) else frame
        now_s, before = bench.service.clock.now(), bench.heartbeats(1)
        bench.service.add_override(Override("T1", "soft", now_s + 600, "Ann", "a wedding"))
        await bench.run(3 * CYCLE_S)
        assert ("command_failed", "T1") in bench.alarms()
        commands = [each for each in bench.service.journal.commands(now_s) if each.turbine == "T1"]
        assert {(each.mode, each.sent) for each in commands} == {("soft", False)}
        assert bench.heartbeats(1) == before


async def test_whole_numbers_do_not_make_integer_fields_in_influxdb(tmp_path, influxd):
    signals = REGISTERS | {"wind_ms": {"table": "input", "address": WIND}}
    async with bench_in(tmp_path, signals, influxdb={"url": influxd.url, "database": "quietwind"}) as bench:
        for unit in (1, 2):
            bench.park.put(unit, "input", WIND, 6)
        await bench.run(620)
        await until(lambda: bench.service.health().outbox_pending == 0)
        assert bench.alarms() == set()
    assert_mirrored(bench.service.journal, influxd)
    assert {row["fieldType"] for row in influxd.query("SHOW FIELD KEYS")} == {"float", "string"}


async def test_a_field_that_another_writer_made_an_integer_is_alarmed_and_blocks_nothing(tmp_path, influxd):
    influxd.query("CREATE DATABASE quietwind")
    async with httpx.AsyncClient(timeout=60, trust_env=False) as http:
        line = f"turbine,site=other wind_ms=6i {START_S:.0f}"
        reply = await http.post(f"{influxd.url}/write?db=quietwind&precision=s", content=line)
        reply.raise_for_status()
    async with bench_in(tmp_path, influxdb={"url": influxd.url, "database": "quietwind"}) as bench:
        await bench.run(3 * CYCLE_S)
        await until(lambda: bench.service.health().outbox_pending == 0)
        await bench.run(CYCLE_S)
        assert bench.alarms() == {("influxdb_rejected", "influxdb")}
        await until(lambda: bench.service.health().outbox_pending == 0)
        assert bench.service.health().outbox_rejected == 4 * 2
    assert len(influxd.query("SELECT permit_db FROM receiver")) == 4 * 2
