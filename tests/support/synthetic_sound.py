"""Synthetic sound logs for a recording, made without quietwind's acoustics.

The forecast is the Interim method written out again from the permit's formulas, for the first mode.
"""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from model.records.recording import Recording
from model.records.sound_log import SoundLog
from model.third_octaves import THIRDS_HZ

SPECTRUM_DB = np.array([-20.3, -11.9, -7.7, -5.5, -6.0, -8.0, -12.0])
AIR_DB_PER_KM = np.array([0.1, 0.4, 1.0, 1.9, 3.7, 9.7, 32.8])


def forecast_nt(site, recording, receiver):
    """Each turbine's energy at the receiver of this name. One that makes no power is silent."""
    house = next(one for one in site.receivers if one.name == receiver)
    energy_nt = np.zeros(recording.wind_ms_nt.shape)
    for t, turbine in enumerate(site.turbines):
        kind = site.type_of(turbine)
        curve_ms, curve_kw = np.array(kind.wind_ms), np.array(kind.modes[0].power_kw)
        rising = slice(0, curve_kw.argmax() + 1)
        power_kw = recording.power_kw_nt[:, t]
        implied_ms = np.interp(
            np.minimum(power_kw, 0.95 * curve_kw.max()), curve_kw[rising], curve_ms[rising]
        )
        lwa_db = np.interp(np.fmax(recording.wind_ms_nt[:, t], implied_ms), curve_ms, kind.modes[0].lwa_db)
        rise_m = turbine.ground_m + turbine.hub_height_m - house.ground_m - house.height_m
        distance_m = np.linalg.norm([turbine.x - house.x, turbine.y - house.y, rise_m])
        bands_db = SPECTRUM_DB - 20 * np.log10(distance_m) - 11 + 3 - AIR_DB_PER_KM * distance_m / 1000
        energy_nt[:, t] = np.where(power_kw > 0, 10 ** (lwa_db / 10) * np.sum(10 ** (bands_db / 10)), 0)
    return energy_nt


def days_from(recording, first, count):
    """This many days of a recording, from its day `first` on."""
    rows = slice(*(round(day * 86400 / recording.interval_s) for day in (first, first + count)))
    cut = {key: value[rows] for key, value in vars(recording).items() if isinstance(value, np.ndarray)}
    return replace(recording, start_s=recording.start_s + rows.start * recording.interval_s, **cut)


