"""The `rules` section: how the permit rates the farm."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from model.clocks import TimeOfDay
from model.errors import SiteError
from model.rating.public_holidays import public_holidays
from model.section import NonNegative, Positive, Section

Term = Literal["directivity", "refraction", "stability"]
Area = Literal["industrial", "commercial", "urban", "mixed", "general_residential", "pure_residential", "spa"]
Sigma = Annotated[float, Field(ge=0, le=10)]
Penalty = Annotated[float, Field(ge=0, le=20)]

_METHODS_OF_KEY = {
    "c0_db": ("alternative", "iso9613_1996"),
    "ground_factor": ("iso9613_1996",),
    "air": ("iso9613_1996", "empa"),
    "screening_max_db": ("iso9613_1996", "empa"),
}


class Span(Section):
    """A part of the day, on the site's clock."""

    start: TimeOfDay = Field(alias="from")
    """When it begins, such as "22:00"."""
    end: str = Field(alias="to", pattern=r"^(([01]?\d|2[0-3]):[0-5]\d|24:00)$")
    """When it ends, such as "06:00"."""

    @property
    def minutes(self) -> tuple[int, int]:
        start, end = (int(text[:-3]) * 60 + int(text[-2:]) for text in (self.start, self.end))
        return start, end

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


def _spans(*hours: tuple[int, int]) -> tuple[Span, ...]:
    return tuple(Span.model_validate({"from": f"{a:02}:00", "to": f"{b:02}:00"}) for a, b in hours)


class Uncertainty(Section):
    """Standard deviations in dB. The surcharge is 1.28 times the root of the sum of their squares."""

    sigma_prog: Sigma | None = None
    """Of the propagation model."""
    sigma_r: Sigma | None = None
    """Of the emission measurement."""
    sigma_p: Sigma | None = None
    """Of the spread between turbines of one type."""


class Corrections(Section):
    use: Literal["none", "raise_only", "full"] = "raise_only"
    """What is enforced: `permit_db`, both levels, or `expected_db` with the surcharge (needs consent)."""
    terms: tuple[Term, ...] = ("directivity", "refraction", "stability")
    """The terms by which `expected_db` differs from the permit's method."""
    well_mixed_ti: float = Field(0.2, gt=0, le=1)
    """Without a mast, a turbulence intensity above this at every turbine rules out strongly stable air."""


class RestHours(Section):
    """TA Lärm's hours of heightened sensitivity by day."""

    surcharge_db: Penalty = 6
    """Added to the level in these hours."""
    areas: tuple[Area, ...] = ("general_residential", "pure_residential", "spa")
    """Where the surcharge applies."""
    workdays: tuple[Span, ...] = _spans((6, 7), (20, 22))
    """The rest hours from Monday to Saturday."""
    sundays: tuple[Span, ...] = _spans((6, 9), (13, 15), (20, 22))
    """The rest hours on Sundays and holidays."""
    holidays: str | None = Field("DE", pattern=r"^[A-Za-z]{2}(-\w+)?$")
    """Whose public holidays count: a country, or a country and state such as DE-RP. null for none."""
    extra_holidays: tuple[date, ...] = ()
    """Further days that count as holidays."""

    @field_validator("holidays")
    @classmethod
    def _is_a_region(cls, region: str | None) -> str | None:
        try:
            public_holidays(region, 2025)
        except NotImplementedError:
            raise SiteError(
                (),
                f"the holidays of {region!r} are not known",
                "Use an ISO 3166 code such as DE or DE-RP, or list the days in extra_holidays.",
            ) from None
        return region

    @model_validator(mode="after")
    def _within_one_day(self) -> Self:
        for key in ("workdays", "sundays"):
            last_end = 0
            for index, span in enumerate(getattr(self, key)):
                start, end = span.minutes
                if not last_end <= start < end:
                    raise SiteError(
                        (key, index),
                        f"the rest hours {span.start} to {span.end} overlap others or pass midnight",
                        "List them in order, each within one day.",
                    )
                last_end = end
        return self


class Lsv(Section):
    """The Swiss rating. The constants' defaults are those that Empa recommends for wind turbines."""

    values: Literal["planning", "limit", "alarm"] = "planning"
    """Which values of a receiver's `sensitivity_level` apply. New plants must hold the planning values."""
    k1_db: Penalty = 5
    """For the kind of plant."""
    k2_db: Penalty = 0
    """For audible tones."""
    k3_db: Penalty = 4
    """For audible impulses, which covers the swish of the blades."""


class Air(Section):
    """The air whose absorption is taken from ISO 9613-1."""

    temperature_c: float = Field(10, ge=-40, le=50)
    """The air's temperature."""
    humidity_percent: float = Field(70, ge=1, le=100)
    """The relative humidity."""
    pressure_kpa: float = Field(101.325, ge=50, le=110)
    """The air's pressure."""


class Rules(Section):
    standard: Literal["ta_laerm", "lsv"] = "ta_laerm"
    """`ta_laerm` rates each clock hour of the night, `lsv` the whole night."""
    night: Span | None = None
    """By default 22:00 to 06:00 under `ta_laerm`, and 19:00 to 07:00 under `lsv`."""
    propagation: Literal["interim", "alternative", "iso9613_1996", "empa"] = "interim"
    """The permit's method."""
    c0_db: float = Field(0, ge=0, le=5)
    """The factor C0 in Cmet, for `alternative` and `iso9613_1996`."""
    ground_factor: float = Field(0.5, ge=0, le=1)
    """G for `iso9613_1996`: 0 is hard ground, 1 porous."""
    air: Air | None = None
    """For `iso9613_1996` (by default 10 °C and 70 %) and `empa` (8 °C and 76 %)."""
    screening_max_db: NonNegative | None = None
    """Caps the screening by terrain, for `iso9613_1996` and `empa`."""
    uncertainty: Uncertainty = Uncertainty()
    """A type, a mode or a turbine may replace each value."""
    corrections: Corrections = Corrections()
    """How `expected_db` is computed, and whether it is enforced."""
    rounding: Literal["none", "whole_db"] = "none"
    """`whole_db` lets 40.49 dB pass as 40 dB."""
    cutoff_db: Positive | None = None
    """A turbine is left out at a receiver if at its loudest it is more than this under the limit."""
    rest_hours: RestHours = RestHours()
    """The surcharge in the day's rating under `ta_laerm`."""
    lsv: Lsv = Lsv()
    """The rating under `lsv`."""
    irrelevance_db: NonNegative = 6
    """The farm is irrelevant at a receiver where it stays this far under the limit."""
    influence_db: NonNegative = 10
    """A receiver is outside the area of influence where the farm stays this far under the limit."""

    @model_validator(mode="after")
    def _keys_fit_the_method(self) -> Self:
        for key, methods in _METHODS_OF_KEY.items():
            if self.propagation not in methods and getattr(self, key) != Rules.model_fields[key].default:
                raise SiteError(
                    (key,),
                    f"the method {self.propagation} has no use for {key}",
                    f"Remove it, or set propagation to {' or '.join(methods)}.",
                )
        return self
