"""Simulated devices as one OPC XML-DA server, on plain HTTP and open to any user."""

import asyncio
import threading
import time
from datetime import UTC, datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

from connectors.channel import LinkError, Raw
from connectors.xmlda import soap
from model.errors import SiteError
from model.site.protocols.xmlda import Item, XmlDa
from simulators.farm.defects import LOSES_DATA, Defect
from simulators.servers.base import BaseServer


class _Shown(NamedTuple):
    quality: str
    stamp: str
    elements: dict[int | None, Raw]
    """By index, which is None unless the item is an array."""


class Server(BaseServer[XmlDa, Item]):
    """A device that is cut off has a bad quality, as behind a park server. A slow one delays all replies."""

    def _prepare(self) -> None:
        if self._connection.url.lower().startswith("https"):
            remedy = "Use http:// in a copy of the site file."
            raise SiteError(("connections", self._name, "url"), "the simulator has no certificate", remedy)
        self._http: ThreadingHTTPServer | None = None
        self._items: dict[tuple[str, str], _Shown] = {}
        self._delay_s = 0.0

    async def update(self) -> None:
        items: dict[tuple[str, str], _Shown] = {}
        for device in self._devices:
            raws, stamp = (
                self._farm.signals(device, self._clock.now()),
                self._farm.stamp_s(device, self._clock.now()),
            )
            cut_off = self._farm.defects(device) & LOSES_DATA
            for name, signal in sorted(device.inputs.items(), key=lambda each: each[1].source_time):
                quality = (
                    "badCommFailure" if cut_off else "badSensorFailure" if raws[name] is None else "good"
                )
                shown = items.setdefault((signal.item_path, signal.item), _Shown(quality, _iso(stamp), {}))
                shown.elements.setdefault(signal.index, raws[name])
        slow = any(Defect.SLOW in self._farm.defects(device) for device in self._devices)
        self._items, self._delay_s = items, slow * self._farm.delay_s
        if self._farm.is_off(self._name):
            await self.close()
        elif self._http is None:
            self._listen()

    async def close(self) -> None:
        http, self._http = self._http, None
        if http is not None:
            await asyncio.to_thread(http.shutdown)
            http.server_close()

    def _listen(self) -> None:
        answer = self._answer

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self) -> None:
                response = answer(
                    self.rfile.read(min(int(self.headers.get("Content-Length", 0)), soap.MAX_BYTES))
                )
                self.send_response(500 if response.tag == "soap:Fault" else 200)
                self.send_header("Content-Type", soap.CONTENT_TYPE)
                self.end_headers()
                self.wfile.write(soap.wrap(response))

            def log_message(self, *_: object) -> None:
                pass

        class Http(ThreadingHTTPServer):
            def handle_error(self, *_: object) -> None:
                """A client that has given up waiting is no news."""

        with self._serving():
            self._http = Http(self._connection.endpoint, Handler)
        threading.Thread(target=self._http.serve_forever, args=(0.05,), daemon=True).start()

    def _answer(self, body: bytes) -> Element:
        time.sleep(self._delay_s)
        try:
            request = soap.unwrap(body)
        except LinkError as error:
            return _fault("soap:Client", str(error))
        if request.tag not in ("Read", "Browse"):
            return _fault("E_NOTSUPPORTED", "Only Read and Browse are served.")
        response, now = soap.message(f"{request.tag}Response"), _iso(self._clock.now())
        SubElement(response, f"{request.tag}Result", RcvTime=now, ReplyTime=now, ServerState="running")
        (self._read if request.tag == "Read" else self._browse)(request, response)
        return response

    def _read(self, request: Element, response: Element) -> None:
        replies = SubElement(response, "RItemList")
        for wanted in request.iterfind("ItemList/Items"):
            echoed = {key: wanted.get(key, "") for key in ("ItemPath", "ItemName", "ClientItemHandle")}
            reply = SubElement(replies, "Items", echoed)
            if (shown := self._items.get((echoed["ItemPath"], echoed["ItemName"]))) is None:
                reply.set("ResultID", "E_UNKNOWNITEMNAME")
                continue
            reply.set("Timestamp", shown.stamp)
            if shown.quality == "good":
                reply.append(_value(shown.elements))
            SubElement(reply, "Quality", QualityField=shown.quality)

    def _browse(self, request: Element, response: Element) -> None:
        """Slashes in the items' names make the branches."""
        branch = request.get("ItemName", "")
        prefix, children = branch and f"{branch}/", {}
        for path, name in self._items:
            if name.startswith(prefix):
                child, slash, _ = name.removeprefix(prefix).partition("/")
                children["" if slash else path, child] = bool(slash)
        for (path, child), is_branch in children.items():
            kind = {"IsItem": str(not is_branch).lower(), "HasChildren": str(is_branch).lower()}
            SubElement(response, "Elements", kind, Name=child, ItemPath=path, ItemName=prefix + child)


def _value(elements: dict[int | None, Raw]) -> Element:
    if None in elements:
        value = Element(
            "Value", {"xsi:type": "xsd:string" if isinstance(elements[None], str) else "xsd:double"}
        )
        value.text = str(elements[None])
        return value
    value = Element("Value", {"xsi:type": "ArrayOfDouble"})
    for index in range(max(each or 0 for each in elements) + 1):
        raw = elements.get(index, 0.0)
        SubElement(value, "double").text = str(raw) if isinstance(raw, float) else "NaN"
    return value


def _fault(code: str, text: str) -> Element:
    fault = Element("soap:Fault")
    SubElement(fault, "faultcode").text, SubElement(fault, "faultstring").text = code, text
    return fault


def _iso(time_s: float) -> str:
    return datetime.fromtimestamp(time_s, UTC).isoformat()
