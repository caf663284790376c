"""Against node-opcua, which shares no code with quietwind or asyncua. Its values are in server.js."""

import asyncio
import json
import re
import ssl
from hashlib import sha1

import pytest
from asyncua import Client
from typer.testing import CliRunner

from connectors.clock import ManualClock
from connectors.field.field import Field
from connectors.opcua.certificates import make_certificate
from controller.cli.main import build_app
from controller.runtime.run_loop import started
from controller.service.service import Service
from controller.service.setup import Setup
from model.errors import InputError
from model.records.decision import Order
from model.site.site import Site
from tests.support.linked import START_S, kinds, served_data
from tests.support.opcua_peer import NODES, NodeOpcua
from tests.support.sites import write_site

NIGHT_S = START_S + 14 * 3600 + 3000
"""23:50 at the site."""


@pytest.fixture(scope="module")
def peer(tmp_path_factory):
    peer = NodeOpcua(tmp_path_factory.mktemp("pki"))
    make_certificate(peer.trusted / "ours.pem", peer.trusted.with_name("ours.key"))
    with peer:
        yield peer


@pytest.fixture(scope="module")
def security(peer):
    files = {"cert_file": peer.trusted / "ours.pem", "key_file": peer.trusted.with_name("ours.key")}
    return {key: str(path) for key, path in (files | {"server_cert_file": peer.certificate}).items()}


def site_on(peer, signals=NODES, **connection):
    server = {"protocol": "opcua", "url": peer.url, "timeout_s": 20} | connection
    return served_data(server, signals, http={"port": 0}, journal={"min_free_mb": 0})


def field_of(data):
    return Field(Site.model_validate(data), ManualClock(START_S), patience_s=60)


async def on_the_server(peer, *names):
    async with Client(peer.url, timeout=20) as client:
        return await client.read_values([client.get_node(f"ns=2;s=Park.{name}") for name in names])


async def reset(peer):
    async with field_of(site_on(peer)) as field:
        await field.read()
        await field.write([Order("T1", "open", False), Order("T2", "open", False)])


def run(*arguments):
    return CliRunner().invoke(build_app(), list(map(str, arguments)), catch_exceptions=False)


async def test_an_old_unchanged_value_is_current_and_what_is_not_good_is_unknown(peer):
    signals = NODES | {
        "wind_ms": {"node": "nsu=urn:example:park;s=Park.{turbine}.Wind"},
        "yaw_deg": {"node": "ns=2;s=Park.{turbine}.Yaw"},
        "rotor_rpm": {"node": "ns=2;s=Absent"},
        "temperature_c": {"node": "nsu=urn:absent;i=1"},
    }
    async with field_of(site_on(peer, signals)) as field:
        image = await field.read()
    for reading in image.readings:
        assert (reading.sampled_s, reading.wind_ms, reading.power_kw) == (START_S, 12.5, 2100.5)
        assert (reading.yaw_deg, reading.rotor_rpm, reading.external_stop) == (None, None, False)
    for words in ("UncertainLastUsableValue", "BadNodeIdUnknown", "no namespace urn:absent"):
        assert words in image.faults[0].message


async def test_a_source_time_dates_the_device_where_the_map_says_so(peer):
    async with field_of(site_on(peer, NODES | {"time": NODES["wind_ms"] | {"source_time": True}})) as field:
        image = await field.read()
    assert image.readings[0].sampled_s == 1577836800
    assert ("device_clock", "T1") in kinds(image.faults)


async def test_writes_take_each_nodes_own_type(peer):
    """T1 has a Byte and a Boolean, T2 the abstract Number and an SByte. node-opcua refuses any other type."""
    beats = []
    async with field_of(site_on(peer)) as field:
        await field.read()
        for _ in range(2):
            deliveries = await field.write([Order("T1", "soft", True), Order("T2", "hush", True)])
            beats.append(await on_the_server(peer, "T1.Alive", "T2.Alive"))
        image = await field.read()
    assert [each.sent for each in deliveries] == [True, True]
    assert ([each.mode for each in image.readings], image.faults) == (["soft", "hush"], ())
    assert all(first != second for first, second in zip(*beats, strict=True))


@pytest.mark.parametrize(
    ("command", "words"),
    [({"node": "ns=2;s=Park.{turbine}.Mode"}, "BadNotWritable"), ({"scale": 0.001}, "type Byte")],
)
async def test_a_refused_command_is_not_done_and_earns_no_heartbeat(peer, command, words):
    before = await on_the_server(peer, "T1.Alive")
    async with field_of(site_on(peer, NODES | {"mode_command": NODES["mode_command"] | command})) as field:
        await field.read()
        [delivery] = await field.write([Order("T1", "hush", True)])
    assert not delivery.sent and words in delivery.error
    assert await on_the_server(peer, "T1.Alive") == before


@pytest.mark.parametrize(
    "choice",
    [{"mode": "sign"}, {"policy": "Aes128_Sha256_RsaOaep"}, {"policy": "Aes256_Sha256_RsaPss"}],
    ids=str,
)
async def test_the_other_policies(peer, security, choice):
    async with field_of(site_on(peer, security=security | choice)) as field:
        assert (await field.read()).readings[0].wind_ms == 12.5


