"""The state that `predict --mode permitted` computes: of all that the permit allows, the most critical."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, time
from math import isnan

import numpy as np

from model.acoustics.farm import FarmAcoustics
from model.acoustics.scenario import Scenario
from model.arrays import Bools, Floats
from model.farm_wind import mean_wind, wind_terms
from model.permit.permit import Permit, running_mode
from model.rating.kinds import TimeOfDay
from model.rating.wind_criterion import WindGroup
from model.rating.wind_curves import Occasion

_SAMPLE_S, _SAMPLE_MS, _SAMPLE_DEG = 300, 0.5, 5
_TOP_MS, _TOP_10M_MS = 40, 20
# A row's upper end is not included, so its loudest wind lies just under it.
_JUST_UNDER = 0.01


def permitted_case(
    acoustics: FarmAcoustics, scenario: Scenario, follows_t: Bools, period: TimeOfDay, day: date | None
) -> Scenario:
    """The turbines of `follows_t` take their permitted modes, on `day` or on any day of the coming year.

    Where those depend on a wind, yaw or time that is not given, it is the one that leaves the least room.
    """
    permit, criteria = Permit(acoustics.turbines), acoustics.criteria()
    cases = [
        replace(case, mode_t=np.where(follows_t, case.mode_t, scenario.mode_t))
        for case in _cases(permit, scenario, period, day)
    ]
    mode_it = np.array([case.mode_t for case in cases])
    if (mode_it == mode_it[0]).all():
        return replace(scenario, mode_t=mode_it[0])
    wind_it = np.array([case.hub_wind_ms_t(acoustics.turbines) for case in cases])
    yaw_i1 = np.array([[case.yaw_deg] for case in cases])
    group = criteria.by_time_of_day(period)
    allowed_kr = group.allowed_kr
    if isinstance(group, WindGroup):
        allowed_kr = _allowed_kir(acoustics, group, wind_it, yaw_i1, day)
    # Without any limit, the case is the one in which the farm is loudest.
    allowed_kr = allowed_kr if np.isfinite(allowed_kr).any() else np.ones_like(allowed_kr)
    shear = (scenario.shear, scenario.shear)
    used_ki = [
        (acoustics.energy(kind, mode_it, wind_it, yaw_i1, np.nan, *shear).sum(1) / allowed_r).max(1)
        for kind, allowed_r in zip(criteria.enforced_kinds, np.maximum(allowed_kr, 1e-9), strict=False)
    ]
    return cases[int(np.max(used_ki, axis=0).argmax())]


def _allowed_kir(
    acoustics: FarmAcoustics, group: WindGroup, wind_it: Floats, yaw_i1: Floats, day: date | None
) -> Floats:
    allowed = []
    for terms in wind_terms(acoustics.turbines, wind_it, yaw_i1):
        speed_ms, direction_deg = mean_wind(terms)
        occasion = Occasion(direction_deg, f"{day:%m-%d}" if day else None)
        allowed.append(group.allowed_kwr(occasion, np.array([speed_ms])))
    return np.concatenate(allowed, axis=1)


def _cases(permit: Permit, scenario: Scenario, period: TimeOfDay, day: date | None) -> Iterator[Scenario]:
    site, turbines = permit.turbines.site, len(permit.turbines.t)
    start = datetime.combine(day or datetime.now(site.zone).date(), time(), site.zone)
    days = 1 if day or not permit.table else 366
    time_s: Floats = start.timestamp() + np.arange(0, 86400 * days, _SAMPLE_S, dtype=float)
    grids = permit.grids(time_s[site.nights.is_night(time_s) == (period == "night")]) or permit.grids(time_s)
    winds, yaws = _winds(permit, scenario), _yaws(permit, scenario)
    if site.standard.follows_wind and isnan(scenario.wind_ms):
        # Such a rule judges a table at the whole standardised speeds.
        winds, scenario = np.arange(1.0, _TOP_10M_MS), replace(scenario, standardised=True)
    wind_i, yaw_i = (each.ravel() for each in np.meshgrid(winds, yaws))
    wind_it, yaw_it = (np.repeat(each[:, None], turbines, axis=1) for each in (wind_i, yaw_i))
    wind_it = wind_it * replace(scenario, wind_ms=1).hub_wind_ms_t(permit.turbines)
    looked_up = permit.table_wind(wind_it, yaw_it, wind_it.mean(axis=1))
    for grid in grids:
        mode_it = running_mode(permit.ceiling_of(grid.at(*looked_up)).mode)
        for mode_t, wind_ms, yaw_deg in zip(mode_it, wind_i.tolist(), yaw_i.tolist(), strict=True):
            yield Scenario(mode_t, wind_ms, yaw_deg, scenario.shear, scenario.standardised)


def _winds(permit: Permit, scenario: Scenario) -> Floats:
    edges_ms = [edge for row in permit.rows for edge in (row.wind_from_ms, row.wind_to_ms) if edge]
    if not edges_ms or not isnan(scenario.wind_ms):
        return np.array([scenario.wind_ms])
    ones_t = replace(scenario, wind_ms=1).hub_wind_ms_t(permit.turbines)
    at_hub_ms = np.divide.outer(edges_ms, np.unique(permit.table_wind(ones_t, ones_t, ones_t.mean())[0]))
    return np.union1d(np.arange(0, _TOP_MS, _SAMPLE_MS), (at_hub_ms - _JUST_UNDER).round(2))


def _yaws(permit: Permit, scenario: Scenario) -> Floats:
    sectored = any(row.direction_from_deg or (row.direction_to_deg or 0) % 360 for row in permit.rows)
    if not sectored or not isnan(scenario.yaw_deg):
        return np.array([scenario.yaw_deg])
    return np.arange(0.0, 360, _SAMPLE_DEG)
