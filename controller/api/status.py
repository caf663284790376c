"""`/healthz` and `/api/v1/status`."""

from dataclasses import dataclass, fields

from fastapi import APIRouter, HTTPException, Response

from controller.api.access import CurrentService
from model.records.status import Status

router = APIRouter(tags=["live"])


@dataclass(frozen=True)
class Liveness:
    ok: bool
    problem: str | None


@dataclass(frozen=True, kw_only=True)
class LiveStatus(Status):
    site: str
    age_s: float
    cycle_s: float


# Many uptime monitors ask with HEAD.
@router.head("/healthz", include_in_schema=False)
@router.get("/healthz", responses={503: {"model": Liveness, "description": "Cycles do not complete."}})
async def health(service: CurrentService, response: Response) -> Liveness:
    """Whether cycles are being completed and journalled. It needs no token, and says nothing of the farm."""
    state = service.health()
    response.status_code = 200 if state.ok else 503
    return Liveness(state.ok, state.problem)


@router.get("/api/v1/status", responses={503: {"description": "No cycle has been completed yet."}})
async def status(service: CurrentService) -> LiveStatus:
    """The last journalled cycle. Null is unknown, or silence for a level. Times are seconds since 1970."""
    latest, age_s = service.status, service.health().cycle_age_s
    if latest is None or age_s is None:
        raise HTTPException(503, "No cycle has been completed yet.", {"Retry-After": "1"})
    values = {field.name: getattr(latest, field.name) for field in fields(latest)}
    return LiveStatus(**values, site=service.site.name, age_s=age_s, cycle_s=service.site.control.cycle_s)
