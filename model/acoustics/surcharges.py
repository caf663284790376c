"""What a rating adds to a turbine's physical level."""

from math import hypot

from model.site.rules import Uncertainty
from model.site.site import Site
from model.site.turbine_types import Mode
from model.site.turbines import Source

ONE_SIDED_90_PERCENT = 1.28


def surcharge_db(site: Site, source: Source, mode: Mode) -> float:
    return ONE_SIDED_90_PERCENT * hypot(*sigmas_db(site, source, mode).values())


def sigmas_db(site: Site, source: Source, mode: Mode) -> dict[str, float]:
    """Each σ from the turbine, else its mode, else its type, else the rules."""
    layers = (
        source.uncertainty,
        mode.uncertainty,
        site.turbine_types[source.type].uncertainty,
        site.rules.uncertainty,
    )
    return {
        key: next((sigma for layer in layers if (sigma := getattr(layer, key)) is not None), 0.0)
        for key in Uncertainty.model_fields
    }


def tonal_db(mode: Mode) -> float:
    return far_tonal_db(mode.ktn_db) if mode.tonal_db is None else mode.tonal_db


def far_tonal_db(ktn_db: float) -> float:
    """KT from the near-field tonality KTN, as German forecasts take it for distances over 300 m."""
    return 0.0 if ktn_db <= 2 else 3.0 if ktn_db <= 4 else 6.0


def penalty_db(site: Site, mode: Mode) -> float:
    """What the site's standard adds to a mode's level, such as KT + KI."""
    return site.standard.penalty_db(tonal_db(mode), mode.impulse_db)
