"""`measure maintenance`, and the same checks as the service's daily job."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path

from connectors.journal.reader import JournalReader
from controller.studies.measurement.audio.source import AudioRequest, AudioSource
from controller.studies.measurement.audio.survey import conclude, followed_json, survey_of
from controller.studies.measurement.outcome import Outcome, plain
from controller.studies.measurement.sources import Reader, Sources, acoustics_with
from dashboards.measurement.maintenance import render_maintenance
from model.maintenance.checks import run_checks
from model.maintenance.due import check_due
from model.maintenance.finding import Check, Finding
from model.maintenance.rotor_tones import check_rotor_tones
from model.measurement.observations import date_at
from model.rating.calendars import DAY_S
from model.site.site import Site


def measure_maintenance(
    site: Site,
    sound: Mapping[str, Sequence[Path]],
    sources: Sources,
    today: date,
    tell: Callable[[str], None],
    audio: AudioRequest | None = None,
) -> Outcome:
    acoustics = acoustics_with(site, ())
    reader = Reader(acoustics.turbines, sources, tell)
    farm = reader.farm()
    checks = run_checks(acoustics, farm, reader.sounds(sound))
    checks += [check_due(entry, today) for entry in site.maintenance.periodic]
    followed, lines = [], reader.lines
    if audio is not None:
        source = AudioSource(audio, site, sources, tell)
        survey = survey_of(site, source, farm.recording)
        conclude(survey, source)
        followed, lines = survey.followed_tones(), lines + source.lines
        checks.append(check_rotor_tones(site, survey, followed))
    findings = sorted((finding for check in checks for finding in check.findings), key=lambda one: one.raised)
    result = {
        "findings": [_finding(finding) for finding in findings],
        "checks": [_check(check) for check in checks],
        **({"followed_tones": [followed_json(tone, site) for tone in followed]} if audio else {}),
    }
    span_s = farm.recording.start_s, farm.recording.end_s
    render = partial(render_maintenance, site, span_s, checks, findings, followed, lines)
    return Outcome(result, render, site, any(finding.cleared is None for finding in findings))


def daily_checks(data_dir: Path, site: Site, now_s: float) -> dict[str, object]:
    """The findings that still last and the checks that were skipped, as the journal keeps them."""
    sources = Sources(data_dir=data_dir, start_s=now_s - site.maintenance.history_days * DAY_S, end_s=now_s)
    first_s, last_s = JournalReader(data_dir).span() or (now_s, now_s)
    checks = [check_due(entry, date_at(now_s, site.zone)) for entry in site.maintenance.periodic]
    if max(first_s, sources.start_s) < min(last_s, now_s):
        acoustics = acoustics_with(site, ())
        reader = Reader(acoustics.turbines, sources, lambda _: None)
        checks += run_checks(acoustics, reader.farm(), reader.sounds({}))
    lasting = [finding for check in checks for finding in check.findings if finding.cleared is None]
    return {
        "findings": [plain(_finding(finding)) for finding in lasting],
        "skipped": [_check(check) for check in checks if check.skipped],
    }


def _finding(finding: Finding) -> dict[str, object]:
    keys = ("kind", "subject", "message", "since", "raised", "cleared", "evidence")
    return {key: getattr(finding, key) for key in keys}


def _check(check: Check) -> dict[str, object]:
    return {"kind": check.kind, "subject": check.subject, "skipped": check.skipped or None}
