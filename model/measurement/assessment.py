"""An acceptance measurement as a whole: which intervals count, what they show, and the verdict."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from model.acoustics.farm import FarmAcoustics
from model.arrays import Bools, to_db, to_energy
from model.measurement.acceptance import Evaluation, WindBin, evaluate
from model.measurement.grouping import group_medians, wind_bin
from model.measurement.observations import Observations, disturbed_i
from model.measurement.operation import Operation
from model.measurement.verdict import Judgement, Limit, judge, limit_at, unstated_loud_ms
from model.phrase import Phrase
from model.rating.kinds import TimeOfDay
from model.records.sound_log import SoundLog
from model.section import STOP
from model.site.site import Site

_WHOLE_FARM = 0.8
_LIKE_THE_NIGHT_DB = 1.0
_LEAST_TO_COMPARE = 10


@dataclass(frozen=True)
class Selection:
    period: TimeOfDay | None = None
    """The night, unless the log has none."""
    sector_deg: tuple[float, float] | None = None
    """Where the wind comes from, clockwise from the first bearing to the second."""
    mode: str | None = None
    by_stability: bool = False
    penalties: Literal["declared", "measured"] | None = None
    """The measured ones, if the log has any."""
    count_modulation: bool = False


@dataclass(frozen=True)
class Assessment:
    selection: Selection
    period: TimeOfDay
    used: Observations
    evaluation: Evaluation
    by_stability: dict[str, Evaluation]
    limit: Limit | None
    verdict: Judgement
    dropped_s: dict[str, float]
    notes: list[str]

    def rating_db(self, one: WindBin) -> float:
        return np.nan if self.limit is None else self.limit.rating_db(one, one.farm_db)


@dataclass(frozen=True)
class Sieve:
    """Leaves intervals out, and keeps count of their time by reason."""

    dropped_s: dict[str, float]

    def without(self, reason: str, some: Observations, unwanted_i: Bools) -> Observations:
        if unwanted_i.any():
            self.dropped_s[reason] = self.dropped_s.get(reason, 0) + float(some.heard_s_i[unwanted_i].sum())
        return some[~unwanted_i]

    def undisturbed(self, some: Observations, bin_ms: float) -> Observations:
        some = self.without("part_of_farm", some, _part_of_farm_i(some, bin_ms))
        return self.without("disturbed", some, disturbed_i(some, bin_ms))


def assess(
    acoustics: FarmAcoustics, r: int, heard: Observations, selection: Selection, dropped_s: dict[str, float],
    notes: list[str],
) -> Assessment:  # fmt: skip
    """`dropped_s` and `notes` are those of the steps before, and are carried on."""
    site, sieve, notes = acoustics.site, Sieve(dict(dropped_s)), list(notes)
    settings, up_to_ms = site.measurement, loud_wind_ms(site)

    if selection.sector_deg is not None:
        first_deg, last_deg = selection.sector_deg
        inside_i = (heard.direction_deg_i - first_deg) % 360 <= ((last_deg - first_deg) % 360 or 360)
        heard = sieve.without("other_sector", heard, ~inside_i)
    period = selection.period or ("day" if len(heard) and not heard.night_i.any() else "night")
    used = sieve.without("other_period", heard, heard.night_i != (period == "night"))
    used = sieve.undisturbed(used, settings.bin_ms)
    evaluation = evaluate(used, settings, up_to_ms)

    if period == "night" and evaluation.why_not:
        by_day = heard[~heard.night_i & ~heard.running_i]
        by_day = by_day[~disturbed_i(by_day, settings.bin_ms)]
        if _as_quiet(by_day, used[~used.running_i], settings.bin_ms):
            wider = heard[np.isin(heard.start_s_i, np.append(used.start_s_i, by_day.start_s_i))]
            if not (second := evaluate(wider, settings, up_to_ms)).why_not:
                used, evaluation = wider, second
                sieve.dropped_s["other_period"] -= float(by_day.heard_s_i.sum())
                notes.append(
                    Phrase(
                        "The nights lack background. The days' stops fill in, as the days prove no louder."
                    )
                )

    by_stability = {}
    if selection.by_stability:
        stability_i = used.stability_i
        for name in np.unique(stability_i[used.running_i]).tolist():
            by_stability[name] = evaluate(used[(stability_i == name) | ~used.running_i], settings)
        if list(by_stability) == ["unknown"]:
            notes.append(
                Phrase(
                    "Nothing tells the stability classes apart. That needs a mast, or the wind's deviation."
                )
            )
    limit = limit_at(acoustics, r, period)
    loud_from_ms = max(
        unstated_loud_ms(site.type_of(one), site.type_of(one).modes[0], one.hub_height_m)
        for one in site.turbines
    )
    verdict = judge(evaluation.bins, limit, settings.instrument_db, loud_from_ms)
    verdict = heed_absent(verdict, absent_turbines(acoustics, r, used, period), notes)
    if limit is not None and limit.rest_db:
        notes.append(Phrase("The rating includes {db:.1f} dB for a Sunday's rest hours.", db=limit.rest_db))
    return Assessment(
        selection, period, used, evaluation, by_stability, limit, verdict, sieve.dropped_s, notes
    )


def clock_offset_h(operation: Operation, log: SoundLog) -> int:
    """The whole hours to add to the log's times if it then follows the forecast clearly better, else 0."""
    timeline = operation.timeline
    every = max(1, len(log.time_s_n) // 50_000)
    time_s_n, level_db_n = log.time_s_n[::every], log.laeq_db_n[::every]
    forecast_n = operation.forecast_nt.sum(axis=1)
    forecast_db_n = to_db(forecast_n + 0.1 * forecast_n.mean() + 1e-9)
    shifts_h = (0, -2, -1, 1, 2)
    shifted_db = np.array(
        [timeline.mean_over(forecast_db_n, time_s_n + 3600 * h, log.interval_s) for h in shifts_h]
    )
    known_n = np.isfinite(shifted_db.sum(axis=0) + level_db_n)
    series = np.vstack([level_db_n, shifted_db])[:, known_n]
    if series.shape[1] < 100 or series.std(axis=1).min() < 1e-6:
        return 0
    fit = np.corrcoef(series)[0, 1:]
    return shifts_h[int(np.argmax(fit))] if fit.max() > max(fit[0] + 0.05, 0.5) else 0


def _part_of_farm_i(heard: Observations, bin_ms: float) -> Bools:
    """Intervals in which a turbine stood that usually runs in this wind. They would dilute the bin."""
    w_i, running_i = wind_bin(heard.wind_ms_i, bin_ms), heard.running_i
    usual_w = group_medians(w_i[running_i], heard.running_share_i[running_i], int(w_i.max(initial=0)) + 1)
    return running_i & (heard.running_share_i < _WHOLE_FARM * usual_w[w_i])


def absent_turbines(acoustics: FarmAcoustics, r: int, used: Observations, period: TimeOfDay) -> list[str]:
    """Those that may run but mostly stood in the stronger winds, if together they matter at the receiver."""
    ran, turbines = used[used.running_i], acoustics.site.turbines
    if not len(ran):
        return []
    windy = ran[ran.wind_ms_i >= np.median(ran.wind_ms_i)]
    may_run_t = np.array([period == "day" or turbine.loudest_night_mode != STOP for turbine in turbines])
    absent_t = may_run_t & (np.mean(windy.forecast_it > 0, axis=0) < 0.5)
    loudest_t = acoustics.loudest_tmr("plain")[:, 0, r] * may_run_t
    if loudest_t[~absent_t].sum() >= _WHOLE_FARM * loudest_t.sum():
        return []
    return [turbines[t].title for t in np.flatnonzero(absent_t)]


def heed_absent(
    verdict: Judgement, absent: Collection[str], notes: list[str], *, on_purpose: bool = False
) -> Judgement:
    """A limit is not met by a part of the farm. Where the verdict stands, the absence is added to `notes`."""
    if absent:
        reason = Phrase(
            "Part of the farm stood for most of the measurement: {turbines}.", turbines=", ".join(absent)
        )
        if verdict.result == "met" and not on_purpose:
            return replace(verdict, result="undecided", reason=reason)
        notes.append(reason)
    return verdict


def _as_quiet(by_day: Observations, by_night: Observations, bin_ms: float) -> bool:
    """Whether day and night have the same background in the winds, mostly calms, in which both are known."""
    excess_db_i = by_night.level_db_i - by_day.background(bin_ms).level_db(by_night.wind_ms_i)
    excess_db_i = excess_db_i[np.isfinite(excess_db_i)]
    enough = len(excess_db_i) >= _LEAST_TO_COMPARE
    return enough and bool(abs(to_db(to_energy(excess_db_i).mean())) <= _LIKE_THE_NIGHT_DB)


def loud_wind_ms(site: Site) -> float:
    """The wind from which every turbine is within half a decibel of its loudest."""
    winds_ms = []
    for turbine in site.turbines:
        kind = site.type_of(turbine)
        lwa_db = np.array(kind.modes[0].lwa_db)
        winds_ms.append(kind.hub_wind_ms(turbine.hub_height_m)[int(np.argmax(lwa_db >= lwa_db.max() - 0.5))])
        winds_ms.append(unstated_loud_ms(kind, kind.modes[0], turbine.hub_height_m))
    return max(winds_ms)
