"""A forecast against limits that follow the wind. What is unknown counts as the worst against the limit."""

from dataclasses import dataclass
from datetime import date
from math import isnan

import numpy as np

from model.acoustics.farm import FarmAcoustics
from model.acoustics.scenario import Scenario
from model.arrays import Floats, to_db, to_energy
from model.farm_wind import mean_wind, wind_terms
from model.rating.loads import Loads
from model.rating.occasions import sectors
from model.rating.wind_criterion import WINDS_MS, WindGroup
from model.rating.wind_curves import Occasion

_SAMPLE_DEG = 2.5


@dataclass(frozen=True)
class WindLoads(Loads):
    wind_10m_ms: float
    """The standardised wind of these levels: the one that was given, or else the worst."""
    background_db: float | None
    emergence_db: float | None
    """By how much `additional_db` raises the background, where the standard limits that."""


def wind_loads(
    acoustics: FarmAcoustics, group: WindGroup, scenario: Scenario, day: date | None
) -> list[Loads]:
    turbines, judging = acoustics.turbines, group.judging
    wind_w, hub_ms_wt = WINDS_MS, WINDS_MS[:, None] / turbines.to_10m_t
    if not isnan(scenario.wind_ms):
        hub_ms_wt = scenario.hub_wind_ms_t(turbines)[None]
        wind_w = (hub_ms_wt * turbines.to_10m_t).mean(axis=1)
    # Each case is the farm's energy by kind, and after that the parts of the allowance.
    cases = []
    for direction_deg, yaw_deg_yt in _directions(acoustics, group, scenario.yaw_deg):
        shear = (scenario.shear, scenario.shear)
        farm_kwr = [
            np.max(
                [
                    acoustics.energy(kind, scenario.mode_t, hub_ms_wt, yaw_t, np.nan, *shear).sum(1)
                    for yaw_t in yaw_deg_yt
                ],
                0,
            )
            for kind in judging.kinds
        ]
        allowance = group.allowance(Occasion(direction_deg, f"{day:%m-%d}" if day else None), wind_w)
        cases.append([*farm_kwr, *allowance])
    *farm_kir, limit_db_ir, against_ir, prior_ir, background_db_ir = np.concatenate(cases, axis=1)
    rated_ir = np.max(farm_kir[: len(judging.enforced_kinds)], axis=0) + against_ir
    # Without any limit, the case is the one in which the farm is loudest.
    worst_r = (rated_ir / to_energy(np.minimum(limit_db_ir, 1000))).argmax(axis=0)

    loads: list[Loads] = []
    for r, i in enumerate(worst_r.tolist()):
        permit, expected = (farm_kir[judging.kinds.index(kind)][i, r] for kind in ("permit", "expected"))
        limit_db = float(limit_db_ir[i, r]) if limit_db_ir[i, r] < np.inf else None
        background_db = None if isnan(background_db_ir[i, r]) else float(background_db_ir[i, r])
        emergence_db = None
        if background_db is not None and acoustics.site.standard.limits_emergence:
            emergence_db = float(to_db(1 + permit / to_energy(background_db)))
        rated_db = float(to_db(rated_ir[i, r]))
        loads.append(
            WindLoads(
                name=group.criteria[r].receiver,
                limit_db=limit_db,
                farm_alone=bool(prior_ir[i, r] > against_ir[i, r]),
                permit_db=float(to_db(permit + prior_ir[i, r])),
                expected_db=float(to_db(expected + prior_ir[i, r])),
                additional_db=float(to_db(permit)),
                prior_db=float(to_db(prior_ir[i, r])),
                allowed_db=float(to_db(max(to_energy(limit_db_ir[i, r]) - against_ir[i, r], 0))),
                rest_surcharge_db=0.0,
                rated_db=rated_db,
                exceeded=bool(permit > 0) and judging.exceeds(rated_db, limit_db),
                irrelevant=None,
                in_area_of_influence=None,
                wind_10m_ms=float(wind_w[i % len(wind_w)]),
                background_db=background_db,
                emergence_db=emergence_db,
            )
        )
    return loads


def yaws_within(acoustics: FarmAcoustics, sector_deg: tuple[float, float]) -> Floats:
    """[Y, T]: reported yaws that stand for all of a sector. In the whole circle, the unknown one does."""
    left_deg, width_deg = sector_deg[0], (sector_deg[1] - sector_deg[0]) % 360
    if not width_deg:
        return np.full((1, len(acoustics.turbines.yaw_offset_deg_t)), np.nan)
    facing_y = np.linspace(left_deg + 1e-4, left_deg + width_deg - 1e-4, int(width_deg / _SAMPLE_DEG) + 2)
    return facing_y[:, None] - acoustics.turbines.yaw_offset_deg_t


def _directions(acoustics: FarmAcoustics, group: WindGroup, yaw_deg: float) -> list[tuple[float, Floats]]:
    """Each direction that has curves of its own, with the yaws that go with it."""
    if not isnan(yaw_deg):
        yaw_deg_t = np.full_like(acoustics.turbines.yaw_offset_deg_t, yaw_deg)
        return [
            (
                mean_wind(wind_terms(acoustics.turbines, np.nan * yaw_deg_t, yaw_deg_t)).direction_deg,
                yaw_deg_t[None],
            )
        ]
    return [(sector[0], yaws_within(acoustics, sector)) for sector in sectors(group.curves)]
