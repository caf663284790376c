"""The `control` section."""

from typing import Literal, Self

from pydantic import Field, model_validator

from model.errors import SiteError
from model.section import Name, NonNegative, Positive, Section


class Control(Section):
    operation: Literal["monitor", "enforce"] = "monitor"
    """`monitor` computes, advises and logs; only `enforce` writes to the turbines."""
    policy: Literal["budget", "permit"] = "budget"
    """`budget` wins the most energy within the limits; `permit` commands the permitted modes."""
    cycle_s: float = Field(5, gt=0, le=600)
    """Time from one decision to the next."""
    stale_after_s: Positive = 30
    """A turbine whose data are older than this is stale."""
    switch_s: float = Field(60, ge=0, le=1800)
    """The longest that a turbine takes to follow a command."""
    watchdog_s: float | None = Field(None, gt=0, le=3600)
    """A turbine takes its `fallback_mode` once the heartbeat has been missing this long."""
    repair_days: float = Field(7, gt=0, le=366)
    """Under a yearly limit: a dead service is back within this time, for which the fallback is reserved."""
    idle_kw: float | None = None
    """At or below this power a turbine counts as silent. Unset, power alone never shows silence."""
    assumed_mode: Name | None = None
    """Under `monitor`, what a turbine that reports no mode runs in: `permitted`, or its mode at night."""
    standing_rpm: NonNegative = 1
    """At or below this rotor speed a turbine counts as silent."""
    frozen_after_s: Positive = 1200
    """A live signal that should move and has not for this long counts as unknown."""
    average_s: NonNegative = 60
    """The policy plans on wind averaged over about this time. The guarantee never averages."""
    min_dwell_s: NonNegative = 120
    """The policy leaves a turbine in a mode at least this long, unless the guarantee needs a change."""
    change_cost_s: NonNegative = 1
    """A mode change must win the energy of this many seconds at rated power."""

    @property
    def steers_by_budget(self) -> bool:
        """Whether quietwind chooses the modes by the limits, and commands them."""
        return (self.operation, self.policy) == ("enforce", "budget")

    @model_validator(mode="after")
    def _outlasts_a_cycle(self) -> Self:
        for key in ("stale_after_s", "watchdog_s"):
            value = getattr(self, key)
            if value is not None and value < self.cycle_s:
                raise SiteError(
                    (key,),
                    f"{key} ({value:g}) is shorter than cycle_s ({self.cycle_s:g})",
                    f"Raise {key} or shorten the cycle.",
                )
        return self
