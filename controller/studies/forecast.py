"""What `predict` finds, and its two forms: JSON and text."""

from dataclasses import asdict, dataclass, replace
from datetime import date, datetime, time
from math import isfinite
from typing import Any

import numpy as np

from controller.studies.permitted_case import permitted_case
from dashboards.forecast.tables import LEGEND, loads_table, phases_table, terms_table
from model.acoustics.explanation import PathTerms, explain
from model.acoustics.farm import FarmAcoustics
from model.acoustics.scenario import Scenario
from model.acoustics.wind_loads import WindLoads, wind_loads
from model.acoustics.wind_phases import PHASES_MS, WindPhases
from model.arrays import Floats, to_db
from model.permit.permit import Permit
from model.rating.kinds import TimeOfDay
from model.rating.loads import Loads, rate_loads
from model.rating.wind_criterion import WindGroup

# No level is this low: it is a band that the spectrum does not have.
_SILENT_DB = -150


@dataclass(frozen=True)
class Forecast:
    acoustics: FarmAcoustics
    scenario: Scenario
    period: TimeOfDay
    day: date | None
    """Without one, the day is one that is rated most strictly."""
    phases: WindPhases | None
    """With these the rating is that of a year, and the scenario's wind is not used."""

    def loads(self) -> list[Loads]:
        acoustics, scenario, phases = self.acoustics, self.scenario, self.phases
        group = acoustics.criteria().by_time_of_day(self.period)
        if isinstance(group, WindGroup):
            return wind_loads(acoustics, group, scenario, self.day)
        noon = datetime.combine(self.day, time(12), acoustics.site.zone) if self.day else None
        return rate_loads(
            acoustics.site.standard,
            group,
            lambda kind: (
                phases.energy_wr(acoustics, kind, scenario) if phases else scenario.energy_tr(acoustics, kind)
            ).sum(axis=0),
            group.period_at(noon.timestamp()) if noon else None,
        )

    def as_dict(self, explained: bool) -> dict[str, Any]:
        receivers = [asdict(load) for load in self.loads()]
        if explained and self.phases:
            minutes_w, energy_wr = self._by_phase(self.phases)
            for receiver, levels_db in zip(receivers, to_db(energy_wr).T, strict=True):
                receiver["phases"] = [
                    {"wind_ms": wind_ms, "minutes": minutes, "permit_db": level_db}
                    for wind_ms, minutes, level_db in zip(PHASES_MS, minutes_w, levels_db, strict=True)
                ]
        elif explained:
            for receiver, paths in zip(receivers, self._paths(), strict=True):
                receiver["paths"] = [asdict(path) for path in paths]
        content = {"period": self.period, "modes": self.modes(), "receivers": _rounded(receivers)}
        if permitted := self._if_permitted():
            levels = [{"name": load.name, "permit_db": load.permit_db} for load in permitted.loads()]
            content["if_permitted"] = {"modes": permitted.modes(), "receivers": _rounded(levels)}
        content["wind_reference"] = "10m" if self.scenario.standardised else "hub"
        return content | _rounded({"wind_ms": self.scenario.wind_ms, "yaw_deg": self.scenario.yaw_deg})

    def modes(self) -> dict[str, str]:
        return self.acoustics.turbines.named(self.scenario.mode_t)

    def as_text(self, explained: bool) -> str:
        site, rules = self.acoustics.site, self.acoustics.site.rules
        when = "night" if self.period == "night" else site.standard.name_of_day(self.day)
        state = str(self.scenario)
        if self.phases:
            state = state.replace("loudest wind", "mean of the year's wind")
        if site.standard.follows_wind:
            state = state.replace("loudest wind", "the wind that is worst against each limit")
        parts = [
            f"{site.title}: {when}, {state}\n"
            f"modes: {_listed(self.modes())}\n"
            f"{site.standard.index} in dB(A) by {rules.propagation} and {rules.standard}, "
            f"corrections: {rules.corrections.use}",
            loads_table(site, self.loads()),
        ]
        if permitted := self._if_permitted():
            levels = ", ".join(f"{load.name} {_rounded(load.permit_db) or '–'}" for load in permitted.loads())
            parts.append(
                "These modes are louder than the permit allows. With --mode permitted "
                f"({_listed(permitted.modes())}), the permit's levels are: {levels}."
            )
        if explained and self.phases:
            table = phases_table(site, *self._by_phase(self.phases))
            parts.append(f"Each wind phase's part of the additional load\n{table}")
        elif explained:
            for receiver, paths in zip(site.receivers, self._paths(), strict=True):
                parts.append(f"{receiver.title}\n{terms_table(paths)}")
            parts.append(LEGEND)
        return "\n\n".join(parts)

    def _paths(self) -> list[list[PathTerms]]:
        """Where the limit follows the wind, each receiver's are those in its own worst wind."""
        worst_ms = [load.wind_10m_ms for load in self.loads() if isinstance(load, WindLoads)]
        if not worst_ms or isfinite(self.scenario.wind_ms):
            return explain(self.acoustics, self.scenario, self.period)
        at = {
            wind_ms: explain(
                self.acoustics, replace(self.scenario, wind_ms=wind_ms, standardised=True), self.period
            )
            for wind_ms in set(worst_ms)
        }
        return [at[wind_ms][r] for r, wind_ms in enumerate(worst_ms)]

    def _if_permitted(self) -> "Forecast | None":
        """The same forecast in the permitted modes, if this one's are louder than those."""
        permit = Permit(self.acoustics.turbines)
        if not permit.stated or (self.phases and permit.table):
            return None
        all_t = np.ones(len(self.scenario.mode_t), dtype=bool)
        case = permitted_case(self.acoustics, self.scenario, all_t, self.period, self.day)
        # The first mode stands for no restriction too.
        louder_t = ~permit.allows(case.mode_t, self.scenario.mode_t) & (case.mode_t != 0)
        return replace(self, scenario=case) if louder_t.any() else None

    def _by_phase(self, phases: WindPhases) -> tuple[Floats, Floats]:
        """The mean minutes a day, and the permit's energy at each receiver."""
        night = self.acoustics.site.nights.length_minutes
        minutes = night if self.period == "night" else 1440 - night
        return phases.share_wt.mean(axis=1) * minutes, phases.energy_wr(
            self.acoustics, "permit", self.scenario
        )


def _listed(modes: dict[str, str]) -> str:
    """Turbines in one mode are named together."""
    distinct = dict.fromkeys(modes.values())
    return "; ".join(f"{', '.join(name for name in modes if modes[name] == m)} in {m}" for m in distinct)


def _rounded(value: Any) -> Any:
    """Numbers to 0.01, and silence as None."""
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(item) for item in value]
    if isinstance(value, float):
        return round(float(value), 2) + 0.0 if isfinite(value) and value > _SILENT_DB else None
    return value
