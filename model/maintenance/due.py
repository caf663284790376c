"""Periodic measurements that fall due."""

import calendar
from datetime import date, timedelta

from model.maintenance.finding import Check, Finding
from model.phrase import Phrase
from model.site.measurement import PeriodicMeasurement


def due_date(entry: PeriodicMeasurement) -> date:
    year, month = divmod(entry.last.year * 12 + entry.last.month - 1 + entry.every_months, 12)
    return date(year, month + 1, min(entry.last.day, calendar.monthrange(year, month + 1)[1]))


def check_due(entry: PeriodicMeasurement, today: date) -> Check:
    due = due_date(entry)
    notice = due - timedelta(days=entry.notice_days)
    if today < notice:
        return Check("measurement_due", entry.name)
    message = Phrase(
        "{name} {is_due} on {due}; it was last done on {last}. "
        "Have it done, then enter its date under maintenance.periodic.",
        name=entry.name,
        is_due=Phrase("was due") if due < today else Phrase("is due"),
        due=due,
        last=entry.last,
    )
    evidence = {"due": due.isoformat(), "last": entry.last.isoformat()}
    finding = Finding("measurement_due", entry.name, message, notice, notice, evidence=evidence)
    return Check("measurement_due", entry.name, findings=(finding,))
