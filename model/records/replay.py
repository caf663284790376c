"""What a replay found."""

from collections.abc import Mapping
from dataclasses import dataclass

from model.rating.rated_period import RatedPeriod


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
    """Of the rated periods: `unconstrained`, `fixed_plan`, `controlled`, and `table` if one was run.

    As recorded there is only `recorded`.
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
    read: tuple[str, ...]
    """What was read from the files, a sentence each."""
    assumptions: tuple[str, ...]

    @property
    def hours_exceeded(self) -> int:
        return sum(any(level.exceeded for level in period.levels) for period in self.periods)

    @property
    def won_back(self) -> float | None:
        """The share of the fixed plan's loss that the controller wins back, if there is a loss."""
        if self.as_recorded:
            return None
        loss = self.energy_mwh["unconstrained"] - self.energy_mwh["fixed_plan"]
        return (self.energy_mwh["controlled"] - self.energy_mwh["fixed_plan"]) / loss if loss > 1e-9 else None
