"""What a table may leave open about its times and numbers."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from typing import Literal

from pydantic import Field, field_validator

from model.clocks import iana_zone
from model.errors import SiteError
from model.section import Section

_OFFSET = re.compile(r"(?:UTC|GMT|Z)?\s*(?:([+-])(0?\d|1[0-4])(?::?([0-5]\d))?)?", re.IGNORECASE)


class Notation(Section):
    timezone: str | None = None
    """The clock of times that state no zone: UTC, a zone such as Europe/Berlin, or a fixed UTC+01:00."""
    stamp: Literal["start", "end"] | None = None
    """Whether a row's time starts or ends its interval. Unset, what the file or its make says, else start."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year, where the dates leave it open, as 01/02/2024 does."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where the numbers leave it open, as 1,234 does."""
    missing: tuple[float, ...] = ()
    """Numbers that stand for a missing value, beside the usual ones such as -9999."""

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str | None) -> str | None:
        if name is not None and zone_named(name) is None:
            raise SiteError(
                (),
                f"{name!r} is not a known time zone",
                "Use UTC, an IANA name such as Europe/Berlin, or an offset such as UTC+01:00.",
            )
        return name


class TableFormat(Notation):
    columns: dict[str, str] = Field(default_factory=dict)
    """From quietwind's name for a column, such as time, to its heading in the file or its number."""


def zone_named(name: str) -> tzinfo | None:
    """An IANA zone or a fixed offset; None if the name is neither."""
    if name.strip() and (offset := _OFFSET.fullmatch(name.strip())):
        sign, hours, minutes = offset.groups()
        if sign is None:
            return UTC
        return timezone(int(f"{sign}1") * timedelta(hours=int(hours), minutes=int(minutes or 0)))
    return iana_zone(name)
