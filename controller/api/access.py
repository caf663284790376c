"""Who may read and who may write."""

import hmac
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.responses import JSONResponse
from fastapi.security import HTTPBearer
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Receive, Scope, Send

from controller.service.service import Service
from model.site.addresses import is_loopback

# These hold nothing of the farm. The page asks for the token itself.
_PUBLIC_PATHS = ("/", "/healthz", "/docs", "/openapi.json", "/page/access")
_PUBLIC_FOLDERS = ("/static/",)

_CHALLENGE = {"WWW-Authenticate": "Bearer"}
_NEEDS_TOKEN = "This needs the site's token. Send it as the header `Authorization: Bearer TOKEN`."
_UNKNOWN_HOST = "This host name is not among the site file's http.allowed_hosts."


@dataclass(frozen=True)
class Access:
    token: str | None = field(repr=False)
    loopback: bool
    hosts: Sequence[str] = ("*",)
    """Patterns of the host names that are answered, beside loopback's."""

    def knows_host(self, request: HTTPConnection) -> bool:
        name = re.sub(r":\d*$", "", request.headers.get("host", "")).strip("[]").removesuffix(".").lower()
        return is_loopback(name) or any(fnmatchcase(name, host.strip("[]").lower()) for host in self.hosts)

    def may_read(self, request: HTTPConnection) -> bool:
        return self.loopback or self.may_write(request)

    def may_write(self, request: HTTPConnection) -> bool:
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if self.token is None or scheme.lower() != "bearer":
            return False
        return hmac.compare_digest(given.strip().encode(), self.token.encode())


class ReadGuard:
    """Guards every path that is not named public, so that a new route cannot be left open by mistake."""

    def __init__(self, app: ASGIApp, access: Access) -> None:
        self._app, self._access = app, access

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path, request = scope.get("path", "/"), HTTPConnection(scope)
        if not self._access.knows_host(request):
            await JSONResponse({"detail": _UNKNOWN_HOST}, 400)(scope, receive, send)
        elif path in _PUBLIC_PATHS or path.startswith(_PUBLIC_FOLDERS) or self._access.may_read(request):
            await self._app(scope, receive, send)
        else:
            await JSONResponse({"detail": _NEEDS_TOKEN}, 401, _CHALLENGE)(scope, receive, send)


async def _service(request: Request) -> Service:
    return request.app.state.service


async def _access(request: Request) -> Access:
    return request.app.state.access


CurrentService = Annotated[Service, Depends(_service)]
CurrentAccess = Annotated[Access, Depends(_access)]


async def _require_writer(
    request: Request, access: CurrentAccess, _: Annotated[object, Depends(HTTPBearer(auto_error=False))]
) -> None:
    if access.token is None:
        raise HTTPException(403, "Writes are off, since the site file sets no http.token.")
    if not access.may_write(request):
        raise HTTPException(401, _NEEDS_TOKEN, _CHALLENGE)


Writer = Depends(_require_writer)
