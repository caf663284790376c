"""The invented site under a standard whose limits follow the wind, and that standard's arithmetic."""

from math import log, log10

import numpy as np

from tests.support.sites import site_data

TO_HUB = log(100 / 0.05) / log(10 / 0.05)
NIGHT = {"period": "night", "wind_ms": [3, 5, 7, 9], "background_db": [24, 28, 33, 37]}
DAY = {"period": "day", "wind_ms": [3, 9], "background_db": [30, 38]}


def wind_data(standard="france", curves=(NIGHT, DAY), rules=None, **changes):
    data = site_data(rules={"standard": standard} | (rules or {}), **changes)
    for receiver in data["receivers"]:
        del receiver["area"]
        receiver["curves"] = [dict(curve) for curve in curves]
    return data


def french_allowed_db(curve, wind_10m_ms):
    residual_db = float(np.interp(wind_10m_ms, curve["wind_ms"], curve["background_db"]))
    by_emergence_db = residual_db + 10 * log10(10 ** (0.3 if curve["period"] == "night" else 0.5) - 1)
    if residual_db >= 35:
        return by_emergence_db
    return max(by_emergence_db, 10 * log10(10**3.5 - 10 ** (residual_db / 10)))
