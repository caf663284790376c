"""The argument that names one of the site's connections."""

from typing import TYPE_CHECKING, Annotated

import typer

from model.errors import InputError

if TYPE_CHECKING:
    from model.site.protocols.base import Connection
    from model.site.site import Site

ConnectionName = Annotated[
    str | None,
    typer.Argument(metavar="CONNECTION", help="One of `connections`, unless there is only one."),
]


def connection_of(site: "Site", name: str | None) -> tuple[str, "Connection"]:
    if name is None and len(site.connections) == 1:
        [name] = site.connections
    if name is None or name not in site.connections:
        cause = "no connection is named" if name is None else f"the site has no connection {name!r}"
        known = ", ".join(site.connections)
        raise InputError(cause, f"Give one of: {known}." if known else "Add it under connections.")
    return name, site.connections[name]
