"""The site as it was at each time, since a report must apply the rules of its day."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from pathlib import Path

from connectors.journal.reader import JournalReader
from connectors.site_file.load import parse_site
from model.errors import InputError
from model.records.action import SiteVersion
from model.site.site import Site


class SiteHistory:
    def __init__(self, reader: JournalReader) -> None:
        self._versions = reader.site_versions()
        if not self._versions:
            raise InputError("the journal is empty", "Run the service first.", str(reader.path))
        self._times_s = [version.time_s for version in self._versions]
        self._sites: dict[str, Site] = {}

    def site_of(self, version: SiteVersion) -> Site:
        if version.sha256 not in self._sites:
            self._sites[version.sha256] = parse_site(version.text, Path(version.path), terrain=False)
        site = self._sites[version.sha256]
        return site.with_table_rows(version.mode_table) if version.mode_table else site

    def at(self, time_s: float) -> Site:
        """Before the journal begins, its first version stands in."""
        return self.site_of(self._versions[max(bisect_right(self._times_s, time_s) - 1, 0)])

    def stretches(self, start_s: float, end_s: float) -> Iterator[tuple[Site, float, float]]:
        """A span, cut wherever another version took over."""
        edges_s = sorted({start_s, end_s, *(time_s for time_s in self._times_s if start_s < time_s < end_s)})
        return ((self.at(from_s), from_s, to_s) for from_s, to_s in pairwise(edges_s))

    def night_from(self, evening: date) -> tuple[float, float]:
        zone = self.site_of(self._versions[-1]).zone
        midnight_s = datetime.combine(evening + timedelta(days=1), time(), zone).timestamp()
        return self.at(midnight_s).nights.night_from(evening)

    def evening_of(self, time_s: float) -> date:
        """The date of the night that holds or last preceded this instant."""
        site = self.at(time_s)
        return datetime.fromtimestamp(site.nights.night_at(time_s)[0], site.zone).date()

    def last_ended(self, time_s: float) -> date:
        evening = self.evening_of(time_s)
        return evening if self.night_from(evening)[1] <= time_s else evening - timedelta(days=1)
