"""The farm's own level at a receiver in each wind bin, and its deviation from the forecast."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from model.acoustics.surcharges import ONE_SIDED_90_PERCENT
from model.arrays import Floats, Ints, to_db, to_energy
from model.measurement.grouping import group_means, wind_bin
from model.measurement.margin import CLEAR_FROM_DB, MASKED_BELOW_DB, corrected_db
from model.measurement.observations import Observations
from model.phrase import Phrase
from model.records.interval import INTERVAL_S
from model.site.measurement import Measurement

Status = Literal["clear", "starred", "masked", "lacks_background", "lacks_operation"]

LEAST_INTERVALS = 3
# What a farm barely turning does says little about the levels that matter.
_RELEVANT_DB = 10.0
# No amount of data removes these: the background may differ while the farm runs, and each bin's forecast has
# an error of its own. They also keep the many calm intervals from outweighing the loud bins.
_BACKGROUND_BIAS_DB = 0.5
_BIN_BIAS_DB = 0.15
_NEARLY_CLEAR = 2.0
_LOOSEST_DB = 0.6
_LEAST_NIGHTS_FOR_SCATTER = 5
_DB_PER_SHARE = 10 / math.log(10)


@dataclass(frozen=True)
class WindBin:
    """Levels are energy means. NaN is unknown."""

    wind_ms: float
    status: Status
    operating_s: float = 0
    background_s: float = 0
    total_db: float = math.nan
    background_db: float = math.nan
    forecast_db: float = math.nan
    loudest_db: float = math.nan
    """The forecast for the same modes at their loudest wind."""
    penalty_db: float = 0
    total_sd_db: float = math.nan
    background_sd_db: float = math.nan
    """Like `total_sd_db`, the standard uncertainty of the mean, from scatter alone."""

    @property
    def has_figure(self) -> bool:
        return self.status in ("clear", "starred")

    @property
    def margin_db(self) -> float:
        return self.total_db - self.background_db

    @property
    def farm_db(self) -> float:
        """By the 3 and 6 dB rules, and so up to 1.7 dB too high where starred."""
        return corrected_db(self.total_db, self.background_db) if self.has_figure else math.nan

    @property
    def ratio(self) -> float:
        """The energy left when the whole background is taken out, over the forecast's. It can be negative."""
        return float((to_energy(self.total_db) - to_energy(self.background_db)) / to_energy(self.forecast_db))

    @property
    def deviation_db(self) -> float:
        return float(to_db(self.ratio)) if self.has_figure else math.nan

    @property
    def farm_sd_db(self) -> float:
        return self.sd_db(self.ratio) if self.has_figure else math.nan

    def masking(self, ratio: float) -> float:
        """The background's energy over the farm's, were the farm `ratio` times its forecast."""
        return float(to_energy(self.background_db - self.forecast_db)) / ratio

    def sd_db(self, ratio: float) -> float:
        masking = self.masking(ratio)
        background_sd_db = math.hypot(self.background_sd_db, _BACKGROUND_BIAS_DB)
        return math.hypot((1 + masking) * self.total_sd_db, masking * background_sd_db, _BIN_BIAS_DB)


@dataclass(frozen=True)
class Evaluation:
    bins: tuple[WindBin, ...]
    deviation_db: float
    """The measured farm level minus the forecast; NaN where the data cannot tell."""
    deviation_sd_db: float
    """Its standard uncertainty, without the instrument's."""
    why_not: str
    """Why there is no deviation; empty if there is one."""

    def lacking(self, what: str) -> list[float]:
        """The winds that lack `operation` or `background`."""
        return [one.wind_ms for one in self.bins if one.status == f"lacks_{what}"]

    def uncertainty_db(self, instrument_db: float) -> float:
        """The deviation's, one-sided at 90 % confidence."""
        return ONE_SIDED_90_PERCENT * math.hypot(self.deviation_sd_db, instrument_db)


def evaluate(heard: Observations, settings: Measurement, up_to_ms: float = 0) -> Evaluation:
    """Takes undisturbed intervals. Bins up to `up_to_ms` are listed even if the wind never reached them."""
    bins = _confirmed(_bins(heard, settings, up_to_ms))
    loudest_db = max((one.forecast_db for one in bins if one.status != "lacks_operation"), default=math.nan)
    relevant = [one for one in bins if one.forecast_db >= loudest_db - _RELEVANT_DB]
    if not any(one.has_figure for one in relevant):
        return Evaluation(bins, math.nan, math.nan, _why_not(relevant))
    # Near 3 dB it is chance that decides which bins pass, and those alone would come out too loud.
    measured = [one for one in relevant if one.has_figure or one.status == "masked"]
    ratio, _ = _pooled(measured)
    used = [one for one in measured if one.has_figure or one.masking(ratio) <= _NEARLY_CLEAR]
    ratio, sd_db = _pooled(used)
    sd_db = max(sd_db, _sd_between_nights_db(heard, used, ratio, settings.bin_ms))
    if sd_db > _LOOSEST_DB:
        why_not = Phrase(
            "The data are too few or too close to the background: a figure would scatter by {db:.1f} dB.",
            db=sd_db,
        )
        return Evaluation(bins, math.nan, math.nan, why_not)
    return Evaluation(bins, float(to_db(ratio)), sd_db, "")


