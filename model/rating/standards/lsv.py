"""Switzerland's Noise Abatement Ordinance (LSV): the mean of a year's nights or of each, with K1 to K3."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal
from zoneinfo import ZoneInfo

from model.phrase import Phrase
from model.rating.calendars import DAY_MINUTES, EachNight, EachYear
from model.rating.criterion import Criterion
from model.rating.standard import Penalty, ReceiverKeys, RuleKeys, Standard, Words
from model.section import Section

# Pairs are (day, night).
_LIMITS_DB = {
    "planning": {"I": (50, 40), "II": (55, 45), "III": (60, 50), "IV": (65, 55)},
    "limit": {"I": (55, 45), "II": (60, 50), "III": (65, 55), "IV": (70, 60)},
    "alarm": {"I": (65, 60), "II": (70, 65), "III": (70, 65), "IV": (75, 70)},
}


class LsvRating(Section):
    """The Swiss rating. The constants' defaults are those that Empa recommends for wind turbines."""

    values: Literal["planning", "limit", "alarm"] = "planning"
    """Which values of a receiver's `sensitivity_level` apply. New plants must hold the planning values."""
    k1_db: Penalty = 5
    """For the kind of plant."""
    k2_db: Penalty = 0
    """For audible tones."""
    k3_db: Penalty = 4
    """For audible impulses, which covers the swish of the blades."""


class Rules(RuleKeys):
    lsv: LsvRating = LsvRating()
    """The rating under `lsv`."""
    period: Literal["night", "year"] | None = None
    """Under `lsv`: `year` holds the mean of the calendar year, as the law does. Without it, each night."""


class Receiver(ReceiverKeys):
    sensitivity_level: Literal["I", "II", "III", "IV"] | None = None
    """Sets the limits under `lsv`."""


class Lsv(Standard):
    rules: Rules
    receivers: Sequence[Receiver]
    night_minutes = (19 * 60, 7 * 60)
    limit_keys = ("sensitivity_level",)
    period_choices = ("night", "year")
    isophones_db = range(40, 65, 5)
    long_term = True
    limits_hint = "The limits follow from sensitivity_level, or are night_limit_db and day_limit_db."
    first_keys = ("period: year  # as the law has it; night holds each single night",)
    words = Words(
        rule=Phrase("Swiss Noise Abatement Ordinance (LSV): the energy mean of the whole night"),
        period="night",
        each_period="night",
        periods=Phrase("Nights"),
        loudest=Phrase("Rating level of the night"),
        limit=Phrase("Exposure limit"),
    )

    def __init__(self, rules: Rules, receivers: Sequence[Receiver], zone: ZoneInfo) -> None:
        super().__init__(rules, receivers, zone)
        self.yearly = rules.period == "year"
        if self.yearly:
            rule = Phrase("Swiss Noise Abatement Ordinance (LSV): the energy mean of the calendar year")
            self.words = self.words._replace(rule=rule, period="year", each_period="calendar year")

    def criteria(self) -> Iterator[Criterion]:
        by_level = _LIMITS_DB[self.rules.lsv.values]
        limits_db = [
            by_level.get(receiver.sensitivity_level or "", (None, None)) for receiver in self.receivers
        ]
        if not self.yearly:
            yield from self.night_and_day(EachNight(self.nights), limits_db)
            return
        nights, zone = self.nights, self.zone
        night = EachYear("year_night", zone, nights.hours(), night=True)
        day = EachYear("year_day", zone, nights.hours(by_day=True), night=False)
        for criterion in self.night_and_day(night, limits_db, day):
            if criterion.calendar is night:
                yield criterion
            elif nights.length_minutes < DAY_MINUTES:
                yield replace(criterion, enforced=True, only_if_it_binds=True)
        yield from self.without_limits()

    def warnings(self, lowest_surcharge_db: float) -> Iterator[str]:
        if self.rules.period is None:
            yield (
                "Each single night is held to the limit, but the LSV rates the mean of the year. With "
                "rules.period: year, calm nights make up for loud ones, far less energy is lost, and the "
                "verdict is by calendar year. Replay both to compare; period: night keeps it as it is."
            )

    def penalty_db(self, tonal_db: float, impulse_db: float) -> float:
        """K1 + K2 + K3, where a mode's own penalties can raise K2 and K3."""
        lsv = self.rules.lsv
        return lsv.k1_db + max(lsv.k2_db, tonal_db) + max(lsv.k3_db, impulse_db)
