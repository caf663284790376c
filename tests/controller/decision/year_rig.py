"""A farm under a yearly limit, whose turbines do no more than the guarantee asks."""

import json

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from controller.decision.step import Controller
from model.records.snapshot import Reading, Snapshot
from model.site.site import Site
from tests.controller.decision.rig import Turbine, at
from tests.support.sites import site_data
from tests.support.yearly import YearFormulas

CYCLE_S, DAY_S = 600, 86400
RULES = {
    "lsv": ({"standard": "lsv", "period": "year"}, {"night_limit_db": 45}),
    "netherlands": ({"standard": "netherlands"}, {"lden_limit_db": 42, "lnight_limit_db": 36}),
}


def yearly(rule, weibull=(7, 2), fallback="hush", repair_days=2, lower_db=0):
    rules, limits = RULES[rule]
    timing = {"cycle_s": CYCLE_S, "stale_after_s": 1200, "watchdog_s": 1200, "switch_s": 600}
    data = site_data(
        rules=rules | {"wind_climate": {"weibull": list(weibull)}},
        control=timing | {"repair_days": repair_days},
    )
    for receiver in data["receivers"]:
        del receiver["area"]
        receiver.update({key: limit_db - lower_db for key, limit_db in limits.items()})
    for turbine in data["turbines"]:
        turbine["fallback_mode"] = fallback
    return data


class Farm:
    """If it starts in mid-year, the time before counts as exactly at the limit and the rest has no slack."""

    def __init__(self, data, start):
        self.data, self.now_s = data, at(start)
        self.controller = Controller(Site.model_validate(data))
        self.state = self.controller.start()
        self.turbines = [Turbine(data, entry) for entry in data["turbines"]]
        self.rows, self.periods, self.alarms = [], [], []

    def run(self, until, wind, alive=True):
        end_s = at(until) if isinstance(until, str) else until
        while self.now_s < end_s:
            readings = []
            for turbine in self.turbines:
                turbine.tick(self.now_s)
                signals = turbine.signals(wind(self.now_s) if callable(wind) else wind, 0.0)
                readings.append(Reading(self.now_s, *signals))
                self.rows.append((self.now_s, turbine.name, *signals[:3]))
            if alive:
                self.state, decision = self.controller.step(self.state, Snapshot(self.now_s, tuple(readings)))
                self.periods += [period for period in decision.periods if period.kind not in ("night", "day")]
                self.alarms += decision.alarms
                for order in decision.orders:
                    next(each for each in self.turbines if each.name == order.turbine).take(order, self.now_s)
            self.now_s += CYCLE_S
        return self

    def restart(self, data=None):
        saved = json.loads(json.dumps(self.controller.save(self.state), allow_nan=False))
        self.controller = Controller(Site.model_validate(data or self.data))
        self.state = self.controller.restore(saved)
        return self

    @property
    def trace(self):
        trace = pd.DataFrame(self.rows, columns=["time", "turbine", "mode", "wind_ms", "power_kw"])
        return trace.assign(time=pd.to_datetime(trace["time"], unit="s", utc=True))

    def margin_db(self):
        formulas = YearFormulas(self.data)
        return (formulas.limit_db_lr - formulas.levels_db(self.trace)[2025]).min()

    @property
    def standing(self):
        return self.controller.year(self.state)


def hostile_year(seed):
    """All of 2025, far windier than its stated climate, with a storm all December and one longest outage.

    In every second pair of seeds the outage falls into that storm, and in the others anywhere.
    """
    rng = np.random.default_rng(seed)
    rule, fallback = list(RULES)[seed % 2], ["open", "soft", "hush"][seed % 3]
    repair_days = int(rng.choice([2, 7, 7, 14]))
    farm = Farm(yearly(rule, (rng.uniform(2, 5), 2), fallback, repair_days), "2024-12-31 22:00")
    start_s, storm_s, end_s = farm.now_s, at("2025-12-01"), at("2026-01-01")
    # Two components that each keep their sign for about a day give a Weibull wind of shape 2.
    keeps = np.exp(-CYCLE_S / DAY_S)
    parts = lfilter([np.sqrt(1 - keeps**2)], [1, -keeps], rng.normal(size=(2, 366 * DAY_S // CYCLE_S)))
    wind_ms_n = rng.uniform(7, 10) * np.hypot(*parts) / np.sqrt(2)

    def wind(time_s):
        return 15.0 if time_s >= storm_s else float(wind_ms_n[int(time_s - start_s) // CYCLE_S])

    dies_s = rng.uniform(start_s if seed // 2 % 2 else storm_s, end_s - repair_days * DAY_S / 2)
    farm.run(dies_s, wind).run(dies_s + repair_days * DAY_S - CYCLE_S, wind, alive=False)
    return farm.restart().run(max(farm.now_s, end_s) + 7200, wind)
