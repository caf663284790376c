"""The `tariff` section: what the farm's energy earns."""

from typing import Annotated

from pydantic import Field

from model.clocks import Span
from model.section import Section

Price = Annotated[float, Field(ge=-100_000, le=100_000)]


class TariffPeriod(Section):
    price_per_mwh: Price
    """The price in these hours and months."""
    hours: Span | None = None
    """The part of the day, on the site's clock; by default all of it."""
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = ()
    """The months, from 1 to 12; by default all."""


class Tariff(Section):
    price_per_mwh: Price
    """The price wherever none of `periods` applies."""
    currency: str = Field("EUR", min_length=1, max_length=10)
    """What reports write beside an amount."""
    periods: tuple[TariffPeriod, ...] = ()
    """Other prices by time of day and month. The first that applies counts."""
