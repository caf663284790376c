"""The field against mosquitto, with mosquitto's own clients as the turbines."""

import asyncio
import json
import signal
import subprocess

import pytest
import trustme

from connectors.clock import ManualClock
from connectors.field.field import Field
from connectors.mqtt import payloads
from model.errors import SiteError
from model.records.decision import Order
from model.records.snapshot import Reading
from model.site.site import Site
from tests.support.linked import START_S, TOPICS, kinds, linked_data, linked_site, until
from tests.support.mqtt_peer import Subscriber, publish
from tests.support.servers import Mosquitto, program

GOOD = {"time": "2027-01-15T08:00:00Z", "power": 2100.5, "wind": 10.1, "mode": 1}
UNSTAMPED = {name: each for name, each in TOPICS.items() if name != "time"}


@pytest.fixture
def clock():
    return ManualClock(START_S)


@pytest.fixture
def connect(mosquitto, clock):
    def connect(signals=TOPICS, **options):
        return Field(linked_site(mosquitto.port, signals, **options), clock, patience_s=20)

    return connect


async def heard(field):
    await field.settle()
    return await field.read()


def telemetry(broker, *options, **changes):
    publish(broker, "farm/T1/data", json.dumps(GOOD | changes), *options)


async def test_json_telemetry_as_devices_write_it(mosquitto, connect):
    async with connect() as field:
        for changes, expected in [
            ({}, Reading(START_S, "soft", 10.1, 2100.5)),
            ({"mode": "hush", "wind": "9.5"}, Reading(START_S, "hush", 9.5, 2100.5)),
            ({"mode": "0", "time": START_S * 1000}, Reading(START_S, "open", 10.1, 2100.5)),
            ({"mode": 9.0, "power": -4}, Reading(START_S, "stop", 10.1, -4)),
            ({"mode": 7, "wind": None}, Reading(START_S, None, None, 2100.5)),
            ({"mode": [1], "wind": float("nan"), "power": 10**400}, Reading(START_S)),
            ({"mode": True, "wind": False, "power": False}, Reading(START_S)),
        ]:
            telemetry(mosquitto, **changes)
            assert (await heard(field)).readings == (expected, Reading()), changes


async def test_one_topic_for_each_value_and_nested_keys(mosquitto, connect, clock):
    signals = {
        "wind_ms": {"topic": "{turbine}/wind"},
        "power_kw": {"topic": "park", "key": "turbines.{turbine}.WTUR.W", "scale": 0.001},
        "external_stop": {"topic": "{turbine}/bats", "on_change": True},
    }
    publish(mosquitto, "wtg-1/bats", "true", "-r")
    async with connect(signals, links=[{"id": "wtg-1"}, {}]) as field:
        publish(mosquitto, "park", '\ufeff{"turbines": {"wtg-1": {"WTUR.W": 1500000}}}')
        await field.settle()
        clock.advance(4)
        publish(mosquitto, "wtg-1/wind", " 8.25\n")
        assert (await heard(field)).readings[0] == Reading(START_S, None, 8.25, 1500, external_stop=True)
        clock.advance(40)
        publish(mosquitto, "wtg-1/wind", "8.5")
        image = await heard(field)
    assert image.readings[0] == Reading(START_S + 44, None, 8.5, None, external_stop=True)
    assert kinds(image.faults) == {("signal_missing", "T1")}


async def test_a_retained_message_counts_only_by_its_own_time(mosquitto, connect):
    telemetry(mosquitto, "-r", time=START_S - 7200)
    async with connect(UNSTAMPED) as unstamped, connect() as stamped:
        assert (await heard(unstamped)).readings[0] == Reading()
        assert (await heard(stamped)).readings[0].sampled_s == START_S - 7200


async def test_garbage_and_oversized_messages_are_named_and_survived(mosquitto, connect):
    async with connect() as field:
        for payload, words in [
            ("{broken", "not a JSON"),
            ("[" * 100_000, "not a JSON"),
            (" " * 300_000, "262144 bytes"),
        ]:
            publish(mosquitto, "farm/T1/data", payload)
            assert (await heard(field)).readings[0] == Reading()
            assert words in field.links[0].error
        telemetry(mosquitto)
        assert (await heard(field)).readings[0].mode == "soft"
        assert field.links[0].up


async def test_a_flood_of_large_messages_is_thinned_and_the_heartbeats_go_on(mosquitto, connect, monkeypatch):
    parsed, parse = [], payloads.parse
    monkeypatch.setattr(payloads, "parse", lambda payload: parsed.append(payload) or parse(payload))
    flood = "".join(f"[{n}{',0' * 120_000}]\n" for n in range(1, 41))
    async with connect(TOPICS | {"yaw_deg": {"topic": "spectra", "key": "0"}}) as field:
        command = [program("mosquitto_pub"), "-h", "127.0.0.1", "-p", str(mosquitto.port), "-t", "spectra"]
        await asyncio.to_thread(subprocess.run, [*command, "-q", "1", "-l"], input=flood.encode(), check=True)
        assert (await field.write([Order("T2", "hush", True)]))[0].sent
        telemetry(mosquitto)
        image = await heard(field)
    assert (image.readings[0].yaw_deg, image.faults) == (40, ())
    assert len(parsed) < 30


async def test_commands_come_before_the_heartbeat_and_are_never_retained(mosquitto, connect):
    with Subscriber(mosquitto) as turbine:
        async with connect() as field:
            assert (await field.write([Order("T1", "hush", True)]))[0].sent
            await field.write([Order("T1", None, True)])
            await field.settle()
        turbine.catch_up()
    command, first, second = turbine.messages
    assert command == ("farm/T1/set/mode", '{"mode": 2}')
    assert first[0] == second[0] == "farm/T1/set/heartbeat"
    assert int(first[1]) != int(second[1])
    with Subscriber(mosquitto) as latecomer:
        assert latecomer.messages == []


