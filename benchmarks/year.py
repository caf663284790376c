"""La Haute Borne's 2014 under yearly limits: energy against perfect foresight, time and memory.

Run as `python -m benchmarks.year [CASE ...]`. Each trace is rated again from the formulas.
"""

import itertools
import resource
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.optimize import linprog

from benchmarks.replay import SCADA, replay, site
from tests.support.yearly import YearFormulas

_LSV, _DUTCH = {"standard": "lsv", "period": "year"}, {"standard": "netherlands"}
# The rule, every house's limits, and by how much the wind is raised over the recorded one.
CASES = {
    "lsv45": (_LSV, {"night_limit_db": 45}, 1),
    "lsv43": (_LSV, {"night_limit_db": 43}, 1),
    "lden41": (_DUTCH, {"lden_limit_db": 41, "lnight_limit_db": 35}, 1),
    "lsv45-windy": (_LSV, {"night_limit_db": 45}, 1.15),
    "lden42-windy": (_DUTCH, {"lden_limit_db": 42, "lnight_limit_db": 36}, 1.15),
}


def yearly_site(rule, limits, moved):
    """`moved` gives another layout: the houses are turned by half a circle about the farm's centre."""
    data = site()
    data["rules"] = rule | {"corrections": {"use": "none"}, "wind_climate": {"weibull": [6.3, 2.5]}}
    places = [{key: r[key] for key in ("name", "x", "y", "ground_m", "height_m")} for r in data["receivers"]]
    data["receivers"] = [place | limits for place in places]
    for axis in "xy" if moved else "":
        centre = float(np.mean([turbine[axis] for turbine in data["turbines"]]))
        for receiver in data["receivers"]:
            receiver[axis] = 2 * centre - receiver[axis]
    return data


def recorded(data, windiness):
    """The rows with more wind, and the power that the first mode's curve adds in it."""
    rows, (kind,) = pd.read_csv(SCADA), data["turbine_types"].values()
    if windiness != 1:
        wind_ms = rows["Ws_avg"]
        before_kw, after_kw = (
            np.interp(wind_ms * times, kind["wind_ms"], kind["modes"][0]["power_kw"])
            for times in (1, windiness)
        )
        ratio = np.where(before_kw > 45, rows["P_avg"] / np.maximum(before_kw, 1), 1)
        rows = rows.assign(Ws_avg=wind_ms * windiness, P_avg=np.minimum(after_kw * ratio, 2050))
    return rows


def choices(data, rows):
    """For each turbine's ten minutes i and mode m: the energy in MWh, and the shares of the budgets."""
    formulas, (kind,) = YearFormulas(data), data["turbine_types"].values()
    rows = rows.assign(time=pd.to_datetime(rows["Date_time"], utc=True))
    rows = rows.drop_duplicates(["Wind_turbine_name", "time"]).set_index(["Wind_turbine_name", "time"])
    times = pd.date_range(*rows.index.levels[1][[0, -1]], freq="10min")
    weight_nl, limited_lr = formulas.weights_nl(times), np.isfinite(formulas.limit_db_lr)
    counted_n = weight_nl[:, limited_lr.any(1)].any(1)
    parts = []
    for turbine in data["turbines"]:
        own = rows.loc[turbine["name"]].reindex(times[counted_n])
        wind_ms, recorded_kw = own["Ws_avg"].to_numpy(), np.maximum(own["P_avg"].to_numpy(), 0)
        curves_kw = np.array([np.interp(wind_ms, kind["wind_ms"], m["power_kw"]) for m in kind["modes"]])
        ratios = np.divide(curves_kw, curves_kw[0], out=np.ones_like(curves_kw), where=curves_kw[0] > 0)
        power_mi = np.vstack([ratios * recorded_kw, np.zeros_like(wind_ms)])
        names = [*(mode["name"] for mode in kind["modes"]), "stop"]
        energy_imr = np.stack(
            [formulas.energy(turbine["name"], m, wind_ms, kw) for m, kw in zip(names, power_mi, strict=True)],
            1,
        )
        load_imlr = energy_imr[:, :, None] * weight_nl[counted_n, None, :, None]
        parts.append(
            (
                np.nan_to_num(power_mi.T) / 6000,
                (load_imlr / 10 ** (formulas.limit_db_lr / 10))[..., limited_lr],
            )
        )
    return tuple(np.array(each) for each in zip(*parts, strict=True))


