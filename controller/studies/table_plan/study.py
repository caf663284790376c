"""A planned table with what it costs, and how it compares with the farm's present one."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from math import isfinite
from pathlib import Path
from typing import Any

import numpy as np

from controller.decision.budgets import Budgets
from controller.studies.planning import night_power_stm
from controller.studies.table_plan.by_budget import budget_rows
from controller.studies.table_plan.by_wind import Block, WindPlanner, joined
from controller.studies.table_plan.margins import Tightest, tightest
from controller.studies.table_plan.trial import Trial
from controller.studies.table_plan.yields import modes_under, weibull_year, yearly_mwh
from dashboards.forecast.table_layout import laid_out
from model.acoustics.farm import FarmAcoustics
from model.permit.permit import Permit
from model.rating.calendars import DAY_S
from model.records.recording import Recording
from model.section import STOP
from model.site.mode_table import ModeTable, TableRow


@dataclass
class PlannedTable:
    acoustics: FarmAcoustics
    rows: list[TableRow]
    recording: Recording | None
    blocks: Sequence[Block] = ()
    """Only where the limits follow the wind."""
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        turbines, site = self.acoustics.turbines, self.acoustics.site
        year = self.recording or weibull_year(turbines)
        permits = {"table": permit_for(self.acoustics, self.rows)}
        self.present: Tightest | None = None
        if site.rules.mode_table:
            permits["present_table"] = Permit(turbines)
            self.present = tightest(self.acoustics, permits["present_table"]) if self.blocks else None
        modes = {"unconstrained": np.zeros_like(turbines.t)}
        modes |= {name: modes_under(permit, year) for name, permit in permits.items()}
        self.yearly_mwh = {name: yearly_mwh(turbines, year, mode_nt) for name, mode_nt in modes.items()}

    def as_dict(self) -> dict[str, Any]:
        names = [receiver.name for receiver in self.acoustics.site.receivers]
        margins = [
            {"situation": block.situation.title, "wind_ms": w}
            | {"margin_db": {name: _rounded(db) for name, db in zip(names, margin_db_r, strict=True)}}
            for block in self.blocks
            for w, margin_db_r in enumerate(block.margin_db_wr.tolist())
        ]
        return {
            "wind": _wind_of(self.acoustics),
            "rows": [
                {key: value for key, value in asdict(row).items() if key != "line"} for row in self.rows
            ],
            "margins": margins,
            "yearly_mwh": {name: round(mwh, 1) for name, mwh in self.yearly_mwh.items()},
            "energy_lost": round(self._lost("table"), 5),
            "present_margin_db": _rounded(self.present.margin_db) if self.present else None,
            "notes": self.notes,
        }

    def as_text(self) -> str:
        """For people, beside the CSV."""
        turbines, mwh = self.acoustics.turbines, self.yearly_mwh
        parts = [laid_out(turbines, b.situation.title, b.mode_wt, b.margin_db_wr) for b in self.blocks]
        wind = "a Weibull wind (8 m/s scale, shape 2)"
        if self.recording:
            days = (self.recording.end_s - self.recording.start_s) / DAY_S
            wind = "the files' wind" + f", scaled up from {days:.0f} days" * (days < 360)
        lines = [
            f"The table costs {mwh['unconstrained'] - mwh['table']:,.0f} of {mwh['unconstrained']:,.0f} MWh "
            f"a year ({self._lost('table'):.1%}) in {wind}."
        ]
        if "present_table" in mwh:
            won_mwh = mwh["table"] - mwh["present_table"]
            lines.append(
                f"The present table costs {self._lost('present_table'):.1%}, so the new one would "
                f"{'win' if won_mwh >= 0 else 'cost a further'} {abs(won_mwh):,.0f} MWh a year."
            )
        if self.present and self.present.margin_db < 0:
            lines.append(
                f"The present table is {-self.present.margin_db:.2f} dB too loud at {self.present.where}."
            )
        setting = f"rules.mode_table: {{file: plan.csv, wind: {_wind_of(self.acoustics)}}}"
        adopt = f"To adopt it, save it and set {setting}."
        return "\n\n".join([*parts, "\n".join([*lines, *self.notes, adopt])])

    def _lost(self, name: str) -> float:
        return (
            1 - self.yearly_mwh[name] / self.yearly_mwh["unconstrained"]
            if self.yearly_mwh["unconstrained"]
            else 0
        )


def plan_by_wind(
    acoustics: FarmAcoustics, recording: Recording | None, sectors: int, smoothing: float, tried: bool
) -> PlannedTable:
    planner, notes = WindPlanner(acoustics, sectors), []
    if recording and tried:
        blocks, rows, still_exceeded = Trial(acoustics, recording).tighten(
            planner, smoothing, lambda blocks: permit_for(acoustics, list(planner.rows(joined(blocks))))
        )
        if rows:
            notes.append(f"Rows made quieter because the files' wind would exceed their class: {rows}.")
        if still_exceeded:
            notes.append(f"warning: classes that the files' wind would still exceed: {still_exceeded}.")
    else:
        blocks = planner.blocks(smoothing)
        notes.append(
            "Each row holds the limits at its whole speed. Real wind may still exceed a class by some tenths "
            "of a decibel; with SCADA files, plan tries the table on them."
        )
    blocks = joined(blocks)
    table = list(planner.rows(blocks))
    turbines = acoustics.turbines
    stopped = {name for row in table for name, mode in row.modes.items() if mode == STOP}
    if unstoppable := [
        name
        for name, can in zip(turbines.names, turbines.can_stop_t, strict=True)
        if name in stopped and not can
    ]:
        notes.append(
            f"warning: only a stop of {', '.join(unstoppable)} holds some of the limits. Give the type a "
            "stop_code, without which enforce refuses the table, and plan again: more stops may cost less."
        )
    return PlannedTable(acoustics, table, recording, blocks, notes)


def plan_by_budget(acoustics: FarmAcoustics, recording: Recording | None, sectors: int) -> PlannedTable:
    value_stm = night_power_stm(acoustics.turbines, recording, sectors)
    return PlannedTable(acoustics, budget_rows(Budgets(acoustics, enforced_only=True), value_stm), recording)


def permit_for(acoustics: FarmAcoustics, rows: Sequence[TableRow]) -> Permit:
    return Permit(acoustics.turbines, ModeTable(file=Path(), wind=_wind_of(acoustics)).with_rows(rows))


def _wind_of(acoustics: FarmAcoustics) -> Any:
    return "standardised_10m" if acoustics.site.standard.follows_wind else "hub"


def _rounded(margin_db: float) -> float | None:
    return round(margin_db, 2) if isfinite(margin_db) else None
