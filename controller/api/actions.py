"""What an operator can do: acknowledge an alarm, hold a turbine in a mode, and release it.

Names travel in the body, since a slash in a name would not survive a path.
"""

from typing import Annotated

from fastapi import HTTPException
from pydantic import BaseModel, ConfigDict, StringConstraints

from controller.api.access import CurrentService, Writer
from controller.api.refusals import api_router
from controller.api.rows import AlarmRow, OverrideRow
from controller.api.tables import Tables
from controller.service.overrides import HeldByAnotherError
from model.iso_time import read_time
from model.records.action import OverrideSpan
from model.records.snapshot import Override

router = api_router()

Identifier = Annotated[str, StringConstraints(max_length=500)]
Person = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=100)]
Reason = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=500)]
Comment = Annotated[str, StringConstraints(strip_whitespace=True, max_length=500)]


class Signed(BaseModel):
    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, use_attribute_docstrings=True)

    by: Person
    """Who does this. It is recorded as given."""


class Acknowledge(Signed):
    kind: Identifier
    subject: Identifier
    comment: Comment = ""


class Hold(Signed):
    turbine: Identifier
    mode: Identifier
    """One of the turbine's modes, or `stop`."""
    until: Identifier
    """ISO 8601, at most 31 days ahead. Without an offset it is the site's time."""
    reason: Reason
    may_replace: list[Person] | None = None
    """Whose override, beside your own, this one may replace. Without the key it replaces anybody's."""


class Release(Signed):
    turbine: Identifier


class ActiveAlarms(BaseModel):
    alarms: list[AlarmRow]


class ActiveOverrides(BaseModel):
    overrides: list[OverrideRow]


@router.get("/alarms", tags=["alarms"], summary="Active alarms")
def alarms(service: CurrentService) -> ActiveAlarms:
    """Past ones are under `history/alarms`."""
    tables = Tables(service.site, service.journal)
    return ActiveAlarms(alarms=[tables.alarm(alarm) for alarm in service.alarms])


@router.post(
    "/alarms/acknowledge",
    tags=["alarms"],
    summary="Acknowledge an alarm",
    dependencies=[Writer],
    responses={404: {"description": "No such alarm is active."}},
)
def acknowledge(service: CurrentService, wish: Acknowledge) -> AlarmRow:
    """The alarm stays active until its cause has gone."""
    alarm = service.acknowledge(wish.kind, wish.subject, wish.by, wish.comment)
    if alarm is None:
        raise HTTPException(
            404, f"No alarm {wish.kind!r} is active for {wish.subject!r}. It may have cleared."
        )
    return Tables(service.site, service.journal).alarm(alarm)


@router.get("/overrides", tags=["overrides"], summary="Active overrides")
def overrides(service: CurrentService) -> ActiveOverrides:
    """Past ones are under `history/overrides`."""
    tables, now_s = Tables(service.site, service.journal), service.clock.now()
    spans = service.journal.overrides(now_s)
    return ActiveOverrides(
        overrides=[tables.override(span) for span in spans if span.ended_by is None and span.end_s > now_s]
    )


@router.post(
    "/overrides",
    tags=["overrides"],
    summary="Hold a turbine in a mode",
    dependencies=[Writer],
    status_code=201,
    responses={409: {"description": "The turbine has the override of somebody who is not in `may_replace`."}},
)
def hold(service: CurrentService, wish: Hold) -> OverrideRow:
    """It replaces the turbine's override, and is followed as far as the guarantee and the permit allow."""
    until_s = read_time(wish.until, service.site.zone, "until")
    override = Override(wish.turbine, wish.mode, until_s, wish.by, wish.reason)
    try:
        service.add_override(override, wish.may_replace)
    except HeldByAnotherError as error:
        raise HTTPException(409, f"{error} To replace that, name them in may_replace.") from None
    return Tables(service.site, service.journal).override(
        OverrideSpan(override, service.clock.now(), until_s)
    )


@router.post(
    "/overrides/release",
    tags=["overrides"],
    summary="End an override before its time",
    dependencies=[Writer],
    status_code=204,
    responses={404: {"description": "The turbine has no override that can be released."}},
)
def release(service: CurrentService, wish: Release) -> None:
    if not service.cancel_override(wish.turbine, wish.by):
        raise HTTPException(404, f"No operator's override holds {wish.turbine!r}. It may have run out.")
