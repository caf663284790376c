"""The `rules.attenuations` section: each path's attenuation as the permit's study gives it."""

from collections.abc import Mapping
from typing import NamedTuple, Self

from pydantic import PrivateAttr

from model.section import Section
from model.site.paths import NamedFile


class GivenRow(NamedTuple):
    attenuation_db: tuple[float, ...]
    """The sound power level less the level at the receiver: one figure, or one for each octave."""
    sector_deg: tuple[float, float] | None
    """Where the wind comes from. Without one, it holds where no other row of the path does."""


class Attenuations(Section):
    file: NamedFile
    """A table by turbine and receiver, optionally by octave and by the wind's direction."""
    _rows: Mapping[tuple[str, str], list[GivenRow]] | None = PrivateAttr(None)

    @property
    def rows(self) -> Mapping[tuple[str, str], list[GivenRow]]:
        """By the names of turbine and receiver."""
        if self._rows is None:
            raise RuntimeError(
                "the attenuations were never read: load the site with connectors.site_file.load"
            )
        return self._rows

    @property
    def by_octave(self) -> bool:
        return any(len(row.attenuation_db) > 1 for rows in self.rows.values() for row in rows)

    @property
    def edges_deg(self) -> list[float]:
        """The directions at which some path's attenuation may change, in order."""
        return sorted(
            {edge % 360 for rows in self.rows.values() for row in rows for edge in row.sector_deg or ()}
        )

    def with_rows(self, rows: Mapping[tuple[str, str], list[GivenRow]]) -> Self:
        read = self.model_copy()
        read._rows = rows
        return read
