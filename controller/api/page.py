"""Serves the operator page and the API's reference. What lies under /page is internal."""

from datetime import date
from functools import cache
from importlib.resources import files
from pathlib import PurePosixPath

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import HTMLResponse
from pydantic_core import to_json

from controller.api.access import CurrentAccess, CurrentService
from controller.api.nights import latest_evening, latest_night, night_evidence
from controller.service.overrides import LONGEST_DAYS
from dashboards.operator.live import Present, live_view, site_view
from dashboards.operator.night import NightRecord, night_view
from dashboards.operator.reference import reference_page
from dashboards.operator.sentences import Json
from model.errors import InputError
from model.iso_time import check_year

router = APIRouter(include_in_schema=False)

_MEDIA_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HEADERS = {
    # The browser itself then refuses every outside request, and every script that is not one of our files.
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'self'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


@router.get("/")
def page() -> Response:
    return HTMLResponse(files("dashboards.operator").joinpath("index.html").read_bytes(), headers=_HEADERS)


@router.get("/static/{name}")
def static(name: str) -> Response:
    if name not in _assets():
        raise HTTPException(404)
    return Response(_assets()[name], media_type=_MEDIA_TYPES[PurePosixPath(name).suffix], headers=_HEADERS)


@router.get("/docs")
def reference(request: Request) -> Response:
    return HTMLResponse(reference_page(request.app.openapi()), headers=_HEADERS)


@router.get("/page/access")
def rights(request: Request, access: CurrentAccess) -> Response:
    writable = access.token is not None
    return _json({"read": access.may_read(request), "write": access.may_write(request), "writable": writable})


@router.get("/page/site")
def site(service: CurrentService) -> Response:
    # The version is read first: should a reload come between, the page asks again.
    return _json(
        {"version": service.site_version.sha256, "longest_hold_days": LONGEST_DAYS} | site_view(service.site)
    )


@router.get("/page/live")
def live(service: CurrentService) -> Response:
    site, status, now_s = service.site, service.status, service.clock.now()
    health = service.health()
    try:
        night = latest_night(service)
    except InputError:
        # The page must still show the present, and above all that cycles have stopped.
        night = None
    present = Present(
        site=site,
        now_s=now_s,
        status=status,
        health=health,
        night=night,
        year=service.runner.year,
        alarms=service.alarms,
        overrides=service.overrides,
        undecided=service.runner.overrides.asked_after(status.time_s if status else now_s),
        sensors=service.sensors,
        links=service.links,
    )
    return _json({"site_version": service.site_version.sha256} | live_view(present))


@router.get("/page/night")
def night(service: CurrentService, date: str | None = None, receiver: str | None = None) -> Response:
    status, latest = service.status, latest_evening(service)
    evening, notice = _evening(date, latest)
    if receiver and not notice and receiver not in (each.name for each in service.site.receivers):
        notice = f"The site file has no receiver “{receiver}”."
    evidence = night_evidence(service, evening)
    running = (
        status if status and status.night and evidence.start_s <= status.time_s < evidence.end_s else None
    )
    return _json(night_view(NightRecord(evidence, running), latest, receiver) | {"notice": notice})


def _evening(asked: str | None, latest: date) -> tuple[date, str]:
    """The night to show, and why it is not the one asked for. People type and cut these addresses."""
    try:
        evening = date.fromisoformat(asked) if asked else latest
        check_year(evening, "night")
    except (ValueError, InputError):
        return latest, f"“{asked}” is not a date like {latest}. This is the latest night."
    if evening > latest:
        return latest, f"The night of {evening} has not begun. This is the latest one."
    return evening, ""


@cache
def _assets() -> dict[str, bytes]:
    found = files("dashboards.operator").joinpath("static").iterdir()
    return {file.name: file.read_bytes() for file in found if PurePosixPath(file.name).suffix in _MEDIA_TYPES}


def _json(view: Json) -> Response:
    body = to_json(view, inf_nan_mode="null")
    return Response(body, media_type="application/json", headers={"Cache-Control": "no-store"})
