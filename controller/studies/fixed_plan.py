"""What `plan` finds without `--table`: one night mode for each turbine, and the fallback to program."""

from dataclasses import dataclass
from typing import Any

from controller.decision.budgets import Budgets
from controller.decision.planning.fixed_plans import fixed_plan, suggested_fallback
from controller.studies.planning import night_power_stm
from controller.studies.table_plan.by_wind import WindPlanner
from dashboards.columns import aligned
from model.acoustics.farm import FarmAcoustics
from model.climate import fitted_weibull_m2
from model.records.recording import Recording


@dataclass(frozen=True)
class FixedPlan:
    acoustics: FarmAcoustics
    modes: dict[str, str]
    fallback: dict[str, str]
    night_energy_lost: float
    from_files: bool
    weibull: list[list[float]] | None
    """The files' wind by month, where the rule rates the year."""

    def as_dict(self) -> dict[str, Any]:
        named = {"modes": self.modes, "fallback": self.fallback}
        climate = {"wind_climate": {"weibull": self.weibull}} if self.weibull else {}
        return {**named, "night_energy_lost": round(self.night_energy_lost, 5), **climate}

    def as_text(self) -> str:
        rows = [("turbine", "fixed plan", "fallback")]
        rows += [(name, mode, self.fallback[name]) for name, mode in self.modes.items()]
        wind = "the files' wind" if self.from_files else "a Weibull wind (8 m/s scale, shape 2)"
        levels = " and ".join(f"{kind}_db" for kind in self.acoustics.criteria().enforced_kinds)
        levels = levels.replace("assured_db", "expected_db with the surcharge")
        holds = f"The fixed plan holds {levels} within the limits at any wind."
        if self.acoustics.site.standard.follows_wind:
            holds = (
                f"The fixed plan holds {levels} within the night's limits at every whole speed, and the "
                "fallback the day's too. --table finds modes by wind speed, which cost less."
            )
        lines = [
            holds,
            f"It costs {self.night_energy_lost:.1%} of the nights' energy in {wind}.",
            "Program the fallback in each turbine's watchdog, then state it as fallback_mode in the site "
            "file.",
        ]
        if self.acoustics.site.standard.yearly:
            lines.insert(2, "A yearly limit does not ask for that: `quietwind replay` shows what it costs.")
        if self.weibull:
            lines += ["", "The files' wind by month, to paste under rules:"]
            lines.append(f"  wind_climate: {{weibull: {self.weibull}}}")
        return "\n".join([*aligned(rows), "", *lines])


def plan_fixed(acoustics: FarmAcoustics, recording: Recording | None) -> FixedPlan:
    turbines = acoustics.turbines
    power_tm = night_power_stm(turbines, recording)[0]
    if acoustics.site.standard.follows_wind:
        planner = WindPlanner(acoustics)
        mode_t, fallback_t = planner.single_modes(power_tm), planner.single_modes(power_tm, ("night", "day"))
    else:
        budgets = Budgets(acoustics, enforced_only=True)
        mode_t, fallback_t = fixed_plan(budgets, power_tm), suggested_fallback(budgets, power_tm)
    lost = 1 - power_tm[turbines.t, mode_t].sum() / max(power_tm[:, 0].sum(), 1e-9)
    weibull = None
    if recording and acoustics.site.standard.long_term:
        weibull = fitted_weibull_m2(acoustics.site, recording).round(2).tolist()
    modes, fallback = turbines.named(mode_t), turbines.named(fallback_t)
    return FixedPlan(acoustics, modes, fallback, float(lost), recording is not None, weibull)
