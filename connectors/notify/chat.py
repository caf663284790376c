"""Sends notices to Teams, Slack, ntfy and other services, in the form that each wants, through Apprise."""

import logging
import re
import ssl
from collections.abc import Sequence
from urllib.parse import urlsplit

from apprise import Apprise, AppriseAsset, NotifyBase, NotifyFormat, NotifyType
from apprise.conversion import convert_between

from connectors.notify.blocking import TIMEOUT_S, apart
from connectors.notify.notice import Notice, NotSent, gravest, subject_of
from connectors.secrets import reveal
from connectors.tls import trusting
from model.errors import SiteError
from model.site.reporting import ChatSettings

# ntfy takes 4096 bytes, the fewest of them.
_BODY_BYTES = 3500
# Without the mask, each message would have its reader fetch an icon from Apprise's web site.
_ASSET = AppriseAsset(app_id="quietwind", app_desc="quietwind", image_url_mask="", image_url_logo="")
_EXPECTED = {
    "teams": ("workflow", "Give the HTTP URL that Teams shows for the workflow."),
    "slack": ("slack", "Give the webhook's URL, which begins with https://hooks.slack.com/."),
    "ntfy": ("ntfy", "Give the topic's URL, such as https://ntfy.sh/TOPIC."),
    "apprise": ("", "Give one of Apprise's service URLs, such as tgram://TOKEN/CHAT."),
}

# Its messages can quote an address, which here is the key.
logging.getLogger("apprise").propagate = False


class ChatNotifier:
    most = 5

    def __init__(self, name: str, settings: ChatSettings) -> None:
        self._name, self._settings = name, settings

    def check(self) -> None:
        self._destination()

    async def send(self, notices: Sequence[Notice]) -> None:
        await apart(lambda: self._send(notices))

    def _destination(self) -> NotifyBase:
        settings, key = self._settings, ("notify", self._name)
        url = reveal(settings.url, (*key, "url"))
        if self._name == "ntfy" and url.startswith(("http://", "https://")):
            # Apprise knows a web address for ntfy.sh alone.
            url = f"ntfy{url.removeprefix('http')}{'&' if '?' in url else '?'}mode=private"
        scheme, remedy = _EXPECTED[self._name]
        destination = Apprise.instantiate(url, asset=_ASSET)
        if destination is None or not urlsplit(destination.url()).scheme.startswith(scheme):
            raise SiteError((*key, "url"), f"the secret is no address of {self._name}", remedy)
        trusting(settings.ca_file, key)
        # Its HTTP library would trust a list of its own in place of the system's.
        destination.verify_certificate = (
            str(settings.ca_file or ssl.get_default_verify_paths().cafile or "") or True
        )
        destination.socket_read_timeout = TIMEOUT_S
        return destination

    def _send(self, notices: Sequence[Notice]) -> None:
        title, room = subject_of(notices), _BODY_BYTES // len(notices)
        texts = [notice.text.removeprefix(title).strip() for notice in notices]
        body = "\n\n".join(text.encode(errors="replace")[:room].decode(errors="ignore") for text in texts)
        if self._name == "teams":
            # A card's title is Markdown too, and Apprise escapes only the body.
            title = convert_between(NotifyFormat.TEXT, NotifyFormat.MARKDOWN, title)
        with Apprise(self._destination(), asset=_ASSET).notify(
            body or title, title, _urgency(gravest(notices)), body_format=NotifyFormat.TEXT
        ) as result:
            if not result:
                status = re.search(r"error=(\d{3})\b", " ".join(entry.message for entry in result.logs()))
                raise NotSent(f"the server answered {status[1]}" if status else "no connection, or a refusal")


def _urgency(notice: Notice) -> NotifyType:
    if notice.severity is None:
        return NotifyType.INFO
    if not notice.fields["active"]:
        return NotifyType.SUCCESS
    return NotifyType.FAILURE if notice.severity == "critical" else NotifyType.WARNING
