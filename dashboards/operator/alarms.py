"""The active alarms, the most urgent first."""

from collections.abc import Iterable

from dashboards.operator.banner import WHOLE
from dashboards.operator.sentences import SEVERITY_TONES, Json, Titles
from model.records.action import Alarm
from model.records.status import Status

# These are over as soon as they are raised, and stay only to be seen.
_INCIDENTS = ("clock_stepped", "second_instance", "unclean_stop")


def alarm_rows(alarms: Iterable[Alarm], status: Status | None, now_s: float, words: Titles) -> list[Json]:
    rows = []
    for alarm in alarms:
        title, message = words.alarm(alarm)
        rows.append(
            {
                "id": f"{alarm.kind} {alarm.subject}",
                "kind": alarm.kind,
                "subject": alarm.subject,
                "title": title,
                "message": message,
                "tone": SEVERITY_TONES[alarm.severity],
                "raised_s": alarm.raised_s,
                "gone": status is not None and _cause_has_gone(alarm, status),
                "acknowledged": words.acknowledgement(alarm, now_s),
            }
        )
    return sorted(
        rows, key=lambda r: (r["gone"], bool(r["acknowledged"]), r["tone"] != "bad", -r["raised_s"])
    )


def _cause_has_gone(alarm: Alarm, status: Status) -> bool:
    """Some alarms outlast their cause, so that one which comes and goes raises only one."""
    turbine = next((each for each in status.turbines if each.name == alarm.subject and not each.stale), None)
    match alarm.kind:
        case "limit_at_risk":
            shares = [each.budget_reserved for each in status.receivers if each.name == alarm.subject]
            return status.fits or any(share is not None and share <= WHOLE for share in shares)
        case "not_following":
            return turbine is not None and turbine.reason != "not_following"
        case "external_stop":
            return turbine is not None and turbine.reason != "external_stop" and not turbine.external_stop
    return alarm.kind in _INCIDENTS
