"""`quietwind certificate`."""

from typing import Annotated

import typer

from controller.cli.connection_option import ConnectionName, connection_of
from controller.cli.options import SitePath, note, site_from
from model.errors import InputError, SiteError


def command(
    site_path: SitePath,
    name: ConnectionName = None,
    trust: Annotated[
        str | None,
        typer.Option(metavar="THUMBPRINT", help="Trust the server's certificate, if it has this thumbprint."),
    ] = None,
) -> None:
    """Make our certificate for an OPC UA connection, and show or trust the server's."""
    import asyncio
    import re

    from connectors.channel import LinkError
    from connectors.opcua import certificates
    from connectors.opcua.session import offered_certificate
    from model.site.protocols.opcua import OpcUa, Security

    with site_from(site_path) as site:
        name, connection = connection_of(site, name)
        if not isinstance(connection, OpcUa) or not isinstance(security := connection.security, Security):
            raise SiteError(
                ("connections", name),
                f"{name} is no OPC UA connection with certificates",
                "Give it security: {cert_file: ours.der, key_file: ours.key, server_cert_file: server.der}.",
            )
        if not security.cert_file.exists() and not security.key_file.exists():
            certificates.make_certificate(security.cert_file, security.key_file)
            print(f"Made {security.cert_file} and its key. Have the server trust it.")
        ours = certificates.read_certificate(name, "cert_file", security.cert_file)
        print(f"Ours: {certificates.describe(ours)}")
        try:
            offered = asyncio.run(offered_certificate(connection))
        except LinkError as error:
            note(f"The server's certificate could not be fetched: {error}")
            raise typer.Exit(1 if trust else 0) from None
        print(f"The server's: {certificates.describe(offered)}")
        path = security.server_cert_file
        if trust is not None:
            if re.sub(r"[\s:]", "", trust).upper() != certificates.thumbprint(offered):
                cause = "the server's certificate has another thumbprint, and is not trusted"
                raise InputError(cause, "Compare it with the one that the server itself shows.", "--trust")
            certificates.save_certificate(offered, path)
        if path.exists() and certificates.read_certificate(name, "server_cert_file", path) == offered:
            print(f"It is trusted, as {path}.")
        else:
            print(
                "It is not trusted. If the server itself shows the same thumbprint, repeat this with --trust."
            )
