"""A message for the people on call, and what a channel does with it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, Self

from model.iso_time import write_time
from model.records.alarm import AlarmEvent, Severity
from model.site.site import Site


@dataclass(frozen=True)
class Notice:
    id: str
    """The same each time that it is sent, so that a recipient can drop a repeat."""
    topic: tuple[str, ...]
    title: str
    text: str
    fields: Mapping[str, object]
    severity: Severity | None = None
    """None for a summary."""
    files: tuple[Path, ...] = ()

    @classmethod
    def of_alarm(cls, site: Site, event: AlarmEvent, id: str) -> Self:
        titles = site.receiver_titles | site.turbine_titles
        label = titles.get(event.subject, event.subject)
        time = write_time(event.time_s, site.zone)
        state = event.severity.upper() if event.active else "cleared"
        what = f"{state} {event.kind}: {label}"
        fields = {
            "type": "alarm",
            "site": site.name,
            "time": time,
            "kind": event.kind,
            "subject": event.subject,
            "label": label,
            "severity": event.severity,
            "active": event.active,
            "message": event.message,
        }
        title = f"{site.title}: {what}"
        text = f"{title}\n{time}: {event.message}"
        return cls(id, ("alarms", event.kind, event.subject), title, text, fields, event.severity)

    @classmethod
    def of_report(cls, summary: Mapping[str, Any], folder: Path, id: str) -> Self:
        title = f"{summary['title']}. {summary['headline']}"
        files = tuple(folder / name for name in summary["files"])
        return cls(
            id,
            ("reports", summary["span"]),
            title,
            summary["text"],
            {"type": "report", **summary},
            files=files,
        )

    def as_json(self) -> dict[str, object]:
        return {"id": self.id, **self.fields, "text": self.text}


def gravest(notices: Sequence[Notice]) -> Notice:
    return max(notices, key=lambda notice: (notice.fields.get("active", 0), notice.severity == "critical"))


def subject_of(notices: Sequence[Notice]) -> str:
    """The title of a message that holds them all."""
    return gravest(notices).title + (f" (+{len(notices) - 1})" if len(notices) > 1 else "")


class NotSent(Exception):
    """It may go through later. The text never holds a secret."""


class Refused(Exception):
    """It will never go through, and must not hold up what follows. The text never holds a secret."""


class Channel(Protocol):
    most: int
    """How many notices it takes at once."""

    def check(self) -> None:
        """Raise a SiteError if a secret or a certificate cannot be read."""

    async def send(self, notices: Sequence[Notice]) -> None:
        """Return once the other side has them. Raises NotSent, Refused or, as `check` does, SiteError."""
