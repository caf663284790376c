"""A measurement at a house where the limits follow the wind: a verdict for each situation and whole speed."""

import math
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from model.acoustics.farm import FarmAcoustics
from model.arrays import Floats, to_db
from model.directions import in_sector
from model.measurement.assessment import Selection, Sieve, absent_turbines, heed_absent, loud_wind_ms
from model.measurement.grouping import group_means, wind_bin
from model.measurement.measured_class import MeasuredClass
from model.measurement.observations import Observations
from model.measurement.situations import Situation, situation_i, situations_at
from model.measurement.speed_levels import SpeedLevels, fitted_curve, fitted_line, moved_medians
from model.measurement.verdict import Judgement
from model.phrase import Phrase
from model.rating.wind_criterion import WindGroup
from model.rating.wind_standard import WindStandard
from model.records.interval import INTERVAL_S
from model.records.sound_log import SoundLog

_RATED = {
    "emergence": Phrase("the emergence"),
    "farm": Phrase("the farm's level"),
    "farm_at_most": Phrase("the upper bound of the farm's level"),
    "total": Phrase("the level of farm and background together"),
}


@dataclass(frozen=True)
class Surveyed:
    situation: Situation
    used: Observations
    """Their wind is the standardised one."""
    classes: tuple[MeasuredClass, ...]
    """From the lowest speed in which the farm ran to at least that in which it is loudest."""
    background: SpeedLevels
    """From the hours in which the rule takes the background for its limits."""


@dataclass(frozen=True)
class Survey:
    selection: Selection
    situations: list[Surveyed]
    verdict: Judgement
    dropped_s: dict[str, float]
    notes: list[str]


def survey(
    acoustics: FarmAcoustics, r: int, heard: Observations, log: SoundLog, selection: Selection,
    dropped_s: dict[str, float], notes: list[str],
) -> Survey:  # fmt: skip
    """`heard` holds the rule's percentile of each ten minutes of `log`."""
    site, sieve, notes = acoustics.site, Sieve(dict(dropped_s)), list(notes)
    to_10m = float(acoustics.turbines.to_10m_t.mean())
    heard = replace(heard, wind_ms_i=heard.wind_ms_i * to_10m)
    if selection.sector_deg is not None:
        heard = sieve.without("other_sector", heard, ~in_sector(heard.direction_deg_i, selection.sector_deg))
    if selection.period is not None:
        heard = sieve.without("other_period", heard, heard.night_i != (selection.period == "night"))
    situations = situations_at(site, r, selection.sector_deg or ())
    s_i = situation_i(situations, site.zone, heard.start_s_i + INTERVAL_S / 2, heard.direction_deg_i)
    sieve.without("no_direction", heard, s_i < 0)

    loud_ms = round(loud_wind_ms(site) * to_10m)
    surveyed = []
    absent: dict[str, None] = {}
    for s, situation in enumerate(situations):
        used = sieve.undisturbed(heard[s_i == s], 1)
        surveyed.append(_surveyed(acoustics, r, situation, used, log, loud_ms))
        absent |= dict.fromkeys(absent_turbines(acoustics, r, used, situation.period))
    # A table of modes may stop turbines on purpose.
    on_purpose = site.rules.mode_table is not None
    verdict = heed_absent(_verdict(surveyed, loud_ms), absent, notes, on_purpose=on_purpose)
    if site.neighbours:
        notes.append(Phrase("The measured background includes the other operators' turbines that ran."))
    if log.audibility_db_n is None and not site.standard.limits_emergence:
        notes.append(Phrase("Tones were not measured, so the penalty is the one that the modes declare."))
    return Survey(selection, surveyed, verdict, sieve.dropped_s, notes)


