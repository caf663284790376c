import json
import os
import subprocess
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import psutil
import pytest
from ruamel.yaml import YAML
from typer.testing import CliRunner

from controller.cli.main import build_app
from tests.support.command import QUIETWIND, quietwind
from tests.support.formulas import Formulas, audit_trace
from tests.support.sites import site_data, write_site

DIRECTED = {"use": "full", "terms": ["directivity"]}


def replay(folder, data, scada, *flags, status=0):
    done = quietwind(
        "replay", write_site(folder / "site.yaml", data), scada, "--out", folder / "out", "--json", *flags
    )
    assert done.returncode == status, done.stderr
    summary = json.loads((folder / "out/summary.json").read_text())
    assert json.loads(done.stdout) == summary
    return summary, pd.read_csv(folder / "out/trace.csv.gz")


def scada_file(folder, rows, start="2025-03-04T20:00Z", interval_s=600, header="wind_ms,power_kw,yaw_deg"):
    """Both turbines have the same rows. The default start is an hour before the night."""
    first = datetime.fromisoformat(start).astimezone(UTC)
    lines = [
        f"{(first + timedelta(seconds=n * interval_s)).isoformat()},{name},{','.join(map(str, row))}"
        for n, row in enumerate(rows)
        for name in ("T1", "T2")
    ]
    path = folder / "scada.csv"
    path.write_text("\n".join([f"time,turbine,{header}", *lines]))
    return path


def changes_in(trace):
    ordered = trace.assign(time=pd.to_datetime(trace["time"])).groupby("turbine")
    return int(
        ((ordered["mode"].shift() != trace["mode"]) & (ordered["time"].diff() <= pd.Timedelta("60s"))).sum()
    )


@pytest.mark.parametrize(
    ("corrections", "fallback", "least_won_back"),
    [
        ({"use": "none"}, None, 0.12),
        (DIRECTED, None, 0.26),
        ({"use": "none"}, ["nro102", "nro100", "nro101", "nro100"], 0),
    ],
)
def test_a_real_year(tmp_path, haute_borne_path, scada_2014_path, corrections, fallback, least_won_back):
    data = YAML(typ="safe").load(haute_borne_path)
    data["rules"]["corrections"] = corrections
    for turbine, mode in zip(data["turbines"], fallback or (), strict=False):
        turbine["fallback_mode"] = mode
    summary, trace = replay(tmp_path, data, scada_2014_path)

    hour_shares, sum_shares = audit_trace(data, trace)
    assert len(hour_shares) == summary["hours_rated"] == 2919
    assert hour_shares.max() <= 1
    assert sum_shares.max() <= 1
    assert summary["hours_exceeded"] == 0
    energy = summary["energy_mwh"]
    assert (energy["unconstrained"], energy["fixed_plan"]) == pytest.approx((4059.6, 3905.5), abs=0.05)
    assert energy["controlled"] == pytest.approx(trace["power_kw"].sum() / 60_000)
    assert (energy["controlled"] - 3905.5) / (4059.6 - 3905.5) >= least_won_back
    assert summary["mode_changes"] == changes_in(trace)
    # A fallback without reserve must be back in place at every turn of the hour, which takes more changes.
    assert fallback or summary["mode_changes"] <= 4.5 * 4 * 365


def test_energy_and_the_delay_follow_the_rules(tmp_path):
    data = site_data(control={"switch_s": 90})
    rows = [(13, 2700, 0)] * 12 + [(2, -15, 0), (13, "", 0)] + [(13, 2700, 0)] * 7
    summary, trace = replay(tmp_path, data, scada_file(tmp_path, rows))

    assert summary["hours_rated"] == 2
    assert summary["energy_mwh"]["unconstrained"] == pytest.approx(2 * 2.7 * 10 / 6)
    first = trace[trace["turbine"] == "T1"].reset_index()
    assert (first["time"][0], len(first)) == ("2025-03-04T21:00:00Z", 120)
    assert first["mode"][2:].tolist() == first["commanded"][:-2].tolist()
    share = first["mode"].map({"open": 1, "soft": 2500 / 3000, "hush": 1300 / 3000})
    assert first["power_kw"][:60].to_numpy() == pytest.approx(2700 * share[:60].to_numpy())
    assert first["power_kw"][60:70].eq(0).all()
    assert first["power_kw"][70:80].isna().all()
    assert audit_trace(data, trace)[0].max() <= 1
    assert len(pd.read_csv(tmp_path / "out/hours.csv")) == 4
    assert "north" in (tmp_path / "out/report.html").read_text()


