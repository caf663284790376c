"""Takes a complaint down, and hands over its answer."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from connectors.journal.complaints import file_complaint, read_complaints
from connectors.tables.mode_table import table_text
from controller.studies.complaint.answer import Inquiry, answer_complaint
from controller.studies.measurement.audio.survey import followed_json, interval_json
from controller.studies.measurement.sources import Sources
from dashboards.audio.complaint import render_complaint
from dashboards.reports.wording import Wording
from model.complaint.answer import Answer, Pattern
from model.errors import InputError
from model.iso_time import write_time
from model.records.complaint import Complaint
from model.site.site import Site


def take_down(data_dir: Path, complaint: Complaint, tell: Callable[[str], None]) -> None:
    if any(map(complaint.repeats, read_complaints(data_dir))):
        tell("This complaint was taken down before.")
    elif file_complaint(data_dir, complaint):
        tell("The complaint is in the journal.")
    else:
        tell("The complaint is left in the data folder, from where the service takes it into the journal.")


def page_of(answer: Answer, wording: Wording) -> str:
    return render_complaint(answer, _row_text(answer), wording)


def page_from_journal(data_dir: Path, site: Site, asked: Complaint) -> str | InputError:
    """For the service, which runs this in another process. A refusal is returned, to arrive whole."""
    try:
        others = read_complaints(data_dir)
        inquiry = Inquiry(as_taken_down(asked, others), others)
        answer = answer_complaint(site, inquiry, Sources(data_dir=data_dir), lambda _: None)
    except InputError as error:
        return error
    return page_of(answer, Wording.of(site))


def as_taken_down(complaint: Complaint, others: list[Complaint]) -> Complaint:
    """A page that is written again keeps the neighbour's words."""
    return next((one for one in reversed(others) if complaint.repeats(one)), complaint)


def answer_json(answer: Answer) -> dict[str, object]:
    zone, survey = answer.site.zone, answer.survey
    return {
        "receiver": answer.complaint.receiver,
        "time": write_time(answer.complaint.heard_s, zone),
        **answer.verdict.as_json(),
        "periods": [
            {
                "start": write_time(one.start_s, zone),
                "end": write_time(one.end_s, zone),
                **asdict(one.levels[0]),
            }
            for one in answer.periods
        ],
        "above_permitted_s": answer.audit.above_permitted_s,
        "wind": answer.wind._asdict(),
        "level_db": answer.level_db,
        "measured": answer.measured and answer.measured._asdict(),
        "turbines": [turbine._asdict() for turbine in answer.turbines],
        "like_nights": [
            {"evening": night.evening, **night.wind._asdict(), "level_db": level_db}
            for night, level_db in answer.past.nights
        ],
        "like_nights_found": answer.past.alike,
        "nights_searched": answer.past.searched,
        "intervals": [interval_json(one, zone) for one in survey.intervals] if survey else [],
        "followed_tones": [followed_json(tone, answer.site) for tone in answer.followed],
        **_pattern_json(answer, answer.pattern or Pattern([], None)),
        "notes": answer.notes,
    }


def _pattern_json(answer: Answer, pattern: Pattern) -> dict[str, object]:
    complaints = [
        {
            "time": write_time(one.heard_s, answer.site.zone),
            "text": one.text,
            **wind._asdict(),
            "level_db": level_db,
        }
        for one, wind, level_db in pattern.complaints
    ]
    proposal = pattern.proposal and {**asdict(pattern.proposal), "csv": _row_text(answer)}
    return {"complaints": complaints, "proposal": proposal}


def _row_text(answer: Answer) -> str:
    proposal = answer.pattern and answer.pattern.proposal
    return table_text([turbine.name for turbine in answer.site.turbines], [proposal.row]) if proposal else ""
