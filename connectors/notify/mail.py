"""Sends notices by SMTP: the alarms that are waiting in one mail, and a report with its files."""

import smtplib
import ssl
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from email import policy
from email.header import Header
from email.message import EmailMessage
from email.utils import formatdate

from connectors.notify.blocking import TIMEOUT_S, apart
from connectors.notify.notice import Notice, NotSent, Refused, subject_of
from connectors.secrets import reveal
from connectors.tls import trusting
from model.site.reporting import EmailSettings

# With a third more for base64, this passes the 10 MB at which many servers stop.
ATTACHED_BYTES = 6_000_000

_KEY = ("notify", "email")
_PORTS = {"starttls": 587, "tls": 465, "none": 25}
_POLICY = policy.SMTP.clone(cte_type="7bit")
# RFC 1870: the mail is too large, which a server may say at the sender, at a recipient or at the end.
_TOO_LARGE = 552


class _NoRoom(NotSent):
    """For this mail in some mailbox."""


class _Subject(str):
    """Folded by the older encoder: that of `email.policy` drops and doubles spaces beside umlauts."""

    name = "Subject"

    def fold(self, *, policy: policy.EmailPolicy) -> str:
        folded = Header(str(self), header_name=self.name).encode(linesep=policy.linesep)
        return f"{self.name}: {folded}{policy.linesep}"


class _Utf8(str):
    """smtplib encodes credentials as ASCII. RFC 4616 allows UTF-8, as in a password with an umlaut."""

    def encode(self, encoding: str = "", errors: str = "") -> bytes:
        return super().encode("utf-8")


class MailNotifier:
    most = 200

    def __init__(self, settings: EmailSettings) -> None:
        self._settings = settings
        self._reached: tuple[str, set[str]] = ("", set())
        """Who already has the mail that is being tried again."""

    def check(self) -> None:
        self._access()

    async def send(self, notices: Sequence[Notice]) -> None:
        await apart(lambda: self._send(notices))

    def _access(self) -> tuple[str | None, ssl.SSLContext]:
        settings = self._settings
        password = None if settings.password is None else reveal(settings.password, (*_KEY, "password"))
        return password, trusting(settings.ca_file, _KEY)

    def _send(self, notices: Sequence[Notice]) -> None:
        try:
            try:
                self._hand_over(self._compose(notices, ATTACHED_BYTES))
            except (Refused, _NoRoom):
                if not any(notice.files for notice in notices):
                    raise
                self._hand_over(self._compose(notices, 0))
        except smtplib.SMTPAuthenticationError as error:
            raise NotSent(f"the server refuses the login ({error.smtp_code})") from None
        except smtplib.SMTPResponseException as error:
            raise NotSent(f"the server answered {error.smtp_code}") from None
        except (OSError, UnicodeError) as error:
            raise NotSent(f"no mail through {self._settings.host}: {error}") from None

    def _hand_over(self, mail: EmailMessage) -> None:
        if self._reached[0] != mail["Message-ID"]:
            self._reached = mail["Message-ID"], set()
        waiting = [address for address in self._settings.to if address not in self._reached[1]]
        with self._connected() as smtp:
            try:
                failed = smtp.sendmail(self._settings.sender, waiting, mail.as_bytes())
            except smtplib.SMTPRecipientsRefused as error:
                failed = {address: error.recipients.get(address, (421, b"")) for address in waiting}
            except (smtplib.SMTPDataError, smtplib.SMTPSenderRefused) as error:
                if error.smtp_code == _TOO_LARGE or (
                    isinstance(error, smtplib.SMTPDataError) and error.smtp_code >= 500
                ):
                    raise Refused(f"the server refuses the mail ({error.smtp_code})") from None
                raise
            with suppress(OSError):
                smtp.quit()
        self._reached[1].update(set(waiting) - set(failed))
        if failed:
            text = "the server refuses " + ", ".join(
                f"{address} ({code})" for address, (code, _) in failed.items()
            )
            # One dead mailbox must not hold up the others. If nobody has the mail, it is kept.
            codes = [code for code, _ in failed.values()]
            if self._reached[1] and min(codes) >= 500:
                raise Refused(text)
            raise _NoRoom(text) if _TOO_LARGE in codes else NotSent(text)

    @contextmanager
    def _connected(self) -> Iterator[smtplib.SMTP]:
        settings = self._settings
        password, tls = self._access()
        port = settings.port or _PORTS[settings.security]
        if settings.security == "tls":
            smtp: smtplib.SMTP = smtplib.SMTP_SSL(settings.host, port, timeout=TIMEOUT_S, context=tls)
        else:
            smtp = smtplib.SMTP(settings.host, port, timeout=TIMEOUT_S)
        with closing(smtp):
            if settings.security == "starttls":
                smtp.starttls(context=tls)
            if settings.username is not None and password is not None:
                vars(smtp)["auth_plain"] = lambda _=None: _Utf8(f"\0{settings.username}\0{password}")
                smtp.login(_Utf8(settings.username), _Utf8(password))
            yield smtp

    def _compose(self, notices: Sequence[Notice], room_bytes: int) -> EmailMessage:
        mail = EmailMessage(_POLICY)
        mail["From"] = self._settings.sender
        mail["To"] = ", ".join(self._settings.to)
        mail["Subject"] = _Subject(_one_line(subject_of(notices)))
        mail["Date"] = formatdate(usegmt=True)
        mail["Message-ID"] = f"<{notices[-1].id}.{len(notices)}@{self._settings.sender.rpartition('@')[2]}>"
        mail["Auto-Submitted"] = "auto-generated"

        attached, left_out = {}, []
        for path in (path for notice in notices for path in notice.files):
            with suppress(OSError):
                if path.stat().st_size <= room_bytes:
                    attached[path] = path.read_bytes()
                    room_bytes -= len(attached[path])
                    continue
            left_out.append(f"Not attached: {path}")
        mail.set_content("\n\n".join([*(notice.text for notice in notices), *left_out]))
        for path, content in attached.items():
            mail.add_attachment(
                content, "text", path.suffix[1:], filename=path.name, params={"charset": "utf-8"}
            )
        return mail


def _one_line(text: str) -> str:
    """A header ends at a line break, and `=?` begins an encoded word, which could hide one."""
    printable = "".join(character if character.isprintable() else " " for character in text)
    return printable.replace("=?", "= ?")
