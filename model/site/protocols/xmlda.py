"""OPC XML-DA, which is only read."""

from collections.abc import Iterator
from typing import Literal, Self

from pydantic import Field, model_validator

from model.errors import SiteError
from model.site.addresses import check_url, is_loopback
from model.site.paths import NamedFile
from model.site.protocols.base import WRITTEN
from model.site.protocols.opc import OpcConnection, OpcSignal


class Item(OpcSignal):
    """An item of an OPC XML-DA server."""

    place_keys = ("item",)
    name_keys = ("item", "item_path")

    item: str = Field(min_length=1, max_length=1000)
    """The item's name, such as `{turbine}/analog/PwrAct`."""
    item_path: str = Field("", max_length=1000)
    """Its path, on the few servers that have one apart from the name."""
    index: int | None = Field(None, ge=0)
    """Which element counts, from 0, if the item is an array."""

    def __str__(self) -> str:
        return f"{self.item_path} {self.item}".strip() + f"[{self.index}]" * (self.index is not None)

    def check_use(self, name: str) -> None:
        super().check_use(name)
        if name in WRITTEN:
            remedy = "Remove it. Commands need OPC UA, Modbus or MQTT, if need be through a gateway."
            raise SiteError((), f"{name} is written, and OPC XML-DA is only read", remedy)


class XmlDa(OpcConnection):
    title, folder, signal = "OPC XML-DA", "xmlda", Item

    protocol: Literal["opc_xml_da"]
    """An OPC XML-DA server, at a `url` such as http://10.0.0.5:8080/service."""
    timeout_s: float = Field(20, gt=0, le=300)
    """How long the server may take to answer."""
    ca_file: NamedFile | None = None
    """The authority that signed the server's certificate, as PEM, where the system does not know it."""

    def warnings(self) -> Iterator[str]:
        if self.password and not self.url.lower().startswith("https") and not is_loopback(self.endpoint[0]):
            yield "sends its password unencrypted, since its url is not https"

    @model_validator(mode="after")
    def _has_an_address(self) -> Self:
        check_url(self.url, "http://10.0.0.5:8080/service")
        return self