def foresight_mwh(mwh_tim, load_timc):
    """The linear program for the year, in which each row's time is divided freely among the modes.

    It is solved by generating columns, each a whole year's choices. The value that is returned is the dual's,
    which no controller can beat; it is within 0.01 MWh of a schedule that exists.
    """
    mwh_im, load_imc = mwh_tim.reshape(-1, mwh_tim.shape[2]), load_timc.reshape(-1, *load_timc.shape[2:])
    i, budgets = np.arange(len(mwh_im)), load_imc.shape[2]
    values, loads, price_c, bound = [0.0], [np.zeros(budgets)], np.zeros(budgets), np.inf
    while True:
        mode_i = (mwh_im - load_imc @ price_c).argmax(1)
        values.append(mwh_im[i, mode_i].sum())
        loads.append(load_imc[i, mode_i].sum(0))
        bound = min(bound, values[-1] + price_c @ (1 - loads[-1]))
        mixed = linprog(-np.array(values), np.transpose(loads), np.ones(budgets), [np.ones(len(values))], [1])
        if bound + mixed.fun < 0.01:
            return bound
        price_c = -mixed.ineqlin.marginals


def best_fixed_mwh(mwh_tim, load_timc):
    mwh_tm, load_tmc, t = mwh_tim.sum(1), load_timc.sum(1), np.arange(len(mwh_tim))
    plans = itertools.product(range(mwh_tm.shape[1]), repeat=len(t))
    return max(mwh_tm[t, plan].sum() for plan in plans if load_tmc[t, plan].sum(0).max() <= 1)


def study(folder, name):
    rule, limits, windiness = CASES[name]
    data = yearly_site(rule, limits, moved=windiness != 1)
    rows, scada = recorded(data, windiness), SCADA
    if windiness != 1:
        rows.to_csv(scada := folder / "scada.csv", index=False)
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    summary, seconds, mib = replay(folder, data, scada)
    cpu_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - sum(before[:2])

    names = dict.fromkeys(["time", "turbine", "mode", "commanded"], "category")
    trace = pd.read_csv(folder / "trace.csv.gz", dtype=names)
    days = (pd.Timestamp(summary["end"]) - pd.Timestamp(summary["start"])) / pd.Timedelta(days=1)
    changes = max((np.diff(own["mode"].cat.codes) != 0).sum() for _, own in trace.groupby("turbine")) / days
    mwh, (mwh_tim, load_timc) = trace["power_kw"].sum() / 60_000, choices(data, rows)
    bound, running = foresight_mwh(mwh_tim, load_timc), mwh_tim[..., :-1]
    fits_running = load_timc[:, :, -2].sum((0, 1)).max() <= 1
    without_stops = f"{foresight_mwh(running, load_timc[:, :, :-1]):.0f}" if fits_running else "none"
    print(
        f"{name}: {mwh:.1f} MWh, {mwh / bound:.2%} of perfect foresight ({bound:.0f}; without stops "
        f"{without_stops}); unrestricted {mwh_tim[..., 0].sum():.0f}, best fixed modes "
        f"{best_fixed_mwh(mwh_tim, load_timc):.0f}\n"
        f"  {YearFormulas(data).margin_db(trace):.3f} dB under the limit; {changes:.2f} changes a day at the "
        f"busiest turbine; {seconds:.0f} s ({cpu_s:.0f} s of CPU), {mib:.0f} MiB",
        flush=True,
    )


def nightly(folder):
    mwh = replay(folder, yearly_site({"standard": "lsv"}, {"night_limit_db": 45}, False))[0]["energy_mwh"]
    print(f"each single night held to 45 dB: {mwh['controlled']:.0f} of {mwh['unconstrained']:.0f} MWh")


def main():
    if not SCADA.exists():
        print(f"skipped: {SCADA} is absent")
        return
    for name in sys.argv[1:] or [*CASES, "nightly"]:
        with TemporaryDirectory() as folder:
            nightly(Path(folder)) if name == "nightly" else study(Path(folder), name)


if __name__ == "__main__":
    main()
