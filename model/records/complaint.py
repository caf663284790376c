"""A neighbour's complaint of noise."""

from dataclasses import dataclass

from model.records.interval import INTERVAL_S


@dataclass(frozen=True, slots=True)
class Complaint:
    time_s: float
    """When it was taken down."""
    receiver: str
    heard_s: float
    text: str = ""
    """What was heard, in the neighbour's words."""
    by: str = ""
    """Who took it down."""

    @property
    def start_s(self) -> float:
        """Of the ten minutes of the clock that it is about."""
        return self.heard_s // INTERVAL_S * INTERVAL_S

    def repeats(self, earlier: "Complaint") -> bool:
        """Whether it says nothing new, as when its page is written again."""
        return (self.receiver, self.start_s) == (earlier.receiver, earlier.start_s) and self.text in (
            "",
            earlier.text,
        )
