"""Time zones and times of day in the site file."""

from typing import Annotated, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, model_validator

from model.errors import SiteError
from model.section import Section


def iana_zone(name: str) -> ZoneInfo | None:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


def _known_zone(name: str) -> str:
    if iana_zone(name) is None:
        raise SiteError((), f"{name!r} is not a known time zone", "Use an IANA name such as Europe/Berlin.")
    return name


ZoneName = Annotated[str, AfterValidator(_known_zone)]
TimeOfDay = Annotated[str, Field(pattern=r"^([01]?\d|2[0-3]):[0-5]\d$")]
EndOfSpan = Annotated[str, Field(pattern=r"^(([01]?\d|2[0-3]):[0-5]\d|24:00)$")]


def minute_of(text: str) -> int:
    """Minutes after midnight."""
    return int(text[:-3]) * 60 + int(text[-2:])


def clock_text(minute: int) -> str:
    return f"{minute // 60:02}:{minute % 60:02}"


class Span(Section):
    """A part of the day, on the site's clock."""

    start: TimeOfDay = Field(alias="from")
    """When it begins, such as "22:00"."""
    end: EndOfSpan = Field(alias="to")
    """When it ends, such as "06:00"."""

    @property
    def minutes(self) -> tuple[int, int]:
        return minute_of(self.start), minute_of(self.end)

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        start, end = self.minutes
        if start == end:
            raise SiteError(
                ("to",),
                f"the span begins and ends at {self.start}",
                'For the whole day write from: "00:00" and to: "24:00".',
            )
        return self
