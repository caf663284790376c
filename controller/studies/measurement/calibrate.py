"""`measure calibrate`: offsets for the expected level, which a person may adopt."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from controller.studies.measurement.names import index_of
from controller.studies.measurement.outcome import Outcome
from controller.studies.measurement.sources import Reader, Sources, acoustics_with
from dashboards.measurement.calibrate import render_calibration
from model.acoustics.farm import FarmAcoustics
from model.errors import InputError
from model.measurement.calibration import Calibration, calibrate_classes, proposal
from model.measurement.observations import observe
from model.measurement.operation import heard_at
from model.site.site import Site


def measure_calibrate(
    site: Site, sound: Mapping[str, Sequence[Path]], sources: Sources, tell: Callable[[str], None]
) -> Outcome:
    terms = site.rules.corrections.terms
    present = FarmAcoustics(site)
    reader = Reader(present.turbines, sources, tell)
    farm = reader.farm(with_shear=True)
    logs = reader.sounds(sound)
    if not logs:
        raise InputError("there is no sound to calibrate with", "Name a log with --sound RECEIVER=FILE.")
    # An offset takes the place of the stability term.
    base = acoustics_with(site, [term for term in terms if term != "stability"])

    calibrations = {}
    for name, log in logs.items():
        r = index_of(site.receivers, name, "receiver")
        operation = heard_at(base, farm, r, "audible")
        heard, _ = observe(base.turbines, farm, operation, log)
        present_n = heard_at(present, farm, r, "audible").forecast_nt.sum(axis=1)
        length_s = max(log.interval_s, operation.timeline.interval_s)
        present_i = operation.timeline.mean_over(present_n, heard.start_s_i, length_s)
        calibrations[name] = calibrate_classes(heard, present_i, site.measurement)

    receivers = [
        {
            "name": name,
            "calibration_db": proposal(classes),
            "classes": {stability: _class(one) for stability, one in classes.items()},
        }
        for name, classes in calibrations.items()
    ]
    return Outcome(
        {"receivers": receivers}, partial(render_calibration, site, calibrations, reader.lines), site
    )


def _class(one: Calibration) -> dict[str, object]:
    keys = ("offset_db", "present_rms_db", "held_out_rms_db", "proposed")
    return {"nights": len(one.evening_d)} | {key: getattr(one, key) for key in keys}
