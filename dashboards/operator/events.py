"""What happened in a night: alarms, breaches, holds and outages, also those that began before it."""

from collections.abc import Iterator
from typing import NamedTuple

from dashboards.operator.holds import past_hold
from dashboards.operator.permit import breach_text
from dashboards.operator.sentences import SEVERITY_TONES, Json, Titles, sentence
from dashboards.reports.wording import Tone
from model.records.evidence import Evidence


class _Event(NamedTuple):
    time_s: float
    tone: Tone
    sentences: list[str]


def event_rows(evidence: Evidence, words: Titles) -> list[Json]:
    """The latest first. One that began before the night is given with its date."""
    rows = []
    for time_s, tone, sentences in sorted(_events(evidence, words), key=lambda event: -event.time_s):
        when = words.time(time_s) if time_s >= evidence.start_s else words.moment(time_s)
        rows.append({"when": when, "tone": tone, "text": " ".join(filter(None, sentences))})
    return rows


def _events(evidence: Evidence, words: Titles) -> Iterator[_Event]:
    midnight_s = (evidence.start_s + evidence.end_s) / 2
    for alarm in evidence.alarms:
        end = (
            "Still active."
            if alarm.cleared_s is None
            else f"Cleared at {words.near(alarm.cleared_s, midnight_s)}."
        )
        sentences = [" · ".join(words.alarm(alarm)), end, words.acknowledgement(alarm, midnight_s)]
        yield _Event(alarm.raised_s, SEVERITY_TONES[alarm.severity], sentences)
    for span in evidence.overrides:
        end_at = words.near(span.end_s, midnight_s)
        end = (
            f"Set until {end_at}."
            if span.ended_by is None
            else sentence(f"Ended at {end_at} by {span.ended_by}")
        )
        yield _Event(span.start_s, "muted", [past_hold(span, evidence.intervals, words), end])
    for breach in evidence.audit.breaches:
        lasted = (
            f"{words.turbine(breach.turbine)} ran louder than permitted for {words.duration(breach.seconds)}."
        )
        yield _Event(breach.start_s, "bad", [lasted, breach_text(breach, words)])
    for gap in evidence.gaps:
        if gap.turbine is None:
            length = words.duration(gap.end_s - gap.start_s)
            outage = f"The service recorded nothing for {length}, until {words.time(gap.end_s)}."
            yield _Event(gap.start_s, "warn", [outage])
