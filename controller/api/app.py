"""The HTTP application."""

import asyncio
from importlib.metadata import version

from fastapi import APIRouter, FastAPI, Request
from fastapi.responses import JSONResponse

from connectors.journal.writer import JournalError
from controller.api import actions, complaints, history, metrics, page, status, summary, year
from controller.api.access import Access, ReadGuard
from controller.api.body_limit import BodyLimit
from controller.service.service import Service
from model.errors import InputError

ROUTERS: list[APIRouter] = [
    status.router,
    summary.router,
    year.router,
    history.router,
    actions.router,
    complaints.router,
    metrics.router,
    page.router,
]


def create_app(service: Service, access: Access) -> FastAPI:
    # FastAPI's own pages for the API load their scripts from the internet.
    app = FastAPI(title="quietwind", version=version("quietwind"), docs_url=None, redoc_url=None)
    app.state.service, app.state.access = service, access
    app.state.answering = asyncio.Lock()
    for router in ROUTERS:
        app.include_router(router)
    app.add_middleware(BodyLimit)
    app.add_middleware(ReadGuard, access=access)

    @app.exception_handler(InputError)
    @app.exception_handler(JournalError)
    async def explain(_: Request, error: Exception) -> JSONResponse:
        # A journal that cannot be read is bad input to a command, but no fault of a request.
        bad_request = isinstance(error, InputError) and error.where != str(service.journal.path)
        return JSONResponse({"detail": str(error)}, 422 if bad_request else 503)

    return app
