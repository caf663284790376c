"""Asks an OPC XML-DA server, as the specification's WSDL lays the messages out."""

import asyncio
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

from connectors.channel import MAX_TEXT, LinkError, Raw, UnreachableError, Withheld
from connectors.secrets import reveal
from connectors.web import WebClient
from connectors.xmlda import soap
from model.site.protocols.xmlda import XmlDa

Address = tuple[str, str]
"""An item's path and name."""


class Value(NamedTuple):
    content: Raw | tuple[Raw, ...]
    stamp: str | None = None


class Client(WebClient):
    def __init__(self, name: str, connection: XmlDa) -> None:
        password = connection.password and reveal(connection.password, ("connections", name, "password"))
        auth = None if connection.username is None else (connection.username, password or "")
        self._url = connection.url
        super().__init__(name, connection, connection.ca_file, soap.MAX_BYTES, auth)

    async def read(self, addresses: Sequence[Address]) -> dict[Address, Value]:
        """All in one request."""
        request = soap.message("Read")
        SubElement(request, "Options", ReturnItemTime="true", ReturnItemName="true", ReturnItemPath="true")
        wanted = SubElement(request, "ItemList")
        handles = {str(handle): address for handle, address in enumerate(addresses)}
        for handle, (path, name) in handles.items():
            SubElement(
                wanted, "Items", {"ItemPath": path} if path else {}, ItemName=name, ClientItemHandle=handle
            )
        values = dict.fromkeys(addresses, Value(Withheld("not in the reply")))
        # Never by position: a server that leaves an item out would shift the rest to other turbines.
        for item in (await self.ask(request)).iterfind("RItemList/Items"):
            named = item.get("ItemPath", ""), item.get("ItemName", "")
            address = named if named in values else handles.get(item.get("ClientItemHandle", ""))
            if address is not None:
                values[address] = _value(item)
        return values

    async def ask(self, request: Element) -> Element:
        """The response of a server that is running."""
        headers = {"Content-Type": soap.CONTENT_TYPE, "SOAPAction": f'"{soap.NAMESPACE}{request.tag}"'}
        status, body = await self.post(self._url, soap.wrap(request), headers)
        try:
            response = await asyncio.to_thread(soap.unwrap, body)
        except LinkError as error:
            raise UnreachableError(f"the server answers with HTTP {status}, and {error}") from None
        if response.tag == "Fault":
            words = " ".join(response.findtext(part, "").strip() for part in ("faultcode", "faultstring"))
            raise UnreachableError(f"the server answers with the SOAP fault {words[: 2 * MAX_TEXT]!r}")
        result = response.find(f"{request.tag}Result")
        if response.tag != f"{request.tag}Response" or status != 200:
            raise UnreachableError(f"the server answers with HTTP {status}, and no {request.tag}Response")
        if result is not None and (state := result.get("ServerState", "running")) != "running":
            raise UnreachableError(f"the server's state is {state[:MAX_TEXT]!r}")
        return response


def _value(item: Element) -> Value:
    """Only a good quality gives a value; an uncertain one does not. An absent quality is good."""
    result = item.get("ResultID", "").rpartition(":")[2]
    if result and not result.startswith("S_"):
        return Value(Withheld(result[:MAX_TEXT]))
    quality = item.find("Quality")
    if quality is not None and not (word := quality.get("QualityField", "good")).startswith("good"):
        return Value(Withheld(f"quality {word[:MAX_TEXT]}"))
    value = item.find("Value")
    content = None if value is None else tuple(map(_raw, value)) if len(value) else _raw(value)
    return Value(content, item.get("Timestamp"))


def _raw(value: Element) -> Raw:
    text = (value.text or "").strip()[:MAX_TEXT]
    try:
        return float(text)
    except ValueError:
        return text or None
