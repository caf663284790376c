"""Measured backgrounds as a receiver's `curves`, for a person to paste into the site file."""

import json
from collections.abc import Iterator, Sequence

import numpy as np

from model.measurement.survey import Surveyed
from model.rating.wind_curves import Curve


def measured_curves(present: Sequence[Curve], surveyed: Sequence[Surveyed]) -> list[dict[str, object]]:
    """They replace all present ones. Printed limits stay, as do the backgrounds that were not measured."""
    if not any(np.isfinite(each.background.level_db_k).any() for each in surveyed):
        return []
    limits = [curve.model_dump(mode="json", exclude_defaults=True) for curve in present if curve.limit_db]
    return [curve for each in surveyed for curve in _backgrounds(present, each)] + limits


def curves_text(curves: Sequence[dict[str, object]]) -> str:
    lines = ["curves:"]
    for curve in curves:
        pairs = [f"{key}: {json.dumps(value)}" for key, value in curve.items()]
        lines.append("  - " + "\n    ".join(pairs))
    return "\n".join(lines) + "\n"


def _backgrounds(present: Sequence[Curve], surveyed: Surveyed) -> Iterator[dict[str, object]]:
    situation, level_db_k = surveyed.situation, surveyed.background.level_db_k
    measured = {k: round(float(level_db_k[k]), 1) for k in np.flatnonzero(np.isfinite(level_db_k)).tolist()}
    former = [
        dict(zip(curve.wind_ms, curve.background_db, strict=True))
        for curve in present
        if curve.background_db
        and curve.period in (None, situation.period)
        and curve.could_apply(situation.occasion)
    ]
    low, high = min(measured, default=np.inf), max(measured, default=-np.inf)
    for points in former or [{}] * bool(measured):
        kept = {wind_ms: db for wind_ms, db in points.items() if not low <= wind_ms <= high}
        winds_ms, levels_db = zip(*sorted((kept | measured).items()), strict=True)
        yield situation.keys() | {
            "wind_ms": [int(v) if v % 1 == 0 else v for v in winds_ms],
            "background_db": list(levels_db),
        }
