"""Knows a turbine or a receiver again in a changed site file, also under another name."""

from collections.abc import Sequence

from model.site.site import Site

Marks = Sequence[str | None]
"""Where it stands, its name, and its link. None is not known."""

# Any two marks outweigh the third, and the place outweighs the name.
_WEIGHTS = (4, 3, 2)


def turbine_marks(site: Site) -> list[Marks]:
    links = (
        each.link.model_dump_json(exclude_defaults=True) if each.link else None for each in site.turbines
    )
    return [(f"{each.x} {each.y}", each.name, link) for each, link in zip(site.turbines, links, strict=True)]


def receiver_marks(site: Site) -> list[Marks]:
    return [(f"{each.x} {each.y} {each.height_m}", each.name, None) for each in site.receivers]


def match(now: Sequence[Marks], before: Sequence[Marks]) -> dict[int, int]:
    """For each one that was there before, its earlier number. A link alone does not tell."""
    likeness = [
        (-sum(w for w, a, b in zip(_WEIGHTS, new, old, strict=True) if a == b and a is not None), n, o)
        for n, new in enumerate(now)
        for o, old in enumerate(before)
        if new[0] == old[0] or new[1] == old[1]
    ]
    earlier: dict[int, int] = {}
    for _, n, o in sorted(likeness):
        if n not in earlier and o not in earlier.values():
            earlier[n] = o
    return earlier
