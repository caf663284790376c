"""One seeded night of the soak: the simulated farm, the screening and the decision, without sockets."""

import json
import math
import random
from collections import deque
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np
from ruamel.yaml import YAML

from benchmarks.soak_people import People
from connectors.channel import Raw
from connectors.field.turbine_screen import TurbineScreen
from controller.decision.step import Controller
from model.acoustics.farm import ENFORCED
from model.rating.rated_period import RatedPeriod
from model.records.alarm import AlarmEvent
from model.records.decision import Order
from model.records.snapshot import Snapshot
from model.section import STOP
from model.site.devices import Device, by_heartbeat
from model.site.mode_codes import ModeCodes
from model.site.site import Site
from simulators.example.built_in import EXAMPLE_PATH
from simulators.farm.defects import LOSES_COMMANDS, LOSES_DATA, Defect
from simulators.farm.farm import Farm
from simulators.farm.schedule import Episode, Schedule
from simulators.farm.weather import SyntheticWeather

HOUR_S = 3600
BREAK_THE_CONDITIONS = (
    Defect.FROZEN, Defect.FROZEN_WIND, Defect.ZERO_POWER, Defect.YAW_JUMP,
    Defect.IGNORES_COMMANDS, Defect.STUCK,
)  # fmt: skip
"""Untrue signals that look true, and turbines that disobey. The guarantee must hold under all the others."""


class Hour(NamedTuple):
    start_s: float
    excess_db: float
    """By how much the truth was above the limit at the worst receiver."""
    broken_by: tuple[str, ...]
    """The faults that broke the guarantee's conditions in it or just before."""
    recorded: bool
    """Whether quietwind rated it as exceeded."""
    alarmed: bool
    """Whether a limit alarm was active in it, or raised when it was rated."""
    cause_alarmed: bool
    """Whether any alarm was."""
    stopped: bool
    """Whether quietwind stopped a turbine that nobody had held in stop."""
    unreadable: bool
    """Whether a mode could not be read for a time, which then counts as the loudest."""
    shortfall_db: float
    """By how much the record was under the truth, at the worst receiver. Nothing if it is not complete."""


