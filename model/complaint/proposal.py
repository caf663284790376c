"""The row of a mode table that would have covered several complaints, and what it would cost."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from model.arrays import Bools, Floats, Ints, to_db, to_energy
from model.complaint.levels import AtHouse
from model.permit.permit import Permit, running_mode
from model.permit.recorded import table_wind_of
from model.prices import Prices
from model.section import STOP
from model.site.mode_table import ModeTable, TableRow
from model.turbines import UNKNOWN, Turbines
from model.wall_clock import wall_clock

_YEAR_S = 365 * 86400
_MARGIN_MS, _MARGIN_DEG = 0.5, 15
WIDEST_SECTOR_DEG = 180


@dataclass(frozen=True)
class Proposal:
    row: TableRow
    standardised: bool
    """Whether its wind is the standardised one at 10 m, as the site's table has it."""
    quieter_db: float
    """What it would have gained at the house, at the complaint where it gains least."""
    hours_per_year: float
    mwh_per_year: float
    production_share: float
    cost_per_year: float
    """In the tariff's currency; NaN without one."""
    days: float
    """Of data behind the yearly figures."""


def smallest_arc(values: Floats, turn: float) -> tuple[float, float]:
    """The start and the length of the shortest stretch of a circle that holds all values."""
    around = np.sort(values % turn)
    gaps = np.diff(around, append=around[0] + turn)
    return float(around[(gaps.argmax() + 1) % len(around)]), float(turn - gaps.max())


def propose(house: AtHouse, complaints: Sequence[Ints], quieter_db: float) -> Proposal | None:
    """`complaints` holds each one's rows. None if no mode would have been quieter, or power is not stated."""
    turbines, recording = house.acoustics.turbines, house.farm.recording
    if not turbines.rated_kw_t.all():
        return None
    permit, time_s_n = Permit(turbines), recording.time_s_n
    wind_nt, direction_nt, _ = table_wind_of(permit, recording)
    # Were an unknown mode taken as the loudest, the row would be credited with what the permit does already.
    ran_nt = running_mode(permit.ceiling(time_s_n, wind_nt, direction_nt).mode)
    if recording.mode_nt is not None:
        ran_nt = np.where(recording.mode_nt == UNKNOWN, ran_nt, recording.mode_nt)

    rows = np.concatenate(complaints)
    row = _covering(turbines, time_s_n[rows], wind_nt[rows], direction_nt[rows])
    applies_nt = _applies(permit, row, time_s_n, wind_nt, direction_nt)
    lost_kw_mnt = np.array(
        [_lost_kw(turbines, house, ran_nt, m) * applies_nt for m in range(turbines.stop + 1)]
    )
    energy_ctm = np.array([_energy_tm(house, own, ran_nt[own]) for own in complaints])
    mode_t = _cheapest(turbines, energy_ctm, lost_kw_mnt.sum(axis=1).T, quieter_db)
    before_c, after_c = energy_ctm[..., -1].sum(axis=1), energy_ctm[:, turbines.t, mode_t].sum(axis=1)
    capped = np.flatnonzero((energy_ctm[:, turbines.t, mode_t] < energy_ctm[..., -1]).any(axis=0))
    if not len(capped):
        return None

    seen_n = np.isfinite(recording.power_kw_nt).any(axis=1)
    hours_n = seen_n * _YEAR_S / 3600 / seen_n.sum()
    lost_mwh_n = lost_kw_mnt[mode_t[capped], :, capped].sum(axis=0) * hours_n / 1000
    produced_mwh = np.nansum(recording.power_kw_nt.clip(0), axis=1) @ hours_n / 1000
    site, cost = turbines.site, math.nan
    if site.tariff is not None:
        cost = lost_mwh_n @ Prices.of_tariff(site.tariff, site.zone, recording.start_s, recording.end_s).at(
            time_s_n
        )
    return Proposal(
        replace(row, modes={turbines.names[t]: turbines.mode_name[t][mode_t[t]] for t in capped}),
        standardised=permit.table is not None and permit.table.wind == "standardised_10m",
        quieter_db=float((to_db(before_c) - to_db(after_c)).min()),
        hours_per_year=float(applies_nt[:, capped].any(axis=1) @ hours_n),
        mwh_per_year=float(lost_mwh_n.sum()),
        production_share=float(lost_mwh_n.sum() / produced_mwh) if produced_mwh else math.nan,
        cost_per_year=float(cost),
        days=float(seen_n.sum() * recording.interval_s / 86400),
    )


