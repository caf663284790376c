"""What every `measure` command hands back."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from dashboards.reports.wording import Wording
from model.site.site import Site


@dataclass(frozen=True)
class Outcome:
    result: Mapping[str, object]
    render: Callable[[Wording], str]
    """Gives the report."""
    site: Site | None
    failed: bool = False
    """A limit is exceeded or a check fails."""

    def as_json(self) -> dict[str, object]:
        return {key: plain(value) for key, value in self.result.items()}


def plain(value: object) -> object:
    """As JSON can hold it: NaN and infinity become null."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float):
        return round(value, 3) if math.isfinite(value) else None
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value
