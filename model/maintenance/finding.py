"""What a maintenance check reports."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

from model.maintenance.shifts import Shift, Trace
from model.phrase import Phrase

FindingKind = Literal[
    "louder", "above_forecast", "new_tone", "rotor_tone", "power_curve", "anemometer_drift", "yaw_jump",
    "measurement_due",
]  # fmt: skip


@dataclass(frozen=True)
class Finding:
    kind: FindingKind
    subject: str
    """The turbine, receiver or measurement concerned."""
    message: str
    """What was found, with its figures, and what to do."""
    since: date
    """When it probably began."""
    raised: date
    """The first day whose data sufficed to report it."""
    cleared: date | None = None
    """None while it lasts."""
    evidence: Mapping[str, float | str] = field(default_factory=dict)
    trace: Trace | None = None

    def overlaps(self, other: "Finding") -> bool:
        return self.since < (other.cleared or date.max) and other.since < (self.cleared or date.max)


class Check(NamedTuple):
    """What was looked at, so that a lack of data is not taken for a clean result."""

    kind: FindingKind
    subject: str
    skipped: str = ""
    """Why the data did not allow it."""
    findings: tuple[Finding, ...] = ()
    trace: Trace | None = None


def more_or_less(share: float) -> Phrase:
    return Phrase("{share:.0%} more", share=share) if share > 0 else Phrase("{share:.0%} less", share=-share)


def finding_from(
    kind: FindingKind,
    subject: str,
    message: str,
    shift: Shift,
    evidence: Mapping[str, float | str],
    trace: Trace,
) -> Finding:
    since, raised = date.fromordinal(shift.since), date.fromordinal(shift.raised)
    cleared = None if shift.cleared is None else date.fromordinal(shift.cleared)
    return Finding(kind, subject, message, since, raised, cleared, {**evidence, "days": shift.days}, trace)
