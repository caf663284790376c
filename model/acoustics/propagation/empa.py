"""ISO 9613-2 as Empa adapts it for Switzerland (report 452'460, 2010, sections 5.6.3 and 7.3.5)."""

import numpy as np

from model.acoustics.geometry import Paths
from model.acoustics.propagation.absorption import alpha_db_km
from model.acoustics.propagation.attenuation import Attenuation, air_db, divergence_db
from model.acoustics.propagation.screening import diffraction_db
from model.bands import EXACT_OCTAVES_HZ
from model.relief import Relief
from model.site.rules import Air, Rules

_SWISS_MEAN_AIR = Air(temperature_c=8, humidity_percent=76)


def empa(paths: Paths, rules: Rules, relief: Relief | None) -> Attenuation:
    """The ground always adds 1 dB, and there is no Cmet."""
    return Attenuation(
        divergence_db(paths),
        air_db(paths, alpha_db_km(EXACT_OCTAVES_HZ, rules.air or _SWISS_MEAN_AIR)),
        ground=-1.0,
        screening=np.clip(diffraction_db(paths, relief), 0, rules.screening_max_db),
    )
