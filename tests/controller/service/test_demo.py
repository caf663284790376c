import io
import logging
import subprocess
from datetime import datetime

import httpx
import pytest
from rich.console import Console
from typer.testing import CliRunner

from connectors.journal.reader import JournalReader
from connectors.site_file.load import load_site
from controller.cli.main import build_app
from controller.runtime.demo import confined, stretch
from controller.service import alarm_board
from controller.service.recorder import Recorder
from controller.service.setup import Setup
from dashboards.terminal.live import live_view
from model.errors import InputError
from simulators.farm.weather import synthetic_recording
from tests.support.command import QUIETWIND, quietwind
from tests.support.mirror import assert_mirrored
from tests.support.ports import free_port
from tests.support.records import MIDNIGHT_S, cycle
from tests.support.rig import live_site_data
from tests.support.sites import make_site, site_data, write_site


def at(site, text):
    return text and datetime.fromisoformat(text).replace(tzinfo=site.zone).timestamp()


def test_a_stormy_hour_at_la_haute_borne(tmp_path, haute_borne_path, scada_2014_path, mosquitto, influxd):
    text = haute_borne_path.read_text(encoding="utf-8")
    for usual, port in {5020: free_port(), 1883: mosquitto.port, 8086: influxd.port, 8000: 0}.items():
        text = text.replace(f"port: {usual}", f"port: {port}").replace(f"1:{usual}", f"1:{port}")
    path = tmp_path / "site.yaml"
    # One hour holds both ends of the night.
    path.write_text(text.replace('to: "06:00"', 'to: "23:00"').replace("cycle_s: 5", "cycle_s: 15"), "utf-8")
    options = "--from", "2014-02-06T21:55", "--speed", 1e6, "--data", tmp_path / "data"
    result = quietwind("demo", path, scada_2014_path, *options)
    assert result.returncode == 0, result.stderr
    assert "Night periods rated: 1. Exceeded: 0." in result.stdout
    assert "InfluxDB holds every record." in result.stdout

    site, journal = load_site(path), JournalReader(tmp_path / "data")
    modes = {status.time_s: {t.mode for t in status.turbines} for status in journal.statuses()}
    assert modes[at(site, "2014-02-06T22:00")] - {"full"}
    assert modes[at(site, "2014-02-06T23:02")] == {"full"}
    assert not any(turbine.stale for status in journal.statuses() for turbine in status.turbines)
    assert {delivery.turbine for delivery in journal.commands()} == {
        turbine.name for turbine in site.turbines
    }
    assert_mirrored(journal, influxd)


def test_the_built_in_farm_needs_nothing_else(tmp_path):
    result = quietwind("demo", "--from", "2026-01-10T21:57", "--until", "2026-01-10T22:02", cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    assert result.stdout.startswith("Operator page: http://127.0.0.1:")
    assert "22:00:00  the night begins" in result.stdout and "MWh delivered" in result.stdout
    assert list(tmp_path.iterdir()) == []


def test_a_site_without_a_token_gets_one_for_the_run(tmp_path):
    path = write_site(tmp_path / "site.yaml", live_site_data(http={"port": 0}))
    with subprocess.Popen(
        [QUIETWIND, "demo", path, "--speed", "1"], stdout=subprocess.PIPE, text=True
    ) as demo:
        try:
            url, token = (demo.stdout.readline().split()[-1] for _ in range(2))
            replies = [
                httpx.get(f"{url}page/access", headers={"Authorization": f"Bearer {given}"}, timeout=60)
                for given in (token, "another")
            ]
        finally:
            demo.terminate()
            demo.communicate()
    assert [reply.json()["write"] for reply in replies] == [True, False]


def test_the_sites_own_token_is_not_shown(tmp_path):
    (tmp_path / "token").write_text("the-real-one", encoding="utf-8")
    path = write_site(tmp_path / "site.yaml", live_site_data(http={"port": 0, "token": {"file": "token"}}))
    result = quietwind("demo", path, "--from", "2026-01-10T12:00", "--until", "2026-01-10T12:01")
    assert result.returncode == 0, result.stderr
    assert "the-real-one" not in result.stdout and "Token" not in result.stdout


@pytest.mark.parametrize(
    ("start", "end", "data", "expected"),
    [
        ("10T21:00", None, None, ("10T21:00", "11T06:05")),
        ("11T05:55", None, None, ("11T05:55", "11T06:05")),
        ("10T07:00", None, None, ("10T07:00", "11T06:05")),
        (None, "11T03:00", None, ("10T21:45", "11T03:00")),
        (None, None, ("10T00:00", "13T00:00"), ("10T21:45", "11T06:05")),
        (None, None, ("10T23:00", "11T02:00"), ("10T23:00", "11T02:00")),
    ],
)
def test_it_plays_one_night_unless_told_otherwise(start, end, data, expected):
    site = make_site()

    def day(text):
        return text and at(site, f"2026-01-{text}")

    recording = data and synthetic_recording(site, *map(day, data))
    assert stretch(site, day(start), day(end), recording) == tuple(map(day, expected))


def test_simulated_records_stay_out_of_a_real_journal_and_a_remote_influxdb(tmp_path):
    path = write_site(
        tmp_path / "site.yaml", live_site_data(influxdb={"url": "http://db.invalid", "database": "d"})
    )
    setup = Setup.of(path, path.read_text(encoding="utf-8"), tmp_path)
    assert setup.outbox and confined(setup, tmp_path).outbox is None
    (tmp_path / "journal.sqlite").touch()
    with pytest.raises(InputError, match="already holds a journal"):
        confined(setup, tmp_path)


def test_the_live_view_shows_levels_limits_and_modes_and_labels_as_text():
    north, east = site_data()["receivers"]
    site = make_site(receivers=[north | {"label": "[red]Müller[/]"}, east])
    console = Console(file=io.StringIO(), width=80)
    console.print(live_view(site, cycle(MIDNIGHT_S, 38.3, commanded="hush").status, [], 0.5, "http://x/"))
    rows = [" ".join(line.split()) for line in console.file.getvalue().splitlines()]
    assert any(row.startswith("[red]Müller[/] 38.3 37.5 40.0") and row.endswith("25%") for row in rows)
    assert "T1 9.2 1800 120 soft → hush for [red]Müller[/]" in rows


def test_a_demo_whose_cycles_fail_says_so_and_fails(tmp_path, monkeypatch):
    monkeypatch.setattr(Recorder, "record", lambda *_: 1 / 0)
    path = write_site(tmp_path / "site.yaml", live_site_data())
    span = ["--from", "2026-01-10T12:00", "--until", "2026-01-10T12:01", "--speed", "10000"]
    monkeypatch.setattr(logging.getLogger(alarm_board.__name__), "disabled", False)
    result = CliRunner().invoke(build_app(), ["demo", str(path), *span], catch_exceptions=False)
    assert result.exit_code == 1
    assert "13 of 13 cycles failed" in result.output and "ZeroDivisionError" in result.output
