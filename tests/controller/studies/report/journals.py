"""Invented journals: two turbines that run steadily, and what a test adds."""

import json
from pathlib import Path

from connectors.journal.writer import Journal
from model.records.action import SiteVersion
from model.records.interval import Interval, TurbineInterval
from model.site.site import Site
from tests.dashboards.reports.invented import at, rated
from tests.support.records import cycle


def version_of(data, time):
    return SiteVersion.of(at(time), Site.model_validate(data), json.dumps(data), Path("meadow.yaml"))


def steady(name, start_s):
    """1800 kW for ten minutes are 300 kWh."""
    return TurbineInterval(name, 9.25, 1800.0, 14.25, 270.0, {"soft": 600.0}, {}, 0.0, 0.0, 0.0, 300.0, 20.0)


def running(data, start, end, turbine=steady, **levels):
    """What a service journals between two local times."""
    site = Site.model_validate(data)
    calendar = site.nights
    yield cycle(at(start))
    for start_s in range(int(at(start)), int(at(end)), 600):
        night_s = sum(300.0 * (calendar.night_at(at_s).end_s > at_s) for at_s in (start_s, start_s + 300))
        turbines = tuple(turbine(each.name, start_s) for each in site.turbines)
        yield Interval(start_s, start_s + 600, 600.0, night_s, 600.0, None, turbines, ())
    yield from rated(site, start, end, **levels)
    yield cycle(at(end))


def write_journal(folder, *records):
    with Journal(folder, durable=False) as journal:
        journal.append(*records)
    return folder
