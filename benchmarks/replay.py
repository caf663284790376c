"""La Haute Borne's 2014 through `quietwind replay`: energy against perfect foresight, time and memory.

Run as `python -m benchmarks.replay [energy|speed|gusts ...]`. Each trace is rated again from the formulas.
"""

import contextlib
import io
import json
import subprocess
import sys
import tarfile
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import psutil
from ruamel.yaml import YAML
from scipy.optimize import linprog

from tests.support.command import QUIETWIND
from tests.support.formulas import Formulas, audit_trace
from tests.support.shared import SHARED
from tests.support.sites import write_site

SITE = SHARED / "sites/haute-borne.yaml"
SCADA = SHARED / "data/la-haute-borne/scada-2014.csv.gz"
RELEASED = "8ca1c4a"
DIRECTED = {"use": "full", "terms": ["directivity"]}


def site(corrections=None, fallback=()):
    data = YAML(typ="safe").load(SITE)
    data["rules"]["corrections"] = corrections or {"use": "none"}
    for turbine, mode in zip(data["turbines"], fallback, strict=False):
        turbine["fallback_mode"] = mode
    return data


def replay(folder, data, scada=SCADA, *flags, program=QUIETWIND):
    """The summary, the seconds that the command took, and the most memory that all its processes held."""
    command = [program, "replay", write_site(folder / "site.yaml", data), scada, "--out", folder, *flags]
    (folder / "summary.json").unlink(missing_ok=True)
    started_s, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    # Listing the children takes a processor from the replay, so it is done seldom.
    while psutil.wait_procs([process], timeout=0.5)[1]:
        with contextlib.suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children(recursive=True)]))
    return json.loads((folder / "summary.json").read_text()), time.perf_counter() - started_s, peak / 2**20


def foresight_mwh(data, hours):
    """The most that any controller could yield: each hour, each row's time divided freely among the modes."""
    formulas, (kind,) = Formulas(data), data["turbine_types"].values()
    rows = pd.read_csv(SCADA).assign(time=lambda table: pd.to_datetime(table["Date_time"], utc=True))
    rows = rows.drop_duplicates(["Wind_turbine_name", "time"]).assign(hour=lambda t: t["time"].dt.floor("h"))
    rows = rows[rows["hour"].isin(hours)].reset_index()
    wind_ms, recorded_kw, yaw_deg = (rows[column].to_numpy() for column in ("Ws_avg", "P_avg", "Ya_avg"))
    curves_kw = np.array([np.interp(wind_ms, kind["wind_ms"], mode["power_kw"]) for mode in kind["modes"]])
    ratios = np.divide(curves_kw, curves_kw[0], out=np.ones_like(curves_kw), where=curves_kw[0] > 0)
    power_im = (ratios * recorded_kw).T
    energy_imb = np.empty((*power_im.shape, len(formulas.allowed)))
    for name, i in rows.groupby("Wind_turbine_name").indices.items():
        for m, mode in enumerate(kind["modes"]):
            energy_imb[i, m] = formulas.energy(name, mode["name"], wind_ms[i], power_im[i, m], yaw_deg[i])
    power_im, load_imb = np.fmax(power_im, 0), energy_imb / formulas.allowed / 6

    total_kw = 0.0
    for i in rows.groupby("hour").indices.values():
        if (load_imb[i, 0].sum(0) <= 1).all():
            total_kw += power_im[i, 0].sum()
            continue
        one_mode = np.kron(np.eye(len(i)), np.ones(len(kind["modes"])))
        loads = load_imb[i].reshape(-1, load_imb.shape[2]).T
        total_kw -= linprog(-power_im[i].ravel(), loads, np.ones(len(loads)), one_mode, np.ones(len(i))).fun
    return total_kw / 6000


