"""The turbines' past, from SCADA exports or from the historian that their links name."""

import re
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from pathlib import Path

from connectors.tables.report import ReadReport
from connectors.tables.scada import read_scada
from model.errors import InputError
from model.iso_time import read_time
from model.records.recording import Recording
from model.site.site import Site

_PREFIX = "influxdb:"
_FORMS = f"Write {_PREFIX}2026-01-01/2026-02-01, or {_PREFIX}P3D for the last three days and today."
_MOST_DAYS = 3660


def read_history(site: Site, sources: Iterable[Path]) -> tuple[Recording, ReadReport]:
    """A source is a file, or `influxdb:` and a period."""
    names = [source.as_posix() for source in sources]
    periods = [name for name in names if name.startswith(_PREFIX)]
    if not periods:
        return read_scada(site, map(Path, names))
    if len(names) > 1:
        raise InputError("it cannot be joined with other sources", "Give one period alone.", periods[0])

    from connectors.influxdb.history import read_period

    return read_period(site, *_span_s(site, periods[0]), periods[0])


def _span_s(site: Site, source: str) -> tuple[float, float]:
    """It ends before the points that may still be on their way."""
    now, period = datetime.now(site.zone), source.removeprefix(_PREFIX)
    if days := re.fullmatch(r"P(\d{1,4})D", period):
        first = datetime.combine(now.date() - timedelta(days=int(days[1])), time(), site.zone)
        start_s, end_s = first.timestamp(), now.timestamp()
    elif period.count("/") == 1:
        start_s, end_s = (read_time(text, site.zone, source) for text in period.split("/"))
    else:
        raise InputError("this is no period", _FORMS, source)
    end_s = min(end_s, now.timestamp() - max((each.delay_s for each in site.connections.values()), default=0))
    if not 0 < end_s - start_s <= _MOST_DAYS * 86_400:
        raise InputError(
            f"the period must lie in the past, and last at most {_MOST_DAYS} days", _FORMS, source
        )
    return start_s, end_s
