"""A recording's levels as a sound log, which the other measurements read."""

import math
from collections.abc import Iterable, Iterator
from datetime import datetime, tzinfo
from pathlib import Path

import numpy as np

from connectors.tables.write import write_csv
from model.arrays import to_db
from model.audio.filters import BANDS_HZ, SLOTS_PER_S
from model.audio.interval import Interval, mean_energy
from model.audio.listening import Heard

_OF_TEN_MINUTES = (
    "la90_db",
    "l50_db",
    "audibility_db",
    "tone_penalty_db",
    "modulation_db",
    "modulation_penalty_db",
)
_HEADER = (
    "time",
    "laeq_db",
    "disturbed",
    *_OF_TEN_MINUTES,
    *(f"band_{band_hz:g}_db" for band_hz in BANDS_HZ),
)


def write_level_log(path: Path, rated: Iterable[tuple[Heard, Interval]], row_s: float, zone: tzinfo) -> None:
    """Writes as the ten minutes arrive. What is defined for ten minutes is repeated in each of their rows."""
    write_csv(path, _HEADER, (row for pair in rated for row in _rows(*pair, row_s, zone)))


def _rows(heard: Heard, interval: Interval, row_s: float, zone: tzinfo) -> Iterator[list[object]]:
    """A row needs half of its time recorded. A clipped one reads too low, and is marked as disturbed."""
    slots = round(row_s * SLOTS_PER_S)
    levels_db_nb = to_db(mean_energy(np.column_stack([heard.a_weighted_s, heard.bands_sb]), slots)).round(2)
    recorded_n = np.isfinite(heard.a_weighted_s).reshape(-1, slots).mean(axis=1) >= 0.5
    clipped_n = heard.clipped_s.reshape(-1, slots).sum(axis=1) > 0
    repeated = [round(getattr(interval, name), 2) for name in _OF_TEN_MINUTES]
    for n in np.flatnonzero(recorded_n).tolist():
        time = datetime.fromtimestamp(heard.start_s + n * slots / SLOTS_PER_S, zone)
        laeq_db, *bands_db = levels_db_nb[n].tolist()
        if math.isfinite(laeq_db):
            stamp = time.isoformat(timespec="milliseconds" if row_s < 1 else "seconds")
            yield [stamp, laeq_db, int(clipped_n[n]), *repeated, *bands_db]
