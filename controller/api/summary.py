"""`/api/v1/summary`: one farm in a few fields, for a board that shows many."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from controller.api.access import CurrentService
from controller.api.nights import latest_night
from controller.api.refusals import api_router
from model.errors import InputError
from model.iso_time import write_time
from model.records.alarm import Severity
from model.verdict import Cause, Outcome, judge, judge_journal

router = api_router()


@dataclass(frozen=True)
class Summary:
    site: str
    label: str | None
    time: str
    operation: Literal["monitor", "enforce"]
    healthy: bool
    problem: str | None
    night: date | None
    verdict: str
    outcome: Outcome
    causes: list[Cause]
    fits: bool | None
    turbines: int
    stale_turbines: int | None
    alarms: dict[Severity, int]
    overrides: int


@router.get("/summary", tags=["live"], summary="The farm at a glance, with the verdict")
def summary(service: CurrentService) -> Summary:
    """The verdict is that of `report` on tonight, or by day on last night. Null is unknown."""
    site, health, alarms = service.site, service.health(), service.alarms
    # The last cycle says nothing of the present once cycles have stopped.
    status = service.status if health.ok else None
    try:
        evidence = latest_night(service)
        night, verdict = evidence.scope.first, judge_journal(evidence)
    except InputError:
        night, verdict = None, judge([])
    return Summary(
        site=site.name,
        label=site.label,
        time=write_time(service.clock.now(), site.zone),
        operation=site.control.operation,
        healthy=health.ok,
        problem=health.problem,
        night=night,
        **verdict.as_json(),
        fits=status.fits if status else None,
        turbines=len(site.turbines),
        stale_turbines=sum(turbine.stale for turbine in status.turbines) if status else None,
        alarms={kind: sum(alarm.severity == kind for alarm in alarms) for kind in ("warning", "critical")},
        overrides=len(service.overrides),
    )
