"""Collects a report's evidence from the journal."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import groupby

from connectors.journal.reader import JournalReader
from controller.studies.report.audit import AuditTally
from controller.studies.report.energy import EnergyTally
from controller.studies.report.history import SiteHistory
from controller.studies.report.year import year_record
from model.errors import InputError
from model.rating.calendars import DAY_S
from model.rating.rated_period import RatedPeriod
from model.rating.wind_classes import with_exceedances
from model.records.action import Alarm
from model.records.averaging import Averager
from model.records.evidence import Applied, Evidence, Gap, Running, Scope
from model.records.imported import ImportedFile, by_file
from model.records.interval import INTERVAL_S, Interval
from model.records.night import Night
from model.site.site import Site

Span = tuple[float, float]


def gather(reader: JournalReader, history: SiteHistory, scope: Scope, now_s: float) -> Evidence:
    spans = {day: span for day in scope.evenings() if (span := history.night_from(day))[0] <= now_s}
    if not spans:
        raise InputError(f"the {scope.kind} {scope.name} has not begun", "Ask for an earlier one.")
    # Months and years take in the day before each night, so that they follow each other without a gap.
    dawn_s = history.night_from(scope.first - timedelta(1))[1]
    start_s = spans[scope.first][0] if scope.kind == "night" else dawn_s
    end_s = history.night_from(scope.last)[1]
    site = history.at(end_s - 1)
    # Each start of the service journals the file again.
    versions = groupby(reader.site_versions(start_s, end_s), lambda v: (v.sha256, v.software, v.mode_table))
    applied = tuple(Applied(first, history.site_of(first)) for _, (first, *_) in versions)
    sites = [*(own for _, own in applied), site]

    periods: defaultdict[date, list[RatedPeriod]] = defaultdict(list)
    for period in reader.periods(start_s - DAY_S, end_s + DAY_S, "night"):
        periods[history.evening_of(period.end_s - 1)].append(period)
    tally, audit, energy = _Tally(spans), AuditTally(history), EnergyTally(history, start_s, end_s)
    for interval in intervals(reader, site, dawn_s, end_s):
        audit.add(interval)
        if interval.end_s > start_s:
            tally.add(interval)
            energy.add(interval)
    for evening, (begin_s, until_s) in spans.items():
        for turbine in history.at(until_s - 1).turbines:
            tally.running[evening][turbine.name].fill_up(min(until_s, now_s) - begin_s)
    alarms = tuple(reader.alarms(start_s, end_s))
    imported = [file for file in reader.records(ImportedFile, start_s - DAY_S, end_s) if file.end_s > start_s]
    outages = outages_within(reader, site, dawn_s, min(end_s, now_s))
    unknown_s = sum(ran.unknown_s for night in tally.running.values() for ran in night.values())
    days, classes = tuple(reader.periods(start_s, end_s, "day")), None
    if by_wind := [own.standard for own in sites if own.standard.follows_wind]:
        classes = tuple(by_wind[-1].classes([*(period for day in spans for period in periods[day]), *days]))

    return Evidence(
        scope=scope,
        site=site,
        start_s=start_s,
        end_s=end_s,
        made_s=now_s,
        nights=tuple(
            Night(day, *span, with_exceedances(periods[day], classes or ()), day in tally.recorded)
            for day, span in spans.items()
        ),
        days=with_exceedances(days, classes or ()),
        classes=classes,
        receivers={receiver.name: receiver.title for own in sites for receiver in own.receivers},
        turbines={turbine.name: turbine.title for own in sites for turbine in own.turbines},
        running=tally.running,
        seen_s=tally.seen_s,
        enforce_s=tally.enforce_s,
        intervals=tuple(intervals(reader, site, start_s, end_s)) if scope.kind == "night" else (),
        gaps=_gaps(outages, alarms, (start_s, min(end_s, now_s)), list(spans.values())),
        overrides=tuple(span for span in reader.overrides(start_s, end_s) if span.end_s > start_s),
        alarms=alarms,
        applied=applied,
        head=reader.head(),
        audit=audit.audit(outages, unknown_s),
        energy=energy.balance,
        imported=by_file(imported),
        year=year_record(reader, site, scope, min(end_s, now_s)),
    )


def intervals(reader: JournalReader, site: Site, start_s: float, end_s: float) -> Iterator[Interval]:
    """The ten-minute records that touch this span, with the one that the service has not yet closed."""
    closed_s = start_s // INTERVAL_S * INTERVAL_S
    for interval in reader.intervals(closed_s, end_s):
        closed_s = interval.end_s
        yield interval
    span = reader.span()
    if span is not None and closed_s <= (open_s := span[1] // INTERVAL_S * INTERVAL_S) < end_s:
        averager = Averager(_longest_cycle_s(site), from_s=open_s)
        for cycle in reader.cycles(open_s - averager.hold_s, open_s + INTERVAL_S):
            averager.add(cycle)
        if (last := averager.so_far()) is not None:
            yield last


class _Tally:
    """Sums the ten-minute records by night. One in which a night begins or ends counts in proportion."""

    def __init__(self, spans: dict[date, Span]) -> None:
        self._evenings = list(spans)
        self._starts_s = [start_s for start_s, _ in spans.values()]
        self.running: dict[date, defaultdict[str, Running]] = {day: defaultdict(Running) for day in spans}
        self.recorded: set[date] = set()
        self.seen_s = self.enforce_s = 0.0

    def add(self, interval: Interval) -> None:
        n = bisect_left(self._starts_s, interval.end_s) - 1
        if n < 0 or interval.night_s <= 0:
            return
        evening, share = self._evenings[n], interval.night_s / interval.seen_s
        self.seen_s += interval.night_s
        self.enforce_s += interval.enforce_s * share
        for turbine in interval.turbines:
            self.running[evening][turbine.name].add(turbine, share)
        if any(turbine.stale_s < interval.seen_s for turbine in interval.turbines):
            self.recorded.add(evening)


def _longest_cycle_s(site: Site) -> float:
    return site.control.stale_after_s + site.control.cycle_s


def outages_within(reader: JournalReader, site: Site, start_s: float, end_s: float) -> list[Span]:
    """The journal notes a gap when it ends, so it has no note of the time before or after its cycles."""
    span = reader.span()
    if span is None:
        return [(start_s, end_s)] if start_s < end_s else []
    # An imported cycle holds for as long as its row.
    until_s = max([span[1], *(file.end_s for file in reader.records(ImportedFile, span[1] - DAY_S))])
    edges = [(start_s, span[0]), (until_s, end_s)]
    gaps = reader.gaps(start_s, end_s) + [(a, b) for a, b in edges if b - a > _longest_cycle_s(site)]
    cut = ((max(a, start_s), min(b, end_s)) for a, b in gaps)
    return [(a, b) for a, b in cut if b > a]


def _gaps(outages: list[Span], alarms: Sequence[Alarm], within: Span, nights: list[Span]) -> tuple[Gap, ...]:
    found: list[tuple[Span, str | None]] = [(outage, None) for outage in outages]
    for alarm in alarms:
        if alarm.kind == "stale":
            found.append(
                ((alarm.raised_s, within[1] if alarm.cleared_s is None else alarm.cleared_s), alarm.subject)
            )
    gaps = []
    for (start_s, end_s), turbine in found:
        start_s, end_s = max(start_s, within[0]), min(end_s, within[1])
        if end_s > start_s:
            night_s = sum(max(0.0, min(end_s, b) - max(start_s, a)) for a, b in nights)
            gaps.append(Gap(start_s, end_s, night_s, turbine))
    return tuple(sorted(gaps, key=lambda gap: gap.start_s))
