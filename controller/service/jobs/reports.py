"""The jobs that write the night's and the month's report, and the one that drops what is old."""

import asyncio
import re
import shutil
from collections.abc import Callable, Iterator
from datetime import date, datetime, timedelta
from pathlib import Path

from controller.service.jobs.child import in_child
from controller.service.jobs.schedule import Job, each_day
from controller.service.service import Service
from model.clocks import minute_of
from model.records.evidence import Scope
from model.site.site import Site

MORNING_SUMMARY = "morning_summary"
MONTHLY_REPORT = "monthly_report"

_DAY = timedelta(days=1)


def folder_of(data_dir: Path, name: str) -> Path:
    return data_dir / "reports" / name


def report_jobs(service: Service, first_s: float) -> Iterator[Job]:
    """`first_s` is when the journal begins. What ended before it is not reported."""
    site = service.site
    calendar = site.nights

    def last_ended(scope_of: Callable[[date], Scope]) -> Callable[[float], str | None]:
        def slot_at(time_s: float) -> str | None:
            scope = scope_of(datetime.fromtimestamp(time_s, site.zone).date())
            while (end_s := calendar.night_from(scope.last)[1]) > time_s:
                scope = scope_of(scope.first - _DAY)
            return scope.name if end_s > first_s else None

        return slot_at

    async def write(slot: str) -> object:
        folder, now_s = folder_of(service.data_dir, slot), service.clock.now()
        return await in_child(
            "controller.studies.report.write:write_report", service.data_dir, _scope(slot), folder, now_s
        )

    if site.reports.morning_summary:
        yield Job(MORNING_SUMMARY, _morning(site), last_ended(Scope.night), write, make_up_days=31)
    if site.reports.monthly_report:
        yield Job(MONTHLY_REPORT, _morning(site), last_ended(Scope.month), write, make_up_days=366)


def retention_job(service: Service) -> Job:
    site = service.site

    def drop() -> dict[str, int]:
        # By count, not by age, so that a clock set years ahead removes nothing.
        days = site.journal.keep_days
        root = folder_of(service.data_dir, "")
        folders = _drop_folders(root, r"\d{4}-\d\d-\d\d", days) + _drop_folders(
            root, r"\d{4}-\d\d", days // 30 + 1
        )
        return {"reports": folders, "records": service.apply_retention()}

    # It must run on a full disk too, when no cycle can be journalled.
    return Job(
        "retention", _morning(site), each_day(site.zone), lambda _: asyncio.to_thread(drop), needs_cycle=False
    )


def _morning(site: Site) -> int:
    return (
        (site.nights.minutes[1] + 15) % (24 * 60) if site.reports.at is None else minute_of(site.reports.at)
    )


def _scope(slot: str) -> Scope:
    is_month = slot.count("-") == 1
    return (
        Scope.month(date.fromisoformat(f"{slot}-01")) if is_month else Scope.night(date.fromisoformat(slot))
    )


def _drop_folders(root: Path, pattern: str, keep: int) -> int:
    folders = sorted(path for path in root.glob("*") if re.fullmatch(pattern, path.name) and path.is_dir())
    for folder in folders[:-keep]:
        shutil.rmtree(folder)
    return len(folders[:-keep])