async def test_what_is_not_trusted_is_refused_on_either_side(peer, security, tmp_path, monkeypatch):
    async def error_with(**connection):
        async with field_of(site_on(peer, **connection)) as field:
            assert (await field.read()).readings[0].sampled_s is None
            return field.links[0].error

    stranger = {"cert_file": tmp_path / "other.der", "key_file": tmp_path / "other.key"}
    make_certificate(*stranger.values())
    assert "is not the trusted" in await error_with(
        security=security | {"server_cert_file": stranger["cert_file"]}
    )
    assert "must be told to trust" in await error_with(security=security | stranger)
    assert "Basic256Sha256 Sign" in await error_with(security=security | {"policy": "Basic128Rsa15"})
    monkeypatch.setenv("PARK", "mistyped")
    assert "BadUserAccessDenied" in await error_with(
        security=security, username="scada", password={"env": "PARK"}
    )
    with pytest.raises(InputError, match="not the RSA key of cert_file"):
        await error_with(security=security | {"key_file": stranger["key_file"]})


def test_the_certificate_command_trusts_only_the_thumbprint_that_it_is_given(peer, tmp_path):
    files = {"cert_file": "pki/ours.der", "key_file": "pki/ours.key", "server_cert_file": "pki/server.der"}
    path = write_site(tmp_path / "site.yaml", site_on(peer, security=files))
    der = ssl.PEM_cert_to_DER_cert(peer.certificate.read_text().strip())
    assert re.search(f"{sha1(der).hexdigest().upper()}\nIt is not trusted", run("certificate", path).stdout)
    key = (tmp_path / "pki/ours.key").read_bytes()
    assert (tmp_path / "pki/ours.key").stat().st_mode & 0o077 == 0
    with pytest.raises(InputError, match="another thumbprint"):
        run("certificate", path, "--trust", "00" * 20)
    assert not (tmp_path / "pki/server.der").exists()
    assert "It is trusted" in run("certificate", path, "park", "--trust", sha1(der).digest().hex(":")).stdout
    assert ((tmp_path / "pki/server.der").read_bytes(), (tmp_path / "pki/ours.key").read_bytes()) == (
        der,
        key,
    )


def test_browse_and_check_live(peer, tmp_path):
    asyncio.run(reset(peer))
    path = write_site(tmp_path / "site.yaml", site_on(peer))
    listed = json.loads(run("browse", path, "--json").stdout)
    found = {each["about"]: each for each in listed["signals"] if each["about"].startswith("/Park")}
    assert (len(found), listed["complete"]) == (14, True)
    assert found["/Park/T2/Wind"] == {
        "signal": {"node": "nsu=urn:example:park;s=Park.T2.Wind"},
        "value": 12.5,
        "problem": None,
        "time": "2020-01-01T01:00:00+01:00",
        "about": "/Park/T2/Wind",
    }
    assert found["/Park/T1/Yaw"]["problem"] == "UncertainLastUsableValue"
    few = run("browse", path, "--under", "ns=2;s=Park.T1", "--limit", 2)
    assert (len(few.stdout.splitlines()), "more than 2" in few.stderr) == (3, True)
    assert run("browse", path, "--under", "ns=2;s=Absent").exit_code == 1
    assert re.search(
        r"wind_ms +ns=2;s=Park.T2.Wind +12.5 +12.5 +plausible", run("check", path, "--live").stdout
    )


@pytest.mark.parametrize("secured", [False, True], ids=["plain", "encrypted, and a restart"])
async def test_the_service_enforces(peer, security, tmp_path, monkeypatch, secured):
    await reset(peer)
    monkeypatch.setenv("PARK", "s3cret!")
    connection = {
        "security": security if secured else "none",
        "username": "scada",
        "password": {"env": "PARK"},
    }
    path, clock = write_site(tmp_path / "site.yaml", site_on(peer, **connection)), ManualClock(NIGHT_S)
    service = Service(
        Setup.of(path, path.read_text(), tmp_path / "data"), tmp_path / "data", clock, simulated=True
    )

    async def cycles(seconds):
        for _ in range(seconds // 5):
            await loop.cycle()
            await service.runner.field.settle()
            clock.advance(5)
        return service.status.turbines

    async def steered_codes():
        turbines = await cycles(90)
        codes = await on_the_server(peer, "T1.SetMode", "T2.SetMode")
        assert [["open", "soft", "hush"][int(code)] for code in codes] == [
            each.commanded for each in turbines
        ]
        assert all(each.heartbeat and not each.stale for each in turbines)
        return codes

    async with started(service, {}) as loop:
        # At 12.5 m/s both in `open` would be too loud for the houses.
        assert any(await steered_codes())
        if secured:
            peer.stop()
            assert all(each.stale and not each.heartbeat for each in await cycles(150))
            assert ("link_down", "park") in kinds(service.alarms)
            await asyncio.to_thread(peer.start)
            assert not any(each.stale for each in await cycles(10))
            await steered_codes()
