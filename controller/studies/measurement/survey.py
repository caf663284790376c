"""What `measure receiver` gives where the limits follow the wind."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial

from controller.studies.measurement.outcome import Outcome
from dashboards.measurement.survey import render_survey
from model.measurement.measured_class import MeasuredClass
from model.measurement.measured_curves import curves_text, measured_curves
from model.measurement.survey import Survey
from model.site.site import Site

_KEYS = (
    "wind_ms", "result", "lacks", "operating", "standing", "total_db", "background_db", "emergence_db",
    "farm_db", "penalty_db", "rests_on", "rated_db", "uncertainty_db", "limit_db",
)  # fmt: skip


def survey_outcome(site: Site, r: int, survey: Survey, index: str, read: Sequence[str]) -> Outcome:
    receiver = site.receivers[r]
    curves = measured_curves(receiver.curves, survey.situations)
    text = curves_text(curves) if curves else ""
    classes = [each.situation.keys() | _class(one) for each in survey.situations for one in each.classes]
    result = {
        "receiver": receiver.name,
        "index": index,
        "verdict": asdict(survey.verdict),
        "classes": classes,
        "curves": curves,
        "curves_yaml": text or None,
        "dropped_s": survey.dropped_s,
        "notes": survey.notes,
    }
    render = partial(render_survey, site, receiver, survey, index, text, read)
    return Outcome(result, render, site, survey.verdict.result == "exceeded")


def _class(one: MeasuredClass) -> dict[str, object]:
    return {key: getattr(one, key) for key in _KEYS}