class Night:
    """All follows from the seed. Even seeds draw only faults within the guarantee's conditions."""

    def __init__(self, seed: int, may_stop: bool = True, hours: int = 8) -> None:
        self._hours = hours
        self._random = random.Random(seed)
        self.site = site = _site(self._random, may_stop)
        evening = datetime(2026, 1, 1, 22, tzinfo=site.zone) + timedelta(days=seed % 80)
        self._night_s = evening.timestamp()
        start_s = self._night_s - self._random.uniform(300, 900)
        weather = SyntheticWeather(site, seed, self._random.uniform(7, 13), spread=0.2)
        self.farm = Farm(site, weather, start_s, keep_truth=True, late_fallback=True)
        self.farm.delay_s = self._random.uniform(5, 45)
        self.schedule = Schedule(self.farm, self._episodes(start_s, within_conditions=seed % 2 == 0))
        self.deaths = sorted(self._span(start_s) for _ in range(self._random.randrange(5)))
        self._controller = Controller(site)
        self.people = People(site, random.Random(f"people {seed}"), start_s, self._night_s + hours * HOUR_S)
        self._codes = {
            each: ModeCodes(site.type_of(site.turbines[each.index]), each) for each in self.farm.devices
        }
        self._groups = by_heartbeat(self.farm.devices)
        self._count = 0
        self.periods: list[RatedPeriod] = []
        self.alarms: list[AlarmEvent] = []
        self.stops_s: list[float] = []
        self.starts_while_held = 0

    def run(self) -> list[Hour]:
        farm, controller, cycle_s = self.farm, self._controller, self.site.control.cycle_s
        state, deaths = controller.start(), deque(self.deaths)
        for_holds: set[int] = set()
        self._boot()
        while farm.time_s < self._night_s + self._hours * HOUR_S + cycle_s:
            self.schedule.apply()
            state, decision = controller.step(state, self._read())
            self.periods += decision.periods
            self.alarms += decision.alarms
            held = self.people.held_in_stop(farm.time_s)
            # A hold's stop stays the last command for as long as another system's stop forbids any other.
            stopped = {t for t, mode in enumerate(decision.commanded) if mode == STOP}
            by_others = {t for t, each in enumerate(farm.turbines.values()) if each.externally_stopped}
            for_holds = stopped & (for_holds | held) | for_holds & by_others
            if stopped - for_holds:
                self.stops_s.append(farm.time_s)
            self.starts_while_held += sum(
                t in held and o.mode not in (None, STOP) for t, o in enumerate(decision.orders)
            )
            if self.people.backup_is_due(farm.time_s):
                self.people.backup = controller.save(state)
            dying = bool(deaths) and deaths[0][0] <= farm.time_s
            # The journal is written first, so a death falls anywhere among the writes.
            self._write(decision.orders, self._random.randrange(2 * len(farm.devices)) if dying else 10**6)
            if dying:
                start_s, end_s = deaths.popleft()
                self._pass(end_s - start_s)
                backup = self.people.backup_to_restore()
                saved = json.loads(json.dumps(backup or controller.save(state)))
                state = controller.restore(saved, from_copy=backup is not None)
                self._boot()
            else:
                if renamed := self.people.renamed_site(farm.time_s):
                    saved, controller = controller.save(state), Controller(renamed)
                    state = controller.restore(json.loads(json.dumps(saved)))
                self._pass(cycle_s)
        self.periods += (decision := controller.step(state, self._read())[1]).periods
        self.alarms += decision.alarms
        return [self._rate(self._night_s + hour * HOUR_S) for hour in range(self._hours)]

    def _span(self, start_s: float) -> tuple[float, float]:
        """From ten seconds to three hours, evenly on a log scale."""
        begin_s = self._random.uniform(start_s, self._night_s + self._hours * HOUR_S)
        return begin_s, begin_s + 10 * 1080 ** self._random.random()

    def _episodes(self, start_s: float, within_conditions: bool) -> list[Episode]:
        defects = [each for each in Defect if not (within_conditions and each in BREAK_THE_CONDITIONS)]
        episodes = []
        for defect in self._random.choices(defects, k=self._random.randint(2, 10)):
            everywhere = defect == Defect.OFF or self._random.random() < 0.1
            subject = "park" if everywhere else self._random.choice(self.site.turbines).name
            episodes.append(Episode(subject, defect, *self._span(start_s)))
        return episodes

    def _boot(self) -> None:
        self._screens = [TurbineScreen(self.site, device) for device in self.farm.devices]
        self._late: deque[tuple[float, TurbineScreen, dict[str, Raw]]] = deque()
        self._unsent: set[Device] = set()

    def _pass(self, seconds: float) -> None:
        """In at least two steps, so that the wind also changes between samples."""
        steps = max(2, int(seconds / 30))
        for _ in range(steps):
            self.farm.advance_to(self.farm.time_s + seconds / steps)
            self.schedule.apply()

    def _read(self) -> Snapshot:
        now_s = self.farm.time_s
        while self._late and self._late[0][0] + self.farm.delay_s <= now_s:
            asked_s, screen, raws = self._late.popleft()
            screen.samples.hear(raws, asked_s, 0)
        for screen in self._screens:
            defects = self.farm.defects(screen.device)
            if Defect.SLOW in defects and not defects & LOSES_DATA:
                self._late.append((now_s, screen, self.farm.signals(screen.device, now_s)))
            elif not defects & LOSES_DATA:
                screen.samples.hear(self.farm.signals(screen.device, now_s), now_s, 0)
        readings = tuple(screen.reading(now_s, 0) for screen in self._screens)
        faults = tuple(fault for screen in self._screens for fault in screen.faults(now_s))
        return Snapshot(now_s, readings, overrides=self.people.holds(now_s), faults=faults)

    def _write(self, orders: tuple[Order, ...], writes_left: int) -> None:
        """As on Modbus: a write that is lost or unanswered has failed, and forfeits the heartbeat."""
        farm, ordered = self.farm, dict(zip(self.farm.turbines, orders, strict=True))
        self._count += 1
        for group in self._groups:
            for device in group:
                order, defects = ordered.get(device.name), farm.defects(device)
                if order and order.mode and (writes_left := writes_left - 1) >= 0:
                    if not defects & LOSES_COMMANDS:
                        farm.receive(
                            device, "mode_command", self._codes[device].written[order.mode], farm.time_s
                        )
                    (self._unsent.add if defects & (LOSES_COMMANDS | LOSES_DATA) else self._unsent.discard)(
                        device
                    )
            wanted = all(each.name in ordered and ordered[each.name].heartbeat for each in group)
            if wanted and self._unsent.isdisjoint(group) and (writes_left := writes_left - 1) >= 0:
                for device in group:
                    if not farm.defects(device) & LOSES_COMMANDS:
                        farm.receive(device, "heartbeat", float(self._count), farm.time_s)

    def _rate(self, start_s: float) -> Hour:
        site, control, end_s = self.site, self.site.control, start_s + HOUR_S
        limit_r = np.array(self._controller.budgets.criteria.by_name["night"].limits_db)
        kinds = ENFORCED[site.rules.corrections.use]
        levels_db = [self.farm.truth.levels_db(self._controller.acoustics, k, start_s, end_s) for k in kinds]
        true_db_r = np.max(levels_db, axis=0)
        lag_s = 2 * control.cycle_s + control.switch_s + (control.watchdog_s or 0)
        broken_by = {
            each.defect
            for each in self.schedule.episodes
            if each.defect in BREAK_THE_CONDITIONS and each.start_s < end_s and each.end_s + lag_s > start_s
        }
        rated = [period for period in self.periods if period.start_s == start_s]
        shortfall_db = max(
            (
                true_db - (level.rated_db or 0)
                for period in rated
                if period.complete
                for true_db, level in zip(true_db_r, period.levels, strict=True)
            ),
            default=-math.inf,
        )
        rated_s = (
            min((end for begin, end in self.deaths if begin < end_s < end), default=end_s)
            + 3 * control.cycle_s
        )
        alarms = _active_kinds(self.alarms, start_s, rated_s)
        return Hour(
            start_s,
            float((true_db_r - limit_r).max()),
            tuple(sorted(broken_by)),
            recorded=any(level.exceeded for period in rated for level in period.levels),
            alarmed=bool(alarms & {"limit_exceeded", "limit_at_risk"}),
            cause_alarmed=bool(alarms),
            stopped=any(start_s <= time_s < end_s for time_s in self.stops_s),
            unreadable="unknown_mode" in alarms,
            shortfall_db=shortfall_db,
        )


