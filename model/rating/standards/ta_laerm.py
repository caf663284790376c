"""Germany's TA Lärm: each clock hour of the night is held, and rest hours raise the day's rating."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import lru_cache
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from model.clocks import Span
from model.errors import SiteError
from model.phrase import Phrase
from model.rating.calendars import DAY_MINUTES, HOUR_S, ByTheClock, DailyHours, EachNight, Period, instants
from model.rating.criterion import Criterion
from model.rating.standard import Penalty, ReceiverKeys, RuleKeys, Standard, Words
from model.section import NonNegative, Section

Area = Literal["industrial", "commercial", "urban", "mixed", "general_residential", "pure_residential", "spa"]

# Pairs are (day, night).
_LIMITS_DB = {
    "industrial": (70, 70),
    "commercial": (65, 50),
    "urban": (63, 45),
    "mixed": (60, 45),
    "general_residential": (55, 40),
    "pure_residential": (50, 35),
    "spa": (45, 35),
}


def _spans(*hours: tuple[int, int]) -> tuple[Span, ...]:
    return tuple(Span.model_validate({"from": f"{a:02}:00", "to": f"{b:02}:00"}) for a, b in hours)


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
            _public_holidays(region, 2025)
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


class Rules(RuleKeys):
    rest_hours: RestHours = RestHours()
    """The surcharge in the day's rating under `ta_laerm`."""
    irrelevance_db: NonNegative = 6
    """The farm is irrelevant at a receiver where it stays this far under the limit."""
    influence_db: NonNegative = 10
    """A receiver is outside the area of influence where the farm stays this far under the limit."""


class Receiver(ReceiverKeys):
    area: Area | None = None
    """The kind of area, which sets the limits under `ta_laerm`."""


class TaLaerm(Standard):
    rules: Rules
    receivers: Sequence[Receiver]
    night_minutes = (22 * 60, 6 * 60)
    limit_keys = ("area",)
    words = Words(
        rule=Phrase("TA Lärm: the energy mean of each clock hour of the night; the loudest hour counts"),
        period="hour",
        each_period="clock hour of the night",
        periods=Phrase("Night hours"),
        loudest=Phrase("Loudest night hour"),
    )

    def criteria(self) -> Iterator[Criterion]:
        rest = self.rules.rest_hours
        surcharges_db = {DailyHours(self.zone, self._rest_spans): rest.surcharge_db}
        resting = {receiver.name for receiver in self.receivers if receiver.area in rest.areas}
        limits_db = [_LIMITS_DB.get(receiver.area or "", (None, None)) for receiver in self.receivers]
        for criterion in self.night_and_day(ByTheClock(EachNight(self.nights), self.zone, HOUR_S), limits_db):
            rests = criterion.receiver in resting and not criterion.calendar.night
            yield replace(criterion, surcharges_db=surcharges_db) if rests else criterion

    def name_of_day(self, day: date | None) -> str:
        return "Sunday or holiday" if day is None or self._is_sunday_or_holiday(day) else "workday"

    def relevance_db(self) -> tuple[float, float]:
        return self.rules.irrelevance_db, self.rules.influence_db

    def warnings(self, lowest_surcharge_db: float) -> Iterator[str]:
        if lowest_surcharge_db == 0:
            yield (
                "The surcharge for uncertainty is 0 dB, though German permits add one (2.1 dB by the LAI's "
                "usual values). Set rules.uncertainty as the permit does, unless lwa_db includes it."
            )

    def _is_sunday_or_holiday(self, day: date) -> bool:
        rest = self.rules.rest_hours
        holidays = _public_holidays(rest.holidays, day.year)
        return day.isoweekday() == 7 or day in rest.extra_holidays or day in holidays

    def _rest_spans(self, day: date) -> list[Period]:
        """None lies in the night."""
        rest, (dusk, dawn) = self.rules.rest_hours, self.nights.minutes
        overlaps = [
            (max(span.minutes[0], start), min(span.minutes[1], end))
            for span in (rest.sundays if self._is_sunday_or_holiday(day) else rest.workdays)
            for start, end in ([(dawn, dusk)] if dawn < dusk else [(0, dusk), (dawn, DAY_MINUTES)])
        ]
        return [
            Period(instants(self.zone, day, start)[0], instants(self.zone, day, end)[0])
            for start, end in overlaps
            if start < end
        ]


@lru_cache(maxsize=64)
def _public_holidays(region: str | None, year: int) -> frozenset[date]:
    """Of a country or state such as DE-RP. Raises NotImplementedError for one that is not known."""
    if region is None:
        return frozenset()
    import holidays  # slow to load, and only the day's rating needs it

    country, _, state = region.upper().partition("-")
    return frozenset(holidays.country_holidays(country, subdiv=state or None, years=year))
