"""The time range that a request asks for."""

from datetime import date
from typing import Annotated, NamedTuple

from fastapi import Depends, Query

from controller.api.access import CurrentService
from model.errors import InputError
from model.iso_time import check_year, read_time


class Asked(NamedTuple):
    """A time range, whose start may be left to the table that it is asked of."""

    start_s: float | None
    end_s: float

    def or_last(self, seconds: float) -> tuple[float, float]:
        return self.end_s - seconds if self.start_s is None else self.start_s, self.end_s


def _asked(
    service: CurrentService,
    start: Annotated[
        str | None, Query(alias="from", description="The range's start: ISO 8601, or seconds since 1970.")
    ] = None,
    end: Annotated[
        str | None, Query(alias="to", description="The range's end, itself left out. By default now.")
    ] = None,
    night: Annotated[
        date | None, Query(description="In place of `from` and `to`: the night that begins on this date.")
    ] = None,
) -> Asked:
    site = service.site
    if night is not None:
        if start is not None or end is not None:
            raise InputError("it cannot be combined with from or to", "Give one or the other.", "night")
        check_year(night, "night")
        return Asked(*site.nights.night_from(night))
    start_s = None if start is None else read_time(start, site.zone, "from")
    if end is None:
        # A second more, so that a record of this very instant is in the range.
        return Asked(start_s, service.clock.now() + 1)
    end_s = read_time(end, site.zone, "to")
    if start_s is not None and start_s >= end_s:
        raise InputError("the range ends before it begins", "Give a later end; it is itself left out.", "to")
    return Asked(start_s, end_s)


TimeRange = Annotated[Asked, Depends(_asked)]
