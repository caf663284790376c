import pytest

from connectors.site_file.load import load_site
from controller.studies.check.site import check_site
from model.errors import InputError
from model.site.links import delay_s, heartbeat_groups, is_read_only
from model.site.site import Site
from tests.support.linked import REGISTERS, TOPICS, linked_data, linked_site, served_data
from tests.support.sites import make_site, write_site


def changed(signals, name, **keys):
    return {"signals": signals | {name: signals.get(name, {}) | keys}}


def without(signals, *names):
    return {name: signal for name, signal in signals.items() if name not in names}


SETPOINTS = without(REGISTERS, "mode_command") | {"setpoint_kw": REGISTERS["mode_command"]}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"links": [{"connection": "prak"}, {}]}, "unknown connection 'prak'"),
        ({"links": [{"map": "mpa"}, {}]}, "unknown map 'mpa'"),
        ({"links": [{}, {}]}, "mode_command of T2 is written to the same place as mode_command of T1"),
        ({"links": [{"base_address": 65533}, {}]}, "beyond address 65535"),
        ({"links": [{"stale_after_s": 5}, {"unit": 2}]}, "Set it under control"),
        ({"connection": {"protocol": "mqtt"}, "links": [{}, {}]}, "does not fit mqtt"),
        ({"connection": {"username": "me"}}, "username applies only to mqtt"),
        ({"connection": {"host": "tcp://me:hunter2@park"}}, "without scheme"),
        ({"connection": {"host": "park:502"}}, "without scheme"),
        ({"connection": {"protocol": "modbus"}}, "Did you mean 'modbus_tcp'"),
        ({"connection": {"max_socket": 2}}, "Did you mean 'max_sockets'"),
        (changed(REGISTERS, "wind_ms", scal=2), "Did you mean 'scale'"),
        (changed(REGISTERS, "wind_ms", address=70000), "wind_ms.address: '70000' is out of range"),
        ({"signals": REGISTERS | {"wind_ms": {"table": "input", "adress": 2}}}, "Did you mean 'address'"),
        ({"signals": TOPICS | {"wind_ms": {"topik": "wind"}}}, "Did you mean 'topic'"),
        ({"layout": {"timezone": "CEST"}}, "not a known time zone"),
        ({"modes": [{"code": None}]}, "mode open has no code"),
        ({"modes": [{"code": 70000}]}, "cannot be written"),
        (
            {"signals": SETPOINTS, "modes": [{"setpoint_kw": kw} for kw in (9, 8, 7)]},
            "9 commands both open and stop",
        ),
        ({"signals": SETPOINTS}, "mode open has no setpoint_kw"),
        ({"signals": without(REGISTERS, "heartbeat")}, "its map has no heartbeat"),
        ({"signals": without(REGISTERS, "wind_ms", "power_kw", "active_mode")}, "no signal shows"),
        (changed(REGISTERS, "wind_m", table="input", address=9), "Did you mean 'wind_ms'"),
        (changed(REGISTERS, "wind_ms", scale=0), "scale is zero"),
        (changed(REGISTERS, "wind_ms", address=None), "has no place"),
        (changed(REGISTERS, "wind_ms", key="wind"), "key applies only to mqtt"),
        (changed(REGISTERS, "wind_ms", bit=16), "no such bits"),
        (changed(REGISTERS, "wind_ms", invert=True), "not a flag"),
        (changed(REGISTERS, "mode_command", table="input"), "cannot be written"),
        (changed(REGISTERS, "mode_command", bit=1), "other bits"),
        (changed(REGISTERS, "mode_command", type="uint32"), "same place"),
        (changed(REGISTERS, "mode_command", scale=2), "cannot be written"),
        (changed(REGISTERS, "setpoint_kw", table="holding", address=9), "Keep one"),
        (changed(TOPICS, "wind_ms", topic="farm/+/data"), "wildcard"),
        (changed(TOPICS, "wind_ms", topic="farm/{name}"), "{name} is not a placeholder"),
        (changed(TOPICS, "mode_command", topic="farm/set"), "same place"),
        (changed(TOPICS, "mode_command", key=None, payload="quiet"), "names no mode"),
        (changed(TOPICS, "heartbeat", topic="farm/{turbine}/data"), "is also read"),
        ({"signals": TOPICS, "links": [{"id": "a/#"}, {}]}, "cannot stand in a topic"),
        ({"signals": TOPICS, "links": [{"unit": 2}, {}]}, "applies only to Modbus"),
        ({"signals": TOPICS, "connection": {"username": "me", "password": "hunter2"}}, "must not stand in"),
    ],
)
def test_a_bad_link_is_refused_with_its_line(tmp_path, options, words):
    path = write_site(tmp_path / "site.yaml", linked_data(502, **({"signals": REGISTERS} | options)))
    with pytest.raises(InputError, match=r"site\.yaml\D+\d+") as refusal:
        load_site(path)
    assert words in str(refusal.value)
    assert "hunter2" not in str(refusal.value)


