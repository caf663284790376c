"""What became of a simulated night."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from dashboards.terminal.lines import clock_time, figure
from model.rating.rated_period import RatedPeriod
from model.records.interval import Interval
from model.site.site import Site


@dataclass(frozen=True)
class Summary:
    periods: Sequence[RatedPeriod]
    energy_mwh: float
    lost_mwh: float
    above_permitted_s: float

    @classmethod
    def of(cls, periods: Sequence[RatedPeriod], intervals: Iterable[Interval]) -> Self:
        turbines = [turbine for interval in intervals for turbine in interval.turbines]
        return cls(
            periods,
            sum(t.energy_kwh for t in turbines) / 1000,
            sum(t.lost_kwh for t in turbines) / 1000,
            sum(t.above_permitted_s for t in turbines),
        )

    @property
    def exceeded(self) -> int:
        return sum(period.exceeded for period in self.periods)

    def lines(self, site: Site) -> Iterator[str]:
        titles = site.receiver_titles
        for period in self.periods:
            # A silent receiver is the furthest from its limit.
            closest = max(period.levels, key=lambda level: (level.rated_db or 0) - (level.limit_db or 0))
            yield (
                f"{clock_time(site, period.start_s)[:5]} to {clock_time(site, period.end_s)[:5]}  "
                f"{figure(closest.rated_db, 2)} of {figure(closest.limit_db)} dB "
                f"at {titles[closest.receiver]}"
                f"{'' if period.complete else ', incomplete'}{', EXCEEDED' if closest.exceeded else ''}"
            )
        yield f"Night periods rated: {len(self.periods)}. Exceeded: {self.exceeded}."
        if self.above_permitted_s:
            yield f"Louder than permitted: {self.above_permitted_s / 60:.1f} min, summed over the turbines."
        yield f"Energy: {self.energy_mwh:.2f} MWh delivered, {self.lost_mwh:.2f} MWh given up for noise."
