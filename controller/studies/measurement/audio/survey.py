"""`measure audio`: levels, modulation and tones of a recording."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from datetime import tzinfo
from functools import partial
from pathlib import Path

import numpy as np

from connectors.audio.level_log import write_level_log
from controller.studies.measurement.audio.source import AudioRequest, AudioSource
from controller.studies.measurement.outcome import Outcome
from controller.studies.measurement.sources import Reader, Sources
from dashboards.audio.survey import render_survey
from model.audio.audibility import METHOD_NAMES, Method
from model.audio.following import FollowedTone
from model.audio.interval import Interval
from model.audio.listening import INTERVAL_S
from model.audio.survey import Rotors, Survey
from model.errors import InputError
from model.iso_time import write_time
from model.phrase import Phrase
from model.records.recording import Recording
from model.site.site import Site
from model.turbines import Turbines

_LOG_ROWS_S = (0.1, 1, 10, 60, INTERVAL_S)


@dataclass(frozen=True)
class SurveyRequest:
    method: Method = "iso"
    passing_hz: tuple[float, float] | None = None
    at: str | None = None
    log: Path | None = None
    log_row_s: float = 10


def measure_audio(
    site: Site | None,
    audio: AudioRequest,
    request: SurveyRequest,
    sources: Sources,
    tell: Callable[[str], None],
) -> Outcome:
    source = AudioSource(audio, site, sources, tell, request.at)
    if request.log is not None:
        _check_log(request, audio, source)
    survey = Survey(source.calibrated, request.method, request.passing_hz)
    if sources.scada or sources.data_dir:
        if site is None:
            raise InputError("the farm's operation is given, but no site", "Add --site.")
        recording = Reader(Turbines(site), sources, source.say).farm().recording
        survey.rotors = rotors_of(site, recording, source.say)
    rated = ((heard, survey.add(heard)) for heard in source.heard())
    if request.log is None:
        deque(rated, maxlen=0)
    else:
        write_level_log(request.log, rated, request.log_row_s, source.zone)
        tell(f"Wrote {request.log}")
    conclude(survey, source)
    followed, zone = survey.followed_tones(), site.zone if site else source.zone
    result = {
        "full_scale_db": source.full_scale_db,
        "tone_method": None if source.is_log else METHOD_NAMES[request.method],
        "laeq_db": survey.laeq_db,
        "intervals": [interval_json(interval, zone) for interval in survey.intervals],
        "followed_tones": [followed_json(tone, site) for tone in followed] if site else [],
        "notes": source.lines,
    }
    return Outcome(result, partial(render_survey, site, zone, survey, followed, source.lines), site)


def survey_of(site: Site, source: AudioSource, recording: Recording) -> Survey:
    """For the commands that have a recording beside the farm's operation."""
    survey = Survey(source.calibrated, rotors=rotors_of(site, recording, source.say))
    for heard in source.heard():
        survey.add(heard)
    return survey


def rotors_of(site: Site, recording: Recording, say: Callable[[str], None]) -> Rotors | None:
    if recording.rotor_rpm_nt is None or np.isnan(recording.rotor_rpm_nt).all():
        say(Phrase("the farm's data have no rotor speed, so no tone can be put down to a turbine"))
        return None
    return Rotors(recording, site.control.standing_rpm)


def conclude(survey: Survey, source: AudioSource) -> None:
    """Refuses a survey without sound, and says what its flags amount to."""
    if not survey.intervals:
        remedy = "Check the files, and that their time lies in the span that is asked for."
        raise InputError("the recording holds no sound that can be used", remedy)
    if clipped_s := sum(interval.clipped_s for interval in survey.intervals):
        source.say(Phrase(
            "{seconds:.1f} s of the recording are clipped: levels there are too low, and tones may be false",
            seconds=clipped_s,
        ))  # fmt: skip
    if silent_s := sum(interval.silent_s for interval in survey.intervals):
        source.say(
            Phrase("{seconds:.1f} s of the recording are digital silence, and are left out", seconds=silent_s)
        )
    starts_s = np.array([interval.start_s for interval in survey.intervals])
    if survey.rotors and np.isnan(survey.rotors.rpm_at(starts_s + INTERVAL_S / 2)).all():
        source.say(Phrase("the farm's data do not cover the time of the recording; check both clocks"))


def interval_json(interval: Interval, zone: tzinfo) -> dict[str, object]:
    figures = (
        "laeq_db", "la90_db", "l50_db", "modulation_db", "modulation_penalty_db", "audibility_db",
        "tone_penalty_db", "flags", "recorded_s", "missing_s", "silent_s", "clipped_s",
    )  # fmt: skip
    return {
        "start": write_time(interval.start_s, zone),
        **{name: getattr(interval, name) for name in figures},
        "tones": [asdict(tone) for tone in interval.tones],
        "modulation": [{**asdict(one), "rating_db": one.rating_db} for one in interval.modulations],
        "bands": [{"frequency_hz": hz, "level_db": level_db} for hz, level_db in interval.bands_db.items()],
    }


def followed_json(tone: FollowedTone, site: Site) -> dict[str, object]:
    names: Sequence[str] = [site.turbines[t].name for t in tone.turbines]
    return {
        "origin": tone.origin,
        "turbine": names[0] if tone.origin == "turbine" else None,
        "candidates": names,
        "order": tone.order,
        "lowest_hz": tone.frequency_hz_e.min(),
        "highest_hz": tone.frequency_hz_e.max(),
        "audibility_db": tone.audibility_db,
        "rows": len(tone.time_s_e),
        "scatter_percent": 100 * tone.scatter,
        "heard_at_standstill": tone.heard_at_standstill,
    }


def _check_log(request: SurveyRequest, audio: AudioRequest, source: AudioSource) -> None:
    assert request.log is not None
    if request.log_row_s not in _LOG_ROWS_S:
        choices = ", ".join(f"{row_s:g}" for row_s in _LOG_ROWS_S)
        raise InputError(
            f"{request.log_row_s:g} s is not offered", f"Choose one of {choices}.", "--log-interval"
        )
    if not source.calibrated:
        raise InputError("a log needs levels", "Add --full-scale-db or --calibration.", "--log")
    if request.log.suffix.lower() in (".wav", ".flac") or request.log.resolve() in map(
        Path.resolve, audio.files
    ):
        raise InputError("the log would replace a recording", "Name a new .csv file.", str(request.log))
