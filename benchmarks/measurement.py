"""How well acceptance and maintenance find what is planted in La Haute Borne's real 2014 data.

The sound logs are synthetic.
Run as `python -m benchmarks.measurement [acceptance|classes|rise|weather|yaw ...]`.
"""

import sys
from dataclasses import replace
from itertools import product

import numpy as np

from connectors.site_file.load import load_site
from connectors.tables.scada import read_scada
from controller.studies.measurement.sources import acoustics_with
from model.maintenance.checks import check_sound, run_checks
from model.maintenance.sensors import check_yaw
from model.measurement.assessment import Selection, assess
from model.measurement.observations import days_of, nights_of, observe
from model.measurement.operation import FarmRecord, heard_at
from tests.support.planted_classes import class_errors_db
from tests.support.shared import SHARED
from tests.support.synthetic_sound import days_from, sound_log, with_stops

ROWS_A_DAY = 144
BACKGROUNDS = {"quiet": (15, 1.5), "usual": (18, 1.8), "loud": (22, 1.9)}
DROWNING = {"40 dB + 1 dB per m/s": (40, 1.0), "32 dB + 1.8 dB per m/s": (32, 1.8)}


def findings_of(checks, kind):
    return [finding for check in checks for finding in check.findings if finding.kind == kind]


def recovery_errors_db(acoustics, year, days, background, runs):
    """Each run draws its receiver, dates, deviation, stops and scatter. NaN where no figure is given."""
    site, errors_db = acoustics.site, []
    for seed in range(runs):
        rng = np.random.default_rng(seed)
        r, planted_db = seed % len(site.receivers), rng.uniform(-3, 3)
        recording = with_stops(days_from(year, rng.integers(0, 366 - days), days), rng)
        log = sound_log(site, recording, site.receivers[r].name, rng, planted_db, background)
        farm = FarmRecord(recording)
        heard, _ = observe(acoustics.turbines, farm, heard_at(acoustics, farm, r), log)
        errors_db.append(
            assess(acoustics, r, heard, Selection(), {}, []).evaluation.deviation_db - planted_db
        )
    return np.array(errors_db)


def classes(acoustics, year, runs=40):
    for standard, scatter_db in product(("france", "etsu"), (0, 0.5, 1.5)):
        errors_db, samples = np.hstack(
            [class_errors_db(acoustics.site, year, standard, days, runs, scatter_db) for days in (30, 90)]
        )
        for name, chosen in (("under 100", samples < 100), ("100 or more", samples >= 100)):
            own_db = errors_db[chosen]
            print(
                f"{standard}, scatter {scatter_db} dB, {name} samples: {np.sum(abs(own_db) <= 0.5)} of "
                f"{len(own_db)} within 0.5 dB; mean error {own_db.mean():+.2f}, "
                f"RMS {np.sqrt(np.mean(own_db**2)):.2f}, worst {abs(own_db).max():.2f} dB"
            )


def acceptance(acoustics, year, runs=120):
    for days in (30, 90):
        for name, background in BACKGROUNDS.items():
            errors_db = recovery_errors_db(acoustics, year, days, background, runs)
            given_db = errors_db[np.isfinite(errors_db)]
            print(
                f"{days} days, {name} background: a figure in {len(given_db)} of {runs}, "
                f"{np.sum(abs(given_db) <= 0.5)} within 0.5 dB; mean error {given_db.mean():+.2f}, "
                f"RMS {np.sqrt(np.mean(given_db**2)):.2f}, worst {abs(given_db).max():.2f} dB"
            )
        for name, background in DROWNING.items():
            given = np.isfinite(recovery_errors_db(acoustics, year, days, background, runs)).sum()
            print(f"{days} days, background of {name}: a figure in {given} of {runs}")


