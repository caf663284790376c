"""The parts of the day, the seasons and the sectors within which the same curves apply."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from math import ceil
from typing import TypeVar

from model.directions import width_deg
from model.rating.calendars import DAY_MINUTES, Nights
from model.rating.kinds import TimeOfDay
from model.rating.wind_curves import Curve
from model.wall_clock import between

Edge = TypeVar("Edge", int, float, str)


def day_parts(curves: Sequence[Curve], nights: Nights, period: TimeOfDay) -> list[tuple[int, int]]:
    """From and up to, in minutes after midnight."""
    edges = [*nights.minutes, *(edge for curve in curves for edge in curve.minutes or ())]
    parts = _around(edge % DAY_MINUTES for edge in edges)
    return [part for part in parts if between(part[0], *nights.minutes) == (period == "night")]


def seasons(curves: Sequence[Curve]) -> list[tuple[str | None, str | None]]:
    """The first and the last day. Without seasons there is one, with neither."""
    edges = [
        edge for c in curves if c.date_from and c.date_to for edge in (c.date_from, _shifted(c.date_to, 1))
    ]
    return [(first, _shifted(after, -1)) for first, after in _around(edges)] or [(None, None)]


def sectors(
    curves: Sequence[Curve], more_edges_deg: Iterable[float] = (), at_least: int = 1
) -> list[tuple[float, float]]:
    """None is wider than a circle's part `at_least`. Without edges, the first is centred on north."""
    edges = [*more_edges_deg, *(edge % 360 for curve in curves for edge in curve.direction_deg or ())]
    whole = _around(edges or [360 - 180 / at_least if at_least > 1 else 0.0])
    finer = [
        round(sector[0] + n * width_deg(sector) / parts, 6) % 360
        for sector in whole
        for parts in [ceil(width_deg(sector) * at_least / 360 - 1e-9)]
        for n in range(parts)
    ]
    return [(left, right or 360.0) for left, right in _around(finer)]


def _around(edges: Iterable[Edge]) -> list[tuple[Edge, Edge]]:
    ordered = sorted(set(edges))
    return list(zip(ordered, ordered[1:] + ordered[:1], strict=True))


def _shifted(day: str, days: int) -> str:
    """In a leap year, so that no season leaves out 29 February."""
    return f"{date.fromisoformat(f'2000-{day}') + timedelta(days):%m-%d}"