def test_read_only_is_declared_or_follows_from_the_map():
    declared = linked_site(502, REGISTERS, links=[{"read_only": True}, {}])
    assert [is_read_only(declared, t) for t in (0, 1)] == [True, False]
    assert is_read_only(linked_site(502, without(REGISTERS, "mode_command", "heartbeat")), 0)
    assert not is_read_only(make_site(), 0)


@pytest.mark.parametrize(
    ("options", "groups"),
    [
        ({"signals": REGISTERS}, []),
        ({"signals": TOPICS}, []),
        (changed(REGISTERS, "heartbeat", unit=100), [(0, 1)]),
        (changed(REGISTERS, "heartbeat", unit=100) | {"links": [{"read_only": True}, {}]}, []),
        (
            changed(REGISTERS, "heartbeat", absolute=True)
            | {"links": [{"base_address": 10}, {"base_address": 20}]},
            [(0, 1)],
        ),
        (changed(TOPICS, "heartbeat", topic="farm/alive"), [(0, 1)]),
        (changed(TOPICS, "heartbeat", topic="farm/alive", payload="{turbine}={value}"), []),
    ],
)
def test_turbines_whose_heartbeat_has_one_place_share_it(options, groups):
    assert heartbeat_groups(linked_site(502, **options)) == groups


def test_another_protocols_key_passes_at_the_value_that_was_its_default():
    signals = changed(TOPICS, "wind_ms", type="uint16", table=None)
    site = linked_site(502, **signals, connection={"max_sockets": 8}, links=[{"unit": 1}, {}])
    assert site == linked_site(502, TOPICS)


UA = {"protocol": "opcua", "url": "opc.tcp://10.0.0.5"}
DA = {"protocol": "opc_xml_da", "url": "http://10.0.0.5:8080"}
DB = {"protocol": "influxdb", "url": "http://10.0.0.5:8086", "database": "scada"}
NODE, ITEM, FIELD = (
    {"node": "ns=2;s={turbine}"},
    {"item": "{turbine}"},
    {"measurement": "m", "field": "{turbine}"},
)


@pytest.mark.parametrize(
    ("connection", "signals", "words"),
    [
        (UA | {"url": "http://park"}, {"wind_ms": NODE}, "Write it like opc.tcp://"),
        (UA | {"url": "opc.tcp://me:hunter2@park"}, {"wind_ms": NODE}, "holds credentials"),
        (UA | {"host": "park"}, {"wind_ms": NODE}, "host applies only to modbus_tcp, mqtt"),
        (UA | {"security": "Basic256Sha256"}, {"wind_ms": NODE}, "security: {policy:"),
        (
            UA | {"security": {"cert_file": "a", "key_file": "b"}},
            {"wind_ms": NODE},
            "server_cert_file is missing",
        ),
        (UA, {"wind_ms": {"node": "Park.{turbine}"}}, "'Park.T1' is no node id"),
        (UA, {"wind_ms": {"node": "ns=2;i=4294967296"}}, "is no node id"),
        (UA, {"wind_ms": ITEM}, "does not fit opcua"),
        (UA, {"wind_ms": NODE | {"source_time": True}}, "applies only to the signal time"),
        (DA, {"wind_ms": ITEM, "mode_command": ITEM}, "OPC XML-DA is only read"),
        (DB, {"wind_ms": FIELD, "heartbeat": FIELD}, "InfluxDB is only read"),
        (DB, {"wind_ms": FIELD}, "control.operation: T1 is read from InfluxDB"),
        (DB | {"stale_after_s": 1500}, {"wind_ms": FIELD}, "without interval_s"),
        (DB | {"interval_s": 600, "stale_after_s": 60}, {"wind_ms": FIELD}, "shorter than interval_s"),
    ],
)
def test_a_bad_source_is_refused_with_its_line(tmp_path, connection, signals, words):
    with pytest.raises(InputError, match=r"site\.yaml\D+\d+") as refusal:
        load_site(write_site(tmp_path / "site.yaml", served_data(connection, signals)))
    assert words in str(refusal.value)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(("url", "warned"), [("opc.tcp://10.0.0.5", True), ("opc.tcp://[::1]:4840", False)])
def test_no_security_is_warned_of_off_loopback(url, warned):
    site = Site.model_validate(
        served_data(
            UA | {"url": url, "security": "none"}, {"wind_ms": NODE}, control={"operation": "monitor"}
        )
    )
    assert any("park has security: none" in text for text in check_site(site).warnings) == warned


def test_a_late_microphone_delays_the_service_and_so_rules_out_enforcing():
    data = linked_data(502, REGISTERS, signal_maps={"meter": {"signals": {"laeq_db": FIELD}}})
    data["microphones"] = [{"name": "ear", "receiver": "north", "link": {"connection": "db", "map": "meter"}}]
    data["connections"]["db"] = DB
    assert delay_s(Site.model_validate(data)) == 0
    data["connections"]["db"] = DB | {"interval_s": 600}
    with pytest.raises(ValueError, match="ear is read from InfluxDB"):
        Site.model_validate(data)
    data["control"]["operation"] = "monitor"
    assert delay_s(Site.model_validate(data)) == 1200
