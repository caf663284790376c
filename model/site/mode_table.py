"""The `rules.mode_table` section: the permit's modes by time, season, wind and direction."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, Self

from pydantic import Field, PrivateAttr

from model.clocks import minute_of
from model.section import Name, Section
from model.site.paths import NamedFile

PERMITTED = "permitted"
"""In place of a mode's name: the loudest mode that the permit allows at the time."""


@dataclass(frozen=True)
class TableRow:
    """One row, with the names of its columns. None is an open end; a row without times holds at night."""

    modes: dict[str, str] = field(default_factory=dict, hash=False)
    """The loudest permitted mode, by turbine. A turbine that is left out is not restricted."""
    time_from: str | None = None
    """HH:MM."""
    time_to: str | None = None
    date_from: str | None = None
    """MM-DD for a season, or YYYY-MM-DD."""
    date_to: str | None = None
    wind_from_ms: float | None = None
    wind_to_ms: float | None = None
    direction_from_deg: float | None = None
    direction_to_deg: float | None = None
    line: int | None = None
    """Where it stands in its file."""

    @property
    def minutes(self) -> tuple[int, int] | None:
        """Its start and end after midnight; None for the night."""
        if self.time_from is None and self.time_to is None:
            return None
        return minute_of(self.time_from or "0:00"), minute_of(self.time_to or "24:00")

    @property
    def condition(self) -> str:
        """When it holds, without words, so that it reads in any language: `22:00–06:00, ≥ 8 m/s`."""
        ranges = (
            _range(self.date_from, self.date_to, "≤", " – "),
            _range(self.time_from, self.time_to, "<"),
            _range(self.wind_from_ms, self.wind_to_ms, "<", unit=" m/s"),
            _range(self.direction_from_deg, self.direction_to_deg, "<", unit="°"),
        )
        return ", ".join(filter(None, ranges))


class ModeTable(Section):
    file: NamedFile
    """A CSV file or workbook: each turbine's loudest permitted mode by time, date, wind and direction."""
    wind: Literal["hub", "standardised_10m"] = "hub"
    """The wind of its rows. `standardised_10m` is the hub's × ln(10/0.05) / ln(height/0.05), and is the
    default where the limits follow the wind."""
    average_s: float = Field(600, ge=0, le=3600)
    """Wind and direction are averaged over this time."""
    reference: Name | None = None
    """The turbine or mast whose wind counts for all turbines. By default each turbine's own counts."""
    tolerance_ms: float = Field(0.5, ge=0, le=5)
    """A mode is no breach if the table allows it at a wind this near to the measured one."""
    tolerance_deg: float = Field(10, ge=0, le=90)
    """The same for the direction."""
    _rows: tuple[TableRow, ...] | None = PrivateAttr(None)

    @property
    def rows(self) -> tuple[TableRow, ...]:
        if self._rows is None:
            raise RuntimeError("the mode table was never read: load the site with connectors.site_file.load")
        return self._rows

    def with_rows(self, rows: Sequence[TableRow]) -> Self:
        read = self.model_copy()
        read._rows = tuple(rows)
        return read


def _range(
    low: str | float | None, high: str | float | None, below: str, dash: str = "–", unit: str = ""
) -> str:
    start, end = (f"{edge:g}" if isinstance(edge, float | int) else edge for edge in (low, high))
    if start and end:
        return f"{start}{dash}{end}{unit}"
    return f"≥ {start}{unit}" if start else f"{below} {end}{unit}" if end else ""
