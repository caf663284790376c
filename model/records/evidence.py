"""What the journal proves about a night, a month or a year."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from typing import Literal, NamedTuple, Self

from model.rating.rated_period import RatedPeriod
from model.rating.wind_classes import WindClass
from model.records.action import Alarm, OverrideSpan, SiteVersion
from model.records.audit import Audit
from model.records.energy import EnergyBalance
from model.records.imported import ImportedFile
from model.records.interval import UNKNOWN_MODE, Interval, TurbineInterval
from model.records.night import Night
from model.records.year import YearRecord
from model.site.site import Site


class Scope(NamedTuple):
    """The nights that begin from `first` to `last`."""

    kind: Literal["night", "month", "year"]
    first: date
    last: date

    @classmethod
    def night(cls, evening: date) -> Self:
        return cls("night", evening, evening)

    @classmethod
    def month(cls, day: date) -> Self:
        first = day.replace(day=1)
        return cls("month", first, (first + timedelta(days=31)).replace(day=1) - timedelta(days=1))

    @classmethod
    def year(cls, day: date) -> Self:
        return cls("year", date(day.year, 1, 1), date(day.year, 12, 31))

    @property
    def name(self) -> str:
        return self.first.isoformat()[: {"night": 10, "month": 7, "year": 4}[self.kind]]

    def evenings(self) -> list[date]:
        return [self.first + timedelta(days=n) for n in range((self.last - self.first).days + 1)]


@dataclass
class Running:
    """How a turbine ran at night."""

    mode_s: dict[str, float] = field(default_factory=dict)
    above_permitted_s: float = 0
    stale_s: float = 0
    energy_kwh: float = 0
    lost_kwh: float = 0

    def add(self, part: "TurbineInterval | Running", night_share: float = 1) -> None:
        for mode, seconds in part.mode_s.items():
            self.mode_s[mode] = self.mode_s.get(mode, 0) + seconds * night_share
        # A breach is not spread evenly over its ten minutes, so all of it counts.
        self.above_permitted_s += part.above_permitted_s
        self.stale_s += part.stale_s * night_share
        self.energy_kwh += part.energy_kwh * night_share
        self.lost_kwh += part.lost_kwh * night_share

    def fill_up(self, night_s: float) -> None:
        """Time of which there is no record counts as time in an unknown mode."""
        if (unrecorded_s := night_s - sum(self.mode_s.values())) > 0.1:
            self.add(Running({UNKNOWN_MODE: unrecorded_s}, stale_s=unrecorded_s))

    @property
    def recorded_s(self) -> float:
        return round(sum(self.mode_s.values()) - self.stale_s, 1)

    @property
    def unknown_s(self) -> float:
        return self.mode_s.get(UNKNOWN_MODE, 0.0)

    @property
    def shown_above_permitted_s(self) -> float | None:
        """None if none was seen but the mode was unknown for a time, in which there may have been some."""
        return None if self.unknown_s and not self.above_permitted_s else self.above_permitted_s

    @classmethod
    def total(cls, parts: Iterable["Running"]) -> Self:
        total = cls()
        for part in parts:
            total.add(part)
        return total


class Gap(NamedTuple):
    start_s: float
    end_s: float
    night_s: float
    turbine: str | None
    """The turbine that could not be read; None where the service recorded nothing at all."""


class Applied(NamedTuple):
    version: SiteVersion
    site: Site


@dataclass(frozen=True)
class Evidence:
    scope: Scope
    site: Site
    """The last one that applied."""
    start_s: float
    end_s: float
    made_s: float
    nights: tuple[Night, ...]
    """Every night of the scope that had begun by `made_s`, recorded or not."""
    days: tuple[RatedPeriod, ...]
    receivers: Mapping[str, str]
    """Titles by name, of all that the site had at some time; the same for `turbines`."""
    turbines: Mapping[str, str]
    running: Mapping[date, Mapping[str, Running]]
    """By night and turbine."""
    seen_s: float
    """The night time that the service's cycles cover."""
    enforce_s: float
    intervals: tuple[Interval, ...]
    """The ten-minute records of a single night. Those of a month or year are too many to hold."""
    gaps: tuple[Gap, ...]
    overrides: tuple[OverrideSpan, ...]
    alarms: tuple[Alarm, ...]
    applied: tuple[Applied, ...]
    head: tuple[int, str]
    """The number and the hash of the journal's last record."""
    audit: Audit = field(default_factory=Audit)
    """It takes in the day before the first night, since a mode table may restrict that too."""
    energy: EnergyBalance = field(default_factory=EnergyBalance)
    imported: tuple[ImportedFile, ...] = ()
    classes: tuple[WindClass, ...] | None = None
    """Where the limits follow the wind: those of the nights and days together."""
    year: YearRecord | None = None
    """Under a yearly limit: the year in which the scope begins, as it stood at the scope's end."""

    @property
    def provisional(self) -> bool:
        return self.made_s < self.end_s

    @property
    def coverage(self) -> Counter[str]:
        return Counter(night.coverage for night in self.nights)

    @cached_property
    def permitted(self) -> dict[str, list[str]]:
        """Each turbine's `loudest_night_mode` and the modes of its table. Absent if it never had any."""
        modes: dict[str, dict[str, None]] = {}
        for site in [*(applied.site for applied in self.applied), self.site]:
            rows = site.rules.mode_table.rows if site.rules.mode_table else ()
            for turbine in site.turbines:
                for mode in filter(
                    None, [turbine.loudest_night_mode, *(row.modes.get(turbine.name) for row in rows)]
                ):
                    modes.setdefault(turbine.name, {})[mode] = None
        return {name: list(own) for name, own in modes.items()}

    @property
    def recorded_share(self) -> float:
        """The share of the turbines' night time in which they were read."""
        total = Running.total(self.by_turbine().values())
        return total.recorded_s / (sum(total.mode_s.values()) or 1)

    def by_turbine(self) -> dict[str, Running]:
        nights = self.running.values()
        return {
            name: Running.total(night[name] for night in nights if name in night) for name in self.turbines
        }
