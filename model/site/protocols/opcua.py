"""OPC UA."""

import re
from collections.abc import Iterator, Mapping
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from model.errors import SiteError
from model.section import Section
from model.site.addresses import check_url, is_loopback
from model.site.paths import NamedFile
from model.site.protocols.opc import OpcConnection, OpcSignal

NODE_ID = re.compile(
    r"(?:ns=(?P<index>\d{1,4});|nsu=(?P<uri>[^;]+);)?"
    r"(?P<name>i=\d{1,10}|s=.+|g=[0-9A-Fa-f]{8}(?:-[0-9A-Fa-f]{4}){3}-[0-9A-Fa-f]{12}|b=[\w+/]+=*)",
    re.A,
)
"""OPC 10000-6's text form."""


def is_node_id(text: str) -> bool:
    found = NODE_ID.fullmatch(text)
    return found is not None and not (found["name"][0] == "i" and int(found["name"][2:]) >= 2**32)


class Node(OpcSignal):
    """A variable of an OPC UA server."""

    place_keys = name_keys = ("node",)

    node: str = Field(min_length=1, max_length=1000)
    """Such as `ns=2;s=Park.{turbine}.P`. `nsu=URI;` in place of `ns=2;` outlasts a renumbering."""

    def __str__(self) -> str:
        return self.node


class Security(Section):
    """`quietwind certificate` makes and fetches the three files."""

    policy: Literal[
        "Basic256Sha256", "Aes128_Sha256_RsaOaep", "Aes256_Sha256_RsaPss", "Basic256", "Basic128Rsa15"
    ] = "Basic256Sha256"
    """The security policy. The last two are deprecated, and only for servers that have no other."""
    mode: Literal["sign_and_encrypt", "sign"] = "sign_and_encrypt"
    """`sign` leaves the messages readable."""
    cert_file: NamedFile
    """Our certificate (PEM or DER), which the server must be told to trust."""
    key_file: NamedFile
    """Its unencrypted key (PEM)."""
    server_cert_file: NamedFile
    """The server's own certificate (PEM or DER). No other is trusted."""


class OpcUa(OpcConnection):
    title, folder, signal = "OPC UA", "opcua", Node

    protocol: Literal["opcua"]
    """An OPC UA server, at a `url` such as opc.tcp://10.0.0.5:4840."""
    timeout_s: float = Field(4, gt=0, le=20)
    """How long the server may take to accept the connection or to answer."""
    security: Literal["none"] | Security = "none"
    """`none`, or the policy and the certificates of a signed and encrypted session."""

    def check_signals(self, _: Mapping[str, Node], placed: Mapping[str, Node], device: str) -> None:
        for name, signal in placed.items():
            if not is_node_id(signal.node):
                remedy = (
                    "Write it like ns=2;s=Park.{turbine}.P or ns=2;i=1001. `quietwind browse` lists them."
                )
                raise SiteError(("signals", name, "node"), f"{signal.node!r} is no node id", remedy)

    def warnings(self) -> Iterator[str]:
        if isinstance(self.security, Security):
            if self.security.policy in ("Basic256", "Basic128Rsa15"):
                yield f"uses the deprecated security policy {self.security.policy}"
        elif not is_loopback(self.endpoint[0]):
            exposed = "signals, commands and the password" if self.password else "signals and commands"
            yield f"has security: none, so anyone on its network can read and forge {exposed}"

    @field_validator("security", mode="before")
    @classmethod
    def _policy_has_certificates(cls, value: object) -> object:
        if isinstance(value, str) and value != "none":
            files = "cert_file: ours.der, key_file: ours.key, server_cert_file: server.der"
            remedy = f"Write security: none, or security: {{policy: Basic256Sha256, {files}}}."
            raise SiteError((), "a security policy needs certificates", remedy)
        return value

    @model_validator(mode="after")
    def _has_an_address(self) -> Self:
        check_url(self.url, "opc.tcp://10.0.0.5:4840", ("opc.tcp",))
        return self
