import asyncio
import json
import ssl
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import httpx
import pytest
import trustme
from pydantic import ValidationError

from connectors.influxdb.database import Database, Unavailable
from connectors.influxdb.outbox import Outbox
from connectors.journal.writer import Journal
from model.rating.rated_period import RatedLevel, RatedPeriod
from model.records.alarm import AlarmEvent
from model.records.cycle import SensorBatch
from model.records.decision import Delivery
from model.records.snapshot import SensorReading
from model.site.service import InfluxDb
from tests.support.linked import until
from tests.support.records import MIDNIGHT_S as T0
from tests.support.records import cycle, site_version
from tests.support.servers import Influxd
from tests.support.sites import make_site

AWKWARD = '=1+1 <b>Müller "Hof",\\'


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Influxd(tmp_path_factory.mktemp("influxd")) as server:
        yield server


def drain(folder, **settings):
    site = make_site(influxdb=settings)
    outbox = Outbox(site, site.influxdb, folder)
    outbox.start()
    outbox.close(drain_s=60)
    return outbox


def journal_of(folder, *records):
    with Journal(folder, durable=False) as journal:
        journal.append(site_version(), *records)
    return folder


def test_records_arrive_with_their_tags_fields_and_times(server, tmp_path):
    name = 'wind "farm"'
    journal_of(
        tmp_path,
        cycle(T0 + 0.25, None),
        RatedPeriod(T0, T0 + 3600, "night", True, 0, (RatedLevel("a b,c=d", 40, 39, None, 39, False),)),
        Delivery(T0, "T1", "hush", False, f"two\nlines {AWKWARD}"),
        AlarmEvent(T0, "stale", "T1", AWKWARD, "warning", True),
        SensorBatch(T0, (SensorReading("mic", "microphone", T0 - 1, {"laeq_db": 41}),)),
    )
    assert drain(tmp_path, url=server.url, database=name).rejected == 0

    def row(query):
        [only] = server.query(query, name)
        return only

    assert row("SELECT site, wind_ms, mode, stale FROM turbine WHERE turbine = 'T1'") == {
        "time": T0 * 1000 + 250, "site": "meadow", "wind_ms": 9.25, "mode": "soft", "stale": 0,
    }  # fmt: skip
    silent = row("SELECT permit_db, limit_db FROM receiver WHERE receiver = 'north'")
    assert (silent["permit_db"], silent["limit_db"]) == (None, 40)
    hour = row("SELECT * FROM hour")
    assert (hour["receiver"], hour["margin_db"], hour["exceeded"]) == ("a b,c=d", 1, 0)
    assert row("SELECT * FROM command")["error"] == f"two lines {AWKWARD}"
    assert row("SELECT * FROM alarm")["message"] == AWKWARD
    assert row("SELECT laeq_db FROM microphone") == {"time": (T0 - 1) * 1000, "laeq_db": 41}
    assert {field["fieldType"] for field in server.query("SHOW FIELD KEYS", name)} == {"float", "string"}


def test_two_events_in_one_millisecond_stay_two_points(server, tmp_path):
    journal_of(tmp_path, Delivery(T0, "T1", "hush", False, "late"), Delivery(T0, "T1", "soft", True))
    drain(tmp_path, url=server.url, database="twins")
    rows = server.query("SELECT mode FROM command", "twins")
    assert rows == [{"time": T0 * 1000, "mode": "hush"}, {"time": T0 * 1000, "mode": "soft"}]


def test_one_rejected_point_blocks_nothing_and_raises_a_fault(server, tmp_path):
    server.query("CREATE DATABASE conflict")
    httpx.post(
        f"{server.url}/write?db=conflict&precision=s", content=f'command sent="yes" {T0}'
    ).raise_for_status()
    journal_of(tmp_path, cycle(T0), Delivery(T0, "T1", "hush", True), cycle(T0 + 5))
    outbox = drain(tmp_path, url=server.url, database="conflict")
    assert outbox.rejected == 1
    assert [fault.kind for fault in outbox.faults()] == ["influxdb_rejected"]
    assert server.query("SELECT count(wind_ms) FROM turbine", "conflict")[0]["count"] == 4


def test_a_restart_sends_only_what_is_new_and_a_lost_database_is_refilled(server, tmp_path):
    def counted():
        drain(tmp_path, url=server.url, database="refill")
        return server.query("SELECT count(wind_ms) FROM turbine", "refill")[0]["count"]

    journal_of(tmp_path, *(cycle(T0 + n) for n in range(700)))
    assert counted() == 1400
    server.query("DROP MEASUREMENT turbine", "refill")
    journal_of(tmp_path, cycle(T0 + 700))
    assert counted() == 2
    server.query("DROP DATABASE refill")
    journal_of(tmp_path, cycle(T0 + 701))
    assert counted() == 1404


def test_a_database_that_was_wiped_and_made_again_is_refilled(server, tmp_path):
    def wipe():
        server.query("DROP DATABASE wiped")
        server.query("CREATE DATABASE wiped")

    def counted():
        return sum(row["count"] for row in server.query("SELECT count(fits) FROM service", "wiped"))

    drain(journal_of(tmp_path, cycle(T0), cycle(T0 + 5)), url=server.url, database="wiped")
    wipe()
    site = make_site(influxdb={"url": server.url, "database": "wiped"})
    outbox = Outbox(site, site.influxdb, tmp_path)
    outbox.start()
    try:
        asyncio.run(until(lambda: counted() == 2))
        # Now while it runs: no write fails, so nothing but a look shows the loss.
        wipe()
        journal_of(tmp_path, cycle(T0 + 10))
    finally:
        outbox.close(drain_s=60)
    assert counted() == 3