def describe(folder, data, summary, step_s=60):
    trace = pd.read_csv(
        folder / "trace.csv.gz", dtype=dict.fromkeys(["turbine", "mode", "commanded"], "category")
    )
    hour_shares, sum_shares = audit_trace(data, trace, step_s)
    changes = summary["mode_changes"] / summary["nights"] / len(data["turbines"])
    return (
        f"{summary['energy_mwh']['controlled']:.1f} MWh, {summary['won_back']:.1%} won back, "
        f"{changes:.2f} changes per turbine and night, "
        f"{(hour_shares.max(1) > 1).sum()} of {len(hour_shares)} hours exceeded, "
        f"fullest sum {sum_shares.max():.5f}"
    )


def energy(folder):
    cases = {
        "none": site(),
        "full, directivity": site(DIRECTED),
        "none, fallback without reserve": site(fallback=["nro102", "nro100", "nro101", "nro100"]),
    }
    for name, data in cases.items():
        summary, *_ = replay(folder, data)
        hours = pd.to_datetime(pd.read_csv(folder / "hours.csv")["start"]).unique()
        free, fixed = (summary["energy_mwh"][key] for key in ("unconstrained", "fixed_plan"))
        bound = (foresight_mwh(data, hours) - fixed) / (free - fixed)
        print(f"{name}: {describe(folder, data, summary)}; perfect foresight {bound:.1%}", flush=True)
    print(f"without limits {free:.1f} MWh, fixed plan {fixed:.1f} MWh")


def gusts(folder):
    summary, *_ = replay(folder, site(), SCADA, "--step", "5", "--turbulence", "0.12")
    print(f"5 s cycle, 12 % turbulence: {describe(folder, site(), summary, step_s=5)}")


def speed(folder):
    times_s, mibs = zip(*(replay(folder, site())[1:] for _ in range(5)), strict=True)
    small_s = np.median(times_s)
    print(
        f"4 turbines, 6 receivers: {small_s:.1f} s (median of 5: {min(times_s):.1f} to {max(times_s):.1f}), "
        f"{max(mibs):.0f} MiB",
        flush=True,
    )

    # Ten copies of the farm and its houses, 3 km apart in two rows, each a row of data behind the last.
    data, rows, copies = site(), pd.read_csv(SCADA), []
    for key in ("turbines", "receivers"):
        data[key] = [
            {k: v for k, v in item.items() if k != "link"}
            | {
                "name": f"{item['name']}-{c}",
                "x": item["x"] + 3000 * (c % 5),
                "y": item["y"] + 3000 * (c // 5),
            }
            for c in range(10)
            for item in data[key]
        ]
    for c in range(10):
        signals = rows.groupby("Wind_turbine_name")[["P_avg", "Ws_avg", "Ya_avg"]].shift(c)
        copies.append(rows.assign(Wind_turbine_name=rows["Wind_turbine_name"] + f"-{c}", **signals))
    pd.concat(copies).to_csv(folder / "scada.csv", index=False)
    summary, large_s, large_mib = replay(folder, data, folder / "scada.csv")
    print(f"40 turbines, 60 receivers: {large_s:.1f} s ({large_s / small_s:.1f} times), {large_mib:.0f} MiB")
    print(f"  {describe(folder, data, summary)}")


def released(folder):
    """The year in turns with the first release, which is installed from this repository's history."""
    archive = subprocess.run(["git", "archive", RELEASED], capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(old := folder / "released", filter="data")
    subprocess.run(
        ["uv", "sync", "--locked", "--quiet", "--no-dev", "--compile-bytecode"], cwd=old, check=True
    )
    programs = (old / ".venv/bin/quietwind", QUIETWIND)
    turns_s = [[replay(folder, site(), program=program)[1] for program in programs] for _ in range(6)]
    then_s, now_s = np.median(turns_s[1:], axis=0)
    print(f"the first release {then_s:.1f} s, this one {now_s:.1f} s: {then_s / now_s:.2f} times the speed")


def main():
    if not SCADA.exists():
        print(f"skipped: {SCADA} is absent")
        return
    studies = {study.__name__: study for study in (energy, speed, gusts, released)}
    for name in sys.argv[1:] or studies:
        with TemporaryDirectory() as folder:
            studies[name](Path(folder))


if __name__ == "__main__":
    main()
