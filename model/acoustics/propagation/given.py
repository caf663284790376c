"""Each path's attenuation from the permit's study, for a method whose formulas are not here."""

from collections.abc import Sequence
from math import isnan

import numpy as np

from model.acoustics.geometry import Paths
from model.acoustics.propagation.attenuation import Attenuation, divergence_db
from model.arrays import Floats
from model.directions import in_sector
from model.site.given_paths import Attenuations, GivenRow


def given(paths: Paths, table: Attenuations, direction_deg: float) -> Attenuation:
    """The study does not split its figure into terms, so all but the divergence stands as the air's."""
    divergence = divergence_db(paths)
    total_db_trb = np.zeros((*divergence.shape[:2], 8))
    for t, turbine in enumerate(paths.hubs.names):
        for r, receiver in enumerate(paths.receivers.names):
            total_db_trb[t, r] = _least_db(table.rows[turbine, receiver], direction_deg)
    return Attenuation(divergence, total_db_trb - divergence, ground=0.0)


def _least_db(rows: Sequence[GivenRow], direction_deg: float) -> Floats:
    if not isnan(direction_deg):
        in_its_sector = [row for row in rows if row.sector_deg and in_sector(direction_deg, row.sector_deg)]
        rows = in_its_sector or [row for row in rows if row.sector_deg is None]
    return np.min([row.attenuation_db for row in rows], axis=0)
