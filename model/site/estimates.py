"""Rules of thumb for a turbine without emission data (Empa report 452'460, 2010, section 4.3)."""

from math import log10


def lwa_from_rating_db(rated_kw: float, hub_wind_ms: float) -> float:
    """Table 1's typical level, good to ±3 dB, less 1.6 dB for each m/s under 10, down to 4 m/s."""
    top_db = 103 if rated_kw <= 1000 else 105 if rated_kw <= 2000 else 107
    return top_db - 1.6 * (10 - min(max(hub_wind_ms, 4), 10))


def lwa_from_tip_speed_db(tip_speed_ms: float, rotor_diameter_m: float) -> float:
    """Wagner's formula."""
    return 50 * log10(tip_speed_ms) + 10 * log10(rotor_diameter_m) - 4
