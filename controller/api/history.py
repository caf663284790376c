"""The routes that read the journal by time range."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from functools import partial
from typing import Annotated, Literal, NamedTuple

from fastapi import Query, Response

from controller.api import rows
from controller.api.access import CurrentService
from controller.api.export import Format, described, send
from controller.api.refusals import api_router
from controller.api.tables import Tables
from controller.api.times import Asked, TimeRange
from controller.service.service import Service
from model.rating.calendars import DAY_S

router = api_router()

Name = Annotated[str | None, Query(description="Only the rows of this turbine, receiver, sensor or subject.")]


class Listing(NamedTuple):
    key: str
    row: type[rows.Row]
    named_by: str
    reach: Literal["hour", "day", "31 days"]
    """How far back it goes without `from`."""
    read: Callable[[Tables, float, float], Iterable[rows.Row]]


_REACH_S = {"hour": 3600, "day": DAY_S, "31 days": 31 * DAY_S}
_HISTORY = {
    "Turbines by ten minutes": Listing("turbines", rows.TurbineRow, "turbine", "day", Tables.turbines),
    "Receivers by ten minutes": Listing("receivers", rows.ReceiverRow, "receiver", "day", Tables.receivers),
    "Microphones and masts by ten minutes": Listing(
        "sensors", rows.SensorRow, "sensor", "day", Tables.sensors
    ),
    "Turbines in every cycle": Listing("decisions", rows.DecisionRow, "turbine", "hour", Tables.decisions),
    "Receivers in every cycle": Listing("levels", rows.LevelRow, "receiver", "hour", Tables.levels),
    "Mode commands": Listing("commands", rows.CommandRow, "turbine", "31 days", Tables.commands),
    "Alarms that were active": Listing("alarms", rows.AlarmRow, "subject", "31 days", Tables.alarms),
    "Breaches of the permit": Listing("breaches", rows.BreachRow, "turbine", "31 days", Tables.breaches),
    "Overrides that held": Listing("overrides", rows.OverrideRow, "turbine", "31 days", Tables.overrides),
}


@router.get("/hours", tags=["history"], summary="Rated periods", **described("hours", rows.HourRow))
async def hours(
    service: CurrentService,
    asked: TimeRange,
    kind: Annotated[rows.PeriodKind, Query(description="Which periods.")] = "night",
    name: Name = None,
    form: Format = "json",
) -> Response:
    """The periods that began in the range and have ended. Without `from`, the last 31 days."""
    table = Listing("hours", rows.HourRow, "receiver", "31 days", partial(Tables.hours, kind=kind))
    return await _answer(service, table, asked, name, form)


async def _answer(service: Service, table: Listing, asked: Asked, name: str | None, form: str) -> Response:
    site = service.site
    start_s, end_s = asked.or_last(_REACH_S[table.reach])

    def found() -> Iterator[rows.Row]:
        yield from table.read(Tables(site, service.journal), start_s, end_s)

    def wanted(row: rows.Row) -> bool:
        return name in (None, getattr(row, table.named_by))

    file_stem = f"{table.key}-{datetime.fromtimestamp(start_s, site.zone):%F}"
    return await send(table.key, table.row, found(), wanted, form, file_stem)


def _add_route(summary: str, table: Listing) -> None:
    async def route(
        service: CurrentService, asked: TimeRange, name: Name = None, form: Format = "json"
    ) -> Response:
        return await _answer(service, table, asked, name, form)

    router.get(
        f"/history/{table.key}",
        name=f"history_{table.key}",
        tags=["history"],
        summary=summary,
        description=f"Without `from`, the last {table.reach}.",
        **described(table.key, table.row),
    )(route)


for _summary, _table in _HISTORY.items():
    _add_route(_summary, _table)
