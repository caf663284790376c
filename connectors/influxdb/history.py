"""The turbines' past in InfluxDB, as a recording."""

import asyncio
from contextlib import aclosing
from itertools import pairwise
from typing import TypeAlias, cast

import numpy as np
import pandas as pd

from connectors.channel import LinkError, as_raw
from connectors.field.turbine_screen import TurbineScreen
from connectors.influxdb.queries import Queries, Rows, identifier, matching, moment
from connectors.tables.intervals import Timed
from connectors.tables.makes import SIGNALS
from connectors.tables.report import ReadReport
from connectors.tables.scada_grid import on_grid
from connectors.tables.tally import Tally
from model.arrays import Floats
from model.errors import InputError, SiteError
from model.phrase import Phrase
from model.records.recording import Recording
from model.site.devices import Device, devices_of
from model.site.protocols.influxdb import Historian, Series
from model.site.signal_maps import READ_BACKS
from model.site.site import Site
from model.turbines import Turbines

_FINEST_S = 60
# InfluxDB 3 Core refuses a query over more than about three days.
_WINDOW_S = 2 * 86_400

_Column: TypeAlias = "pd.Series[float]"
"""Values by the start of their interval. A mode is its index."""


def read_period(site: Site, start_s: float, end_s: float, label: str) -> tuple[Recording, ReadReport]:
    """The points whose intervals start in the period. `label` is what the user called it."""
    turbines, tally = Turbines(site), Tally()
    pasts = [
        _Past(turbines, cast(Device[Historian, Series], device), start_s, end_s, tally)
        for device in devices_of(site)
        if device.kind == "turbine" and isinstance(device.connection, Historian)
    ]
    if not pasts:
        remedy = "Link the turbines to a connection with protocol: influxdb."
        raise SiteError(("turbines",), f"{label} is asked for, but no turbine is read from InfluxDB", remedy)
    try:
        parts = [part for past in pasts if (part := asyncio.run(past.read(label)))]
    except LinkError as error:
        raise InputError(str(error), "`quietwind check --live` tries the connection.", label) from None
    if not parts:
        remedy = "Check the period, and the map against `quietwind browse`."
        raise InputError("InfluxDB holds no point of the turbines in it", remedy, label)
    return on_grid(turbines, parts, tally, [label], sum(len(part.rows) for part in parts))


class _Past:
    """One turbine's. Points that are less than a minute apart are merged into minutes."""

    def __init__(
        self,
        turbines: Turbines,
        device: Device[Historian, Series],
        start_s: float,
        end_s: float,
        tally: Tally,
    ) -> None:
        self._device, self._start_s, self._end_s, self._tally = device, start_s, end_s, tally
        self._screen = TurbineScreen(turbines.site, device)
        self._modes = turbines.mode_index[device.index]

    async def read(self, label: str) -> Timed | None:
        device, queries = self._device, Queries(self._device.link.connection, self._device.connection)
        headings = {name: "mode" if name in READ_BACKS else name for name in device.inputs}
        async with aclosing(queries):
            columns = {
                name: await self._column(queries, name) for name in headings if headings[name] in SIGNALS
            }
        lasting = {name: columns.pop(name) for name in list(columns) if device.inputs[name].lasts}
        rows = pd.DataFrame(columns).sort_index().rename(columns=headings)
        if rows.empty:
            return None
        part = Timed(label, rows.reset_index(names="time_s").assign(turbine=device.index), stamps_end=False)
        if device.connection.interval_s is not None:
            part.interval_s = max(_FINEST_S, device.connection.interval_s)
        for name, column in lasting.items():
            part.rows[headings[name]] = _held(column, rows.index.to_numpy(), part.interval_s or _FINEST_S)
        return part

    async def _column(self, queries: Queries, name: str) -> _Column:
        signal, offset_s = self._device.inputs[name], self._device.connection.stamp_offset_s
        field = identifier(signal.field)
        source = f"FROM {identifier(signal.measurement)} WHERE {matching(signal.tags)}"
        edges_s = np.append(np.arange(self._start_s, self._end_s, _WINDOW_S), self._end_s) + offset_s
        statements = [f"SELECT last({field}) {source} AND time < {moment(edges_s[0])}"] * signal.lasts + [
            f"SELECT {field}::field {source} AND time >= {moment(from_s)} AND time < {moment(to_s)}"
            for from_s, to_s in pairwise(edges_s)
        ]
        parts = []
        for statement in statements:
            [result] = await queries.ask([f"{statement} GROUP BY *"])
            result.sort(key=lambda rows: rows.values[0][0])
            if any(before.values[-1][0] >= after.values[0][0] for before, after in pairwise(result)):
                key = "signal_maps", self._device.link.map, "signals", name
                raise SiteError(
                    key, f"{len(result)} series match {signal}", "Add the tags that tell them apart."
                )
            parts += [self._screened(name, rows) for rows in result]
        column = pd.concat(parts) if parts else pd.Series(index=pd.Index([], float), dtype=float)
        # A minute may straddle two queries.
        return column if signal.lasts else _merged(name, column, column.index.to_numpy())

    def _screened(self, name: str, rows: Rows) -> _Column:
        """What is invalid or impossible becomes NaN, and is counted."""
        screen, connection = self._screen, self._device.connection
        values = [
            self._modes.get(screen.mode_of(raw) or "") if name in READ_BACKS else screen.value_of(name, raw)
            for raw in (as_raw(value) for _, value in rows.values)
        ]
        if bad := values.count(None):
            self._tally.drop_values(
                Phrase("{name} is invalid or impossible", name=name), bad, self._device.name
            )
        time_s = np.array([time_ms for time_ms, _ in rows.values]) / 1000 - connection.stamp_offset_s
        column = pd.Series(np.array(values, dtype=float), time_s)
        if self._device.inputs[name].lasts:
            return column
        # Means may be stamped a little early or late.
        to_minute = np.round if (connection.interval_s or 0) >= _FINEST_S else np.floor
        return _merged(name, column, to_minute(time_s / _FINEST_S) * _FINEST_S)


def _merged(name: str, column: _Column, start_s: Floats) -> _Column:
    """One value for each start: the mean, round the circle for the yaw. A mode that changes is unknown."""
    if name == "yaw_deg":
        yaw_rad = np.radians(column.to_numpy())
        east, north = (pd.Series(part(yaw_rad)).groupby(start_s).mean() for part in (np.sin, np.cos))
        return cast(_Column, np.degrees(np.arctan2(east, north)).round(6) % 360)
    steps = column.groupby(start_s)
    return steps.first().where(steps.nunique(dropna=False) == 1) if name in READ_BACKS else steps.mean()


def _held(column: _Column, starts_s: Floats, interval_s: float) -> Floats:
    """The value in force throughout each interval, of a signal that is stored only when it changes."""
    changes = column[column != column.shift()]
    values, times_s = np.append(np.nan, changes.to_numpy()), changes.index.to_numpy()
    first, last = times_s.searchsorted(starts_s, "right"), times_s.searchsorted(starts_s + interval_s)
    return np.where(first == last, values[first], np.nan)
