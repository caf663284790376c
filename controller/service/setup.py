"""All that follows from one version of the site file."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

from connectors.clock import Clock
from connectors.field.field import Field
from connectors.secrets import reveal
from connectors.site_file.load import located, parse_site
from controller.decision.step import Controller
from model.acoustics.shear import ShearTracker
from model.errors import SiteError
from model.site.links import delay_s
from model.site.site import Site

if TYPE_CHECKING:
    from connectors.influxdb.outbox import Outbox

_SHORTEST_TOKEN = 8


@dataclass(frozen=True, repr=False)
class Setup:
    """Making one checks everything and touches nothing, so that a bad file can be refused without harm."""

    site: Site
    path: Path
    text: str
    controller: Controller
    shear: ShearTracker
    outbox: "Outbox | None"
    token: str | None

    @classmethod
    def of(cls, path: Path, text: str, data_dir: Path) -> Self:
        site = parse_site(text, path)
        with located(path):
            outbox = outbox_of(site, data_dir)
            return cls(site, path, text, Controller(site), ShearTracker(site), outbox, _token(site))

    def field(self, clock: Clock, patience_s: float | None, previous: Field | None = None) -> Field:
        with located(self.path):
            if previous is not None and delay_s(previous.site) != delay_s(self.site):
                cause = "the delay of the data has changed, and with it the service's clock"
                raise SiteError(("connections",), cause, "Restart the service.")
            return Field(
                self.site, clock, previous=previous, patience_s=patience_s, delay_s=delay_s(self.site)
            )

    def require_name(self, name: str) -> None:
        with located(self.path):
            require_name(self.site, name)


def require_name(site: Site, name: str) -> None:
    if site.name != name:
        raise SiteError(
            ("name",),
            f"the data folder holds the records of the site {name!r}",
            "Keep that name and change `label`, or start with another data folder.",
        )


def outbox_of(site: Site, data_dir: Path) -> "Outbox | None":
    if site.influxdb is None:
        return None
    # InfluxDB's client takes a third of the time to start.
    from connectors.influxdb.outbox import Outbox

    return Outbox(site, site.influxdb, data_dir)


def _token(site: Site) -> str | None:
    if site.http.token is None:
        return None
    token = reveal(site.http.token, ("http", "token"))
    if len(token) < _SHORTEST_TOKEN or not token.isascii():
        raise SiteError(
            ("http", "token"),
            f"the token must be at least {_SHORTEST_TOKEN} ASCII characters",
            "Make one with `openssl rand -hex 24`.",
        )
    return token
