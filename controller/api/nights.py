"""A night's evidence for the page and the API, gathered as `report` gathers it so that all three agree."""

from datetime import date
from functools import lru_cache

from connectors.journal.reader import JournalReader
from controller.service.service import Service
from controller.studies.report.gather import gather
from controller.studies.report.history import SiteHistory
from model.records.action import SiteVersion
from model.records.evidence import Evidence, Scope


def latest_evening(service: Service) -> date:
    """That of tonight, or by day of last night."""
    return _history(service.journal, service.site_version).evening_of(_now_s(service))


def night_evidence(service: Service, evening: date) -> Evidence:
    history = _history(service.journal, service.site_version)
    return gather(service.journal, history, Scope.night(evening), _now_s(service))


def latest_night(service: Service) -> Evidence:
    """For those who ask often. It is gathered again each minute, and whenever a period ends."""
    status = service.status
    return _latest_night(service, _now_s(service) // 60, status and status.period_start_s)


@lru_cache(maxsize=1)
def _latest_night(service: Service, _minute: float, _period_start_s: float | None) -> Evidence:
    return night_evidence(service, latest_evening(service))


@lru_cache(maxsize=1)
def _history(journal: JournalReader, _latest: SiteVersion) -> SiteHistory:
    return SiteHistory(journal)


def _now_s(service: Service) -> float:
    """The seconds since the last cycle are no gap in the record, unless cycles have stopped."""
    status = service.status
    return status.time_s if status and service.health().ok else service.clock.now()