def test_gusts_at_a_five_second_step_exceed_nothing(tmp_path):
    data = site_data()
    _, trace = replay(
        tmp_path, data, scada_file(tmp_path, [(9, 1900, 0)] * 18), "--step", 5, "--turbulence", 0.12
    )
    assert trace["wind_ms"].std() / 9 == pytest.approx(0.12, abs=0.02)
    hour_shares, sum_shares = audit_trace(data, trace, step_s=5)
    assert 0.9 < hour_shares.max() <= 1
    assert sum_shares.max() <= 1


def test_sparing_the_calm_hours_changes_no_step(tmp_path, monkeypatch):
    winds_ms = np.repeat(np.random.default_rng(2).choice([4, 6, 7, 13], 4 * 24, p=[0.4, 0.3, 0.15, 0.15]), 6)
    scada = scada_file(tmp_path, [(wind_ms + n % 3 / 4, 500, 0) for n, wind_ms in enumerate(winds_ms)])
    _, spared = replay(tmp_path, site_data(), scada)
    monkeypatch.setattr("controller.studies.replay.calm._only_budgets_bind", lambda _: False)
    line = ["replay", tmp_path / "site.yaml", scada, "--out", tmp_path / "whole"]
    CliRunner().invoke(build_app(), list(map(str, line)), catch_exceptions=False)
    assert spared.equals(pd.read_csv(tmp_path / "whole/trace.csv.gz"))
    assert changes_in(spared) > 10


def test_the_result_does_not_depend_on_how_the_nights_are_shared_out(tmp_path):
    scada = scada_file(tmp_path, [(12.0 if row % 144 < 9 else 4.0, 200, 0) for row in range(4 * 144)])
    site = write_site(tmp_path / "site.yaml", site_data())
    too_deep_for_a_socket = tmp_path / ("x" * 120)
    too_deep_for_a_socket.mkdir()
    (tmp_path / "model.py").write_text("raise SystemExit('a script of the user was run')")
    ways = {
        "alone": {"preexec_fn": lambda: os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})},
        "forked": {"cwd": tmp_path},
        "spawned": {"env": os.environ | {"TMPDIR": str(too_deep_for_a_socket)}},
    }
    for name, options in ways.items():
        done = quietwind("replay", site, scada, "--step", 1, "--out", tmp_path / name, **options)
        assert done.returncode == 0, done.stderr
    assert len({(tmp_path / name / "trace.csv.gz").read_bytes() for name in ways}) == 1


@pytest.mark.skipif(len(os.sched_getaffinity(0)) < 2, reason="needs two cores")
def test_a_killed_replay_leaves_no_process_behind(tmp_path):
    scada = scada_file(tmp_path, [(12.0, 2800, 0)] * 30 * 144)
    site = write_site(tmp_path / "site.yaml", site_data())
    command = [QUIETWIND, "replay", site, scada, "--step", "1", "--out", tmp_path / "out"]
    parent = psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    while len(children := parent.children(recursive=True)) < 4:
        assert parent.poll() is None
        time.sleep(0.05)
    parent.kill()
    try:
        # The pipe ends only when the last process that holds it does.
        assert b"rating periods" not in parent.communicate(timeout=60)[0]
    finally:
        for child in children:
            with suppress(psutil.NoSuchProcess):
                child.kill()


def test_short_rows_are_averaged_and_directions_across_north(tmp_path):
    rows = [(6, 600, 350), (8, 1200, 10)] * 240
    _, trace = replay(tmp_path, site_data(), scada_file(tmp_path, rows, interval_s=30))
    assert set(trace["wind_ms"]) == {7}
    assert set(trace["yaw_deg"] % 360) == {0}


def test_a_night_that_lasts_all_day_has_no_seam(tmp_path):
    data = site_data(rules={"night": {"from": "00:00", "to": "24:00"}})
    summary, trace = replay(tmp_path, data, scada_file(tmp_path, [(13, 3000, 0)] * 36))
    assert summary["hours_rated"] == 6
    first = trace[trace["turbine"] == "T1"]
    assert first["mode"][1:].tolist() == first["commanded"][:-1].tolist()
    assert audit_trace(data, trace)[1].max() <= 1


