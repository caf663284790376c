"""A receiver's `curves`: its background noise or its limit by standardised wind, and when each applies."""

from datetime import date
from itertools import pairwise
from math import isnan, nan
from typing import Annotated, NamedTuple, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from model.arrays import Floats
from model.clocks import EndOfSpan, TimeOfDay, minute_of
from model.directions import in_sector
from model.errors import SiteError
from model.rating import kinds
from model.rating.standard import Level, ReceiverKeys
from model.section import Section
from model.wall_clock import between, in_season


def _is_a_day(text: str) -> str:
    try:
        return date.fromisoformat(f"2000-{text}").isoformat()[5:]
    except ValueError:
        raise SiteError(
            (), f"{text!r} is no day of the year", 'Write it as MM-DD, such as "04-15".'
        ) from None


DayOfYear = Annotated[str, AfterValidator(_is_a_day)]
Bearing = Annotated[float, Field(ge=0, le=360)]


class Occasion(NamedTuple):
    """What tells a receiver's curves apart. Where a part is not known, any curve could apply."""

    direction_deg: float = nan
    day: str | None = None
    """MM-DD on the site's clock."""
    minute: int | None = None


class Curve(Section):
    period: kinds.TimeOfDay | None = None
    """Without it, the curve holds by day and at night."""
    direction_deg: tuple[Bearing, Bearing] | None = None
    """Narrows it to wind from this sector: clockwise, the first bearing included and the second not."""
    date_from: DayOfYear | None = None
    """Narrows it to a season, from this day (MM-DD)."""
    date_to: DayOfYear | None = None
    """The season's last day."""
    time_from: TimeOfDay | None = None
    """Narrows it to a part of its period, such as the evening."""
    time_to: EndOfSpan | None = None
    """When that part ends."""
    wind_ms: tuple[Annotated[float, Field(ge=0, le=30)], ...] = Field(min_length=1)
    """Standardised wind at 10 m, rising. The curve is linear between its points and flat outside."""
    background_db: tuple[Level, ...] | None = None
    """The level without the farm at each of `wind_ms`, from which the standard derives the limit."""
    limit_db: tuple[Level, ...] | None = None
    """In place of a background: the limit as the permit prints it."""
    farm_alone: bool = False
    """Whether `limit_db` is this farm's own share, so that other operators' turbines do not count."""

    def level_db(self, wind_ms: Floats) -> Floats:
        return np.interp(wind_ms, self.wind_ms, self.background_db or self.limit_db or ())

    @property
    def minutes(self) -> tuple[int, int] | None:
        return (
            (minute_of(self.time_from), minute_of(self.time_to)) if self.time_from and self.time_to else None
        )

    def could_apply(self, occasion: Occasion) -> bool:
        direction_deg, day, minute = occasion
        return (
            (not self.direction_deg or isnan(direction_deg) or in_sector(direction_deg, self.direction_deg))
            and (day is None or in_season(day, self.date_from, self.date_to))
            and (minute is None or not self.minutes or bool(between(minute, *self.minutes)))
        )

    @property
    def narrowing(self) -> str:
        """Without words, so that it reads in any language: `19:00–22:00, 150–330°`."""
        parts = (
            self.date_from and f"{self.date_from} – {self.date_to}",
            self.time_from and f"{self.time_from}–{self.time_to}",
            self.direction_deg and "{:g}–{:g}°".format(*self.direction_deg),
        )
        return ", ".join(part for part in parts if part)

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        key, levels_db = (
            ("limit_db", self.limit_db) if self.limit_db else ("background_db", self.background_db)
        )
        if levels_db is None or (self.limit_db is not None and self.background_db is not None):
            raise SiteError(
                (), "a curve is a background or a limit", "Give either background_db or limit_db."
            )
        if len(levels_db) != len(self.wind_ms):
            cause = f"{key} has {len(levels_db)} values, but wind_ms has {len(self.wind_ms)}"
            raise SiteError((key,), cause, "Give one value for each wind speed.")
        if any(high <= low for low, high in pairwise(self.wind_ms)):
            raise SiteError(("wind_ms",), "wind_ms does not rise", "List each speed once, from low to high.")
        if self.farm_alone and not self.limit_db:
            raise SiteError(("farm_alone",), "a background is no share", "Remove it, or give limit_db.")
        for first, last in (("date_from", "date_to"), ("time_from", "time_to")):
            if (getattr(self, first) is None) != (getattr(self, last) is None):
                raise SiteError((), f"{first} and {last} go together", "Give both, or neither.")
        return self


class CurveKeys(ReceiverKeys):
    curves: tuple[Curve, ...] = Field((), max_length=200)
    """Under `france` and `etsu`: backgrounds or limits by wind. The strictest that applies counts."""
