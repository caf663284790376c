"""Lists an OPC XML-DA server's items."""

from collections import deque
from collections.abc import AsyncGenerator
from contextlib import aclosing
from zoneinfo import ZoneInfo

from connectors.browsing import Found
from connectors.field.samples import read_time
from connectors.xmlda import soap
from connectors.xmlda.client import Address, Client, Value
from model.errors import InputError
from model.site.protocols.xmlda import XmlDa

_MOST_REQUESTS = 5000
_ITEMS_PER_READ = 100
_TRUE = ("true", "1")


async def browse(name: str, connection: XmlDa, under: str | None) -> AsyncGenerator[Found]:
    """From the branch named `under`, or else the root."""
    client, seen = Client(name, connection), {("", under or "")}
    pages = deque([{"ItemName": under or ""}])
    async with aclosing(client):
        for _ in range(_MOST_REQUESTS):
            if not pages:
                return
            page, items = pages.popleft(), []
            response = await client.ask(soap.message("Browse", **page))
            if response.get("MoreElements") in _TRUE and (point := response.get("ContinuationPoint")):
                pages.appendleft(page | {"ContinuationPoint": point})
            for element in response.iterfind("Elements"):
                path, item = address = element.get("ItemPath", ""), element.get("ItemName", "")
                if address not in seen:
                    seen.add(address)
                    items += [address] * (element.get("IsItem") in _TRUE)
                    pages += [{"ItemPath": path, "ItemName": item}] * (element.get("HasChildren") in _TRUE)
            for start in range(0, len(items), _ITEMS_PER_READ):
                for address, value in (await client.read(items[start : start + _ITEMS_PER_READ])).items():
                    yield _found(address, value)
        raise InputError(f"the server has over {_MOST_REQUESTS:,} branches", "Name one.", "--under")


def _found(address: Address, value: Value) -> Found:
    (path, item), content = address, value.content
    signal: dict[str, object] = {"item": item, "item_path": path} if path else {"item": item}
    time_s = read_time(value.stamp, ZoneInfo("UTC"))
    if isinstance(content, tuple):
        return Found(signal | {"index": 0}, f"an array of {len(content)}", content[0], time_s)
    return Found(signal, "", content, time_s)
