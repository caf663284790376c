"""Against replies written by hand after the specification, and against the simulator's server."""

import asyncio
import contextlib
from xml.etree import ElementTree

import pytest

from connectors.browsing import browse
from connectors.clock import ManualClock
from connectors.field.field import Field
from model.site.site import Site
from simulators.farm.defects import Defect
from simulators.simulated_site import SimulatedSite
from tests.support.linked import REGISTERS, START_S, kinds, served_data, until
from tests.support.modbus_peer import ModbusPeer
from tests.support.ports import free_port

DA = "http://opcfoundation.org/webservices/XMLDA/1.0/"
ITEMS = {"wind_ms": {"item": "{turbine}/analog/Wind"}, "power_kw": {"item": "{turbine}/analog/PwrAct"}}
MONITOR = {"operation": "monitor"}


def envelope(content):
    return (
        '<?xml version="1.0" encoding="utf-8"?>'
        '<S:Envelope xmlns:S="http://schemas.xmlsoap.org/soap/envelope/" '
        'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">'
        f"<S:Header/><S:Body>{content}</S:Body></S:Envelope>"
    )


def response(*items, state="running"):
    return envelope(
        f'<ReadResponse xmlns="{DA}"><ReadResult ServerState="{state}"/>'
        f"<RItemList>{''.join(items)}</RItemList></ReadResponse>"
    )


def item(name, value, inside="", attributes=""):
    return (
        f'<Items ItemName="{name}" Timestamp="2020-01-01T01:00:00.1250000+01:00" {attributes}>'
        f'<Value xsi:type="xsd:float">{value}</Value>{inside}</Items>'
    )


class Peer:
    def __init__(self):
        self.port, self.requests = free_port(), []
        self.status, self.body = 200, response()
        self.may_answer = asyncio.Event()
        self.may_answer.set()

    async def serve(self, reader, writer):
        head = (await reader.readuntil(b"\r\n\r\n")).decode()
        headers = {
            key.lower(): value for key, _, value in (line.partition(": ") for line in head.splitlines())
        }
        self.requests.append((headers, await reader.readexactly(int(headers["content-length"]))))
        await self.may_answer.wait()
        with contextlib.closing(writer), contextlib.suppress(OSError):
            writer.write(f"HTTP/1.0 {self.status} X\r\n\r\n{self.body}".encode())
            await writer.drain()


@pytest.fixture
async def peer():
    peer = Peer()
    async with await asyncio.start_server(peer.serve, "127.0.0.1", peer.port):
        yield peer


def site_on(port, signals=ITEMS, links=({}, {}), **connection):
    server = {"protocol": "opc_xml_da", "url": f"http://127.0.0.1:{port}/opc"} | connection
    return served_data(server, signals, links=links, control=MONITOR)


async def read(data):
    async with Field(Site.model_validate(data), ManualClock(START_S), patience_s=30) as field:
        return await field.read(), field.links


async def test_one_request_names_every_item_as_the_wsdl_has_it(peer, monkeypatch):
    monkeypatch.setenv("PARK", "open sesame")
    await read(site_on(peer.port, links=[{"id": 'a"<&'}, {}], username="Aladdin", password={"env": "PARK"}))
    [(headers, body)] = peer.requests
    assert (headers["soapaction"], headers["content-type"]) == (f'"{DA}Read"', "text/xml; charset=utf-8")
    # RFC 7617's example.
    assert headers["authorization"] == "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="
    path = f"{{http://schemas.xmlsoap.org/soap/envelope/}}Body/{{{DA}}}Read/{{{DA}}}ItemList/{{{DA}}}Items"
    assert [each.get("ItemName") for each in ElementTree.fromstring(body).iterfind(path)] == [
        f"{turbine}/analog/{name}" for turbine in ('a"<&', "T2") for name in ("Wind", "PwrAct")
    ]


@pytest.mark.parametrize(
    ("wind", "wind_ms"),
    [
        (item("T2/analog/Wind", 8.5), 8.5),
        (item("T2/analog/Wind", " 85E-1\n", '<Quality QualityField="good" LimitField="none"/>'), 8.5),
        (item("T2/analog/Wind", 8.5, attributes='ResultID="S_CLAMP"'), 8.5),
        ('<Items ClientItemHandle="2"><Value>8.5</Value><Quality/></Items>', 8.5),
        (item("T2/analog/Wind", 8.5, '<Quality QualityField="badLastKnownValue"/>'), None),
        (item("T2/analog/Wind", 8.5, '<Quality QualityField="uncertain"/>'), None),
        (item("T2/analog/Wind", 8.5, attributes='ResultID="da:E_UNKNOWNITEMNAME"'), None),
        (item("T2/analog/Wind", "NaN"), None),
        (item("T2/analog/Wind", "<float>8.5</float>"), None),
        ("", None),
    ],
)
async def test_only_a_good_value_of_the_item_itself_counts(peer, wind, wind_ms):
    peer.body = response(item("T2/analog/PwrAct", 1500), wind, item("T1/analog/Wind", 7))
    image, _ = await read(site_on(peer.port))
    assert [(each.sampled_s, each.wind_ms, each.power_kw) for each in image.readings] == [
        (START_S, 7, None),
        (START_S, wind_ms, 1500),
    ]


