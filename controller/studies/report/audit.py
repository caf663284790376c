"""The audit of the permitted modes, from the journal's ten-minute records."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from controller.studies.report.history import SiteHistory
from model.permit.permit import Permit
from model.records.audit import Audit, Breach, Finding, joined
from model.records.interval import UNKNOWN_MODE, Interval, TurbineInterval
from model.turbines import Turbines

_SAMPLE_S = 60
_MOST_SAMPLES = 20_000


class AuditTally:
    def __init__(self, history: SiteHistory) -> None:
        self._history = history
        self._seconds: defaultdict[str, defaultdict[Finding, float]] = defaultdict(lambda: defaultdict(float))
        self._parts: list[Breach] = []
        self._unproven_by_day_s = 0.0

    def add(self, interval: Interval) -> None:
        for turbine in interval.turbines:
            found = turbine.finding_s or self._by_night_mode(interval, turbine)
            for finding, seconds in found.items():
                self._seconds[turbine.name][finding] += seconds
            if not interval.night_s:
                self._unproven_by_day_s += found.get("unknown", 0) + found.get("consistent", 0)
            self._parts += turbine.breaches

    def audit(self, outages: Iterable[tuple[float, float]], unknown_at_night_s: float) -> Audit:
        for outage in outages:
            self._add_outage(*outage)
        seconds = {name: dict(own) for name, own in self._seconds.items()}
        return Audit(seconds, joined(self._parts), unknown_at_night_s + self._unproven_by_day_s)

    def _by_night_mode(self, interval: Interval, turbine: TurbineInterval) -> Mapping[Finding, float]:
        """Records of version 0.1 hold no findings, only the time above `loudest_night_mode`."""
        site = self._history.at(interval.end_s - 1)
        if site.rules.mode_table:
            return {"unknown": interval.seen_s}
        if not any(each.name == turbine.name and each.loudest_night_mode for each in site.turbines):
            return {}
        unknown_s = turbine.mode_s.get(UNKNOWN_MODE, 0) * interval.night_s / interval.seen_s
        kept_s = max(interval.night_s - unknown_s - turbine.above_permitted_s, 0)
        return {"mode": turbine.above_permitted_s, "unknown": unknown_s, "kept": kept_s}

    def _add_outage(self, start_s: float, end_s: float) -> None:
        """Nothing is shown of the time in which some row could have applied."""
        for site, from_s, to_s in self._history.stretches(start_s, end_s):
            permit = Permit(Turbines(site))
            if not permit.stated:
                continue
            edges_s = np.arange(from_s // _SAMPLE_S, to_s / _SAMPLE_S) * _SAMPLE_S
            edges_s = np.append(edges_s[:: math.ceil(len(edges_s) / _MOST_SAMPLES)], to_s).clip(from_s)
            time_s_n, seconds_n = edges_s[:-1], np.diff(edges_s)
            unknown_nt = np.full((len(time_s_n), len(site.turbines)), np.nan)
            restricted_nt = permit.restricts(permit.ceiling(time_s_n, unknown_nt, unknown_nt).mode)
            for turbine, seconds in zip(site.turbines, (seconds_n @ restricted_nt).tolist(), strict=True):
                if seconds:
                    self._seconds[turbine.name]["unknown"] += seconds
            self._unproven_by_day_s += float(
                (seconds_n * ~site.nights.is_night(time_s_n) @ restricted_nt).sum()
            )
