"""The verdict where limits follow the wind: by class of period, curve and whole standardised speed."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from math import floor, inf
from typing import Literal

from model.rating.rated_period import RatedPeriod

Finding = Literal[
    "held",
    "exceeded",
    "undecided",  # an interval is above its limit, but the class has too few of them, or its wind is unknown
]


@dataclass(frozen=True)
class WindClass:
    receiver: str
    period: str
    curves: str
    """The sector, season and time of the curves that applied. Empty if they are not narrowed."""
    wind_ms: int | None
    """It reaches 0.5 m/s to either side. None gathers the intervals whose wind is unknown."""
    intervals: int
    """Those in which the receiver had a limit and was given any sound."""
    above: int
    """How many of them were above the limit at their own wind."""
    limit_db: float
    excess_db: float
    """By how much the level typically lay above the limit. Below it, this is negative."""
    assumed: bool
    """Whether the finding needs intervals whose level rests on a signal that was not known."""
    finding: Finding


def whole_speed(wind_ms: float | None) -> int | None:
    return None if wind_ms is None else floor(wind_ms + 0.5)


def judge_classes(
    periods: Iterable[RatedPeriod],
    typical_db: Callable[[Sequence[float]], float],
    least_samples: int,
    slack_db: float,
) -> list[WindClass]:
    """A standing farm is no sample, as in a measurement: it must not make up for the loud intervals."""
    samples: dict[tuple[str, str, str, int | None], list[tuple[float, float, bool]]] = defaultdict(list)
    receivers: dict[str, int] = {}
    for period in periods:
        speed, assumed = whole_speed(period.wind_ms), period.unseen_s > 0 or not period.complete
        for level in period.levels:
            receivers.setdefault(level.receiver, len(receivers))
            if level.curves is not None and level.limit_db is not None and level.rated_db is not None:
                sample = (level.limit_db, level.rated_db - level.limit_db, assumed)
                samples[level.receiver, period.kind, level.curves, speed].append(sample)

    def above(excess_db: float) -> bool:
        return excess_db > slack_db + 1e-9

    classes = []
    for key, own in samples.items():
        limits_db, excesses_db, assumptions = zip(*own, strict=True)
        excess_db, count = typical_db(excesses_db), sum(map(above, excesses_db))
        finding: Finding = "exceeded" if above(excess_db) else "held"
        if count and (key[3] is None or len(own) < least_samples):
            finding = "undecided"
        seen_db = [db for db, assumed in zip(excesses_db, assumptions, strict=True) if not assumed]
        shown = len(seen_db) >= least_samples and above(typical_db(seen_db)) == above(excess_db)
        assumed = any(assumptions) and not shown
        classes.append(WindClass(*key, len(own), count, typical_db(limits_db), excess_db, assumed, finding))
    return sorted(
        classes,
        key=lambda c: (
            c.period != "night",
            receivers[c.receiver],
            c.curves,
            inf if c.wind_ms is None else c.wind_ms,
        ),
    )


def with_exceedances(periods: Iterable[RatedPeriod], classes: Iterable[WindClass]) -> tuple[RatedPeriod, ...]:
    """Marks as exceeded the intervals that lie above their limit in a class that is exceeded."""
    exceeded = {(c.receiver, c.period, c.curves, c.wind_ms) for c in classes if c.finding == "exceeded"}

    def marked(period: RatedPeriod) -> RatedPeriod:
        levels = tuple(
            replace(level, exceeded=True)
            if (level.receiver, period.kind, level.curves, whole_speed(period.wind_ms)) in exceeded
            and level.rated_db is not None
            and level.rated_db > (level.limit_db or 0)
            else level
            for level in period.levels
        )
        return replace(period, levels=levels)

    return tuple(map(marked, periods) if exceeded else periods)
