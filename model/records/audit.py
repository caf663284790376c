"""What is known of the turbines' modes against the permit's."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

Proof = Literal[
    "mode",  # it reported a louder mode
    "power",  # it gave more power than any permitted mode can in that wind
    "rotor_speed",  # it turned faster than any permitted mode does
    "assumed_mode",  # it reported no mode, and the one that is assumed for it is louder
]
Finding = Literal[
    "free",  # the permit forbids no mode at this time and wind
    "kept",  # it reported a permitted mode, or stood
    "consistent",  # it reported no mode, and power and rotor speed fit a permitted one
    "unknown",  # nothing shows its mode
    Proof,
]
FINDINGS: tuple[Finding, ...] = get_args(Finding)
PROOFS: tuple[Proof, ...] = get_args(Proof)

Answer = Literal["broken", "not_shown", "consistent", "kept"]


@dataclass(frozen=True, slots=True)
class PermitStatus:
    """One turbine against the permit, in one cycle."""

    finding: Finding
    permitted: str | None = None
    """The loudest mode that the permit allows now; None if no row applies."""
    line: int | None = None
    """That row's line in the table's file; None for `loudest_night_mode`."""
    condition: str | None = None
    """When that row holds. It is given only during a breach."""
    wind_ms: float | None = None
    """The mean by which the table is looked up; the same for the direction."""
    direction_deg: float | None = None

    @property
    def proof(self) -> Proof | None:
        """What shows a breach, if there is one."""
        return next((proof for proof in PROOFS if proof == self.finding), None)

    def breach(
        self, turbine: str, start_s: float, end_s: float, mode: str | None, power_kw: float | None
    ) -> "Breach | None":
        if self.proof is None:
            return None
        row = (self.permitted or "", self.line, self.condition or "")
        return Breach(
            turbine, start_s, end_s, self.proof, mode, *row, self.wind_ms, self.direction_deg, power_kw
        )


@dataclass(frozen=True, slots=True)
class Breach:
    """A stretch in which one turbine broke one row in one way."""

    turbine: str
    start_s: float
    end_s: float
    proof: Proof
    mode: str | None
    permitted: str
    line: int | None
    """The row's line in the table's file; None for `loudest_night_mode`."""
    condition: str
    """When the row holds."""
    wind_ms: float | None
    """The mean of the table's wind; the same for the direction."""
    direction_deg: float | None
    power_kw: float | None

    @property
    def seconds(self) -> float:
        return self.end_s - self.start_s


@dataclass(frozen=True)
class Audit:
    seconds: Mapping[str, Mapping[Finding, float]] = field(default_factory=dict)
    """By turbine. Empty where the site file states no permitted modes."""
    breaches: tuple[Breach, ...] = ()
    unknown_mode_s: float = 0
    """The time in which a turbine reported no mode, at night or while it was restricted."""

    def total_s(self, *findings: Finding) -> float:
        return sum(own.get(finding, 0.0) for own in self.seconds.values() for finding in findings)

    def above_s(self, turbine: str) -> float:
        return sum(self.seconds[turbine].get(proof, 0.0) for proof in PROOFS)

    @property
    def above_permitted_s(self) -> float:
        return self.total_s(*PROOFS)

    @property
    def unproven_s(self) -> float:
        """The time in which a turbine was restricted and did not report its mode."""
        return self.total_s("consistent", "unknown")

    @property
    def answer(self) -> Answer | None:
        if not self.seconds:
            return None
        if self.above_permitted_s > 0:
            return "broken"
        return "not_shown" if self.total_s("unknown") else "consistent" if self.unproven_s else "kept"


def joined(parts: Iterable[Breach]) -> tuple[Breach, ...]:
    """Parts that follow each other and differ only in wind and power become one. They come in order."""
    breaches: list[Breach] = []
    latest: dict[str, int] = {}
    for part in parts:
        index = latest.get(part.turbine)
        if index is not None and _goes_on(breaches[index], part):
            breaches[index] = _extended(breaches[index], part)
        else:
            latest[part.turbine] = len(breaches)
            breaches.append(part)
    return tuple(sorted(breaches, key=lambda breach: breach.start_s))


def _goes_on(before: Breach, part: Breach) -> bool:
    same = all(getattr(before, key) == getattr(part, key) for key in ("proof", "mode", "permitted", "line"))
    return same and abs(part.start_s - before.end_s) < 0.01


def _extended(before: Breach, part: Breach) -> Breach:
    share = part.seconds / (before.seconds + part.seconds)

    def mean(old: float | None, new: float | None, turn: float = math.inf) -> float | None:
        if old is None or new is None:
            return new if old is None else old
        return old + share * math.remainder(new - old, turn)

    direction_deg = mean(before.direction_deg, part.direction_deg, 360)
    return replace(
        before,
        end_s=part.end_s,
        wind_ms=mean(before.wind_ms, part.wind_ms),
        direction_deg=None if direction_deg is None else direction_deg % 360,
        power_kw=mean(before.power_kw, part.power_kw),
    )


def summed(audits: Sequence[Audit]) -> Audit:
    """Of spans that follow each other."""
    seconds: defaultdict[str, Counter[Finding]] = defaultdict(Counter)
    for audit in audits:
        for turbine, own in audit.seconds.items():
            seconds[turbine].update(own)
    breaches = joined(breach for audit in audits for breach in audit.breaches)
    return Audit(dict(seconds), breaches, sum(audit.unknown_mode_s for audit in audits))
