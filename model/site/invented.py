"""Modes that are from no data sheet or measurement."""

from model.phrase import Phrase
from model.site.site import Site

# The names under which `init` and `example` write the built-in farm's modes.
_BUILT_IN = ("invented-modes", "example-3400")


def invented_modes(*sites: Site) -> Phrase | None:
    """What a result must say at its top, if it rests on such modes."""
    names = {
        source.type: None
        for site in sites
        for source in (*site.turbines, *site.neighbours)
        if site.type_of(source).invented or source.type.startswith(_BUILT_IN)
    }
    if not names:
        return None
    return Phrase(
        "The noise modes of {types} are invented. What is computed from them says nothing about a real farm.",
        types=", ".join(names),
    )
