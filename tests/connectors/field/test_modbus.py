"""The field against a Modbus server that shares no code with it. Register values are worked out by hand."""

import socket
import struct
import threading
import time

import pytest

from connectors.clock import ManualClock
from connectors.field.field import Field
from connectors.modbus.registers import blocks_of
from model.records.decision import Order
from model.records.snapshot import Reading
from model.site.protocols.modbus import Register
from model.site.site import Site
from tests.support.linked import REGISTERS, START_S, kinds, linked_data, linked_site, until
from tests.support.modbus_peer import ModbusPeer
from tests.support.sites import site_data

BOTH = [Order("T1", "soft", True), Order("T2", "hush", True)]
IMPATIENT = {"timeout_s": 0.5}


@pytest.fixture
def peer():
    with ModbusPeer() as peer:
        for unit in (1, 2):
            peer.put(unit, "input", 0, 0, 21005, 1012, 2705, unit)
            peer.put(unit, "holding", 0, 0, 0)
        yield peer


@pytest.fixture
def clock():
    return ManualClock(START_S)


@pytest.fixture
def connect(peer, clock):
    def connect(signals=REGISTERS, **options):
        return Field(linked_site(peer.port, signals, **options), clock, patience_s=20)

    return connect


async def settled(field):
    await field.read()
    await field.settle()
    return field.image()


async def test_neighbouring_registers_come_in_one_request(peer, connect):
    async with connect() as field:
        image = await field.read()
    assert image.readings == (
        Reading(START_S, "soft", 10.12, 2100.5, 270.5),
        Reading(START_S, "hush", 10.12, 2100.5, 270.5),
    )
    assert sorted(peer.requests) == [(1, 4, 0, 5), (2, 4, 0, 5)]
    assert image.faults == ()


@pytest.mark.parametrize(
    ("signal", "order", "words", "power_kw"),
    [
        ({"type": "int16"}, "big", [0xFFF6], -10),
        ({"type": "uint16", "scale": 0.05}, "big", [0x9C40], 2000),
        ({"type": "int32", "scale": 0.1}, "big", [0xFFFF, 0xFF85], -12.3),
        ({"type": "int32", "scale": 0.1}, "little", [0xFF85, 0xFFFF], -12.3),
        ({"type": "uint32", "scale": 0.001}, "big", [0x001E, 0x8480], 2000),
        ({"type": "uint32", "scale": 0.001}, "little", [0x8480, 0x001E], 2000),
        ({"type": "float32"}, "big", [0x449A, 0x5000], 1234.5),
        ({"type": "float32"}, "little", [0x5000, 0x449A], 1234.5),
        ({"type": "float32"}, "big", [0x7FC0, 0x0000], None),
        ({"type": "float32", "invalid": [-99.9]}, "big", [0xC2C7, 0xCCCD], None),
        ({"type": "int16", "invalid": [-1]}, "big", [0xFFFF], None),
        ({"type": "int16", "invalid": [65535]}, "big", [0xFFFF], None),
        ({"type": "int32", "invalid": [0xFFFFFFFF]}, "big", [0xFFFF, 0xFFFF], None),
        ({"type": "uint16"}, "big", [0xFFF6], None),
    ],
)
async def test_types_and_word_orders(peer, connect, signal, order, words, power_kw):
    peer.put(1, "holding", 50, *words)
    signals = {"power_kw": {"table": "holding", "address": 50} | signal}
    async with connect(signals, layout={"word_order": order}) as field:
        assert (await field.read()).readings[0].power_kw == power_kw


@pytest.mark.parametrize(
    ("signal", "stopped"),
    [
        ({"table": "coil", "address": 9}, True),
        ({"table": "discrete", "address": 9}, False),
        ({"table": "discrete", "address": 9, "invert": True}, True),
        ({"table": "input", "address": 5, "bit": 2}, True),
        ({"table": "input", "address": 5, "bit": 3}, False),
        ({"table": "input", "address": 5, "bit": 2, "invalid": [0x0214]}, None),
    ],
)
async def test_coils_and_bits(peer, connect, signal, stopped):
    peer.put(1, "coil", 9, 1)
    peer.put(1, "discrete", 9, 0)
    peer.put(1, "input", 5, 0x0214)
    in_high_byte = {"table": "input", "address": 5, "bit": 8, "bit_count": 4}
    async with connect(REGISTERS | {"external_stop": signal, "active_mode": in_high_byte}) as field:
        reading = (await field.read()).readings[0]
    assert (reading.external_stop, reading.mode) == (stopped, "hush")


