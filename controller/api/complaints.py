"""Takes complaints down, and serves the page that answers one."""

from datetime import datetime

from fastapi import HTTPException, Request, Response
from fastapi.responses import HTMLResponse
from pydantic import BaseModel

from connectors.journal.complaints import read_complaints
from controller.api.access import CurrentService, Writer
from controller.api.actions import Comment, Identifier, Signed
from controller.api.refusals import api_router
from controller.service.jobs.child import in_child
from controller.service.service import Service
from controller.studies.measurement.names import receiver_of
from model.errors import InputError
from model.iso_time import read_time, write_time
from model.records.complaint import Complaint

router = api_router()


class Complain(Signed):
    receiver: Identifier
    time: Identifier
    """When it was heard, in ISO 8601. Without an offset it is the site's time."""
    text: Comment = ""
    """What was heard."""


class ComplaintRow(BaseModel):
    receiver: str
    time: str
    text: str
    by: str
    taken_down: str


class Complaints(BaseModel):
    complaints: list[ComplaintRow]


@router.get("/complaints", tags=["complaints"], summary="The complaints on record")
def complaints(service: CurrentService) -> Complaints:
    return Complaints(complaints=[_row(service, one) for one in read_complaints(service.data_dir)])


@router.post(
    "/complaints",
    tags=["complaints"],
    summary="Take a complaint down",
    dependencies=[Writer],
    status_code=201,
)
def take_down(service: CurrentService, wish: Complain) -> ComplaintRow:
    """One that repeats an earlier one is not recorded again."""
    complaint = _complaint(service, wish.receiver, wish.time, wish.text, wish.by)
    if not any(map(complaint.repeats, read_complaints(service.data_dir))):
        service.add_complaint(complaint)
    return _row(service, complaint)


@router.get(
    "/complaints/answer",
    tags=["complaints"],
    summary="The page that answers a complaint",
    response_class=HTMLResponse,
    responses={429: {"description": "Another answer is being written."}},
)
async def answer(
    request: Request, service: CurrentService, receiver: Identifier, time: Identifier
) -> Response:
    """As `quietwind complaint` writes it. Nothing is recorded."""
    complaint, writing = _complaint(service, receiver, time), request.app.state.answering
    if writing.locked():
        raise HTTPException(429, "Another answer is being written. Try again in a minute.")
    async with writing:
        study = "controller.studies.complaint.write:page_from_journal"
        page = await in_child(study, service.data_dir, service.site, complaint)
    if isinstance(page, InputError):
        raise page
    name = f"complaint-{datetime.fromtimestamp(complaint.heard_s, service.site.zone):%Y-%m-%d-%H%M}.html"
    return HTMLResponse(page, headers={"Content-Disposition": f'attachment; filename="{name}"'})


def _complaint(service: Service, receiver: str, time: str, text: str = "", by: str = "") -> Complaint:
    now_s, heard_s = service.clock.now(), read_time(time, service.site.zone, "time")
    if heard_s > now_s:
        raise InputError("that time is still to come", "Give the time at which the sound was heard.")
    return Complaint(now_s, receiver_of(service.site, receiver), heard_s, text, by)


def _row(service: Service, complaint: Complaint) -> ComplaintRow:
    time, taken_down = (write_time(at_s, service.site.zone) for at_s in (complaint.heard_s, complaint.time_s))
    return ComplaintRow(
        receiver=complaint.receiver, time=time, text=complaint.text, by=complaint.by, taken_down=taken_down
    )
