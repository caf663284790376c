"""What the turbines produced, what they lost and why, and what that is worth."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal, get_args

OtherLoss = Literal[
    "hold",  # a person's override
    "campaign",  # a stop for a background measurement
    "external",  # a stop by another system, a fault or maintenance
]
"""A cause of lost energy other than noise."""

Line = Literal["produced", "noise", OtherLoss]
LINES: tuple[Line, ...] = get_args(Line)


@dataclass
class EnergyBalance:
    night_kwh: defaultdict[Line, float] = field(default_factory=lambda: defaultdict(float))
    day_kwh: defaultdict[Line, float] = field(default_factory=lambda: defaultdict(float))
    money: defaultdict[Line, float] = field(default_factory=lambda: defaultdict(float))
    """Of night and day together."""
    currency: str | None = None
    """None without a tariff."""

    def add(self, line: Line, kwh: float, night_share: float, price_per_mwh: float) -> None:
        self.night_kwh[line] += kwh * night_share
        self.day_kwh[line] += kwh * (1 - night_share)
        self.money[line] += kwh / 1000 * price_per_mwh
