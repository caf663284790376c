"""From the events that begin and end alarms and overrides to the stretches between them."""

from collections.abc import Iterable
from dataclasses import replace

from model.records.action import Acknowledgement, Alarm, OverrideEvent, OverrideSpan
from model.records.alarm import AlarmEvent


def raised(event: AlarmEvent, acknowledgement: Acknowledgement | None = None) -> Alarm:
    return Alarm(
        event.kind, event.subject, event.message, event.severity, event.time_s, None, acknowledgement
    )


def alarm_spans(events: Iterable[AlarmEvent | Acknowledgement]) -> list[Alarm]:
    alarms: list[Alarm] = []
    active: dict[tuple[str, str], int] = {}
    for event in events:
        key = event.kind, event.subject
        if isinstance(event, Acknowledgement):
            if key in active:
                alarms[active[key]] = replace(alarms[active[key]], acknowledgement=event)
            continue
        if (index := active.pop(key, None)) is not None:
            alarms[index] = replace(alarms[index], cleared_s=event.time_s)
        if event.active:
            active[key] = len(alarms)
            alarms.append(raised(event))
    return alarms


def still_active(events: Iterable[AlarmEvent | Acknowledgement]) -> list[AlarmEvent | Acknowledgement]:
    """Only the events of the alarms that have not cleared, which are all that later events can refer to."""
    active: dict[tuple[str, str], list[AlarmEvent | Acknowledgement]] = {}
    for event in events:
        key = event.kind, event.subject
        if isinstance(event, AlarmEvent):
            active.pop(key, None)
            if event.active:
                active[key] = [event]
        elif key in active:
            active[key].append(event)
    return [event for own in active.values() for event in own]


def override_spans(events: Iterable[OverrideEvent]) -> list[OverrideSpan]:
    spans: list[OverrideSpan] = []
    latest: dict[str, int] = {}
    for event in events:
        if (index := latest.get(event.override.turbine)) is not None:
            span = spans[index]
            ends_it = event.active or event.override == span.override
            if ends_it and span.ended_by is None and event.time_s < span.end_s:
                spans[index] = replace(span, end_s=event.time_s, ended_by=event.by)
        if event.active:
            latest[event.override.turbine] = len(spans)
            spans.append(OverrideSpan(event.override, event.time_s, event.override.until_s))
    return spans
