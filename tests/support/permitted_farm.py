"""La Haute Borne's real wind under an invented mode table, which is looked up here without the product."""

import json
from functools import cache

import numpy as np
import pandas as pd
from ruamel.yaml import YAML

from connectors.history import read_history
from connectors.site_file.load import load_site
from model.permit.findings import is_breach
from model.permit.permit import Permit
from model.permit.recorded import audit_rows
from model.turbines import Turbines
from tests.support.command import quietwind
from tests.support.shared import shared_file
from tests.support.sites import write_site

SCADA = "data/la-haute-borne/scada-2014.csv.gz"
NAMES = ["R80711", "R80721", "R80736", "R80790"]
MODES = np.array(["full", "nro103", "nro102", "nro101", "nro100", "nro98", "nro97", "stop"])
"""From the loudest on."""
ROWS = [
    # hours, wind, direction, modes
    ((22, 6), (7, 99), (0, 360), ["nro101", "nro100", "nro101", "nro100"]),
    ((22, 6), (10, 99), (0, 360), ["nro98", "nro98", "nro100", "nro98"]),
    ((22, 6), (6, 99), (330, 60), ["nro97", "", "", "nro98"]),
    ((19, 22), (8, 99), (150, 270), ["nro102", "nro102", "", ""]),
    ((23, 2), (4, 6), (0, 360), ["", "", "stop", ""]),
]
# They hold both strong wind and nights of wind from the north.
THREE_WEEKS = ("2014-05-05 12:00", "2014-05-26 12:00")


def site_file(folder, policy="permit", rows=ROWS):
    lines = [
        f"time_from,time_to,wind_from_ms,wind_to_ms,direction_from_deg,direction_to_deg,{','.join(NAMES)}"
    ]
    for (first, last), winds, sector, modes in rows:
        lines.append(",".join(map(str, [f"{first}:00", f"{last}:00", *winds, *sector, *modes])))
    (folder / "permit.csv").write_text("\n".join(lines))
    data = _site_data()
    data["rules"]["mode_table"] = {"file": "permit.csv"}
    data["control"]["policy"] = policy
    return write_site(folder / "site.yaml", data)


def scada(start="2014-01-01", end="2015-01-01"):
    rows = _year()
    return rows[(rows["local"] >= start) & (rows["local"] < end)].reset_index(drop=True)


def loudness(rows, off_ms=0.0, off_deg=0.0):
    """The index in MODES that the table asks for in each row, at a wind and direction off by so much."""
    hour, wind_ms, yaw_deg = (
        rows["local"].dt.hour,
        (rows["Ws_avg"] + off_ms).round(6),
        (rows["Ya_avg"] + off_deg) % 360,
    )
    index = np.zeros(len(rows), dtype=int)
    for hours, (slowest, fastest), sector, modes in ROWS:
        applies = _within(hour, *hours) & ~((wind_ms < slowest) | (wind_ms >= fastest))
        applies &= _within(yaw_deg, *sector) | yaw_deg.isna()
        asked = {name: list(MODES).index(mode or "full") for name, mode in zip(NAMES, modes, strict=True)}
        index = np.maximum(index, applies * rows["Wind_turbine_name"].map(asked))
    return np.array(index)


def run_in(rows, index):
    """The rows as the farm would have recorded them in these modes."""
    (kind,) = _site_data()["turbine_types"].values()
    curves_kw = [np.interp(rows["Ws_avg"], kind["wind_ms"], mode["power_kw"]) for mode in kind["modes"]]
    share = np.divide(curves_kw, curves_kw[0], out=np.ones_like(curves_kw), where=curves_kw[0] > 0)
    share = np.vstack([share, np.zeros(len(rows))])[index, np.arange(len(rows))]
    return rows.assign(P_avg=(rows["P_avg"] * share).round(2), mode=MODES[index])


