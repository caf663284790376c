"""What a clock on the wall shows, for many instants at once."""

from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from model.arrays import Floats, Ints

# Clocks change only on a quarter of an hour.
_QUARTER_S = 900


def wall_clock(zone: ZoneInfo, time_s: Floats) -> tuple[NDArray[np.datetime64], Ints]:
    """The local date, and the minutes since its midnight."""
    quarters, quarter_n = np.unique(time_s // _QUARTER_S, return_inverse=True)
    offsets = (datetime.fromtimestamp(q * _QUARTER_S, zone).utcoffset() for q in quarters.tolist())
    offset_s = np.array([(offset or timedelta()).total_seconds() for offset in offsets])
    day, minute = np.divmod(((time_s + offset_s[quarter_n]) // 60).astype(np.intp), 1440)
    return day.astype("datetime64[D]"), minute


def between(minute: Any, start: int, end: int) -> Any:
    """For one minute or many: from `start` up to `end`, also across midnight. Equal ends are a day."""
    return (minute - start) % 1440 < ((end - start) % 1440 or 1440)


def in_season(date: str, first: str | None, last: str | None) -> bool:
    """Both days are included, and a season may cross New Year. ISO dates compare as text."""
    begun = first is None or date[-len(first) :] >= first
    lasts = last is None or date[-len(last) :] <= last
    return begun or lasts if first and last and first > last else begun and lasts
