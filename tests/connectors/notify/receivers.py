"""Real servers on loopback that take notices."""

import json
import ssl
import threading
from contextlib import contextmanager
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support.ports import free_port


class Hook(ThreadingHTTPServer):
    """Answers with `status`, once `open` is set, and keeps the bodies that it accepted."""

    def __init__(self, tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"http{'s' * bool(tls)}://127.0.0.1:{self.server_port}"
        self.status, self.reply = 204, b""
        self.requests, self.accepted = [], []
        self.open = threading.Event()
        self.open.set()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.open.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        status = self.server.status
        self.server.requests.append(self)
        self.server.open.wait()
        if status < 300:
            self.server.accepted.append(body)
        self.send_response(status, self.path)
        self.end_headers()
        self.wfile.write(self.server.reply)

    def log_message(self, *_):
        pass


class Mailbox:
    def __init__(self):
        self.port = free_port()
        self.mails, self.envelopes = [], []
        self.refusals, self.room_bytes = {}, {}

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address in self.refusals:
            return self.refusals[address]
        [size] = [int(option[5:]) for option in envelope.mail_options if option.startswith("SIZE=")]
        if size > self.room_bytes.get(address, size):
            return "552 too large for this mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.envelopes.append(envelope.rcpt_tos)
        self.mails.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"

    def settings(self, **changes):
        usual = {"host": "127.0.0.1", "port": self.port, "security": "none"}
        return usual | {"from": "farm@example.org", "to": ["duty@example.org"]} | changes


@contextmanager
def mailbox(password=None, **options):
    def authenticator(server, session, envelope, mechanism, login):
        return AuthResult(success=tuple(login) == (b"farm", password.encode()), handled=False)

    if password is not None:
        options |= {"authenticator": authenticator, "auth_require_tls": False, "auth_required": True}
    box = Mailbox()
    controller = Controller(box, hostname="127.0.0.1", port=box.port, ready_timeout=60, **options)
    controller.start()
    try:
        yield box
    finally:
        controller.stop()


def certificate(folder):
    """A server's context, and the file with which to trust it."""
    authority = trustme.CA()
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(folder / "ca.pem")
    return context, folder / "ca.pem"
