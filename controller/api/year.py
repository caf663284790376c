"""`/api/v1/year`."""

from fastapi import HTTPException

from controller.api.access import CurrentService
from controller.api.refusals import api_router
from model.records.year import YearStanding

router = api_router()


@router.get(
    "/year",
    tags=["live"],
    responses={
        404: {"description": "The site has no yearly limit."},
        503: {"description": "No cycle has been completed yet."},
    },
)
async def year(service: CurrentService) -> YearStanding:
    """How each yearly limit stands: what is spent, the forecast, and what a decibel costs."""
    if not service.site.standard.yearly:
        raise HTTPException(404, "The site has no yearly limit.")
    if service.runner.year is None:
        raise HTTPException(503, "No cycle has been completed yet.", {"Retry-After": "1"})
    return service.runner.year