def _bins(heard: Observations, settings: Measurement, up_to_ms: float) -> list[WindBin]:
    ran, stood = heard[heard.running_i], heard[~heard.running_i]
    background = heard.background(settings.bin_ms)
    ran_w_i, stood_w_i = (wind_bin(part.wind_ms_i, settings.bin_ms) for part in (ran, stood))
    background_i = to_energy(background.level_db(ran.wind_ms_i))
    background_sd_db = _scatter_db(stood_w_i, stood.level_db_i - background.level_db(stood.wind_ms_i))
    total_sd_db = _scatter_db(ran_w_i, ran.level_db_i - to_db(ran.forecast_i + np.nan_to_num(background_i)))

    last = max(int(ran_w_i.max(initial=0)), round(up_to_ms / settings.bin_ms))
    bins = []
    for w in range(int(ran_w_i.min(initial=last)), last + 1):
        running, standing = ran[ran_w_i == w], stood[stood_w_i == w]
        one = WindBin(w * settings.bin_ms, "lacks_operation", background_s=float(standing.heard_s_i.sum()))
        if len(running):
            forecast_db = _mean_db(running, running.forecast_i)
            one = replace(
                one,
                operating_s=float(running.heard_s_i.sum()),
                total_db=_mean_db(running, to_energy(running.level_db_i)),
                background_db=_mean_db(running, background_i[ran_w_i == w]),
                forecast_db=forecast_db,
                loudest_db=_mean_db(running, running.loudest_i),
                penalty_db=_mean_db(running, running.penalised_i) - forecast_db,
                total_sd_db=total_sd_db / math.sqrt(_independent(running)),
                background_sd_db=background_sd_db / math.sqrt(max(_independent(standing), 1)),
            )
        if len(running) < LEAST_INTERVALS or one.operating_s < settings.operating_s:
            bins.append(one)
        elif len(standing) < LEAST_INTERVALS or one.background_s < settings.background_s:
            bins.append(replace(one, status="lacks_background"))
        elif one.margin_db < MASKED_BELOW_DB:
            bins.append(replace(one, status="masked"))
        else:
            bins.append(replace(one, status="clear" if one.margin_db >= CLEAR_FROM_DB else "starred"))
    return bins


def _confirmed(bins: list[WindBin]) -> tuple[WindBin, ...]:
    """Among many masked bins, one with little background clears 3 dB by chance. The others expose it."""
    measured = [one for one in bins if one.has_figure or one.status == "masked"]
    if not measured:
        return tuple(bins)
    ratio, _ = _pooled(measured)

    def doubtful(one: WindBin) -> bool:
        sure_db = one.margin_db - 3 * math.hypot(one.total_sd_db, one.background_sd_db)
        return one.has_figure and sure_db < MASKED_BELOW_DB and one.masking(ratio) > 1

    return tuple(replace(one, status="masked") if doubtful(one) else one for one in bins)


def _pooled(bins: list[WindBin]) -> tuple[float, float]:
    """The weighted mean of the bins' ratios, and its uncertainty in dB.

    The weights rest on the common ratio. Each bin's own would favour those that came out loud.
    """
    ratio = 1.0
    for _ in range(5):
        weights = np.array([one.sd_db(ratio) ** -2 for one in bins])
        ratio = max(float(np.average([one.ratio for one in bins], weights=weights)), 1e-3)
    return ratio, float(weights.sum() ** -0.5)


def _sd_between_nights_db(heard: Observations, bins: list[WindBin], ratio: float, bin_ms: float) -> float:
    """One night's intervals share their weather, so they are worth less than their number suggests."""
    numbers = [round(one.wind_ms / bin_ms) for one in bins]
    ran = heard[heard.running_i & np.isin(wind_bin(heard.wind_ms_i, bin_ms), numbers)]
    _, night_i = np.unique(ran.evening_i, return_inverse=True)
    nights = int(night_i.max()) + 1
    if nights < _LEAST_NIGHTS_FOR_SCATTER:
        return 0.0
    farm_i = to_energy(ran.level_db_i) - to_energy(heard.background(bin_ms).level_db(ran.wind_ms_i))
    forecast_i = ratio * ran.forecast_i
    excess_d = np.bincount(night_i, (farm_i - forecast_i) * ran.heard_s_i)
    return float(
        _DB_PER_SHARE * math.sqrt(excess_d @ excess_d * nights / (nights - 1)) / (forecast_i @ ran.heard_s_i)
    )


def _why_not(relevant: list[WindBin]) -> str:
    statuses = {one.status for one in relevant}
    if "masked" in statuses:
        return Phrase(
            "The background drowns the farm: with the turbines running the level is less than 3 dB higher."
        )
    if "lacks_background" in statuses:
        return Phrase(
            "The background is unknown: the farm did not stand long enough in the wind that matters."
        )
    return Phrase("The farm did not run long enough in any wind bin.")


def _mean_db(heard: Observations, energy_i: Floats) -> float:
    return float(to_db(np.average(energy_i, weights=heard.heard_s_i)))


def _independent(heard: Observations) -> int:
    """Intervals within the same ten minutes count as one."""
    return len(np.unique(heard.start_s_i // INTERVAL_S))


def _scatter_db(w_i: Ints, residual_db_i: Floats) -> float:
    """The standard deviation within the bins, pooled."""
    apart_db_i = residual_db_i - group_means(w_i, residual_db_i, np.ones(len(w_i)))[w_i]
    return math.sqrt(apart_db_i @ apart_db_i / max(len(w_i) - len(np.unique(w_i)), 1))