async def test_an_element_of_an_array_and_a_source_time(peer):
    peer.body = response(item("T1/analog/Wind", "<float>1</float><float>8.5</float>"))
    signals = {"wind_ms": ITEMS["wind_ms"] | {"index": 1}, "time": ITEMS["wind_ms"] | {"source_time": True}}
    image, _ = await read(site_on(peer.port, signals))
    assert (image.readings[0].wind_ms, image.readings[0].sampled_s) == (8.5, 1577836800.125)


@pytest.mark.parametrize(
    ("status", "body", "words"),
    [
        (
            500,
            envelope("<S:Fault><faultcode>E_BUSY</faultcode><faultstring>later</faultstring></S:Fault>"),
            "E_BUSY later",
        ),
        (200, response(item("T1/analog/Wind", 7), state="commFault"), "commFault"),
        (401, "", "refuses the credentials"),
        (404, "<html><body>Not found</body></html>", "HTTP 404"),
        (200, response(item("T1/analog/Wind", 7))[:-20], "not a SOAP message"),
        (
            200,
            response(item("T1/analog/Wind", "&a;")).replace("?>", '?><!DOCTYPE x [<!ENTITY a "7">]>'),
            "not a SOAP",
        ),
        (200, response(" " * 5_000_000), "limit of 4 MiB"),
    ],
    ids=["fault", "state", "password", "page", "cut off", "entity", "too large"],
)
async def test_a_bad_reply_gives_no_reading_and_is_named(peer, status, body, words):
    peer.status, peer.body = status, body
    image, links = await read(site_on(peer.port))
    assert image.readings[0].sampled_s is None
    assert words in links[0].error


@pytest.mark.parametrize("protocol", ["opc_xml_da", "opcua", "influxdb"])
async def test_a_source_that_does_not_answer_delays_no_other(protocol):
    callers = []
    signal, server = {
        "opc_xml_da": ({"item": "{turbine}"}, {"url": "http://"}),
        "opcua": ({"node": "ns=2;s={turbine}"}, {"url": "opc.tcp://"}),
        "influxdb": ({"measurement": "{turbine}", "field": "v"}, {"url": "http://", "database": "scada"}),
    }[protocol]
    port, clock = free_port(), ManualClock(START_S)
    server |= {"protocol": protocol, "url": f"{server['url']}127.0.0.1:{port}", "timeout_s": 20}
    links = [{}, {"connection": "plc", "map": "registers"}]
    maps = {"registers": {"signals": REGISTERS}}
    data = served_data(server, {"wind_ms": signal}, links=links, control=MONITOR, signal_maps=maps)
    with ModbusPeer() as plc:
        plc.put(1, "input", 0, 0, 21005, 1012, 2705, 1)
        data["connections"]["plc"] = {"protocol": "modbus_tcp", "host": "127.0.0.1", "port": plc.port}
        async with (
            await asyncio.start_server(lambda *pair: callers.append(pair), "127.0.0.1", port),
            Field(Site.model_validate(data), clock) as field,
        ):
            for _ in range(3):
                clock.advance(5)
                await field.read()
                await until(lambda: callers and field.image().readings[1].sampled_s == clock.now())
            assert (len(callers), field.links[0].error) == (1, None), (
                "its first request has not even timed out"
            )
            callers[0][1].close()


async def test_an_answer_that_takes_longer_than_a_cycle_is_as_old_as_its_request_and_no_fault(peer):
    peer.body = response(*(item(f"T{n}/analog/{name}", 7) for n in (1, 2) for name in ("Wind", "PwrAct")))
    clock = ManualClock(START_S)
    async with Field(Site.model_validate(site_on(peer.port)), clock, patience_s=0.001) as field:
        for n in range(6):
            peer.may_answer.clear()
            await field.read()
            await until(lambda n=n: len(peer.requests) > n)
            clock.advance(8)
            peer.may_answer.set()
            await field.settle()
            image = field.image()
            assert (image.time_s - image.readings[0].sampled_s, image.faults) == (8, ())


async def test_the_simulator_serves_it_with_its_faults():
    signals = ITEMS | {"active_mode": {"item": "{turbine}/status", "index": 1}}
    site, clock = Site.model_validate(site_on(free_port(), signals)), ManualClock(START_S)
    async with SimulatedSite(site, clock) as simulated, Field(site, clock, patience_s=30) as field:

        async def after(seconds):
            for _ in range(seconds // 5):
                await simulated.advance(5, field)
                await field.read()
                await field.settle()
            return field.image()

        image = await after(5)
        assert ([each.mode for each in image.readings], image.faults) == (["open", "open"], ())
        found, _ = await browse("park", site.connections["park"], "T2", 10)
        assert [(each.signal, each.value) for each in found] == [
            ({"item": "T2/status", "index": 0}, 0),
            ({"item": "T2/analog/Wind"}, image.readings[1].wind_ms),
            ({"item": "T2/analog/PwrAct"}, image.readings[1].power_kw),
        ]
        for subject, defect, kind in [
            ("T1", Defect.DEAD, "link_down"),
            ("park", Defect.OFF, "link_down"),
            ("T2", Defect.MISSING, "signal_missing"),
        ]:
            simulated.farm.inject(subject, defect)
            assert kinds((await after(15)).faults) == {(kind, subject)}
            simulated.farm.repair(subject, defect)
            assert (await after(5)).readings[0].sampled_s == clock.now()
