"""Prior, additional and total load at each receiver, judged as a forecast does."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, to_db
from model.rating.calendars import Period
from model.rating.criterion import CriterionGroup
from model.rating.kinds import Kind
from model.rating.standard import Standard


@dataclass(frozen=True)
class Loads:
    """Rating levels at one receiver. Silence is minus infinity."""

    name: str
    limit_db: float | None
    farm_alone: bool
    """Whether the limit is a `farm_limit_db`."""
    permit_db: float
    expected_db: float
    """This and `permit_db` are the total load."""
    additional_db: float
    prior_db: float
    """This and `additional_db` are the parts of `permit_db`."""
    allowed_db: float
    """The highest `additional_db` that holds the limit. Infinite without one."""
    rest_surcharge_db: float
    rated_db: float
    """What is held against the limit: the highest of the enforced levels."""
    exceeded: bool
    irrelevant: bool | None
    in_area_of_influence: bool | None


def rate_loads(
    standard: Standard, group: CriterionGroup, farm_r: Callable[[Kind], Floats], period: Period | None = None
) -> list[Loads]:
    """`farm_r` gives the farm's energy, which is taken to hold for the whole period."""
    judging, weight_r = group.judging, group.steady_weight_r(period)
    farm_kr = np.array([farm_r(kind) for kind in judging.kinds]) * weight_r
    permit = judging.kinds.index("permit")
    prior_r = group.prior_kr(period)[permit]
    loads = []
    for r, (criterion, level) in enumerate(zip(group.criteria, group.levels(farm_kr, period), strict=True)):
        additional_db = float(to_db(farm_kr[permit, r]))
        irrelevant = influenced = None
        if criterion.limit_db is not None and (under_db := standard.relevance_db()):
            irrelevant = not judging.exceeds(additional_db, criterion.limit_db - under_db[0])
            influenced = judging.exceeds(additional_db, criterion.limit_db - under_db[1])
        permit_db, expected_db, rated_db = (
            -np.inf if db is None else db for db in (level.permit_db, level.expected_db, level.rated_db)
        )
        loads.append(
            Loads(
                name=level.receiver,
                limit_db=level.limit_db,
                farm_alone=bool(group.farm_alone_r[r]),
                permit_db=permit_db,
                expected_db=expected_db,
                additional_db=additional_db,
                prior_db=float(to_db(prior_r[r])),
                allowed_db=np.inf if level.limit_db is None else float(to_db(group.at_limit_kr[permit, r])),
                rest_surcharge_db=float(to_db(weight_r[r])),
                rated_db=rated_db,
                exceeded=level.exceeded,
                irrelevant=irrelevant,
                in_area_of_influence=influenced,
            )
        )
    return loads