def test_requests_keep_to_the_protocol_and_to_max_gap():
    def spans(addresses, max_gap):
        signals = {str(at): Register(table="input", address=at, unit=1, type="int32") for at in addresses}
        return [(block.address, block.count) for block in blocks_of(signals, max_gap)]

    assert spans([4, 0, 2, 9], 0) == [(0, 6), (9, 2)]
    assert spans([4, 0, 2, 9], 3) == [(0, 11)]
    assert spans(range(0, 130, 2), 0) == [(0, 124), (124, 6)]


async def test_the_command_goes_before_a_changing_heartbeat(peer, connect):
    async with connect() as field:
        deliveries = await field.write(BOTH)
        await field.write([Order("T1", None, True), Order("T2", None, False)])
    assert {(each.turbine, each.mode, each.sent) for each in deliveries} == {
        ("T1", "soft", True),
        ("T2", "hush", True),
    }
    command, first, second = peer.writes(1)
    assert command == (1, 6, 0, [1])
    assert first[:3] == second[:3] == (1, 6, 1)
    assert first[3] != second[3]
    assert len(peer.writes(2)) == 2


async def test_a_refused_command_forfeits_the_heartbeat_until_one_succeeds(peer, connect):
    del peer.memory[1, "holding"][0]
    async with connect() as field:
        refused = next(each for each in await field.write(BOTH) if each.turbine == "T1")
        await field.write([Order("T1", None, True)])
        assert not refused.sent
        assert "illegal data address" in refused.error
        assert peer.writes(1) == [(1, 6, 0, [1])]
        assert kinds((await field.read()).faults) == {("command_failed", "T1")}
        peer.put(1, "holding", 0, 0)
        await field.write(BOTH)
        assert [address for _, _, address, _ in peer.writes(1)] == [0, 0, 1]
        assert (await field.read()).faults == ()


@pytest.mark.parametrize(("lost", "heartbeats"), [("soft", 2), ("hush", 1)])
async def test_a_lost_repetition_costs_one_heartbeat_and_a_lost_change_all(peer, connect, lost, heartbeats):
    async with connect() as field:
        await field.write([Order("T1", "soft", True)])
        del peer.memory[1, "holding"][0]
        await field.write([Order("T1", lost, True)])
        await field.write([Order("T1", None, True)])
        await field.settle()
        assert bool(field.image().faults) == (lost == "hush"), "the alarm ends when the heartbeat is back"
    assert [address for _, _, address, _ in peer.writes()].count(1) == heartbeats


@pytest.mark.parametrize(
    "options", [{"control": {"operation": "monitor"}}, {"links": [{"read_only": True}] * 2}]
)
async def test_monitor_and_read_only_links_write_nothing(peer, connect, options):
    async with connect(**options) as field:
        assert await field.write(BOTH) == ()
        assert (await field.read()).readings[0].mode == "soft"
    assert peer.writes() == []


async def test_a_park_controller_with_blocks_setpoints_and_one_heartbeat(peer, clock):
    signals = {
        "wind_ms": {"table": "holding", "address": 0, "scale": 0.1},
        "active_mode": {"table": "holding", "address": 1},
        "setpoint_kw": {"table": "holding", "address": 2, "type": "uint32", "scale": 0.001},
        "heartbeat": {"table": "coil", "address": 7, "absolute": True},
    }
    modes = [
        {"setpoint_kw": 3000, "read_code": 10},
        {"setpoint_kw": 2500, "read_code": [20, 21]},
        {"setpoint_kw": 1300, "read_code": 30},
    ]
    modes = [mode | {"code": None} for mode in modes]
    data = linked_data(peer.port, signals, links=[{"base_address": 100}, {"base_address": 200}], modes=modes)
    data["turbine_types"]["mill"] |= {"stop_code": 0, "stop_read_code": 2}
    peer.put(1, "holding", 100, 85, 21, 0, 0)
    peer.put(1, "holding", 200, 91, 2, 0, 0)
    peer.put(1, "coil", 7, 0)
    async with Field(Site.model_validate(data), clock, patience_s=20) as field:
        assert [(each.wind_ms, each.mode) for each in (await field.read()).readings] == [
            (8.5, "soft"),
            (9.1, "stop"),
        ]
        await field.write(BOTH)
        # 2,500,000 W and 1,300,000 W.
        assert sorted(peer.writes()[:2]) == [(1, 16, 102, [0x0026, 0x25A0]), (1, 16, 202, [0x0013, 0xD620])]
        await field.write([Order("T1", None, True), Order("T2", None, True)])
        assert sorted(peer.writes()[2:]) == [(1, 5, 7, [0]), (1, 5, 7, [1])]
        await field.write([Order("T1", None, True), Order("T2", None, False)])
        await field.write([Order("T1", None, True)])
        del peer.memory[1, "holding"][202]
        await field.write(BOTH)
    assert [each[1] for each in peer.writes()].count(5) == 2


