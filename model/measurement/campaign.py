"""When to stop the farm so that a wind bin gets its background."""

import math
from collections import Counter, deque
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean

from model.measurement.acceptance import LEAST_INTERVALS
from model.records.interval import INTERVAL_S, Interval, TurbineInterval
from model.records.snapshot import Override, SensorReading
from model.records.status import Status
from model.section import STOP
from model.site.measurement import Campaign
from model.site.site import Site
from model.site.turbines import Turbine

BY = "campaign"
"""The name under which its overrides are journalled."""

_WIND_AVERAGE_S = 300
# A meter that reports ten-minute means is not silent between two of them.
_SILENT_AFTER_S = INTERVAL_S + 60
_LEAST_WINDOW_S = 30


class Planner:
    """A stop covers one 10-minute record of the clock, so that the turbines' own exports show it too."""

    def __init__(self, site: Site, campaign: Campaign, past_ends_s: Iterable[float] = ()) -> None:
        """`past_ends_s` are the planned ends of the stops made so far."""
        self._site, self._campaign, self._calendar = site, campaign, site.nights
        self.start_s = self._calendar.night_from(campaign.first_night)[0]
        self.end_s = self._calendar.night_from(campaign.last_night)[1]
        self._ends_s = sorted({end_s for end_s in past_ends_s if end_s > self.start_s})
        self._lead_s = (
            max(map(site.switch_s, site.turbines)) + site.measurement.settle_s + site.control.cycle_s
        )
        self._records: Counter[int] = Counter()
        self._winds: deque[tuple[float, float]] = deque()
        self._stop: tuple[Override, ...] = ()

    def count(self, interval: Interval) -> None:
        """Take note of a record in which the farm stood at night and the microphone heard no rain."""
        sensors = (
            s for s in interval.sensors if s.kind == "microphone" and s.name == self._campaign.microphone
        )
        heard = any(s.seen_s >= INTERVAL_S / 2 and _is_usable(s.values) for s in sensors)
        records = {record.name: record for record in interval.turbines}
        stood = all(self._stood(t, records.get(t.name), interval.seen_s) for t in self._site.turbines)
        winds_ms = [record.wind_ms for record in interval.turbines if record.wind_ms is not None]
        if heard and stood and winds_ms and interval.night_s >= 0.9 * INTERVAL_S:
            self._records[self._bin(fmean(winds_ms))] += 1

    def lacks(self, wind_ms: float) -> bool:
        settings, w = self._site.measurement, self._bin(wind_ms)
        wanted = self._bin(self._campaign.lowest_wind_ms) <= w <= self._bin(self._campaign.highest_wind_ms)
        return wanted and self._records[w] < max(LEAST_INTERVALS, settings.background_s / INTERVAL_S)

    def is_time(self, time_s: float) -> bool:
        """Whether a stop may begin now, as far as the clock and the campaign's bounds go."""
        campaign, record_s = self._campaign, self._record_s(time_s)
        window_s = max(_LEAST_WINDOW_S, 2 * self._site.control.cycle_s)
        if not self.start_s <= time_s < self.end_s or record_s - time_s >= self._lead_s + window_s:
            return False
        night_start_s, night_end_s = self._calendar.night_at(time_s)
        return (
            record_s + INTERVAL_S <= night_end_s
            and len(self._ends_s) < campaign.stops_in_all
            and sum(end_s > night_start_s for end_s in self._ends_s) < campaign.stops_per_night
            and time_s >= max(self._ends_s, default=-math.inf) + campaign.pause_s
        )

    def wanted(
        self, time_s: float, status: Status | None, sensors: Sequence[SensorReading], held: bool
    ) -> tuple[Override, ...]:
        """The overrides for this cycle. `held` says that a person keeps a turbine running."""
        wind_ms = self._mean_wind_ms(time_s, status)
        useful = not held and any(
            sensor.kind == "microphone"
            and sensor.name == self._campaign.microphone
            and sensor.sampled_s is not None
            and time_s - sensor.sampled_s <= _SILENT_AFTER_S
            and _is_usable(sensor.values)
            for sensor in sensors
        )
        # A clock that is set back must not draw a stop out.
        longest_s = self._lead_s + max(_LEAST_WINDOW_S, 2 * self._site.control.cycle_s) + INTERVAL_S
        if self._stop and not (useful and 0 < self._stop[0].until_s - time_s <= longest_s):
            self._stop = ()
        ready = status is not None and not any(turbine.stale for turbine in status.turbines)
        if (
            not self._stop
            and useful
            and ready
            and wind_ms is not None
            and self.lacks(wind_ms)
            and self.is_time(time_s)
        ):
            until_s = self._record_s(time_s) + INTERVAL_S
            centre_ms = self._bin(wind_ms) * self._site.measurement.bin_ms
            reason = (
                f"Background for {self._campaign.microphone} at {centre_ms:g} m/s, "
                f"stop {len(self._ends_s) + 1} of at most {self._campaign.stops_in_all}"
            )
            self._stop = tuple(Override(t.name, STOP, until_s, BY, reason) for t in self._site.turbines)
            self._ends_s.append(until_s)
        return self._stop

    def _record_s(self, time_s: float) -> float:
        """The start of the first record that a stop commanded now would cover."""
        return math.ceil((time_s + self._lead_s) / INTERVAL_S) * float(INTERVAL_S)

    def _mean_wind_ms(self, time_s: float, status: Status | None) -> float | None:
        turbines = () if status is None else status.turbines
        if winds_ms := [t.wind_ms for t in turbines if t.wind_ms is not None and not t.stale]:
            self._winds.append((time_s, fmean(winds_ms)))
        while self._winds and not 0 <= time_s - self._winds[0][0] <= _WIND_AVERAGE_S:
            self._winds.popleft()
        return fmean(wind_ms for _, wind_ms in self._winds) if self._winds else None

    def _stood(self, turbine: Turbine, record: TurbineInterval | None, seen_s: float) -> bool:
        if record is None:
            return False
        limits = (
            (record.power_kw, self._site.idle_kw(turbine)),
            (record.rotor_rpm, self._site.control.standing_rpm),
        )
        idle = any(value is not None and limit is not None and value <= limit for value, limit in limits)
        return idle or record.mode_s.get(STOP, 0) >= 0.99 * seen_s

    def _bin(self, wind_ms: float) -> int:
        return math.floor(wind_ms / self._site.measurement.bin_ms + 0.5)


def _is_usable(values: Mapping[str, float]) -> bool:
    return "laeq_db" in values and not values.get("rain", 0) > 0