def with_stops(recording, rng, share=0.08, rows=2):
    """Plants stops of the whole farm, which show only as power."""
    count = len(recording.power_kw_nt)
    stopped_n = np.repeat(rng.random(count // rows + 1) < share, rows)[:count]
    return replace(recording, power_kw_nt=np.where(stopped_n[:, None], 0.0, recording.power_kw_nt))


def sound_log(site, recording, receiver, rng, deviation_db=0.0, background=(18, 1.8), scatter_db=1.5):
    """The background is a level in calm and its rise for each m/s. The scatter has zero energy mean.

    `deviation_db` may differ by row and turbine.
    """
    farm_n = np.sum(forecast_nt(site, recording, receiver) * 10 ** (np.asarray(deviation_db) / 10), axis=1)
    known_n = np.maximum(np.isfinite(recording.wind_ms_nt).sum(axis=1), 1)
    background_db_n = background[0] + background[1] * np.nansum(recording.wind_ms_nt, axis=1) / known_n
    noise_db_n = rng.normal(-(scatter_db**2) * np.log(10) / 20, scatter_db, len(farm_n))
    level_db_n = 10 * np.log10(farm_n + 10 ** (background_db_n / 10)) + noise_db_n
    return SoundLog(recording.time_s_n, recording.interval_s, level_db_n)


def write_sound(path, log, zone=None, **columns):
    """With a zone, the times are its local ones and do not state it."""
    lines = [",".join(["time", "LAeq", *columns])]
    for n, time_s in enumerate(log.time_s_n):
        time = datetime.fromtimestamp(time_s, zone or UTC)
        cells = [f"{log.laeq_db_n[n]:.2f}", *(str(column[n]) for column in columns.values())]
        lines.append(",".join([f"{time:%Y-%m-%d %H:%M:%S}" if zone else time.isoformat(), *cells]))
    path.write_text("\n".join(lines) + "\n")
    return path


def write_scada(path, site, recording):
    """In the site's own layout."""
    keys = ["turbine", "time", "power_kw", "wind_ms", "yaw_deg", "temperature_c"]
    keys += ["mode"] * (recording.mode_nt is not None)
    lines = [",".join(getattr(site.scada_files.columns, key, None) or key for key in keys)]
    signals = (recording.power_kw_nt, recording.wind_ms_nt, recording.yaw_deg_nt)
    for n, time_s in enumerate(recording.time_s_n):
        time = datetime.fromtimestamp(time_s, site.zone).isoformat()
        for t, turbine in enumerate(site.turbines):
            cells = ["" if np.isnan(signal[n, t]) else f"{signal[n, t]:.2f}" for signal in signals] + [""]
            if recording.mode_nt is not None:
                cells.append(
                    [*(mode.name for mode in site.type_of(turbine).modes), "stop"][recording.mode_nt[n, t]]
                )
            lines.append(",".join([turbine.name, time, *cells]))
    path.write_text("\n".join(lines) + "\n")
    return path


def steady_wind(site, days, rng, start="2026-01-05T12:00", interval_s=600):
    """An invented recording: wind between about 4 and 12 m/s, and turbines true to their curve."""
    rows, turbines = round(days * 86400 / interval_s), len(site.turbines)
    phase_n = np.arange(rows)[:, None] / 41
    wind_ms_nt = (
        8 + 3.5 * np.sin(phase_n) + rng.normal(0, 0.3, (rows, 1)) + rng.normal(0, 0.15, (rows, turbines))
    )
    kind = site.type_of(site.turbines[0])
    power_kw_nt = np.interp(wind_ms_nt, kind.wind_ms, kind.modes[0].power_kw)
    yaw_deg_nt = (phase_n * 17 + rng.normal(0, 3, (rows, turbines))) % 360
    start_s = datetime.fromisoformat(start).replace(tzinfo=site.zone).timestamp()
    return Recording(start_s, interval_s, wind_ms_nt, power_kw_nt, yaw_deg_nt)


def write_board_log(path, site, rng, excess_db=0.0, background_db=38.0):
    """Four hours of 10-second means on the first turbine's ground board, the last hour with it standing.

    The anemometer reads 5 % low, and the A-weighted third octaves from 50 Hz to 10 kHz are all alike.
    """
    turbine, kind = site.turbines[0], site.type_of(site.turbines[0])
    wind_ms_n = rng.uniform(5, 12, 1440)
    running_n = np.arange(1440) < 1080
    slant_m = np.hypot(turbine.hub_height_m, turbine.hub_height_m + kind.rotor_diameter_m / 2)
    lwa_db_n = np.interp(wind_ms_n, kind.wind_ms, kind.modes[0].lwa_db) + excess_db
    energy_n = running_n * 10 ** ((lwa_db_n + 6) / 10) / (4 * np.pi * slant_m**2) + 10 ** (background_db / 10)
    level_db_n = 10 * np.log10(energy_n) + rng.normal(0, 0.3, 1440)
    power_kw_n = running_n * np.interp(wind_ms_n, kind.wind_ms, kind.modes[0].power_kw)
    bands = {f"LAeq {hz:g} Hz": (level_db_n - 10 * np.log10(24)).round(2) for hz in THIRDS_HZ[9:33]}
    log = SoundLog(1.77e9 + 10.0 * np.arange(1440), 10, level_db_n)
    return write_sound(path, log, power_kw=power_kw_n.round(1), wind_ms=(0.95 * wind_ms_n).round(2), **bands)
