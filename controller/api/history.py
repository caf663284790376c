"""The routes that read the journal by time range."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from typing import Annotated, Literal, NamedTuple

from fastapi import Query, Response

from controller.api import rows
from controller.api.access import CurrentService
from controller.api.export import Format, described, send
from controller.api.refusals import api_router
from controller.api.tables import Tables
from controller.api.times import DAY_S, Asked, TimeRange
from controller.service.service import Service

router = api_router()

Name = Annotated[str | None, Query(description="Only the rows of this turbine, receiver, sensor or subject.")]


class Listing(NamedTuple):
    key: str
    row: type[rows.Row]
    named_by: str
    reach: Literal["hour", "day", "31 days"]
    """How far back it goes without `from`."""


_REACH_S = {"hour": 3600, "day": DAY_S, "31 days": 31 * DAY_S}
_HISTORY: dict[Listing, tuple[str, Callable[[Tables, float, float], Iterable[rows.Row]]]] = {
    Listing("turbines", rows.TurbineRow, "turbine", "day"): ("Turbines by ten minutes", Tables.turbines),
    Listing("receivers", rows.ReceiverRow, "receiver", "day"): ("Receivers by ten minutes", Tables.receivers),
    Listing("sensors", rows.SensorRow, "sensor", "day"): (
        "Microphones and masts by ten minutes",
        Tables.sensors,
    ),
    Listing("decisions", rows.DecisionRow, "turbine", "hour"): ("Turbines in every cycle", Tables.decisions),
    Listing("levels", rows.LevelRow, "receiver", "hour"): ("Receivers in every cycle", Tables.levels),
    Listing("commands", rows.CommandRow, "turbine", "31 days"): ("Mode commands", Tables.commands),
    Listing("alarms", rows.AlarmRow, "subject", "31 days"): ("Alarms that were active", Tables.alarms),
    Listing("breaches", rows.BreachRow, "turbine", "31 days"): ("Breaches of the permit", Tables.breaches),
    Listing("overrides", rows.OverrideRow, "turbine", "31 days"): ("Overrides that held", Tables.overrides),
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

    def read(tables: Tables, start_s: float, end_s: float) -> Iterable[rows.Row]:
        return tables.hours(start_s, end_s, kind)

    return await _answer(
        service, Listing("hours", rows.HourRow, "receiver", "31 days"), read, asked, name, form
    )


async def _answer(
    service: Service,
    table: Listing,
    read: Callable[[Tables, float, float], Iterable[rows.Row]],
    asked: Asked,
    name: str | None,
    form: str,
) -> Response:
    site = service.site
    start_s, end_s = asked.or_last(_REACH_S[table.reach])

    def found() -> Iterator[rows.Row]:
        yield from read(Tables(site, service.journal), start_s, end_s)

    def wanted(row: rows.Row) -> bool:
        return name in (None, getattr(row, table.named_by))

    file_stem = f"{table.key}-{datetime.fromtimestamp(start_s, site.zone):%F}"
    return await send(table.key, table.row, found(), wanted, form, file_stem)


def _add_route(table: Listing) -> None:
    summary, read = _HISTORY[table]

    async def route(
        service: CurrentService, asked: TimeRange, name: Name = None, form: Format = "json"
    ) -> Response:
        return await _answer(service, table, read, asked, name, form)

    router.get(
        f"/history/{table.key}",
        name=f"history_{table.key}",
        tags=["history"],
        summary=summary,
        description=f"Without `from`, the last {table.reach}.",
        **described(table.key, table.row),
    )(route)


for _table in _HISTORY:
    _add_route(_table)