async def test_write_multiple_uses_function_16(peer, connect):
    async with connect(layout={"write_multiple": True}) as field:
        assert (await field.write([Order("T1", "hush", False)]))[0].sent
    assert peer.writes() == [(1, 16, 0, [2])]


async def test_a_refused_block_leaves_only_its_own_signals_unknown(connect):
    async with connect(REGISTERS | {"rotor_rpm": {"table": "input", "address": 77}}) as field:
        image = await field.read()
    assert (image.readings[0].wind_ms, image.readings[0].rotor_rpm) == (10.12, None)
    assert "illegal data address" in image.faults[0].message


async def test_a_refused_mode_is_missing_and_no_unknown_code(connect):
    async with connect(REGISTERS | {"active_mode": {"table": "input", "address": 77}}) as field:
        image = await field.read()
    assert image.readings[0].mode is None
    assert {fault.kind for fault in image.faults} == {"signal_missing"}


async def test_a_dead_unit_holds_up_neither_reading_nor_commanding_the_other(peer, clock):
    site = linked_site(peer.port, REGISTERS, connection={"timeout_s": 20}, control={"cycle_s": 20})
    peer.silent.add(1)
    async with Field(site, clock, patience_s=0.2) as field:
        deliveries = await field.write(BOTH)
        await field.read()
        await until(lambda: field.image().readings[1].mode and len(peer.writes(2)) == 2)
        deliveries += await field.write(())
        assert field.links[0].error is None, "the dead unit's requests have not even timed out"
        assert [(each.turbine, each.sent) for each in deliveries] == [("T2", True)]
        assert [(each.turbine, each.sent) for each in await field.close()] == [("T1", False)]


async def test_a_late_reply_is_not_taken_for_the_next_request(peer, connect, clock):
    release = threading.Event()
    async with connect(connection=IMPATIENT) as field:
        peer.tamper = lambda frame: release.wait() and frame
        assert (await settled(field)).readings[0] == Reading()
        peer.put(1, "input", 2, 1500)
        release.set()
        clock.advance(5)
        assert (await settled(field)).readings[0].wind_ms == 15


async def test_a_reply_with_another_transaction_id_is_skipped(peer, connect):
    peer.tamper = lambda frame: b"\0\0" + frame[2:-6] + bytes(6) + frame
    async with connect() as field:
        assert (await field.read()).readings[0].wind_ms == 10.12


@pytest.mark.parametrize(
    "tamper",
    [
        lambda frame: frame[:4] + struct.pack(">H", 11) + frame[6:8] + b"\x08" + frame[9:-2],
        lambda frame: frame[:6] + b"\x09" + frame[7:],
        lambda frame: frame[:7] + b"\x03" + frame[8:],
        lambda frame: frame[:4] + struct.pack(">H", 2) + frame[6:8],
        lambda frame: frame[:4] + struct.pack(">H", 2) + frame[6:7] + b"\x84",
        lambda _: b"HTTP/1.1 400 Bad Request\r\n\r\n",
    ],
    ids=["short", "other unit", "other function", "empty", "empty exception", "not modbus"],
)
async def test_a_wrong_reply_gives_no_reading(peer, connect, tamper):
    peer.tamper = tamper
    async with connect() as field:
        assert (await field.read()).readings == (Reading(), Reading())
        assert field.links[0].error


async def test_a_wrong_echo_is_not_reported_as_done(peer, connect):
    peer.tamper = lambda frame: frame[:-1] + b"\x07"
    async with connect() as field:
        assert [each.sent for each in await field.write(BOTH)] == [False, False]
    assert [address for _, _, address, _ in peer.writes()] == [0, 0]


async def test_polling_starts_when_the_server_appears_and_resumes_after_a_reboot(peer, connect, clock):
    peer.stop()
    async with connect() as field:
        assert (await settled(field)).faults == ()
        clock.advance(10)
        image = await settled(field)
        assert kinds(image.faults) == {("link_down", "park")}
        assert "connection refused" in image.faults[0].message
        await field.write(BOTH)
        await field.settle()
        assert [each.sent for each in await field.write(())] == [False, False]
        for _ in range(2):
            peer.start()
            clock.advance(5)
            assert [each.sampled_s for each in (await settled(field)).readings] == [clock.now()] * 2
            peer.stop()
        peer.start()