async def test_names_stay_text_in_a_payload_template(mosquitto, connect):
    template = '{"to": "{turbine}", "nro": {"name": "{mode}", "code": {value}}, "at": "{time}"}'
    signals = TOPICS | {"mode_command": {"topic": "commands", "payload": template}}
    name = 'a", "code": {value}\\'
    with Subscriber(mosquitto) as turbine:
        async with connect(signals, modes=[{}, {"name": name}]) as field:
            await field.write([Order("T2", name, False)])
        turbine.catch_up()
    expected = {"to": "T2", "nro": {"name": name, "code": 1}, "at": "2027-01-15T08:00:00.000Z"}
    assert [json.loads(each) for each in turbine.on("commands")] == [expected]


async def test_subscriptions_return_with_the_broker_and_no_old_command_does(mosquitto, connect, clock):
    mosquitto.stop()
    async with connect() as field:
        for _ in range(2):
            await until(lambda: field.image() and field.links[0].error)
            clock.advance(10)
            assert ("link_down", "park") in kinds((await field.read()).faults)
            await field.write([Order("T1", "open", True)])
            await field.settle()
            assert [each.sent for each in await field.write(())] == [False]
            mosquitto.start()
            with Subscriber(mosquitto) as turbine:
                await field.read()
                await field.settle()
                telemetry(mosquitto, time=clock.now())
                assert (await heard(field)).readings[0].sampled_s == clock.now()
                turbine.catch_up()
            assert [topic for topic, _ in turbine.messages] == ["farm/T1/data"]
            mosquitto.stop()


async def test_a_command_that_a_hung_broker_never_confirms_is_not_done(mosquitto, connect):
    async with connect(connection={"timeout_s": 1}) as field:
        mosquitto.process.send_signal(signal.SIGSTOP)
        try:
            deliveries = await field.write([Order("T1", "hush", True)])
        finally:
            mosquitto.process.send_signal(signal.SIGCONT)
    assert [each.sent for each in deliveries] == [False]


@pytest.fixture
def guarded(tmp_path):
    """A broker that wants TLS, a client certificate and a password."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    trustme.CA().cert_pem.write_to_path(tmp_path / "other.pem")
    for name, host in (("broker", "127.0.0.1"), ("client", "client.example")):
        authority.issue_cert(host).private_key_and_cert_chain_pem.write_to_path(tmp_path / f"{name}.pem")
    subprocess.run(
        [program("mosquitto_passwd"), "-b", "-c", tmp_path / "users", "scada", "s3cret!"], check=True
    )
    # Started by root, mosquitto would become a user who cannot read these files.
    settings = (
        f"user root\ncafile {tmp_path}/ca.pem\ncertfile {tmp_path}/broker.pem\n"
        f"keyfile {tmp_path}/broker.pem\nrequire_certificate true\npassword_file {tmp_path}/users"
    )
    with Mosquitto(tmp_path, settings) as broker:
        yield broker


async def test_tls_and_credentials(guarded, tmp_path, clock, monkeypatch):
    async def error_with(password="s3cret!", authority="ca.pem", host="127.0.0.1"):
        monkeypatch.setenv("BROKER_PASSWORD", password)
        tls = {"ca_file": tmp_path / authority, "cert_file": tmp_path / "client.pem"}
        connection = {"host": host, "username": "scada", "password": {"env": "BROKER_PASSWORD"}, "tls": tls}
        async with Field(linked_site(guarded.port, TOPICS, connection=connection), clock) as field:
            await field.write([Order("T1", "hush", True)])
            await field.settle()
            sent = not (await field.read()).faults
            assert sent == (field.links[0].error is None)
            return field.links[0].error

    assert await error_with() is None
    refused = await error_with(password="mistyped")
    assert "Not authorized" in refused
    assert "mistyped" not in refused
    assert "certificate verify failed" in await error_with(authority="other.pem")
    assert "Hostname mismatch" in await error_with(host="localhost")
    with pytest.raises(SiteError, match=r"connections\.park\.tls\.ca_file"):
        await error_with(authority="absent.pem")


async def test_masts_and_microphones(mosquitto, clock):
    maps = {
        "mast": {"signals": {f"wind_{at}_ms": {"topic": "{device}", "key": at} for at in ("low", "high")}},
        "meter": {
            "signals": {name: {"topic": "{device}", "key": name} for name in ("laeq_db", "band_31.5_db")}
        },
    }
    data = linked_data(
        mosquitto.port,
        TOPICS,
        signal_maps=maps,
        masts=[{"name": "M", "low_m": 40, "high_m": 100, "link": {"connection": "park", "map": "mast"}}],
        microphones=[
            {
                "name": "ear",
                "receiver": "north",
                "link": {"connection": "park", "map": "meter", "stale_after_s": 700},
            }
        ],
    )
    async with Field(Site.model_validate(data), clock) as field:
        publish(mosquitto, "M", '{"low": 6.5, "high": 9}')
        publish(mosquitto, "ear", '{"laeq_db": 38.2, "band_31.5_db": 999}')
        mast, ear = (await heard(field)).sensors
        assert (mast.kind, mast.values) == ("mast", {"wind_low_ms": 6.5, "wind_high_ms": 9})
        assert (ear.kind, ear.sampled_s, ear.values) == ("microphone", START_S, {"laeq_db": 38.2})
        clock.advance(121)
        image = await heard(field)
    assert [bool(each.values) for each in image.sensors] == [False, True]
    assert kinds(image.faults) == {("sensor_stale", "M"), ("signal_impossible", "ear")}
