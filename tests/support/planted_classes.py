"""Ten-minute percentiles with a known farm and background at each standardised wind."""

from math import log

import numpy as np

from controller.studies.measurement.sources import acoustics_with
from model.measurement.assessment import Selection
from model.measurement.observations import observe
from model.measurement.operation import FarmRecord, heard_at
from model.measurement.survey import survey
from model.records.sound_log import SoundLog
from model.site.site import Site
from tests.support.synthetic_sound import days_from, with_stops


def background_db(wind_10m_ms):
    return 20 + 1.8 * wind_10m_ms


def farm_db(wind_10m_ms, loudest_db):
    """It rises by 2.5 dB for each m/s at first, and levels off near 7 m/s."""
    return loudest_db - 2.5 * np.logaddexp(0, 7 - wind_10m_ms)


def total_db(wind_10m_ms, loudest_db):
    return 10 * np.log10(
        10 ** (farm_db(wind_10m_ms, loudest_db) / 10) + 10 ** (background_db(wind_10m_ms) / 10)
    )


def planted_log(site, recording, rng, loudest_db, scatter_db=1.5):
    """The farm is heard where any turbine makes power. `loudest_db` may differ by row."""
    known_n = np.maximum(np.isfinite(recording.wind_ms_nt).sum(axis=1), 1)
    to_10m = log(10 / 0.05) / log(site.turbines[0].hub_height_m / 0.05)
    wind_ms_n = np.nansum(recording.wind_ms_nt, axis=1) / known_n * to_10m
    running_n = (recording.power_kw_nt > 0).any(axis=1)
    level_db_n = np.where(running_n, total_db(wind_ms_n, loudest_db), background_db(wind_ms_n))
    return SoundLog(recording.time_s_n, 600, level_db_n + rng.normal(0, scatter_db, len(level_db_n)))


def surveyed(site, recording, log, **selection):
    acoustics, farm = acoustics_with(site, ()), FarmRecord(recording)
    heard, dropped_s = observe(acoustics.turbines, farm, heard_at(acoustics, farm, 0), log)
    return survey(acoustics, 0, heard, log, Selection(**selection), dropped_s, [])


def class_errors_db(site, year, standard, days, runs, scatter_db=1.5):
    """Of each night class with a figure: the error of its emergence or farm's LA90, and its samples."""
    data = site.model_dump(by_alias=True, exclude_unset=True)
    place = {key: data["receivers"][0][key] for key in ("name", "x", "y", "ground_m")}
    receivers = [place | {"curves": [{"wind_ms": [3], "background_db": [32]}]}]
    site, found = Site.model_validate(data | {"rules": {"standard": standard}, "receivers": receivers}), []
    for seed in range(runs):
        rng = np.random.default_rng(seed)
        recording = with_stops(days_from(year, rng.integers(0, 366 - days), days), rng, 0.25)
        loudest_db = rng.uniform(36, 44)
        log = planted_log(site, recording, rng, loudest_db, scatter_db)
        for one in surveyed(site, recording, log, period="night").situations[0].classes:
            error_db = one.farm_db - farm_db(one.wind_ms, loudest_db)
            if standard == "france":
                error_db = one.emergence_db - total_db(one.wind_ms, loudest_db) + background_db(one.wind_ms)
            if np.isfinite(error_db):
                found.append((error_db, min(one.standing, one.operating)))
    return np.transpose(found)
