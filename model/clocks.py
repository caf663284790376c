"""Time zones and times of day in the site file."""

from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field

from model.errors import SiteError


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
