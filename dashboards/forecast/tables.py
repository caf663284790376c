"""A forecast as plain tables, which paste into a report at any width."""

from collections.abc import Sequence
from math import isfinite

from dashboards.columns import aligned
from model.acoustics.explanation import PathTerms
from model.acoustics.wind_phases import PHASES_MS
from model.arrays import Floats, to_db
from model.rating.loads import Loads
from model.site.site import Site

_LOAD_COLUMNS = {
    "limit": "limit_db", "prior": "prior_db", "additional": "additional_db", "permit": "permit_db",
    "expected": "expected_db",
}  # fmt: skip
_PERMIT_COLUMNS = {
    "LWA": "lwa_db", "+σ": "surcharge_db", "+K": "penalty_db", "+Dc": "dc_db", "−Adiv": "adiv_db",
    "−Aatm": "aatm_db", "−Agr": "agr_db", "−Abar": "abar_db", "−Cmet": "cmet_db", "+extra": "extra_db",
    "permit": "permit_db",
}  # fmt: skip
_EXPECTED_COLUMNS = {
    "direct.": "directivity_db", "refract.": "refraction_db", "stability": "stability_db",
    "expected": "expected_db",
}  # fmt: skip

LEGEND = """\
dp, d, hm  distance on the map, distance from the hub, and the path's mean height, in m
σ, K       surcharge for uncertainty; penalties for tones and impulses (LSV: K1 + K2 + K3)
A…         attenuations of ISO 9613-2, each as its effect on the A-weighted level
expected   permit − σ + directivity + refraction + stability"""


def loads_table(site: Site, loads: Sequence[Loads]) -> str:
    columns = dict(_LOAD_COLUMNS)
    if site.standard.follows_wind:
        columns = {
            "m/s at 10 m": "wind_10m_ms",
            "background": "background_db",
            **columns,
            "allowed": "allowed_db",
        }
    if site.standard.limits_emergence:
        columns["emergence"] = "emergence_db"
    rows = [
        [
            receiver.title,
            *(_level(getattr(load, field)) for field in columns.values()),
            _verdict(site, load),
        ]
        for receiver, load in zip(site.receivers, loads, strict=True)
    ]
    return _table(["receiver", *columns, ""], rows, texts=1)


def terms_table(paths: Sequence[PathTerms]) -> str:
    columns = _PERMIT_COLUMNS | _EXPECTED_COLUMNS
    rows = [
        [
            path.turbine,
            path.mode,
            *(f"{length_m:.0f}" for length_m in (path.horizontal_m, path.distance_m, path.mean_height_m)),
            *(_level(getattr(path, field)) for field in columns.values()),
            _remarks(path),
        ]
        for path in paths
    ]
    return _table(["turbine", "mode", "dp", "d", "hm", *columns, ""], rows, texts=2)


def phases_table(site: Site, minutes_w: Floats, energy_wr: Floats) -> str:
    rows = [
        [f"{wind_ms:g}", f"{minutes:.1f}", *map(_level, to_db(energy_r)), ""]
        for wind_ms, minutes, energy_r in zip(PHASES_MS, minutes_w, energy_wr, strict=True)
        if minutes >= 0.05
    ]
    return _table(["m/s", "min/day", *(receiver.title for receiver in site.receivers), ""], rows, texts=0)


def _verdict(site: Site, load: Loads) -> str:
    if load.limit_db is None:
        return "no limit"
    remarks = [f"EXCEEDED by {load.rated_db - load.limit_db:.2f}" if load.exceeded else "held"]
    if load.farm_alone:
        remarks.append("the limit caps the farm alone")
    if load.in_area_of_influence is False:
        remarks.append("outside the area of influence")
    elif load.irrelevant:
        remarks.append("the farm is irrelevant")
    if load.rest_surcharge_db:
        remarks.append(f"with {load.rest_surcharge_db:.2f} for {site.standard.words.weighted_hours}")
    return "; ".join(remarks)


def _remarks(path: PathTerms) -> str:
    remarks = {
        "neighbour": path.neighbour,
        "LWA estimated": path.estimated,
        "cut off": not path.counted,
        "upwind shadow, not credited": path.upwind_shadow,
    }
    return "; ".join(text for text, applies in remarks.items() if applies)


def _level(level_db: float | None) -> str:
    return f"{level_db:z.2f}" if level_db is not None and isfinite(level_db) else "-"


def _table(header: list[str], rows: list[list[str]], texts: int) -> str:
    """The first `texts` columns and the last are set flush left, the numbers between them flush right."""
    return "\n".join(aligned([header, *rows], range(texts, len(header) - 1)))