def test_as_recorded_rates_the_modes_of_the_files(tmp_path):
    rows = [(13, 1300, 0, "hush")] * 12 + [(13, 3000, 0, "open")] * 6
    scada = scada_file(tmp_path, rows, header="wind_ms,power_kw,yaw_deg,mode")
    summary, _ = replay(tmp_path, site_data(), scada, "--as-recorded", status=1)
    assert (summary["hours_rated"], summary["hours_exceeded"], summary["mode_changes"]) == (2, 1, 2)
    formulas = Formulas(site_data())
    expected = [sum(formulas.loudest(name, mode) for name in ("T1", "T2")) for mode in ("hush", "open")]
    levels_db = pd.read_csv(tmp_path / "out/hours.csv")["permit_db"].to_numpy()
    assert levels_db == pytest.approx(10 * np.log10(np.concatenate(expected)), abs=0.001)


def test_as_recorded_without_modes_rates_the_loudest_whatever_the_power_suggests(tmp_path):
    summary, trace = replay(
        tmp_path, site_data(), scada_file(tmp_path, [(13, 1300, 0)] * 18), "--as-recorded", status=1
    )
    assert summary["hours_exceeded"] == 2
    assert trace["mode"].isna().all()
    assert summary["hinted_mode_hours"] == {"T1": {"hush": 2}, "T2": {"hush": 2}}


def test_without_modes_and_power_curves_the_data_are_not_called_missing(tmp_path):
    data = site_data(control={"operation": "monitor"})
    for mode in data["turbine_types"]["mill"]["modes"]:
        del mode["power_kw"]
    summary, _ = replay(tmp_path, data, scada_file(tmp_path, [(13, 1300, 0)] * 18), "--as-recorded", status=1)
    assert "scada_files.columns.mode" in summary["assumptions"][0]
    assert "are missing" not in (tmp_path / "out/report.html").read_text()


def test_as_recorded_weighs_rows_that_do_not_divide_a_minute(tmp_path):
    scada = scada_file(tmp_path, [(13, 3000, 0), (2, 0, 0)] * 60, interval_s=90)
    summary, _ = replay(tmp_path, site_data(), scada, "--as-recorded")
    assert summary["energy_mwh"]["recorded"] == pytest.approx(6)


def test_files_without_a_night_are_refused(tmp_path):
    scada = scada_file(tmp_path, [(8, 1400, 0)] * 6, start="2025-03-04T10:00Z")
    done = quietwind(
        "replay", write_site(tmp_path / "site.yaml", site_data()), scada, "--out", tmp_path / "out"
    )
    assert done.returncode == 2
    assert "no whole rating period" in done.stderr


def test_a_planned_table_holds_at_any_wind_and_can_be_replayed(tmp_path):
    data = site_data(rules={"corrections": DIRECTED})
    planned = quietwind("plan", write_site(tmp_path / "site.yaml", data), "--table")
    (tmp_path / "table.csv").write_text(planned.stdout)
    table, formulas = pd.read_csv(tmp_path / "table.csv"), Formulas(data)
    assert len(table[["T1", "T2"]].drop_duplicates()) > 1

    def loudest_in_sector(name, left_deg):
        cases = []
        for row in table[table["direction_from_deg"] == left_deg].itertuples():
            yaw_deg = left_deg + np.arange(16.0)
            wind_ms = np.full(16, min(25, row.wind_to_ms))
            cases.append(formulas.energy(name, getattr(row, name), wind_ms, np.ones(16), yaw_deg).max(0))
        return np.max(cases, axis=0)

    sectors = table["direction_from_deg"].unique()
    for one, beside in zip(sectors, np.roll(sectors, 1), strict=True):
        for first, second in [(one, one), (one, beside), (beside, one)]:
            assert (
                loudest_in_sector("T1", first) + loudest_in_sector("T2", second) <= formulas.allowed
            ).all()

    summary, _ = replay(
        tmp_path, data, scada_file(tmp_path, [(13, 3000, 90)] * 18), "--table", tmp_path / "table.csv"
    )
    row = table[(table["direction_from_deg"] == 82.5) & table["wind_to_ms"].isna()].iloc[0]
    power_mw = {"open": 3, "soft": 2.5, "hush": 1.3, "stop": 0}
    assert summary["energy_mwh"]["table"] == pytest.approx(2 * (power_mw[row["T1"]] + power_mw[row["T2"]]))
    assert summary["table_hours_exceeded"] == 0
