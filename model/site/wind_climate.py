"""`rules.wind_climate`: the wind that a year is expected to bring."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from model.errors import SiteError
from model.section import Section

Weibull = tuple[Annotated[float, Field(ge=1, le=25)], Annotated[float, Field(ge=0.8, le=8)]]


class WindClimate(Section):
    """The wind at the hubs. It guides the policy of a yearly limit, and never the guarantee."""

    weibull: Weibull | tuple[Weibull, ...]
    """The scale in m/s and the shape: one pair for the year, or twelve from January to December."""

    @field_validator("weibull", mode="wrap")
    @classmethod
    def _one_pair_or_twelve(cls, value: Any, parse: Any) -> Any:
        try:
            parsed = parse(value)
        except ValueError:
            parsed = ()
        if not parsed or (isinstance(parsed[0], tuple) and len(parsed) != 12):
            raise SiteError(
                (),
                "weibull is not one pair or twelve pairs of a scale (1 to 25 m/s) and a shape (0.8 to 8)",
                "Write it like [6.3, 2.5]. `quietwind plan SITE FILE...` fits twelve pairs to SCADA files.",
            )
        return parsed

    @property
    def by_month(self) -> bool:
        return isinstance(self.weibull[0], tuple)
