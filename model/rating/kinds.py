"""The kinds of level, and which of them must hold the limits."""

from typing import Literal

Kind = Literal["permit", "expected", "assured", "plain", "audible"]
TimeOfDay = Literal["night", "day"]

ENFORCED: dict[str, tuple[Kind, ...]] = {
    "none": ("permit",),
    "raise_only": ("permit", "expected"),
    "full": ("assured",),
}
"""For each value of `corrections.use`. `assured` is the expected level with the surcharge."""
