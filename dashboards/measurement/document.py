"""A result laid out once, and shown both as text and as a page."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from dashboards.columns import aligned
from dashboards.reports.page import render_page
from dashboards.reports.plot import Plot
from dashboards.reports.wording import Tone as Tone
from dashboards.reports.wording import Wording

_WIDTH = 100
_REASONS = {
    "no_level": "No level",
    "no_scada": "No SCADA data",
    "rain": "Rain",
    "marked": "Marked as disturbed",
    "unclear_operation": "Unclear or other operation",
    "disturbed": "Disturbed",
    "other_sector": "Another sector",
    "other_period": "Another time of day",
    "part_of_farm": "Only part of the farm ran",
}
STATUS_TEXT = {
    "clear": "measured",
    "starred": "measured *",
    "masked": "masked",
    "lacks_background": "lacks background",
    "lacks_operation": "lacks operation",
}


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1


@dataclass(frozen=True)
class Part:
    """Shown in the order of these fields."""

    heading: str
    paragraphs: Sequence[str] = ()
    plots: Sequence[Plot] = ()
    facts: Sequence[tuple[str, str]] = ()
    table: Table | None = None
    code: str = ""
    notes: Sequence[str] = ()
    page_only: bool = False
    new_page: bool = False


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    tone: Tone
    headline: str
    summary: Sequence[str] = ()
    figures: Sequence[tuple[str, str, str]] = ()
    """Value, unit and caption."""
    parts: Sequence[Part] = field(default_factory=tuple)

    def html(self) -> str:
        return render_page("dashboards.measurement", "document.html", Wording(), document=self)

    def text(self) -> str:
        lines = [f"{self.title}: {self.subtitle}", "", self.headline, *map(_wrapped, self.summary)]
        lines += [f"  {caption}: {value} {unit}".rstrip() for value, unit, caption in self.figures]
        for part in self.parts:
            if not part.page_only:
                lines += ["", part.heading, *map(_wrapped, part.paragraphs)]
                lines += [f"  {name}: {value}" for name, value in part.facts]
                lines += _columns(part.table) if part.table else []
                lines += [*part.code.splitlines(), *map(_wrapped, part.notes)]
        return "\n".join(lines)


def left_out_parts(dropped_s: Mapping[str, float]) -> list[Part]:
    facts = [(_REASONS[reason], Wording().duration(seconds)) for reason, seconds in dropped_s.items()]
    return [Part("Left out of the log", facts=facts)] if facts else []


def data_part(read: Sequence[str]) -> Part:
    """The terminal has been told on stderr what was read."""
    return Part("Data", notes=[line[:1].upper() + line[1:] for line in read], page_only=True)


def _wrapped(text: str) -> str:
    return textwrap.fill(text, _WIDTH)


def _columns(table: Table) -> list[str]:
    numbers = range(table.text_columns, len(table.headings))
    return [f"  {line}" for line in aligned([table.headings, *table.rows], numbers)]
