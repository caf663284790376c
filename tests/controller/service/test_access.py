import asyncio
import logging

import httpx
import pytest
from typer.testing import CliRunner

from connectors.site_file.load import load_site
from controller.api.access import Access
from controller.api.app import create_app
from controller.cli.main import build_app
from controller.studies.check.site import check_site
from model.errors import InputError
from tests.support.rig import Rig, live_site_data

TOKEN = "correct-horse"
BEARER = {"Authorization": f"Bearer {TOKEN}"}


@pytest.fixture
def guarded(monkeypatch):
    monkeypatch.setenv("TOKEN", TOKEN)
    return live_site_data(http={"token": {"env": "TOKEN"}})


def operations(schema, reading):
    return [
        (method, path.replace("{", "").replace("}", ""))
        for path, methods in schema["paths"].items()
        for method in methods
        if (method == "get") == reading
    ]


async def test_status_and_health_follow_the_cycles(tmp_path):
    async with Rig(tmp_path, start="2026-01-10T23:00") as rig:
        assert [(await rig.http.get(path)).status_code for path in ("/healthz", "/api/v1/status")] == [
            503,
            503,
        ]
        await rig.run(5)
        assert (await rig.http.get("/healthz")).json() == {"ok": True, "problem": None}
        status = (await rig.http.get("/api/v1/status")).json()
        assert status["turbines"][0].keys() >= {"name", "mode", "commanded", "wind_ms", "power_kw", "stale"}
        assert status["receivers"][0].keys() >= {"name", "limit_db", "permit_db", "expected_db"}
        assert (status["site"], status["age_s"], status["receivers"][0]["limit_db"]) == ("meadow", 5, 40)
        assert (await rig.http.head("/healthz")).status_code == 200
        rig.clock.advance(60)
        assert (await rig.http.head("/healthz")).status_code == 503
        assert (await rig.http.get("/healthz")).json() == {"ok": False, "problem": "cycle_overdue"}


async def test_every_write_needs_the_token_and_without_one_none_is_possible(tmp_path, guarded):
    async with Rig(tmp_path, guarded) as rig:
        await rig.run(5)
        writes = operations((await rig.http.get("/openapi.json")).json(), reading=False)
        assert writes
        for method, path in writes:
            for headers in ({}, {"Authorization": "Bearer wrong"}, {"Authorization": "Bearer hüh".encode()}):
                assert (await rig.http.request(method, path, json={}, headers=headers)).status_code == 401
            assert (await rig.http.request(method, path, json={}, headers=BEARER)).status_code in (404, 422)
        del guarded["http"]["token"]
        url = rig.host.web.url
        await rig.reload(guarded)
        await rig.run_until(lambda: rig.host.web.url != url, 36_000, pause_s=0.02)
        method, path = writes[0]
        reply = await rig.http.request(method, rig.host.web.url + path[1:], json={}, headers=BEARER)
        assert reply.status_code == 403


async def test_on_another_address_reading_needs_the_token_and_nothing_shows_it(tmp_path, guarded, caplog):
    caplog.set_level(logging.INFO)
    async with Rig(tmp_path, guarded) as rig:
        await rig.run(5)
        app = create_app(rig.service, Access(TOKEN, loopback=False))
        refused = {"/api/v1/year": 404, "/api/v1/complaints/answer": 422}
        async with httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url=rig.host.web.url) as client:
            for _, path in [*operations(app.openapi(), reading=True), ("get", "/page/live")]:
                assert (await client.get(path)).status_code == (200 if path == "/healthz" else 401), path
                reply = await client.get(path, headers=BEARER)
                assert reply.status_code == refused.get(path, 200), path
                assert TOKEN not in reply.text, path
    assert TOKEN not in caplog.text + rig.journal.site_versions()[0].text


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "scada.example"])
def test_another_address_without_a_token_is_refused(tmp_path, host):
    with pytest.raises(InputError, match="no token is set"):
        Rig(tmp_path, live_site_data(http={"host": host}))


async def test_a_large_request_is_refused_and_a_stalled_client_holds_up_nothing(tmp_path, guarded):
    async def chunks():
        for _ in range(9):
            yield b" " * 8192

    async with Rig(tmp_path, guarded) as rig:
        method, path = operations((await rig.http.get("/openapi.json")).json(), reading=False)[0]
        _, stalled = await asyncio.open_connection("127.0.0.1", rig.http.base_url.port)
        stalled.write(f"{method.upper()} {path} HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\n\r\n".encode())
        for body in (b" " * 65_537, chunks()):
            reply = await rig.http.request(method, path, content=body, headers=BEARER)
            assert reply.status_code == 413 and "65536 bytes" in reply.text
        await rig.run(10)
        assert rig.service.health().cycles == 2
        stalled.close()


@pytest.mark.parametrize(
    ("allowed", "refused"),
    [
        (None, []),
        (
            ["localhost"],
            ["Farm.example:443", "a.wind.example", "evil.example", "127.0.0.1.evil.example", "[", ""],
        ),
        (["farm.Example", "*.wind.example"], ["evil.example", "127.0.0.1.evil.example", "[", ""]),
    ],
)
async def test_only_the_allowed_host_names_are_answered(tmp_path, allowed, refused):
    names = ["localhost:8000", "127.0.0.1", "[::1]:8000", "Farm.example:443", "a.wind.example"]
    names += ["evil.example", "127.0.0.1.evil.example", "[", ""]
    async with Rig(tmp_path, live_site_data(http={"allowed_hosts": allowed} if allowed else {})) as rig:
        await rig.run(5)
        replies = {name: await rig.http.get("/api/v1/status", headers={"Host": name}) for name in names}
    assert [name for name, reply in replies.items() if reply.status_code != 200] == refused
    assert all("http.allowed_hosts" in replies[name].json()["detail"] for name in refused)
    assert any("http.allowed_hosts" in text for text in check_site(rig.site).warnings) == (allowed is None)


def test_init_and_example_write_the_allowed_hosts(tmp_path):
    tables = [f"--{name}={tmp_path / name}.csv" for name in ("turbines", "receivers", "modes")]
    for line in (
        ["example", str(tmp_path)],
        ["init", *tables, "--timezone=UTC", f"{tmp_path}/new.yaml"],
    ):
        assert CliRunner().invoke(build_app(), line, catch_exceptions=False).exit_code == 0
    for name in ("site.yaml", "new.yaml"):
        assert load_site(tmp_path / name).http.allowed_hosts == ("localhost",)


@pytest.mark.parametrize("name", ["https://farm.example", "farm.example:443", "farm.example/", "wind*"])
def test_an_allowed_host_is_a_bare_name(tmp_path, name):
    with pytest.raises(InputError, match="no host name"):
        Rig(tmp_path, live_site_data(http={"allowed_hosts": [name]}))
