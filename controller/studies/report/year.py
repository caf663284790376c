"""Collects what the journal holds of a yearly limit."""

from collections.abc import Iterable
from datetime import datetime
from itertools import groupby, islice

import numpy as np

from connectors.journal.reader import JournalReader
from model.acoustics.yearly_emission import EmissionTally
from model.rating.calendars import DAY_S, HOUR_S
from model.records.evidence import Scope
from model.records.interval import Interval
from model.records.year import YEAR_KINDS, MeanEmission, YearRecord, YearStanding
from model.site.site import Site
from model.turbines import UNKNOWN, Turbines

_BATCH = 1000


def year_record(reader: JournalReader, site: Site, scope: Scope, until_s: float) -> YearRecord | None:
    """The year in which the scope begins, as it stood at `until_s`. None without a yearly limit."""
    start_s, end_s = (datetime(scope.first.year + n, 1, 1, tzinfo=site.zone).timestamp() for n in (0, 1))
    # A year is stored by its start, which an earlier site file's time zone may have moved.
    rated = reader.periods(start_s - DAY_S, start_s + DAY_S) if until_s >= end_s else ()
    periods = tuple(period for period in rated if period.kind in YEAR_KINDS)
    if not (site.standard.yearly or periods):
        return None
    until_s = min(until_s, end_s)
    # A night's report is asked for all the time, and needs only the latest standing.
    since_s = max(start_s, until_s - DAY_S - 2 * HOUR_S) if scope.kind == "night" else start_s
    by_day = groupby(reader.records(YearStanding, since_s, until_s), lambda each: each.time_s // DAY_S)
    course = tuple([*own][-1] for _, own in by_day)
    if scope.kind != "year" or not site.standard.emission_hours():
        return YearRecord(periods, course)
    return YearRecord(periods, course, _emission(site, reader.intervals(start_s, end_s), start_s, until_s))


def _emission(
    site: Site, intervals: Iterable[Interval], start_s: float, end_s: float
) -> tuple[MeanEmission, ...]:
    turbines, records = Turbines(site), iter(intervals)
    tally, index = EmissionTally(turbines), {name: t for t, name in enumerate(turbines.names)}
    while batch := list(islice(records, _BATCH)):
        signals_3nt = np.full((3, len(batch), len(index)), np.nan)
        share_mnt = np.zeros((turbines.stop + 2, len(batch), len(index)))
        for n, interval in enumerate(batch):
            for each in interval.turbines:
                if (t := index.get(each.name)) is not None:
                    signals_3nt[:, n, t] = np.array(
                        [each.wind_ms, each.power_kw, each.rotor_rpm], dtype=float
                    )
                    for name, seconds in each.mode_s.items():
                        mode = turbines.mode_index[t].get(name, UNKNOWN)
                        share_mnt[mode, n, t] += seconds / (interval.end_s - interval.start_s)
        spans_s_n2 = np.array([(interval.start_s, interval.end_s) for interval in batch])
        signals = signals_3nt[0], signals_3nt[1], signals_3nt[2]
        for mode in range(UNKNOWN, turbines.stop + 1):
            if share_mnt[mode].any():
                tally.add(spans_s_n2, share_mnt[mode], np.full(share_mnt.shape[1:], mode), signals)
    return tally.means(start_s, end_s)