async def test_a_slow_server_that_takes_one_client_serves_every_unit(peer, connect, clock):
    peer.max_clients = 1
    peer.tamper = lambda frame: time.sleep(0.1) or frame
    async with connect(connection={"max_sockets": 8}) as field:
        await field.write([Order("T1", "soft", False)])
        assert [each.mode for each in (await settled(field)).readings] == ["soft", "hush"]
    assert peer.accepted > 1


def park_of(peer, clock, count, **connection):
    [model, _] = site_data()["turbines"]
    turbines = [model | {"name": f"T{unit}", "x": 500000 + 400 * unit} for unit in range(1, count + 1)]
    for unit in range(3, count + 1):
        peer.put(unit, "input", 0, 0, 21005, 1012, 2705, 0)
    return Field(linked_site(peer.port, REGISTERS, turbines=turbines, connection=connection), clock)


@pytest.mark.parametrize(("connection", "sockets"), [({}, 1), ({"max_sockets": 3}, 3)])
async def test_the_scada_keeps_its_slot_at_a_server_that_closes_the_oldest(peer, clock, connection, sockets):
    peer.max_clients, peer.closes_oldest = 4, True
    peer.tamper = lambda frame: time.sleep(0.1) or frame
    with socket.create_connection(("127.0.0.1", peer.port), timeout=30) as scada:
        async with park_of(peer, clock, 8, **connection) as field:
            assert all(each.mode for each in (await settled(field)).readings)
        scada.sendall(struct.pack(">HHHBBHH", 7, 0, 6, 1, 4, 2, 1))
        assert scada.recv(11, socket.MSG_WAITALL)[-2:] == (1012).to_bytes(2)
    assert peer.accepted == 1 + sockets


async def test_units_that_die_together_do_not_add_up_their_timeouts(peer, clock):
    peer.silent |= set(range(1, 7))
    async with park_of(peer, clock, 7, timeout_s=20) as field:
        await field.read()
        await until(lambda: field.image().readings[6].mode)
        assert [link.error for link in field.links] == [None] * 7, "no request has even timed out"
    assert peer.accepted == 1


async def test_more_dead_units_than_may_be_unanswered_do_not_shut_the_living_out(peer, clock):
    peer.silent |= set(range(1, 19))
    async with park_of(peer, clock, 19, timeout_s=3) as field:
        await field.read()
        await until(lambda: field.image().readings[18].mode)
        assert sum(link.error is not None for link in field.links) < 6, "it did not wait for each in turn"


async def test_a_gateway_that_a_dead_unit_blocks_is_called_anew_for_the_others(peer, connect, clock):
    peer.silent, peer.blocks_s = {1}, 60
    async with connect(connection={"timeout_s": 1}) as field:
        for _ in range(2):
            clock.advance(5)
            assert [each.sampled_s for each in (await settled(field)).readings] == [None, clock.now()]


async def test_a_reply_that_breaks_off_is_not_filled_up_from_the_next(peer, connect):
    peer.tamper = lambda frame: frame[:-2] if frame[6] == 1 else frame
    async with connect() as field:
        assert [each.wind_ms for each in (await settled(field)).readings] == [None, 10.12]


async def test_a_slow_server_is_no_longer_waited_for_and_is_named(peer, clock):
    peer.tamper = lambda frame: time.sleep(0.1) or frame
    async with Field(linked_site(peer.port, REGISTERS), clock, patience_s=0.05) as field:
        await settled(field)
        clock.advance(30)
        image = await field.read()
    assert image.readings[0].sampled_s == START_S
    assert kinds(image.faults) == {("link_slow", "park")}


async def test_setting_the_clock_changes_no_age(peer, connect, clock):
    async with connect() as field:
        await field.read()
        clock.advance(7)
        clock.step(-3600)
        image = field.image()
    assert image.time_s - image.readings[0].sampled_s == 7


async def test_a_changed_site_keeps_what_unchanged_devices_said(peer, connect, clock):
    async with connect() as old:
        await old.read()
    moved = linked_site(peer.port, REGISTERS, links=[{"unit": 1}, {"unit": 3}])
    assert [each.mode for each in Field(moved, clock, previous=old).image().readings] == ["soft", None]
