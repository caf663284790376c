"""InfluxDB as a source: a historian that another program fills."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import Field, model_validator

from model.errors import SiteError
from model.section import Name
from model.site.addresses import endpoint_of
from model.site.protocols.base import WRITTEN, Connection, Signal, check_placeholders, named
from model.site.service import InfluxDb


class Series(Signal):
    """A field in InfluxDB. `{turbine}` may stand in the measurement, the field and the tags' values."""

    place_keys = name_keys = ("measurement", "field")

    measurement: str = Field(min_length=1, max_length=500)
    """The measurement, or table."""
    field: str = Field(min_length=1, max_length=500)
    """The field's key."""
    tags: dict[Name, Name] = Field(default_factory=dict)
    """The tags that single out the device's series."""
    on_change: bool = False
    """It is stored only when it changes, and holds while the other signals arrive."""

    def __str__(self) -> str:
        return ",".join([self.measurement, *map("=".join, self.tags.items())]) + f" {self.field}"

    def placed(self, link: object, device: str) -> Self:
        tags = {key: named(value, device) for key, value in self.tags.items()}
        return super().placed(link, device).model_copy(update={"tags": tags})

    def check_use(self, name: str) -> None:
        if name in WRITTEN:
            raise SiteError((), f"{name} is written, and InfluxDB is only read", "Remove it.")
        if name == "time":
            raise SiteError((), "each point has its own time", "Remove the signal time.")

    @property
    def lasts(self) -> bool:
        return self.on_change

    @model_validator(mode="after")
    def _templates_fit(self) -> Self:
        check_placeholders("tags", " ".join(self.tags.values()))
        return self


class Historian(Connection, InfluxDb):
    title, folder, signal = "InfluxDB", "influxdb", Series
    keeps_history = True

    protocol: Literal["influxdb"]
    """An InfluxDB that holds the SCADA's data."""
    timeout_s: float = Field(20, gt=0, le=300)
    """How long a query may take."""
    retention_policy: Name | None = None
    """For InfluxDB 1.x, if the data are not in the database's default one."""
    interval_s: float | None = Field(None, ge=1, le=3600)
    """Each point stands for this long, such as 600 for 10-minute means. Unset, points are live samples."""
    stamp: Literal["start", "end"] = "start"
    """Whether a point's time starts or ends its interval."""
    stale_after_s: float | None = Field(None, le=7200)
    """`interval_s` plus the longest that a point is late; by default twice `interval_s`."""

    @property
    def endpoint(self) -> tuple[str, int]:
        return endpoint_of(self.url)

    @property
    def delay_s(self) -> float:
        return self.stale_after_s or 2 * (self.interval_s or 0)

    @property
    def stamp_offset_s(self) -> float:
        """By how much a point's time lies after the start of its interval."""
        return (self.interval_s or 0) * (self.stamp == "end")

    def check_signals(self, _: Mapping[str, Series], placed: Mapping[str, Series], device: str) -> None:
        for name, signal in placed.items():
            if not str(signal).isprintable():
                raise SiteError(("signals", name), "a name holds a control character", "Remove it.")

    @model_validator(mode="after")
    def _times_agree(self) -> Self:
        if self.interval_s is None and (self.stale_after_s is not None or self.stamp == "end"):
            key = "stamp" if self.stale_after_s is None else "stale_after_s"
            raise SiteError((key,), f"{key} is set without interval_s", "Add the time from point to point.")
        if self.stale_after_s is not None and self.stale_after_s < (self.interval_s or 0):
            cause = "stale_after_s is shorter than interval_s"
            raise SiteError(
                ("stale_after_s",), cause, "Give interval_s plus the longest that a point is late."
            )
        return self
