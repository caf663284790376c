"""Sectors of the compass. Each runs clockwise from its first bearing up to its second, also across north."""

from typing import Any


def width_deg(sector_deg: tuple[float, float]) -> float:
    """Equal bearings make the whole circle."""
    return (sector_deg[1] - sector_deg[0]) % 360 or 360


def in_sector(direction_deg: Any, sector_deg: tuple[float, float]) -> Any:
    """For a number or an array. An unknown direction lies in none."""
    return (direction_deg - sector_deg[0]) % 360 < width_deg(sector_deg)
