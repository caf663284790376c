"""The journal's records as rows."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from anyio import from_thread

from connectors.journal.reader import JournalReader
from controller.api import rows
from controller.studies.report.gather import intervals
from model.iso_time import write_time
from model.rating.calendars import DAY_S
from model.records.action import Alarm, OverrideSpan
from model.records.audit import joined
from model.site.site import Site

_WEEK_S = 7 * DAY_S


class Tables:
    """The labels are those of the present site file. Long ranges are read piece by piece."""

    def __init__(self, site: Site, journal: JournalReader) -> None:
        self._journal = journal
        self._site, self._zone = site, site.zone
        self._turbine_labels = {turbine.name: turbine.label for turbine in site.turbines}
        self._receiver_labels = {receiver.name: receiver.label for receiver in site.receivers}

    def hours(self, start_s: float, end_s: float, kind: str) -> Iterator[rows.HourRow]:
        for week in self._weeks(start_s, end_s):
            for period in self._journal.periods(*week, kind):
                shared = self._span(period) | _taken(period, "kind", "complete", "unseen_s", "source")
                for level in period.levels:
                    rating = _taken(level, "limit_db", "rated_db", "permit_db", "expected_db", "exceeded")
                    yield rows.HourRow(**shared, **self._receiver(level.receiver), **rating)

    def turbines(self, start_s: float, end_s: float) -> Iterator[rows.TurbineRow]:
        for interval in self._journal.intervals(start_s, end_s):
            shared = self._span(interval) | _taken(interval, "seen_s", "source")
            for turbine in interval.turbines:
                yield rows.TurbineRow(**shared, **self._turbine(turbine.name), **turbine._asdict())

    def breaches(self, start_s: float, end_s: float) -> Iterator[rows.BreachRow]:
        records = intervals(self._journal, self._site, start_s, end_s)
        for breach in joined(
            part for each in records for turbine in each.turbines for part in turbine.breaches
        ):
            values = asdict(breach) | self._span(breach) | self._turbine(breach.turbine)
            yield rows.BreachRow(**values, duration_s=round(breach.seconds, 3))

    def receivers(self, start_s: float, end_s: float) -> Iterator[rows.ReceiverRow]:
        for interval in self._journal.intervals(start_s, end_s):
            shared = self._span(interval) | _taken(interval, "seen_s", "source")
            for receiver in interval.receivers:
                yield rows.ReceiverRow(**shared, **self._receiver(receiver.name), **receiver._asdict())

    def sensors(self, start_s: float, end_s: float) -> Iterator[rows.SensorRow]:
        for interval in self._journal.intervals(start_s, end_s):
            # Without sensors no row would ever end this step of an export whose client has left.
            from_thread.check_cancelled()
            for sensor in interval.sensors:
                shared = self._span(interval) | _taken(sensor, "kind", "seen_s")
                for signal, value in sensor.values.items():
                    yield rows.SensorRow(**shared, sensor=sensor.name, signal=signal, value=value)

    def decisions(self, start_s: float, end_s: float) -> Iterator[rows.DecisionRow]:
        fields = rows.DecisionRow.model_fields.keys() - {"time", "turbine", "label"}
        for status in self._journal.statuses(start_s, end_s):
            time = self._time(status.time_s)
            for turbine in status.turbines:
                yield rows.DecisionRow(time=time, **self._turbine(turbine.name), **_taken(turbine, *fields))

    def levels(self, start_s: float, end_s: float) -> Iterator[rows.LevelRow]:
        fields = rows.LevelRow.model_fields.keys() - {"time", "receiver", "label"}
        for status in self._journal.statuses(start_s, end_s):
            time = self._time(status.time_s)
            for receiver in status.receivers:
                yield rows.LevelRow(time=time, **self._receiver(receiver.name), **_taken(receiver, *fields))

    def commands(self, start_s: float, end_s: float) -> Iterator[rows.CommandRow]:
        for week in self._weeks(start_s, end_s):
            for command in self._journal.commands(*week):
                outcome = _taken(command, "mode", "sent", "error")
                yield rows.CommandRow(
                    time=self._time(command.time_s), **self._turbine(command.turbine), **outcome
                )

    def alarms(self, start_s: float, end_s: float) -> Iterator[rows.AlarmRow]:
        return map(self.alarm, self._journal.alarms(start_s, end_s))

    def overrides(self, start_s: float, end_s: float) -> Iterator[rows.OverrideRow]:
        return map(self.override, self._journal.overrides(start_s, end_s))

    def alarm(self, alarm: Alarm) -> rows.AlarmRow:
        seen = alarm.acknowledgement
        return rows.AlarmRow(
            raised=self._time(alarm.raised_s),
            cleared=None if alarm.cleared_s is None else self._time(alarm.cleared_s),
            acknowledged=self._time(seen.time_s) if seen else None,
            acknowledged_by=seen.by if seen else None,
            comment=seen.comment if seen else None,
            **_taken(alarm, "kind", "subject", "severity", "message"),
        )

    def override(self, span: OverrideSpan) -> rows.OverrideRow:
        wish = _taken(span.override, "turbine", "mode", "by", "reason")
        until = self._time(span.override.until_s)
        return rows.OverrideRow(**self._span(span), **wish, until=until, ended_by=span.ended_by)

    def _weeks(self, start_s: float, end_s: float) -> Iterator[tuple[float, float]]:
        """The range in pieces. What lies before the first cycle or after the last is a single piece."""
        first_s, last_s = self._journal.span() or (end_s, end_s)
        while start_s < end_s:
            cut_s = end_s if start_s > last_s else min(max(start_s + _WEEK_S, first_s), end_s)
            yield start_s, cut_s
            start_s = cut_s

    def _time(self, time_s: float) -> str:
        return write_time(time_s, self._zone)

    def _span(self, record: Any) -> dict[str, Any]:
        return {"start": self._time(record.start_s), "end": self._time(record.end_s)}

    def _turbine(self, name: str) -> dict[str, Any]:
        return {"turbine": name, "label": self._turbine_labels.get(name)}

    def _receiver(self, name: str) -> dict[str, Any]:
        return {"receiver": name, "label": self._receiver_labels.get(name)}


def _taken(record: object, *fields: str) -> dict[str, Any]:
    return {field: getattr(record, field) for field in fields}
