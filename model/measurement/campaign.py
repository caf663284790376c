"""When to stop the farm so that a wind bin gets its background."""

import math
from collections import Counter, deque
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from model.arrays import Floats
from model.farm_wind import mean_wind, wind_terms
from model.measurement.acceptance import LEAST_INTERVALS
from model.measurement.situations import Situation, situation_i, situations_at
from model.rating.wind_standard import WindStandard
from model.records.interval import INTERVAL_S, Interval, TurbineInterval
from model.records.snapshot import BY_CAMPAIGN, Override, SensorReading
from model.records.status import Status, TurbineStatus
from model.section import STOP
from model.site.measurement import Campaign
from model.site.site import Site
from model.site.turbines import Turbine
from model.turbines import Turbines

_WIND_AVERAGE_S = 300
# A meter that reports ten-minute means is not silent between two of them.
_SILENT_AFTER_S = INTERVAL_S + 60
_LEAST_WINDOW_S = 30


class _Class(NamedTuple):
    situation: int
    wind_ms: float


class Planner:
    """A stop covers one 10-minute record of the clock, so that the turbines' own exports show it too."""

    def __init__(self, site: Site, campaign: Campaign, past_ends_s: Iterable[float] = ()) -> None:
        """`past_ends_s` are the planned ends of the stops made so far."""
        self._site, self._campaign, self._nights = site, campaign, site.nights
        self.start_s = self._nights.night_from(campaign.first_night)[0]
        self.end_s = self._nights.night_from(campaign.last_night)[1]
        self._ends_s = sorted({end_s for end_s in past_ends_s if end_s > self.start_s})
        self._lead_s = (
            max(map(site.switch_s, site.turbines)) + site.measurement.settle_s + site.control.cycle_s
        )
        self._most_lead_s = self._lead_s + max(_LEAST_WINDOW_S, 2 * site.control.cycle_s)
        """How long before its record a stop may begin."""
        self._records: Counter[_Class | None] = Counter()
        self._winds: deque[tuple[float, Floats]] = deque()
        self._turbines, self._standard = Turbines(site), site.standard
        self._situations: list[Situation] = []
        self._needed = max(LEAST_INTERVALS, site.measurement.background_s / INTERVAL_S)
        if isinstance(self._standard, WindStandard):
            receiver = next(one.receiver for one in site.microphones if one.name == campaign.microphone)
            self._situations = situations_at(site, [one.name for one in site.receivers].index(receiver))
            self._needed = self._standard.least_samples
        self._stop: tuple[Override, ...] = ()

    def count(self, interval: Interval) -> None:
        """Take note of a record in which the farm stood and the microphone heard no rain."""
        sensors = (
            s for s in interval.sensors if s.kind == "microphone" and s.name == self._campaign.microphone
        )
        heard = any(s.seen_s >= INTERVAL_S / 2 and _is_usable(s.values) for s in sensors)
        records = {record.name: record for record in interval.turbines}
        stood = all(self._stood(t, records.get(t.name), interval.seen_s) for t in self._site.turbines)
        if heard and stood and interval.seen_s >= 0.9 * INTERVAL_S:
            self._records[self._class_of(interval.start_s, self._wind_terms(interval.turbines))] += 1

    def is_time(self, time_s: float) -> bool:
        """Whether a stop may begin now, as far as the clock and the campaign's bounds go."""
        campaign, record_s = self._campaign, self._record_s(time_s)
        if not self.start_s <= time_s < self.end_s or record_s - time_s >= self._most_lead_s:
            return False
        night_start_s, night_end_s = self._nights.night_at(time_s)
        return (
            (campaign.by_day or record_s + INTERVAL_S <= night_end_s)
            and len(self._ends_s) < campaign.stops_in_all
            and sum(end_s > night_start_s for end_s in self._ends_s) < campaign.stops_per_night
            and time_s >= max(self._ends_s, default=-math.inf) + campaign.pause_s
        )

    def wanted(
        self, time_s: float, status: Status | None, sensors: Sequence[SensorReading], held: bool
    ) -> tuple[Override, ...]:
        """The overrides for this cycle. `held` says that a person keeps a turbine running."""
        terms = self._recent_wind_terms(time_s, status)
        useful = not held and any(
            sensor.kind == "microphone"
            and sensor.name == self._campaign.microphone
            and sensor.sampled_s is not None
            and time_s - sensor.sampled_s <= _SILENT_AFTER_S
            and _is_usable(sensor.values)
            for sensor in sensors
        )
        # A clock that is set back must not draw a stop out.
        longest_s = self._most_lead_s + INTERVAL_S
        if self._stop and not (useful and 0 < self._stop[0].until_s - time_s <= longest_s):
            self._stop = ()
        ready = status is not None and not any(turbine.stale for turbine in status.turbines)
        if (
            not self._stop
            and useful
            and ready
            and self.is_time(time_s)
            and (lacking := self._class_of(self._record_s(time_s), terms)) is not None
            and self._records[lacking] < self._needed
        ):
            until_s = self._record_s(time_s) + INTERVAL_S
            reason = (
                f"Background for {self._campaign.microphone} at {lacking.wind_ms:g} m/s, "
                f"stop {len(self._ends_s) + 1} of at most {self._campaign.stops_in_all}"
            )
            self._stop = tuple(
                Override(t.name, STOP, until_s, BY_CAMPAIGN, reason) for t in self._site.turbines
            )
            self._ends_s.append(until_s)
        return self._stop

    def _record_s(self, time_s: float) -> float:
        """The start of the first record that a stop commanded now would cover."""
        return math.ceil((time_s + self._lead_s) / INTERVAL_S) * float(INTERVAL_S)

    def _class_of(self, start_s: float, terms: Floats) -> _Class | None:
        """Of a record in this wind. None if that is not known, or outside what the campaign is for."""
        middle_s, wind = np.array([start_s + INTERVAL_S / 2]), mean_wind(terms)
        if isinstance(self._standard, WindStandard):
            wind_ms, bin_ms = wind.speed_ms, 1.0
            s = int(
                situation_i(self._situations, self._site.zone, middle_s, np.array([wind.direction_deg]))[0]
            )
            if s < 0 or not self._standard.takes_background(self._situations[s].period, middle_s)[0]:
                return None
        else:
            wind_ms, bin_ms = wind.speed_ms / self._turbines.to_10m_t.mean(), self._site.measurement.bin_ms
            s = int(self._nights.is_night(middle_s)[0])
        winds_ms = np.array([self._campaign.lowest_wind_ms, wind_ms, self._campaign.highest_wind_ms])
        lowest, w, highest = np.floor(winds_ms / bin_ms + 0.5)
        return _Class(s, float(w * bin_ms)) if lowest <= w <= highest else None

    def _recent_wind_terms(self, time_s: float, status: Status | None) -> Floats:
        turbines = () if status is None else status.turbines
        self._winds.append((time_s, self._wind_terms(one for one in turbines if not one.stale)))
        while not 0 <= time_s - self._winds[0][0] <= _WIND_AVERAGE_S:
            self._winds.popleft()
        return np.sum([terms for _, terms in self._winds], axis=0)

    def _wind_terms(self, turbines: Iterable[TurbineInterval | TurbineStatus]) -> Floats:
        read = {one.name: (one.wind_ms, one.yaw_deg) for one in turbines}
        values_t = np.array([read.get(name, (None, None)) for name in self._turbines.names], dtype=float)
        return wind_terms(self._turbines, *values_t.T)

    def _stood(self, turbine: Turbine, record: TurbineInterval | None, seen_s: float) -> bool:
        if record is None:
            return False
        limits = (
            (record.power_kw, self._site.idle_kw(turbine)),
            (record.rotor_rpm, self._site.control.standing_rpm),
        )
        idle = any(value is not None and limit is not None and value <= limit for value, limit in limits)
        return idle or record.mode_s.get(STOP, 0) >= 0.99 * seen_s


def _is_usable(values: Mapping[str, float]) -> bool:
    return "laeq_db" in values and not values.get("rain", 0) > 0
