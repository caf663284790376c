"""Gathers the answer to a complaint."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from controller.studies.complaint.records import LONGEST_PERIOD_S, FromFiles, FromJournal
from controller.studies.measurement.audio.source import AudioRequest, AudioSource
from controller.studies.measurement.audio.survey import conclude, survey_of
from controller.studies.measurement.names import index_of
from controller.studies.measurement.sources import Sources, read_log
from model.acoustics.farm import FarmAcoustics
from model.arrays import Ints
from model.audio.survey import Survey
from model.complaint.answer import Answer, Course, Past, Pattern, measured_in, turbines_then
from model.complaint.conditions import Winds, rows_between
from model.complaint.levels import AtHouse
from model.complaint.proposal import propose
from model.errors import InputError
from model.iso_time import write_time
from model.rating.rated_period import RatedPeriod
from model.records.audit import Audit
from model.records.complaint import Complaint
from model.records.interval import INTERVAL_S
from model.records.night import Night
from model.records.recording import Recording
from model.site.site import Site
from model.verdict import Verdict, judge

_HOUR_S = 3600
_CHARTED_S = 3 * _HOUR_S
_LISTED_NIGHTS = 8


@dataclass(frozen=True)
class Inquiry:
    complaint: Complaint
    others: Sequence[Complaint] = ()
    """Of any house."""
    at: str | None = None
    """The microphone, where several stand at the house."""
    sound: Sequence[Path] = ()
    audio: AudioRequest | None = None
    quieter_db: float | None = 3
    """What the offered row is to gain; None for no offer."""


def answer_complaint(site: Site, inquiry: Inquiry, sources: Sources, tell: Callable[[str], None]) -> Answer:
    complaint, notes = inquiry.complaint, list[str]()

    def say(line: str) -> None:
        notes.append(line)
        tell(line)

    r, acoustics = index_of(site.receivers, complaint.receiver, "receiver"), FarmAcoustics(site)
    # What was read names the operator's files and folders, so it is told and stays off the page.
    records = (
        FromFiles(acoustics.turbines, sources, tell, say) if sources.scada
        else FromJournal(acoustics.turbines, sources, tell)
    )  # fmt: skip
    recording, at = records.farm.recording, inquiry.at or complaint.receiver
    house, winds = AtHouse(acoustics, records.farm, r), Winds.of(acoustics.turbines, records.farm)
    then_s = complaint.start_s, complaint.start_s + INTERVAL_S
    rows = _rows_at(site, recording, complaint)
    hour_s = max(then_s[0] - _HOUR_S / 2, recording.start_s), min(then_s[0] + _HOUR_S / 2, recording.end_s)

    spans = {group.name: group.period_at(complaint.heard_s) for group in acoustics.criteria()}
    long_term = {name for name, span in spans.items() if span.end_s - span.start_s > LONGEST_PERIOD_S}
    periods = [
        replace(period, levels=own)
        for period in records.periods(complaint.heard_s)
        if period.start_s <= complaint.heard_s < period.end_s and period.kind not in long_term
        if (own := tuple(level for level in period.levels if level.receiver == complaint.receiver))
    ]
    audit, wind, level_db = records.audit(*hour_s), winds.during(rows), house.level_db(rows)
    log = records.microphone(at)
    if inquiry.sound:
        read, lines = read_log(site, sources, inquiry.sound, at)
        log = read.log
        tell("\n".join(lines))
    survey = _listen(site, inquiry.audio, sources, complaint, at, recording, say) if inquiry.audio else None
    like, searched = winds.like_nights(wind, complaint.heard_s)
    listed = [(night, house.level_db(night.rows)) for night in like[:_LISTED_NIGHTS]]
    charted = rows_between(recording, then_s[0] - _CHARTED_S, then_s[1] + _CHARTED_S)
    return Answer(
        site=site,
        house=site.receivers[r],
        complaint=complaint,
        verdict=_verdict(site, complaint, periods, audit, recorded=not math.isnan(level_db)),
        periods=periods,
        long_term=bool(long_term),
        hour_s=hour_s,
        audit=audit,
        wind=wind,
        turbines=turbines_then(house, rows, records.permitted(*then_s), records.audit(*then_s)),
        level_db=level_db,
        measured=measured_in(log, survey, complaint.start_s),
        course=Course(recording.time_s_n[charted], recording.interval_s, house.level_db_n(charted), log),
        past=Past(listed, len(like), searched),
        pattern=_pattern(inquiry, house, winds),
        survey=survey,
        followed=survey.followed_tones() if survey else [],
        notes=notes,
    )  # fmt: skip


def _rows_at(site: Site, recording: Recording, complaint: Complaint) -> Ints:
    rows = rows_between(recording, complaint.start_s, complaint.start_s + INTERVAL_S)
    if not len(rows):
        start, end = (write_time(time_s, site.zone) for time_s in (recording.start_s, recording.end_s))
        cause = f"the records do not reach {write_time(complaint.heard_s, site.zone)}"
        raise InputError(cause, f"They run from {start} to {end}.", "--time")
    return rows


def _verdict(
    site: Site, complaint: Complaint, periods: Sequence[RatedPeriod], audit: Audit, *, recorded: bool
) -> Verdict:
    """Each rating period is judged as a night of its own. A time without a limit shows nothing."""
    day = datetime.fromtimestamp(complaint.heard_s, site.zone).date()
    limited = [period for period in periods if period.levels[0].limit_db is not None]
    nights = [Night(day, period.start_s, period.end_s, (period,), recorded) for period in limited]
    unrated = Night(day, complaint.start_s, complaint.start_s + INTERVAL_S, (), recorded)
    return judge(
        nights or [unrated],
        above_permitted_s=audit.above_permitted_s,
        unknown_mode_s=audit.unproven_s,
        classes=site.standard.classes(limited),
    )


def _listen(
    site: Site, audio: AudioRequest, sources: Sources, complaint: Complaint, at: str, recording: Recording,
    say: Callable[[str], None],
) -> Survey:  # fmt: skip
    around = replace(
        sources, start_s=complaint.start_s - _HOUR_S, end_s=complaint.start_s + INTERVAL_S + _HOUR_S
    )
    source = AudioSource(replace(audio, assumed_start_s=complaint.heard_s), site, around, say, at)
    survey = survey_of(site, source, recording)
    if not survey.intervals:
        remedy = "Check its time and zone, or state when it starts with --start."
        raise InputError("the recording has no sound within an hour of the complaint", remedy, "--audio")
    conclude(survey, source)
    return survey


def _pattern(inquiry: Inquiry, house: AtHouse, winds: Winds) -> Pattern | None:
    """Other houses' complaints stay off a page that goes to this one."""
    own = (one for one in (*inquiry.others, inquiry.complaint) if one.receiver == inquiry.complaint.receiver)
    by_time = dict(sorted({one.start_s: one for one in own}.items()))
    if len(by_time) < 2:
        return None
    rows = [rows_between(house.farm.recording, start_s, start_s + INTERVAL_S) for start_s in by_time]
    listed = [
        (one, winds.during(n), house.level_db(n)) for one, n in zip(by_time.values(), rows, strict=True)
    ]
    running = [n for n, (_, _, level_db) in zip(rows, listed, strict=True) if math.isfinite(level_db)]
    offered = inquiry.quieter_db and len(running) > 1
    return Pattern(listed, propose(house, running, inquiry.quieter_db or 0) if offered else None)
