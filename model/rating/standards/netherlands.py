"""The Netherlands: Lden and Lnight, both as means over the calendar year."""

from collections.abc import Iterator, Sequence

from model.arrays import to_db, to_energy
from model.phrase import Phrase
from model.rating.calendars import DAY_MINUTES, DailyHours, EachYear, Nights
from model.rating.criterion import Criterion
from model.rating.standard import Level, ReceiverKeys, Standard, Words

_EVENING_FROM_MINUTES = 19 * 60
_EVENING_DB, _NIGHT_DB = 5.0, 10.0
_LDEN_DB, _LNIGHT_DB = 47.0, 41.0


class Receiver(ReceiverKeys):
    lden_limit_db: Level | None = None
    """Under `netherlands`: the limit of the year's Lden, by default 47 dB."""
    lnight_limit_db: Level | None = None
    """Under `netherlands`: the limit of the year's Lnight, by default 41 dB."""


class Netherlands(Standard):
    receivers: Sequence[Receiver]
    night_minutes = (23 * 60, 7 * 60)
    exclusive_keys = ("lden_limit_db", "lnight_limit_db")
    period_choices = ("year",)
    needs_limit = False
    isophones_db = range(35, 60, 3)
    long_term = yearly = True
    limits_hint = "The limits are lden_limit_db (47 if not given) and lnight_limit_db (41)."
    words = Words(
        rule=Phrase("Netherlands: Lden and Lnight, as energy means of the calendar year"),
        period="year",
        each_period="calendar year",
        periods=Phrase("Nights"),
        loudest=Phrase("Level of the night"),
        weighted_hours="the evening and the night",
    )

    def criteria(self) -> Iterator[Criterion]:
        _, evening, night = self.emission_hours().values()
        lnight = EachYear("lnight", self.zone, night, night=True)
        lden = EachYear("lden", self.zone, None, night=False)
        surcharges_db = {evening: _EVENING_DB, night: _NIGHT_DB}
        for each in self.receivers:
            stated_db = (each.lnight_limit_db, each.night_limit_db, _LNIGHT_DB)
            night_db = next(limit_db for limit_db in stated_db if limit_db is not None)
            lden_db = _LDEN_DB if each.lden_limit_db is None else each.lden_limit_db
            yield Criterion(each.name, lnight, True, night_db, each.farm_limit_db, each.night_prior_load_db)
            yield Criterion(each.name, lden, True, lden_db, None, self._prior_lden_db(each), surcharges_db)
        yield from self.without_limits()

    def emission_hours(self) -> dict[Phrase, DailyHours]:
        dusk, dawn = self.nights.minutes
        spans = {Phrase("Day"): (dawn, self._evening_from), Phrase("Evening"): (self._evening_from, dusk)}
        return {
            name: Nights(self.zone, span).hours()
            if (span[1] - span[0]) % DAY_MINUTES
            else DailyHours(self.zone, lambda _: ())
            for name, span in spans.items()
        } | {Phrase("Night"): self.nights.hours()}

    @property
    def _evening_from(self) -> int:
        """Where a site's own night takes in 19:00, there is no evening."""
        dusk, dawn = self.nights.minutes
        by_day = (_EVENING_FROM_MINUTES - dawn) % DAY_MINUTES < DAY_MINUTES - self.nights.length_minutes
        return _EVENING_FROM_MINUTES if by_day else dusk

    def _prior_lden_db(self, receiver: Receiver) -> float | None:
        """The day's prior load is taken to go on through the evening."""
        night = self.nights.length_minutes
        evening = (self.nights.minutes[0] - self._evening_from) % DAY_MINUTES
        parts = [
            (receiver.day_prior_load_db, DAY_MINUTES - night - evening + evening * to_energy(_EVENING_DB)),
            (receiver.night_prior_load_db, night * to_energy(_NIGHT_DB)),
        ]
        energy = sum(to_energy(level_db) * minutes for level_db, minutes in parts if level_db is not None)
        return float(to_db(energy / DAY_MINUTES)) if energy else None