def test_points_older_than_the_retention_policy_are_not_sent_again_and_again(server, tmp_path):
    server.query("CREATE DATABASE brief WITH DURATION 1d")
    now_s = time.time()
    journal_of(tmp_path, *(cycle(now_s - 3 * 86_400 + n) for n in range(600)), cycle(now_s))
    assert drain(tmp_path, url=server.url, database="brief").rejected == 600 * 5
    assert drain(tmp_path, url=server.url, database="brief").rejected == 0


def test_tls_and_a_password(tmp_path, monkeypatch):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "server.pem")
    guarded = {
        "INFLUXDB_HTTP_AUTH_ENABLED": "true",
        "INFLUXDB_HTTP_HTTPS_ENABLED": "true",
        "INFLUXDB_HTTP_HTTPS_CERTIFICATE": str(tmp_path / "server.pem"),
    }
    with Influxd(tmp_path, **guarded) as server:
        url = server.url.replace("http:", "https:")
        statement = "CREATE USER ann WITH PASSWORD 'right-horse' WITH ALL PRIVILEGES"
        with httpx.Client(verify=ssl.create_default_context(cafile=tmp_path / "ca.pem")) as client:
            client.post(f"{url}/query", data={"q": statement}).raise_for_status()
            data = journal_of(tmp_path / "journal", cycle(T0))
            login = {"url": url, "database": "quietwind", "username": "ann", "password": {"env": "PASSWORD"}}
            monkeypatch.setenv("PASSWORD", "wrong-horse")
            refused = drain(data, **login, ca_file=tmp_path / "ca.pem")
            assert "401" in refused.problem and "horse" not in refused.problem
            monkeypatch.setenv("PASSWORD", "right-horse")
            assert "certificate verify failed" in drain(data, **login).problem
            plain = drain(data, **login | {"url": server.url})
            assert (plain.sent_seq, plain.rejected) == (0, 0)
            assert drain(data, **login, ca_file=tmp_path / "ca.pem").problem is None
            query = {"q": "SELECT count(wind_ms) FROM turbine", "db": "quietwind"}
            reply = client.get(f"{url}/query", params=query, auth=("ann", "right-horse")).json()
    assert reply["results"][0]["series"][0]["values"][0][1] == 2


@contextmanager
def answering(answer):
    """A server whose reply to a POST is `answer(request, body)`."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            status, reply = answer(self, self.rfile.read(int(self.headers["Content-Length"])).decode())
            self.send_response(status)
            self.send_header("Content-Length", str(len(reply)))
            self.end_headers()
            self.wfile.write(reply.encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def test_where_one_bad_line_fails_the_whole_batch_as_on_2x_the_others_are_still_stored(monkeypatch):
    monkeypatch.setenv("TOKEN", "sesame")
    stored, requests = [], set()

    def all_or_nothing(request, body):
        requests.add((request.path, request.headers["Authorization"]))
        if "bad" in body:
            return 400, json.dumps({"code": "invalid", "message": "unable to parse, dear sesame"})
        stored.extend(body.splitlines())
        return 204, ""

    with answering(all_or_nothing) as url:
        database = Database(InfluxDb(url=url, org="o&o", bucket="b", token={"env": "TOKEN"}))
        assert database.write(["a", "b", "bad", "c", "d"]) == (1, "unable to parse, dear ***")
    assert stored == ["a", "b", "c", "d"]
    assert requests == {("/api/v2/write?org=o%26o&bucket=b&precision=ns", "Token sesame")}


@pytest.mark.parametrize(
    "reply",
    [
        (200, "<h1>Log in</h1>"),
        (400, "<h1>Bad Request</h1>"),
        (429, "{}"),
        (500, '{"error": "timeout"}'),
        (400, '{"error": "invalid character in database name", "data": null}'),
        (422, '{"error": "Adding a new database would exceed limit of 5 databases"}'),
    ],
)
def test_a_failure_that_is_not_about_the_lines_drops_none(reply):
    with answering(lambda *_: reply) as url, pytest.raises(Unavailable):
        Database(InfluxDb(url=url, database="quietwind")).write(["a"])


def test_a_lost_database_that_someone_else_has_to_create_is_refilled(tmp_path):
    stored, present = [], True

    def without_the_right_to_create(request, body):
        if request.path.startswith("/query"):
            return 403, json.dumps({"error": "requires admin privilege"})
        if not present:
            return 404, json.dumps({"error": 'database not found: "d"'})
        stored.extend(line for line in body.splitlines() if line.startswith("service"))
        return 204, ""

    with answering(without_the_right_to_create) as url:
        drain(journal_of(tmp_path, cycle(T0)), url=url, database="d")
        stored, present = [], False
        assert "admin privilege" in drain(journal_of(tmp_path, cycle(T0 + 5)), url=url, database="d").problem
        present = True
        drain(tmp_path, url=url, database="d")
    assert [int(line.split()[-1]) // 10**9 for line in stored] == [T0, T0 + 5]


@pytest.mark.parametrize(
    "settings",
    [
        {"url": "http://ann:horse@127.0.0.1:8086", "database": "d"},
        {"url": "http://127.0.0.1:8086?p=horse", "database": "d"},
        {"url": "127.0.0.1:8086", "database": "d"},
        {"url": "http://127.0.0.1:port", "database": "d"},
        {"url": "http://127.0.0.1"},
        {"url": "http://127.0.0.1", "database": "d", "org": "o", "bucket": "b"},
        {"url": "http://127.0.0.1", "database": "d", "username": "ann"},
    ],
)
def test_unclear_settings_are_refused_without_showing_a_password(settings):
    with pytest.raises(ValidationError) as refusal:
        InfluxDb(**settings)
    assert "horse" not in refusal.value.errors()[0]["msg"]
