"""Polls the devices whose data another program writes to InfluxDB."""

from collections import defaultdict
from collections.abc import Sequence

from connectors.channel import Raw, Withheld, as_raw
from connectors.influxdb.queries import Queries, Rows, identifier, matching, moment
from connectors.polling import PolledChannel
from model.site.devices import Device
from model.site.protocols.influxdb import Historian, Series

# Older points are not looked for. They would be stale under any setting that makes sense.
_LOOK_BACK_S = 3 * 3600
_RIVAL_S = 600

_Column = tuple[str, str, bool]
"""Measurement, field, and whether it is stored only on change."""


class Channel(PolledChannel[Historian, Series]):
    """Takes each signal's last point up to the clock's time, so a clock that runs behind reads the past."""

    may_be_slow = True

    def _prepare(self) -> None:
        self._queries = Queries(self._name, self._connection)
        self._conditions: dict[_Column, set[str]] = defaultdict(set)
        for device in self._devices:
            for signal in device.inputs.values():
                self._conditions[_column(signal)].add(matching(signal.tags))

    async def close(self) -> None:
        await super().close()
        await self._queries.aclose()

    async def _read(self, devices: tuple[Device[Historian, Series], ...], asked_s: float) -> None:
        now_s = self._clock.now()
        statements = [self._statement(column, now_s) for column in self._conditions]
        results = dict(zip(self._conditions, await self._queries.ask(statements), strict=True))
        for device in devices:
            points = {
                name: self._point(signal, results[_column(signal)], now_s)
                for name, signal in device.inputs.items()
            }
            if self._answers(device, {name: raw for name, (raw, _) in points.items()}):
                # What is missing must not make the device seem younger than its points.
                least_s = min(age_s for name in device.vital if (age_s := points[name][1]) is not None)
                for name, (raw, age_s) in points.items():
                    self._listener(device, {name: raw}, asked_s - (least_s if age_s is None else age_s))

    def _statement(self, column: _Column, now_s: float) -> str:
        measurement, field, lasts = column
        since = "" if lasts else f" AND time > {moment(now_s - _LOOK_BACK_S)}"
        return (
            f"SELECT last({identifier(field)}) FROM {identifier(measurement)} "
            f"WHERE ({' OR '.join(sorted(self._conditions[column]))}){since} "
            f"AND time <= {moment(now_s + self._connection.stamp_offset_s)} GROUP BY *"
        )

    def _point(self, signal: Series, result: Sequence[Rows], now_s: float) -> tuple[Raw, float | None]:
        """A signal's value, and for how long its interval has been over."""
        own = sorted(
            (rows.values[0] for rows in result if signal.tags.items() <= rows.tags.items()),
            key=lambda point: -point[0],
        )
        if not own:
            return Withheld(f"no recent point of {signal}"), None
        time_ms, value = own[0]
        # A series that has ended, as when a tag is changed, is no rival.
        if len(own) > 1 and time_ms - own[1][0] <= 1000 * max(self._connection.interval_s or 0, _RIVAL_S):
            return Withheld(f"{len(own)} series match {signal}: add tags"), None
        end_s = time_ms / 1000 - self._connection.stamp_offset_s + (self._connection.interval_s or 0)
        return as_raw(value), max(0.0, now_s - end_s)


def _column(signal: Series) -> _Column:
    return signal.measurement, signal.field, signal.lasts
