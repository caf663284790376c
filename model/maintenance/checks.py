"""All checks that rest on recorded data."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from model.acoustics.farm import FarmAcoustics
from model.maintenance.finding import Check, Finding
from model.maintenance.power_curve import check_power_curves
from model.maintenance.sensors import check_anemometers, check_yaw
from model.maintenance.sound import Listening, blame_turbine
from model.measurement.observations import days_of, observe
from model.measurement.operation import FarmRecord, heard_at
from model.records.sound_log import SoundLog
from model.site.site import Site


def run_checks(acoustics: FarmAcoustics, farm: FarmRecord, logs: Mapping[str, SoundLog]) -> list[Check]:
    """`logs` is by receiver."""
    turbines = acoustics.turbines
    day_n = days_of(turbines.site.zone, farm.recording.time_s_n)
    # Each check of a turbine rests on its power, so that is all that needs to be hidden.
    counts_nt = day_n[:, None] >= [_first_day(turbines.site, name) for name in turbines.names]
    power_kw_nt = np.where(counts_nt, farm.recording.power_kw_nt, np.nan)
    recent = replace(farm, recording=replace(farm.recording, power_kw_nt=power_kw_nt))
    return [
        *check_sound(acoustics, farm, logs),
        *check_power_curves(turbines, recent, day_n),
        *check_anemometers(turbines, recent, day_n),
        *check_yaw(turbines, recent, day_n),
    ]


def check_sound(acoustics: FarmAcoustics, farm: FarmRecord, logs: Mapping[str, SoundLog]) -> list[Check]:
    site, turbines = acoustics.site, acoustics.turbines
    listenings = []
    for r, receiver in enumerate(site.receivers):
        if (log := logs.get(receiver.name)) is not None:
            heard, _ = observe(turbines, farm, heard_at(acoustics, farm, r), log)
            heard = heard[heard.evening_i >= _first_day(site, receiver.name)]
            listenings.append(Listening(site, receiver.name, heard, log.bands_hz))

    checks = []
    blamed: dict[str, list[Finding]] = {}
    for listening in listenings:
        rise, shifts = listening.check_rise()
        checks += [rise, listening.check_forecast(), listening.check_tones()]
        for shift, finding in zip(shifts, rise.findings, strict=True):
            if (found := blame_turbine(turbines.names, listenings, shift, finding)) is not None:
                known = blamed.setdefault(found.subject, [])
                if not any(found.overlaps(other) for other in known):
                    known.append(found)
    return checks + [Check("louder", name, findings=tuple(found)) for name, found in blamed.items()]


def _first_day(site: Site, name: str) -> int:
    return site.maintenance.history_from.get(name, date.min).toordinal()