def replay(site, rows, *flags):
    """The summary, and the folder of the results."""
    path, out = site.with_name("scada.csv"), site.with_name("out")
    rows.drop(columns=["time", "local"]).to_csv(path, index=False)
    done = quietwind("replay", site, path, "--out", out, "--json", *flags)
    assert done.stdout, done.stderr
    summary = json.loads(done.stdout)
    assert done.returncode == (summary["outcome"] == "exceeded")
    return summary, out


def planted_breaches(site, rows, count=200):
    """The rows in which a mode is planted that is just too loud, and those that the audit reports."""
    offsets = [(off_ms, off_deg) for off_ms in (-0.5, 0, 0.5) for off_deg in (-10, 0, 10)]
    tolerated, index = np.min([loudness(rows, *off) for off in offsets], axis=0), loudness(rows)
    planted = np.random.default_rng(1).choice(
        np.flatnonzero((tolerated > 0) & (rows["P_avg"] > 0)), count, False
    )
    index[planted] = tolerated[planted] - 1
    _, out = replay(site, run_in(rows, index), "--as-recorded")
    reported = {
        (breach.turbine, time)
        for breach in pd.read_csv(out / "breaches.csv").itertuples()
        for time in pd.date_range(*pd.to_datetime([breach.start, breach.end], utc=True), freq="10min")[:-1]
    }
    return set(rows.iloc[planted][["Wind_turbine_name", "time"]].itertuples(index=False, name=None)), reported


def share_in_the_tables_mode(rows, out, before_min, after_min=10):
    """Of the trace's steps with no change of the table's mode so long before and after; and their share."""
    asked = rows.assign(index=loudness(rows)).pivot(index="time", columns="Wind_turbine_name", values="index")
    asked = asked.resample("1min").ffill(limit=9)
    window = asked.rolling(before_min + after_min + 1)
    steady = (window.min() == window.max()).shift(-after_min, fill_value=False)
    trace = pd.read_csv(out / "trace.csv.gz", parse_dates=["time"])
    ran = trace.pivot(index="time", columns="turbine", values="mode").map(list(MODES).index)
    steady = steady.loc[ran.index].to_numpy()
    return (ran == asked.loc[ran.index]).to_numpy()[steady].mean(), steady.mean()


def changes_of_the_table(rows):
    """Within the nights, on ten-minute means."""
    night = rows.assign(index=loudness(rows))[_within(rows["local"].dt.hour, 22, 6)].groupby(
        "Wind_turbine_name"
    )
    return int(((night["index"].diff() != 0) & (night["time"].diff() == pd.Timedelta("10min"))).sum())


def accused(folder, rows):
    """Whether power alone shows a breach in each row, where every night is held to nro100."""
    site = load_site(site_file(folder, rows=[((22, 6), (0, 99), (0, 360), ["nro100"] * 4)]))
    rows[["Wind_turbine_name", "Date_time", "P_avg", "Ws_avg", "Ya_avg"]].to_csv(
        folder / "scada.csv", index=False
    )
    recording, _ = read_history(site, [folder / "scada.csv"])
    found_nt = is_breach(audit_rows(Permit(Turbines(site)), recording).finding_nt)
    n = (rows["time"] - pd.Timestamp(recording.start_s, unit="s", tz="UTC")) // pd.Timedelta("10min")
    return found_nt[n, rows["Wind_turbine_name"].map(NAMES.index)]


def at_night(rows):
    return _within(rows["local"].dt.hour, 22, 6).to_numpy()


def _within(values, first, last):
    return (values >= first) & (values < last) if first < last else (values >= first) | (values < last)


def _site_data():
    return YAML(typ="safe").load(shared_file("sites/haute-borne.yaml"))


@cache
def _year():
    rows = pd.read_csv(shared_file(SCADA))
    rows["time"] = pd.to_datetime(rows["Date_time"], utc=True)
    rows["local"] = rows["time"].dt.tz_convert("Europe/Paris").dt.tz_localize(None)
    return rows.drop_duplicates(["Wind_turbine_name", "time"]).sort_values("time", kind="stable")
