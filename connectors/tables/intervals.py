"""Rows with times: how long they last, and which counts where tables overlap."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from model.arrays import Bools, Floats
from model.errors import InputError

_USUAL_S = np.array(
    [0.1, 0.125, 0.2, 0.25, 0.5, 1, 2, 3, 4, 5, 6, 10, 12, 15, 20, 30, 60, 120, 300, 600, 900, 1800, 3600]
)


@dataclass
class Timed:
    """A table's rows: `time_s` as stamped, `turbine` if it has several series, and the values."""

    name: str
    rows: pd.DataFrame
    stamps_end: bool

    def __post_init__(self) -> None:
        # Far enough apart to keep the turbines' times from mixing, and still exact to a millisecond.
        self.interval_s = interval_of((self.rows.time_s + self.rows.get("turbine", 0) * 1e10).to_numpy())

    def started(self, usual_s: float) -> pd.DataFrame:
        """With the starts of the intervals. `usual_s` serves a table that has only one time."""
        return self.rows.assign(time_s=self.rows.time_s - self.stamps_end * (self.interval_s or usual_s))


def intervals_of(parts: Sequence[Timed]) -> dict[float, str]:
    """Each interval that occurs, with a table that has it."""
    if names := {part.interval_s: part.name for part in parts if part.interval_s}:
        return names
    if joined_s := interval_of(np.concatenate([part.rows.time_s for part in parts])):
        return {joined_s: parts[0].name}
    raise InputError(
        "has only one time, so its interval is unknown", "Export a longer period.", parts[0].name
    )


def first_values(
    rows: pd.DataFrame, parts: Sequence[Timed], place: pd.Series
) -> tuple[dict[str, pd.Series], Bools]:
    """For each column, the first row at each place among the parts that have it; and the rows that lost.

    `rows` joins the parts, whose numbers are in `part`. `place` is indexed by the rows that fill it.
    """
    firsts: dict[tuple[bool, ...], pd.Series] = {}
    values, lost = {}, np.zeros(len(rows), bool)
    for key in dict.fromkeys(key for part in parts for key in part.rows if key not in ("time_s", "turbine")):
        holders = tuple(key in part.rows for part in parts)
        if holders not in firsts:
            holds = np.array(holders)[rows.part]
            firsts[holders] = place[holds[place.index]].drop_duplicates()
            holds[firsts[holders].index] = False
            lost |= holds
        values[str(key)] = pd.Series(rows[key].to_numpy()[firsts[holders].index], firsts[holders].to_numpy())
    return values, lost


def interval_of(time_s: Floats) -> float | None:
    """The commonest step between the times, whatever their order. None if there is no step."""
    steps_s = np.diff(np.sort(time_s[~np.isnan(time_s)])).round(3)
    steps_s = steps_s[(steps_s > 0) & (steps_s < 4e9)]
    if not len(steps_s):
        return None
    # Loggers stamp a little early or late.
    usual_s = _USUAL_S[np.searchsorted(np.sqrt(_USUAL_S[:-1] * _USUAL_S[1:]), steps_s)]
    return float(pd.Series(np.where(abs(steps_s - usual_s) <= 0.1 * usual_s, usual_s, steps_s)).mode()[0])
