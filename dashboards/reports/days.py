"""The days' rating levels, which are reported but not enforced."""

from collections.abc import Sequence
from typing import NamedTuple

from model.rating.rated_period import RatedPeriod
from model.records.night import Loudest, severity


class DayRow(NamedTuple):
    receiver: str
    loudest: Loudest
    rated: int
    exceeded: int


def day_rows(days: Sequence[RatedPeriod]) -> list[DayRow]:
    """Each receiver's loudest day. Only whole days count: the rest of a part-seen day is a guess."""
    found: dict[str, list[Loudest]] = {}
    for day in days:
        for level in day.levels if day.complete else ():
            found.setdefault(level.receiver, []).append(Loudest(day, level))
    return [
        DayRow(name, max(own, key=lambda f: severity(f.level)), len(own), sum(f.level.exceeded for f in own))
        for name, own in found.items()
    ]