def _covering(turbines: Turbines, time_s_n: Floats, wind_nt: Floats, direction_nt: Floats) -> TableRow:
    """Without modes. Each turbine looks a table up by its own wind, so the row spans those of all."""
    site, row = turbines.site, TableRow()
    if not site.nights.is_night(time_s_n).all():
        first, hours = smallest_arc(np.floor(wall_clock(site.zone, time_s_n)[1] / 60), 24)
        first, beyond = (first, (first + hours) % 24 + 1) if hours < 18 else (0, 24)
        row = replace(row, time_from=f"{first:02.0f}:00", time_to=f"{beyond:02.0f}:00")
    if len(wind_ms := wind_nt[np.isfinite(wind_nt)]):
        low_ms, high_ms = math.floor(wind_ms.min() - _MARGIN_MS), math.ceil(wind_ms.max() + _MARGIN_MS)
        row = replace(row, wind_from_ms=low_ms if low_ms > 0 else None, wind_to_ms=high_ms)
    if np.isfinite(direction_nt).any(axis=1).all():
        first_deg, width_deg = smallest_arc(direction_nt[np.isfinite(direction_nt)], 360)
        if width_deg <= WIDEST_SECTOR_DEG:
            from_deg = math.floor((first_deg - _MARGIN_DEG) / 10) * 10 % 360
            to_deg = math.ceil((first_deg + width_deg + _MARGIN_DEG) / 10) * 10 % 360 or 360
            row = replace(row, direction_from_deg=from_deg, direction_to_deg=to_deg)
    return row


def _applies(permit: Permit, row: TableRow, time_s_n: Floats, wind_nt: Floats, direction_nt: Floats) -> Bools:
    """As a stop, the row comes before `loudest_night_mode` wherever it holds."""
    table = permit.table or ModeTable(file=Path())
    stopping = table.with_rows([replace(row, modes=dict.fromkeys(permit.turbines.names, STOP))])
    ceiling = Permit(permit.turbines, stopping).ceiling(time_s_n, wind_nt, direction_nt)
    return (ceiling.mode == permit.turbines.stop) & (ceiling.row == 0)


def _lost_kw(turbines: Turbines, house: AtHouse, ran_nt: Ints, m: int) -> Floats:
    recording = house.farm.recording
    ran_share, share = (
        turbines.power_share(mode, recording.wind_ms_nt) for mode in (ran_nt, np.full_like(ran_nt, m))
    )
    kept_nt = np.minimum(share / np.where(ran_share > 0, ran_share, np.inf), 1)
    return np.nan_to_num(recording.power_kw_nt).clip(0) * (1 - kept_nt) * (ran_share > 0)


def _energy_tm(house: AtHouse, rows: Ints, ran_nt: Ints) -> Floats:
    """Under each mode as the ceiling, and last as it ran."""
    turbines = house.acoustics.turbines
    ran = house.energy_in(ran_nt, rows)
    modes = [np.where(turbines.runs_tm[:, m], m, turbines.stop) for m in range(turbines.stop + 1)]
    capped = [np.minimum(house.energy_in(mode_t, rows, ran_nt), ran) for mode_t in modes]
    return np.mean([*capped, ran], axis=1).T


def _cheapest(turbines: Turbines, energy_ctm: Floats, lost_tm: Floats, quieter_db: float) -> Ints:
    """The ceilings that gain so much at each complaint, or all that can be gained, for the least energy."""
    offered_tm = np.column_stack(
        [turbines.runs_tm[:, :-1], turbines.can_stop_t, np.ones(len(turbines.t), bool)]
    )
    share_ctm = energy_ctm / energy_ctm[..., -1].sum(axis=1)[:, None, None]
    least_c = np.where(offered_tm, share_ctm, np.inf).min(axis=2).sum(axis=1)
    allowed_c = np.maximum(to_energy(-quieter_db), least_c + 1e-6)
    # A trifle for each ceiling, so that none is set for nothing.
    cost_tm = np.pad(lost_tm / (lost_tm.max() or 1) + 1e-4, ((0, 0), (0, 1)))
    one_each = LinearConstraint(np.kron(np.eye(len(cost_tm)), np.ones(cost_tm.shape[1])), 1, 1)
    quieter = LinearConstraint(share_ctm.reshape(len(share_ctm), -1), ub=allowed_c)
    solved = milp(
        cost_tm.ravel(), integrality=1, bounds=Bounds(0, offered_tm.ravel()), constraints=[one_each, quieter],
        options={"time_limit": 20},
    )  # fmt: skip
    if solved.x is None:
        return np.where(offered_tm, share_ctm.sum(axis=0), np.inf).argmin(axis=1)
    return solved.x.reshape(cost_tm.shape).argmax(axis=1)
