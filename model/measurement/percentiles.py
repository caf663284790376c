"""The level that is exceeded for a share of each ten minutes, such as LA90 and L50."""

import numpy as np

from model.arrays import Bools
from model.errors import InputError
from model.measurement.grouping import group_quantiles
from model.phrase import Phrase
from model.records.interval import INTERVAL_S
from model.records.sound_log import PERCENTILE_NAMES, SoundLog

_LONGEST_SAMPLE_S = 60
_LEAST_HEARD_S = 0.9 * INTERVAL_S


def ten_minutes_of(log: SoundLog, percentile: int) -> tuple[SoundLog, list[str]]:
    """A log whose level is that percentile, and notes on how it was found.

    A rain gauge tips only once it has filled, so rain also counts in the ten minutes before.
    """
    name, own_db_n = PERCENTILE_NAMES[percentile], log.percentiles_db.get(percentile)
    if log.interval_s > (_LONGEST_SAMPLE_S if own_db_n is None else INTERVAL_S):
        raise InputError(
            f"the {name} of each ten minutes is needed, and a log of {log.interval_s:g} s does not give it",
            f"Export the meter's {name} for each ten minutes, or its LAeq for each second.",
            "--sound",
        )
    # A meter's own ten minutes need not begin on the clock's.
    offset_s = float(log.time_s_n[0] % INTERVAL_S) if log.interval_s == INTERVAL_S else 0.0
    slots, i_n = np.unique((log.time_s_n + log.interval_s / 2 - offset_s) // INTERVAL_S, return_inverse=True)
    level_db_n = log.laeq_db_n if own_db_n is None else own_db_n
    marked_n = np.zeros(len(i_n), dtype=bool) if log.marked_n is None else log.marked_n
    kept_n = np.isfinite(level_db_n) & ~marked_n
    quantile = 1 - percentile / 100 if own_db_n is None else 0.5
    level_db_i = group_quantiles(i_n[kept_n], level_db_n[kept_n], quantile, len(slots))

    def enough_i(chosen_n: Bools) -> Bools:
        return np.bincount(i_n, chosen_n) * log.interval_s >= _LEAST_HEARD_S

    heard_i = enough_i(np.isfinite(level_db_n))
    # What is marked throughout has no level, but must be left out as marked.
    level_db_i = np.where(heard_i, np.nan_to_num(level_db_i), np.nan)
    rain_i = None
    if log.rain_n is not None:
        tipped = slots[i_n[log.rain_n]]
        rain_i = np.isin(slots, tipped) | np.isin(slots + 1, tipped)
    audibility_db_i = None
    if log.audibility_db_n is not None:
        audibility_db_i = np.full(len(slots), np.nan)
        np.fmax.at(audibility_db_i, i_n, log.audibility_db_n)
    start_s_i, no_bands_ib = slots * INTERVAL_S + offset_s, np.empty((len(slots), 0))
    ten_minutes = SoundLog(
        start_s_i, INTERVAL_S, level_db_i, rain_i, ~enough_i(kept_n), (), no_bands_ib, {}, audibility_db_i
    )
    return ten_minutes, _departures(name, log.interval_s, own=own_db_n is not None)


def _departures(name: str, interval_s: float, *, own: bool) -> list[str]:
    if own and interval_s < INTERVAL_S:
        return [
            Phrase(
                "Each ten minutes' {name} is the median of the meter's values for {s:g} s.",
                name=name,
                s=interval_s,
            )
        ]
    if not own and interval_s > 1:
        return [
            Phrase(
                "{name} is taken from means over {s:g} s, which hide the quietest moments.",
                name=name,
                s=interval_s,
            )
        ]
    return []
