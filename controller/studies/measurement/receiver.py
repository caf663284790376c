"""`measure receiver`: the acceptance measurement at a house."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

import numpy as np

from controller.studies.measurement.names import index_of, modes_named, receiver_of
from controller.studies.measurement.outcome import Outcome
from controller.studies.measurement.sources import Reader, Sources, acoustics_with
from controller.studies.measurement.survey import survey_outcome
from dashboards.measurement.receiver import render_receiver
from model.acoustics.farm import FarmAcoustics
from model.arrays import Bools
from model.errors import InputError
from model.measurement.acceptance import Evaluation, WindBin
from model.measurement.assessment import Assessment, Selection, assess, clock_offset_h
from model.measurement.observations import observe
from model.measurement.operation import FarmRecord, Operation, heard_at
from model.measurement.penalties import Penalties
from model.measurement.percentiles import ten_minutes_of
from model.measurement.survey import survey
from model.phrase import Phrase
from model.rating.wind_standard import WindStandard
from model.records.sound_log import PERCENTILE_NAMES, SoundLog
from model.site.site import Site

_APART = Phrase("The sound log and the SCADA data have no time in common.")


def measure_receiver(
    site: Site,
    at: str,
    sound: Sequence[Path],
    sources: Sources,
    selection: Selection,
    tell: Callable[[str], None],
) -> Outcome:
    r = index_of(site.receivers, receiver_of(site, at), "receiver")
    acoustics = acoustics_with(site, ())
    reader = Reader(acoustics.turbines, sources, tell)
    farm = reader.farm(with_shear=selection.by_stability)
    if selection.sector_deg is not None and np.isnan(farm.recording.yaw_deg_nt).all():
        remedy = "Give SCADA data with the yaw, or leave out --sector."
        raise InputError("nothing tells where the wind came from", remedy, "--sector")
    percentile = site.standard.percentile if isinstance(site.standard, WindStandard) else None
    if percentile and selection.by_stability:
        raise InputError("this rule's classes know no stability", "Leave it out.", "--by-stability")
    log = reader.sound(at, sound, finely=True, percentile=percentile)
    log = _with_chosen_penalties(site, log, selection)
    log, notes = ten_minutes_of(log, percentile) if percentile else (log, [])
    # The rules that rate a percentile work their penalty out for each class of wind.
    penalties = (
        None
        if percentile
        else Penalties.measured(log, farm.recording, with_modulation=selection.count_modulation)
    )
    operation = heard_at(acoustics, farm, r, penalties=penalties)
    if selection.mode is not None:
        operation = operation.only_running_in(_in_mode_n(acoustics, farm, selection.mode))
    heard, dropped_s = observe(acoustics.turbines, farm, operation, log)

    notes += _doubts(acoustics, farm, operation, log)
    notes += penalties.notes(log, operation.timeline) if penalties else []
    apart = log.end_s <= operation.timeline.start_s or log.time_s_n[0] >= operation.timeline.end_s
    if percentile:
        surveyed = survey(acoustics, r, heard, log, selection, dropped_s, [_APART] * bool(apart) + notes)
        return survey_outcome(site, r, surveyed, PERCENTILE_NAMES[percentile], reader.lines)
    assessment = assess(acoustics, r, heard, selection, dropped_s, notes)
    if apart:
        assessment = replace(assessment, evaluation=replace(assessment.evaluation, bins=(), why_not=_APART))
    render = partial(
        render_receiver, site, site.receivers[r], assessment, log.audibility_db_n is not None, reader.lines
    )
    return Outcome(_result(site, r, assessment), render, site, assessment.verdict.result == "exceeded")


def _with_chosen_penalties(site: Site, log: SoundLog, selection: Selection) -> SoundLog:
    remedy = "Give a log that `quietwind measure audio --log` has written."
    if selection.count_modulation and site.standard.follows_wind:
        raise InputError("this rule has no penalty for modulation", "Leave it out.", "--count-modulation")
    if selection.count_modulation and log.modulation_db_n is None:
        raise InputError("the log has no column modulation_db", remedy, "--count-modulation")
    if selection.penalties == "measured" and site.standard.limits_emergence:
        raise InputError("this rule has no penalty for tones", "Leave it out.", "--penalties")
    if selection.penalties == "measured" and log.audibility_db_n is None:
        raise InputError("the log has no column audibility_db", remedy, "--penalties")
    return replace(log, audibility_db_n=None) if selection.penalties == "declared" else log


def _doubts(acoustics: FarmAcoustics, farm: FarmRecord, operation: Operation, log: SoundLog) -> list[str]:
    notes: list[str] = []
    if log.rain_n is None:
        notes.append(
            Phrase(
                "The log does not say when it rained, so rain is only dropped where it stands out as loud."
            )
        )
    if not farm.silent_nt(acoustics.turbines).any():
        notes.append(
            Phrase("No turbine is ever seen to stand. If stops show only as power, set control.idle_kw.")
        )
    if hours := clock_offset_h(operation, log):
        notes.append(
            Phrase(
                "The log fits the farm better if its times are moved by {hours:+d} h. Check --timezone.",
                hours=hours,
            )
        )
    return notes


def _in_mode_n(acoustics: FarmAcoustics, farm: FarmRecord, mode: str) -> Bools:
    mode_t = modes_named(acoustics.turbines, mode)
    if farm.recording.mode_nt is None and np.any(mode_t > 0):
        raise InputError(
            "--mode needs the modes, which the SCADA files do not state",
            f"Name their column in scada_files.columns.mode, or use --ran-in {mode} if it ran so throughout.",
        )
    return np.all((farm.modes_nt() == mode_t) | (mode_t < 0) | farm.silent_nt(acoustics.turbines), axis=1)


def _result(site: Site, r: int, assessment: Assessment) -> dict[str, object]:
    result = {
        "receiver": site.receivers[r].name,
        "period": assessment.period,
        **_evaluation(site, assessment, assessment.evaluation),
        "verdict": asdict(assessment.verdict),
        "dropped_s": assessment.dropped_s,
        "notes": assessment.notes,
    }
    if assessment.by_stability:
        result["stability"] = {
            name: _evaluation(site, assessment, evaluation)
            for name, evaluation in assessment.by_stability.items()
        }
    return result


def _evaluation(site: Site, assessment: Assessment, evaluation: Evaluation) -> dict[str, object]:
    return {
        "deviation_db": evaluation.deviation_db,
        "uncertainty_db": evaluation.uncertainty_db(site.measurement.instrument_db),
        "why_no_deviation": evaluation.why_not or None,
        "bins": [_bin(one, assessment.rating_db(one)) for one in evaluation.bins],
        "lacking": {what: evaluation.lacking(what) for what in ("operation", "background")},
    }


def _bin(one: WindBin, rating_db: float) -> dict[str, object]:
    keys = (
        "wind_ms", "status", "operating_s", "background_s", "total_db", "background_db", "margin_db",
        "farm_db", "forecast_db", "deviation_db", "penalty_db",
    )  # fmt: skip
    return {key: getattr(one, key) for key in keys} | {"sd_db": one.farm_sd_db, "rating_db": rating_db}