class StuckHour(Night):
    """The night's first hour, with one or two turbines stuck in their loudest mode throughout."""

    def __init__(self, seed: int, may_stop: bool = True) -> None:
        super().__init__(seed, may_stop, hours=1)
        self.deaths = []
        self.people = People(self.site, random.Random(), 0, 0, most=0)

    def _episodes(self, start_s: float, within_conditions: bool) -> list[Episode]:
        stuck = self._random.sample(self.site.turbines, self._random.randint(1, 2))
        return [Episode(each.name, Defect.STUCK, start_s, start_s + 3 * HOUR_S) for each in stuck]


def _active_kinds(events: list[AlarmEvent], start_s: float, end_s: float) -> set[str]:
    before = {(event.kind, event.subject): event.active for event in events if event.time_s < start_s}
    raised = {event.kind for event in events if event.active and start_s <= event.time_s <= end_s}
    return raised | {kind for (kind, _), active in before.items() if active}


def _site(draw: random.Random, may_stop: bool) -> Site:
    """The built-in farm, with other timings, signals and rules."""
    data: dict[str, Any] = YAML(typ="safe").load(EXAMPLE_PATH)
    del data["microphones"]
    cycle_s = draw.choice((15, 30, 30, 60))
    data["control"] |= {
        "cycle_s": cycle_s,
        "stale_after_s": cycle_s * draw.choice((2, 3, 3, 30)),
        "switch_s": draw.choice((10, 60, 120)),
        "watchdog_s": cycle_s * draw.choice((2, 4)),
        "idle_kw": draw.choice((None, 0)),
    }
    data["rules"]["corrections"] = {"use": draw.choice(("none", "none", "raise_only", "full"))}
    fallback = (
        draw.choice(("nro96", "nro98", "nro100"))
        if data["rules"]["corrections"]["use"] == "none"
        else "nro96"
    )
    for turbine in data["turbines"]:
        turbine["fallback_mode"] = fallback
    signals = data["signal_maps"]["turbine"]["signals"]
    signals["time"] = {"table": "input", "address": 7, "type": "uint32"}
    for name in ("rotor_rpm", "external_stop"):
        if draw.random() < 0.3:
            del signals[name]
    if draw.random() < 0.2:
        signals["heartbeat"]["unit"] = 100
    if not may_stop:
        kind = data["turbine_types"]["example-3400"]
        kind["stop_read_code"] = kind.pop("stop_code")
    return Site.model_validate(data)
