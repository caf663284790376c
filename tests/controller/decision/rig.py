"""Turbines that do no more than the guarantee asks of them, rated second by second from the formulas."""

import json
import math
from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from controller.decision.step import Controller
from model.records.snapshot import Reading, Snapshot
from model.site.site import Site
from tests.support.formulas import Formulas
from tests.support.sites import site_data

EVE = "2025-03-04 21:50"
TEN, ELEVEN, MIDNIGHT = "2025-03-04 22:00", "2025-03-04 23:00", "2025-03-05 00:00"


def site(first=None, second=None, control=None, **sections):
    data = site_data(control={"cycle_s": 20} | (control or {}), **sections)
    for turbine, changes in zip(data["turbines"], (first, second), strict=True):
        turbine.update(changes or {})
    return data


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("Europe/Berlin")).timestamp()


class Turbine:
    def __init__(self, data, entry):
        self.name = entry["name"]
        self.kind = data["turbine_types"][entry["type"]]
        self.switch_s = entry.get("switch_s", data["control"]["switch_s"])
        self.watchdog_s = entry.get("watchdog_s", data["control"]["watchdog_s"]) or math.inf
        self.fallback = entry.get("fallback_mode")
        self.mode = self.register = self.bound_for = self.kind["modes"][0]["name"]
        self.due = []
        self.beat_s = math.inf
        self.written = []
        self.deaf = self.mute = self.held = False
        self.cut = False
        """Nothing passes over its link in either direction."""
        self.sample_cycles = 1
        self.reports = {}

    def take(self, order, now_s):
        if self.cut:
            return
        if order.mode is not None:
            self.written.append(order.mode)
            self.register = order.mode
        if order.heartbeat:
            self.beat_s = now_s
        self.tick(now_s)

    def tick(self, now_s):
        wanted = self.fallback if now_s - self.beat_s > self.watchdog_s else self.register
        if wanted != self.bound_for and not self.deaf:
            self.bound_for = wanted
            self.due.append((now_s + self.switch_s, wanted))
        while self.due and self.due[0][0] <= now_s:
            self.mode = self.due.pop(0)[1]

    def signals(self, wind_ms, yaw_deg):
        mode = "stop" if self.held else self.mode
        curve = next((m["power_kw"] for m in self.kind["modes"] if m["name"] == mode), None)
        return (
            mode,
            wind_ms,
            0.0 if curve is None else float(np.interp(wind_ms, self.kind["wind_ms"], curve)),
            yaw_deg,
        )


class Rig:
    def __init__(self, data, start, **options):
        self.data, self.options = data, options
        self.formulas = Formulas(data)
        self.controller = Controller(Site.model_validate(data), **options)
        self.state = self.controller.start()
        self.turbines = [Turbine(data, entry) for entry in data["turbines"]]
        self.now_s = at(start)
        self.cycle_s = int(self.controller.site.control.cycle_s)
        self.alive, self.overrides, self.faults = True, (), ()
        self.periods, self.alarms, self.statuses, self.orders = [], [], [], []
        self.history = []
        self.starts_while_held = []
        self._readings = {}

    def run(self, until, wind=14.0, yaw=0.0):
        """`wind` is a speed, or a function of this rig and a turbine's number, asked once a cycle."""
        end_s = at(until) if isinstance(until, str) else until
        while self.now_s < end_s:
            for t, turbine in enumerate(self.turbines):
                turbine.tick(self.now_s)
                if self.now_s % self.cycle_s == 0 or not hasattr(turbine, "weather"):
                    turbine.weather = [value(self, t) if callable(value) else value for value in (wind, yaw)]
            signals = [turbine.signals(*turbine.weather) for turbine in self.turbines]
            if self.alive and self.now_s % self.cycle_s == 0:
                self._cycle(signals)
            self.history.append((self.now_s, signals))
            self.now_s += 1
        return self

    def saved(self):
        return json.loads(json.dumps(self.controller.save(self.state), allow_nan=False))

    def restart(self, data=None):
        """Under `data`, if given. Its turbines are the same ones in the same order, by whatever names."""
        saved, before = self.saved(), self.names
        self.data = data or self.data
        self.controller = Controller(Site.model_validate(self.data), **self.options)
        self.state, self.alive = self.controller.restore(saved), True
        renamed = dict(zip(before, self.names, strict=True))
        self.overrides = tuple(replace(each, turbine=renamed[each.turbine]) for each in self.overrides)
        return self

    def restore_backup(self, saved):
        self.state, self.alive = self.controller.restore(saved, from_copy=True), True
        return self

    @property
    def names(self):
        return [turbine.name for turbine in self.controller.site.turbines]

    def energy(self, start_s, seconds):
        """The mean energy that the farm truly gave each budget."""
        samples = defaultdict(list)
        for time_s, signals in self.history:
            if start_s <= time_s < start_s + seconds:
                for turbine, (mode, *values) in zip(self.turbines, signals, strict=True):
                    samples[turbine.name, mode].append(values)
        parts = (self.formulas.energy(*key, *np.transpose(values)).sum(0) for key, values in samples.items())
        return sum(parts) / seconds

    def share(self, start, seconds=3600):
        """What the fullest budget was truly given in a period, as a share of what it allows."""
        return float((self.energy(at(start), seconds) / self.formulas.allowed).max())

    def shortfall_db(self, period):
        """By how much the truth was above the record, at the receiver where that is most."""
        energy = self.energy(period.start_s, period.end_s - period.start_s)
        recorded_db = [-200 if level.rated_db is None else level.rated_db for level in period.levels]
        return float((self.formulas.rated_db(energy) - recorded_db).max())

    def modes(self, t, start="2000-01-01", end="2100-01-01"):
        """The modes that a turbine went through."""
        start_s, end_s = at(start), at(end)
        modes = [signals[t][0] for time_s, signals in self.history if start_s <= time_s < end_s]
        return [mode for mode, before in zip(modes, [None, *modes], strict=False) if mode != before]

    def events(self, kind):
        return [(event.subject, event.active) for event in self.alarms if event.kind == kind]

    @property
    def status(self):
        return self.statuses[-1]

    def _cycle(self, signals):
        for turbine, values in zip(self.turbines, signals, strict=True):
            if not (turbine.mute or turbine.cut or self.now_s // self.cycle_s % turbine.sample_cycles):
                self._readings[turbine.name] = Reading(self.now_s, *values)._replace(**turbine.reports)
        readings = tuple(self._readings.get(turbine.name, Reading()) for turbine in self.turbines)
        snapshot = Snapshot(self.now_s, readings, overrides=self.overrides, faults=self.faults)
        self.state, decision = self.controller.step(self.state, snapshot)
        self.periods += [period for period in decision.periods if period.kind == "night"]
        self.alarms += decision.alarms
        self.orders += [(self.now_s, order) for order in decision.orders]
        self.statuses.append(self.controller.status(self.state))
        by_name = dict(zip(self.names, self.turbines, strict=True))
        held = {each.turbine for each in self.overrides if each.mode == "stop" and each.until_s > self.now_s}
        for order in decision.orders:
            if order.turbine in held and order.mode not in (None, "stop"):
                self.starts_while_held.append((self.now_s, order))
            by_name[order.turbine].take(order, self.now_s)