def _surveyed(
    acoustics: FarmAcoustics, r: int, situation: Situation, used: Observations, log: SoundLog, loud_ms: int
) -> Surveyed:
    site, standard = acoustics.site, cast(WindStandard, acoustics.site.standard)
    ran, stood = used[used.running_i], used[~used.running_i]
    speeds = max(int(wind_bin(used.wind_ms_i, 1).max(initial=0)), loud_ms) + 1

    def by_speed(some: Observations) -> SpeedLevels:
        samples = (some.wind_ms_i, some.level_db_i, speeds, standard.least_samples)
        order = standard.highest_order
        return moved_medians(*samples) if order is None else fitted_curve(*samples, order)

    total, background = by_speed(ran), by_speed(stood)
    penalty_db_k = _penalty_db_k(standard, ran, log, speeds)
    group = cast(WindGroup, acoustics.criteria(enforced_only=True, use="none").by_name[situation.period])
    allowance = group.allowance(situation.occasion, np.arange(speeds, dtype=float))
    emergence, terms = (
        standard.emergence_limits_db(situation.period),
        (site.measurement.instrument_db, group.judging),
    )

    def judged(k: int) -> MeasuredClass:
        one = MeasuredClass(
            k, int(total.samples_k[k]), int(background.samples_k[k]), total.level_db_k[k],
            background.level_db_k[k], total.sd_db_k[k], background.sd_db_k[k], penalty_db_k[k],
        )  # fmt: skip
        findings = [] if emergence is None else [one.by_emergence(*emergence, *terms)]
        limit_db, printed = allowance.limit_db[k, r], np.isnan(allowance.background_db[k, r])
        if np.isfinite(limit_db) and (emergence is None or printed):
            findings.append(one.by_level(limit_db, allowance.against[k, r], *terms))
        worst = max(findings, key=lambda finding: finding.severity, default=replace(one, result="undecided"))
        return one if worst.result == "met" and not all(finding.result for finding in findings) else worst

    ran_k = np.flatnonzero(total.samples_k)
    classes = tuple(map(judged, range(ran_k[0], max(ran_k[-1], loud_ms) + 1))) if len(ran) else ()
    quiet = stood[standard.takes_background(situation.period, stood.start_s_i + INTERVAL_S / 2)]
    return Surveyed(situation, used, classes, by_speed(quiet))


def _penalty_db_k(standard: WindStandard, ran: Observations, log: SoundLog, speeds: int) -> Floats:
    """From the tones' audibility where the log has it, and else the modes' own penalties."""
    if log.audibility_db_n is not None and len(ran):
        audibility_db_i = log.audibility_db_n[
            np.searchsorted(log.time_s_n, ran.start_s_i + INTERVAL_S / 2) - 1
        ]
        if np.count_nonzero(known_i := np.isfinite(audibility_db_i)) >= standard.least_samples:
            audibility_db_k = fitted_line(
                ran.wind_ms_i[known_i], np.maximum(audibility_db_i[known_i], 0), speeds
            )
            return standard.tonal_penalty_db(audibility_db_k)
    factor_k = group_means(
        wind_bin(ran.wind_ms_i, 1), ran.penalised_i / ran.forecast_i, ran.heard_s_i, speeds
    )
    return np.nan_to_num(to_db(factor_k) - standard.penalty_db(0, 0)).round(6)


def _verdict(surveyed: list[Surveyed], loud_ms: int) -> Judgement:
    """Met needs every class from the first with enough samples up to the loudest wind, where the farm ran."""
    rated = [
        (one, each.situation) for each in surveyed for one in each.classes if math.isfinite(one.limit_db)
    ]
    if not rated:
        return Judgement("undecided", Phrase("No class has both a limit and enough samples for a verdict."))
    worst, situation = max(rated, key=lambda pair: pair[0].severity)
    reason = Phrase(
        "At {wind_ms} m/s {period}{narrowing}, {what} is {db:.1f} ± {spread:.1f} dB, "
        "against a limit of {limit:.1f}.",
        period=Phrase("at night") if situation.period == "night" else Phrase("by day"),
        narrowing=f" ({situation.narrowing})" if situation.narrowing else "",
        wind_ms=worst.wind_ms,
        what=_RATED[worst.rests_on],
        db=worst.rated_db,
        spread=worst.uncertainty_db,
        limit=worst.limit_db,
    )
    result = worst.result or "undecided"
    if result == "met" and any(_has_gap(each.classes, loud_ms) for each in surveyed):
        result = "undecided"
    bounded = worst.rests_on in ("total", "farm_at_most")
    return Judgement(
        result, reason, worst.limit_db, worst.rated_db, worst.uncertainty_db, worst.wind_ms, bounded
    )


def _has_gap(classes: tuple[MeasuredClass, ...], loud_ms: int) -> bool:
    first_ms = min((one.wind_ms for one in classes if one.lacks != "operation"), default=0)
    return any(
        one.lacks == "background" or (one.lacks and first_ms <= one.wind_ms <= loud_ms) for one in classes
    )
