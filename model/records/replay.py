"""What a replay found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from model.rating.rated_period import RatedPeriod
from model.rating.wind_classes import WindClass
from model.records.audit import Audit
from model.records.year import YearRecord


@dataclass(frozen=True)
class ReplayResult:
    as_recorded: bool
    """True if it rates what the farm really did, and no controller ran."""
    start_s: float
    end_s: float
    nights: float
    """How many nights were rated; one that the files cut counts in part."""
    periods: tuple[RatedPeriod, ...]
    """The night's rating periods that lie wholly within the files."""
    days: tuple[RatedPeriod, ...]
    energy_mwh: Mapping[str, float]
    """Of the rated periods: `unconstrained`, `fixed_plan`, `controlled`, `present_table` if the site has a
    mode table, and `table` if another was run. As recorded there is only `recorded`.
    """
    fixed_plan: Mapping[str, str]
    """Each turbine's mode; empty as recorded."""
    mode_changes: int
    mode_hours: Mapping[str, Mapping[str, float]]
    """Night hours by turbine and mode. An unknown mode, rated as the loudest, is the empty name."""
    hinted_mode_hours: Mapping[str, Mapping[str, float]] | None
    """As recorded without a mode column: the mode that power suggests, the empty name where it cannot tell.

    It never enters a level.
    """
    table_hours_exceeded: int | None
    """Under the other table: the periods over a limit, or the classes where the verdict is by class."""
    read: tuple[str, ...]
    """What was read from the files, a sentence each."""
    assumptions: tuple[str, ...]
    audit: Audit = field(default_factory=Audit)
    """As recorded, of all the files' rows; else of the simulated nights."""
    money: Mapping[str, float] | None = None
    """What each line of `energy_mwh` earns, if there are prices."""
    currency: str | None = None
    standing: str | None = None
    """As recorded: says so if turbines that gave no power in good wind are rated as running."""
    assumed_mode: str | None = None
    """What is assumed for turbines whose rows name no mode."""
    years: tuple[YearRecord, ...] = ()
    """Under a yearly limit. Then `periods` are the enforced yearly levels, and `days` the others."""
    hindsight_plan: Mapping[str, str] = field(default_factory=dict)
    """The best fixed modes that hold each year in these very winds. Their energy is `hindsight`."""
    classes: Sequence[WindClass] = ()
    """Where the verdict is by class of wind: those of `periods` and `days`."""
    fixed_plan_holds: bool = True
    """False if no fixed plan holds the limits at any wind, and the quietest modes stand in for one."""
    names_modes: bool = True
    """As recorded: False if the files name no mode, and none is assumed."""
    by_table: bool = False
    """The limits follow the wind, so the site's table is the control and no rival to it."""

    @property
    def hours_exceeded(self) -> int:
        return sum(period.exceeded for period in self.periods)

    @property
    def compared_with(self) -> str:
        """Today's practice: the farm's own table where it has one, else the best fixed modes."""
        if self.by_table:
            return "fixed_plan"
        return next(way for way in ("present_table", "hindsight", "fixed_plan") if way in self.energy_mwh)

    @property
    def won_back(self) -> float | None:
        """The share of that practice's loss that the controller wins back, if there is a loss."""
        if self.as_recorded or (self.by_table and "present_table" not in self.energy_mwh):
            return None
        today_mwh = self.energy_mwh[self.compared_with]
        loss = self.energy_mwh["unconstrained"] - today_mwh
        return (self.energy_mwh["controlled"] - today_mwh) / loss if loss > 1e-9 else None
