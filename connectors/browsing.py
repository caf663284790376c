"""Lists what a server offers. A protocol that can has a function `browse` in its folder's `browse.py`."""

from collections.abc import Mapping
from contextlib import aclosing
from importlib import import_module
from importlib.util import find_spec
from typing import NamedTuple

from connectors.channel import Raw
from model.errors import InputError
from model.site.protocols.base import Connection


class Found(NamedTuple):
    signal: Mapping[str, object]
    """The keys that map it."""
    about: str
    """Where it stands on the server, or what kind of value it has."""
    value: Raw
    time_s: float | None


async def browse(name: str, connection: Connection, under: str | None, most: int) -> tuple[list[Found], bool]:
    """Also says whether that is all. Raises LinkError."""
    module = f"connectors.{connection.folder}.browse"
    if find_spec(module) is None:
        raise InputError(
            f"{connection.title} cannot list its signals", "Take them from the maker's documents.", name
        )
    found: list[Found] = []
    async with aclosing(import_module(module).browse(name, connection, under)) as offered:
        async for each in offered:
            if len(found) == most:
                return found, False
            found.append(each)
    return found, True
