"""Posts each notice as JSON."""

import json
import logging
import ssl
from collections.abc import Sequence
from http import HTTPStatus
from urllib.parse import urlsplit

import httpx

from connectors.notify.blocking import TIMEOUT_S, apart
from connectors.notify.notice import Notice, NotSent, Refused
from connectors.secrets import reveal
from connectors.tls import trusting
from model.errors import SiteError
from model.site.addresses import is_web_address
from model.site.reporting import WebhookSettings

_KEY = ("notify", "webhook")
_CHATS = {"teams": (".logic.azure.com", ".powerplatform.com", ".webhook.office.com"), "ntfy": (".ntfy.sh",)}
# These blame the message. Any other failure, a wrong address or token too, can be mended and is tried again.
_ABOUT_THE_MESSAGE = (
    HTTPStatus.BAD_REQUEST,
    HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
    HTTPStatus.UNPROCESSABLE_ENTITY,
)

# httpx logs each request's address at INFO, and a webhook's address is often its key.
logging.getLogger("httpx").setLevel(logging.WARNING)


class WebhookNotifier:
    most = 1

    def __init__(self, settings: WebhookSettings) -> None:
        self._settings = settings

    def check(self) -> None:
        self._access()

    def chat(self) -> str | None:
        """The key of `notify` for the chat that the address leads to, which cannot show this JSON."""
        host = urlsplit(self._access()[0]).hostname or ""
        return next((key for key, hosts in _CHATS.items() if f".{host}".endswith(hosts)), None)

    async def send(self, notices: Sequence[Notice]) -> None:
        await apart(lambda: self._post(*notices))

    def _access(self) -> tuple[str, dict[str, str], ssl.SSLContext]:
        settings = self._settings
        url = settings.url if isinstance(settings.url, str) else reveal(settings.url, (*_KEY, "url"))
        if not is_web_address(url):
            raise SiteError((*_KEY, "url"), "the secret is not a web address", "Begin it with https://.")
        headers = {"Content-Type": "application/json", "User-Agent": "quietwind"}
        if settings.token is not None:
            token = reveal(settings.token, (*_KEY, "token"))
            if not token.isascii():
                raise SiteError((*_KEY, "token"), "the token is not ASCII", "Copy it again from its source.")
            headers["Authorization"] = f"Bearer {token}"
        return url, headers, trusting(settings.ca_file, _KEY)

    def _post(self, notice: Notice) -> None:
        url, headers, tls = self._access()
        headers["Idempotency-Key"] = notice.id
        body = json.dumps(notice.as_json())
        try:
            client = httpx.Client(verify=tls, timeout=TIMEOUT_S)
        except (ImportError, ValueError, httpx.InvalidURL):
            raise NotSent("the environment's proxy settings cannot be used: name an HTTP proxy") from None
        try:
            # The answer's body is never read: it may be of any size, and may echo the address.
            with client, client.stream("POST", url, content=body, headers=headers) as reply:
                status = reply.status_code
        except httpx.ConnectError as error:
            raise NotSent(f"no connection: {error}") from None
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
            raise NotSent(f"the request failed: {type(error).__name__}") from None
        if not httpx.codes.is_success(status):
            failure = Refused if status in _ABOUT_THE_MESSAGE else NotSent
            raise failure(f"the server answered {status} {httpx.codes.get_reason_phrase(status)}".strip())
