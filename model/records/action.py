"""What people and jobs did, and the site file under which it happened."""

import hashlib
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import PurePath
from typing import Any, Self

from model.records.alarm import Severity
from model.records.snapshot import Override
from model.site.mode_table import TableRow
from model.site.site import Site


@dataclass(frozen=True, slots=True)
class Acknowledgement:
    time_s: float
    kind: str
    subject: str
    by: str
    comment: str = ""


@dataclass(frozen=True, slots=True)
class Alarm:
    """An alarm from being raised to being cleared."""

    kind: str
    subject: str
    message: str
    severity: Severity
    raised_s: float
    cleared_s: float | None = None
    acknowledgement: Acknowledgement | None = None


@dataclass(frozen=True, slots=True)
class OverrideEvent:
    time_s: float
    override: Override
    active: bool
    """True when it is set, False when it is withdrawn before its time."""
    by: str


@dataclass(frozen=True, slots=True)
class OverrideSpan:
    override: Override
    start_s: float
    end_s: float
    ended_by: str | None = None
    """Who withdrew or replaced it; None if it ran, or runs, until its time."""


@dataclass(frozen=True, slots=True)
class Note:
    """A job's run, a finding, a test of a turbine: the topic says what the body holds."""

    time_s: float
    topic: str
    body: dict[str, Any]


@dataclass(frozen=True, slots=True)
class SiteVersion:
    """The site file as it was taken over at `time_s`."""

    time_s: float
    sha256: str
    path: str
    text: str
    software: str
    turbines: tuple[str, ...]
    receivers: tuple[str, ...]
    mode_table: tuple[TableRow, ...] = ()
    """The rows of the file that `rules.mode_table` named."""

    @classmethod
    def of(cls, time_s: float, site: Site, text: str, path: PurePath) -> Self:
        return cls(
            time_s,
            hashlib.sha256(text.encode()).hexdigest(),
            str(path),
            text,
            version("quietwind"),
            tuple(turbine.name for turbine in site.turbines),
            tuple(receiver.name for receiver in site.receivers),
            site.rules.mode_table.rows if site.rules.mode_table else (),
        )
