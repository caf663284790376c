"""The ground of a place that states none. At sea level below a hill it would be far away, and too quiet."""

from math import hypot

from model.site.receivers import Placed
from model.site.site import Site

_PLACES = ("turbines", "neighbours", "receivers")


def with_ground(site: Site) -> Site:
    """Without terrain, a place takes the `ground_m` of the nearest one that has it."""
    stated = [
        place for key in _PLACES for place in getattr(site, key) if "ground_m" in place.model_fields_set
    ]
    if site.terrain is not None or not stated:
        return site

    def grounded(place: Placed) -> Placed:
        if "ground_m" in place.model_fields_set:
            return place
        return place.on_ground_of(min(stated, key=lambda other: hypot(other.x - place.x, other.y - place.y)))

    return site.model_copy(update={key: tuple(map(grounded, getattr(site, key))) for key in _PLACES})


def ground_warnings(site: Site) -> list[str]:
    taken = [
        f"{place.name} ({place.ground_m:g} m, from {place.ground_taken_from})"
        for key in _PLACES
        for place in getattr(site, key)
        if place.ground_taken_from
    ]
    return (
        [f"ground_m is not given, and that of the nearest place is taken: {', '.join(taken)}."]
        if taken
        else []
    )