def rise(acoustics, year, runs=60, years=12):
    site = acoustics.site
    for stops in (0.03, 0):
        for name, background in BACKGROUNDS.items():
            nights = []
            for seed in range(runs):
                rng = np.random.default_rng(seed)
                receiver, before = site.receivers[seed % len(site.receivers)].name, int(rng.integers(30, 90))
                # The data end 14 nights after the rise, so nothing later can help.
                recording = days_from(year, rng.integers(0, 350 - before), before + 14.5)
                recording = with_stops(recording, rng, stops)
                risen = int((before + 0.5) * ROWS_A_DAY)
                rise_db_n = 2.0 * (np.arange(len(recording.time_s_n)) >= risen)
                log = sound_log(site, recording, receiver, rng, rise_db_n[:, None], background)
                found = findings_of(check_sound(acoustics, FarmRecord(recording), {receiver: log}), "louder")
                first_night = nights_of(acoustics.turbines, recording.time_s_n[[risen]])[1][0] + 1
                raised = [finding.raised.toordinal() - first_night + 1 for finding in found]
                nights.append(min((night for night in raised if night > 0), default=np.nan))
            false_alarms = []
            for seed in range(years):
                rng = np.random.default_rng(1000 + seed)
                receiver, recording = (
                    site.receivers[seed % len(site.receivers)].name,
                    with_stops(year, rng, stops),
                )
                log = sound_log(site, recording, receiver, rng, 0, background)
                checks = check_sound(acoustics, FarmRecord(recording), {receiver: log})
                false_alarms.append(sum(len(check.findings) for check in checks))
            print(
                f"2 dB rise, {name} background, {'with' if stops else 'no'} stops: flagged in "
                f"{np.isfinite(nights).sum()} of {runs}, after {np.nanmedian(nights):.0f} nights "
                f"(at most {np.nanmax(nights):.0f}); {sum(false_alarms)} false alarms in {years} years, "
                f"at most {max(false_alarms)} in one"
            )


def weather(acoustics, year, runs=60, years=12):
    """Real nights differ from each other as wholes. Here each adds 1.5 dB of its own to the farm's level."""
    site, flagged = acoustics.site, 0

    def findings(seed, recording, risen):
        rng, rows = np.random.default_rng(seed), np.arange(len(recording.time_s_n))
        receiver, recording = (
            site.receivers[seed % len(site.receivers)].name,
            with_stops(recording, rng, 0.03),
        )
        offset_db_n = rng.normal(0, 1.5, 367)[(rows + ROWS_A_DAY // 2) // ROWS_A_DAY] + 2.0 * (rows >= risen)
        log = sound_log(site, recording, receiver, rng, offset_db_n[:, None])
        return findings_of(check_sound(acoustics, FarmRecord(recording), {receiver: log}), "louder")

    for seed in range(runs):
        flagged += bool(findings(seed, days_from(year, 4 * seed, 74.5), 60.5 * ROWS_A_DAY))
    false_alarms = [len(findings(1000 + seed, year, np.inf)) for seed in range(years)]
    print(
        f"2 dB rise, 1.5 dB between nights as well: flagged in {flagged} of {runs}; "
        f"{sum(false_alarms)} false alarms in {years} years, at most {max(false_alarms)} in one"
    )


def yaw(acoustics, year):
    turbines = acoustics.turbines
    for finding in (one for check in run_checks(acoustics, FarmRecord(year), {}) for one in check.findings):
        print(f"untouched 2014: {finding.kind}, {finding.raised} to {finding.cleared}: {finding.message}")
    delays, missed, wrong = [], [], 0
    for first in range(0, 365 - 37, 3):
        for t, name in enumerate(turbines.names):
            jump_deg = 20 if (first + t) % 2 else -20
            recording = days_from(year, first, 37)
            yaw_deg_nt = recording.yaw_deg_nt.copy()
            yaw_deg_nt[30 * ROWS_A_DAY :, t] = (yaw_deg_nt[30 * ROWS_A_DAY :, t] + jump_deg) % 360
            day_n = days_of(turbines.site.zone, recording.time_s_n)
            checks = check_yaw(turbines, FarmRecord(replace(recording, yaw_deg_nt=yaw_deg_nt)), day_n)
            found = findings_of(checks, "yaw_jump")
            wrong += sum(finding.subject != name for finding in found)
            if own := [finding for finding in found if finding.subject == name]:
                delays.append(own[0].raised.toordinal() - day_n[30 * ROWS_A_DAY] + 1)
            else:
                missed.append((name, first + 30, jump_deg))
    print(
        f"20° jump after 30 days: found within 7 days in {len(delays)} of {len(delays) + len(missed)}, "
        f"after {np.median(delays):.0f} days (from {min(delays)} to {max(delays)}); "
        f"another turbine blamed in {wrong}"
    )
    if missed:
        print(f"missed (turbine, day of the year, jump): {missed}")


def main():
    site = load_site(SHARED / "sites/haute-borne.yaml")
    year, _ = read_scada(site, [SHARED / "data/la-haute-borne/scada-2014.csv.gz"])
    studies = {study.__name__: study for study in (acceptance, classes, rise, weather, yaw)}
    for name in sys.argv[1:] or studies:
        studies[name](acoustics_with(site, ()), year)


if __name__ == "__main__":
    main()
