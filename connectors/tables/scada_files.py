"""Which of the SCADA tables belong together."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from connectors.tables.intervals import Timed
from connectors.tables.scada_columns import REQUIRED, Arrangement
from connectors.tables.tally import Tally
from model.phrase import Phrase
from model.records.recording import Recording


class ScadaFile(NamedTuple):
    name: str
    length: int
    found: Arrangement
    parts: list[Timed]
    """One for each block that has rows of the site's turbines."""

    def span(self, interval_s: float) -> tuple[float, float]:
        starts_s = [part.started(interval_s).time_s for part in self.parts]
        lasts_s = max(part.interval_s or interval_s for part in self.parts)
        return float(min(each.min() for each in starts_s)), float(
            max(each.max() for each in starts_s) + lasts_s
        )


def joinable(files: list[ScadaFile], tally: Tally) -> list[ScadaFile]:
    """The fullest first. A table without wind or power must keep to the steps of those that have them."""
    files = sorted(files, key=lambda file: len(set(REQUIRED) & set(file.found.lacking)))
    kept = [file for file in files if not set(REQUIRED) <= set(file.found.lacking)]
    if not kept:
        raise max(files, key=lambda file: file.length).found.lacking["wind_ms"]
    steps_s = {part.interval_s for file in kept for part in file.parts}
    times_s = pd.Series(np.concatenate([[], *(part.rows.time_s for file in kept for part in file.parts)]))
    for file in files[len(kept) :]:
        own = (part for part in file.parts if part.interval_s in steps_s)
        parts = [
            replace(one, rows=one.rows[one.rows.time_s.between(times_s.min(), times_s.max())]) for one in own
        ]
        if any(len(part.rows) for part in parts):
            kept.append(file._replace(parts=parts))
        else:
            tally.warn(
                Phrase(
                    "passed over {file}: it has neither wind nor power, nor the times of a table that has",
                    file=file.name,
                )
            )
    return kept


def check_complete(files: list[ScadaFile], recording: Recording, tally: Tally) -> None:
    """Wind and power may stand in two tables, but one that finds no partner has a column misnamed."""
    for file in files:
        lacking = [signal for signal in REQUIRED if signal in file.found.lacking]
        if len(lacking) == 1 and file.parts:
            rows = pd.concat([part.started(recording.interval_s) for part in file.parts])
            step = ((rows.time_s - recording.start_s) // recording.interval_s).clip(lower=0).astype(int)
            if np.isnan(getattr(recording, f"{lacking[0]}_nt")[step, rows.turbine]).all():
                raise file.found.lacking[lacking[0]]
    for signal, error in files[0].found.lacking.items():
        if all(signal in file.found.lacking for file in files):
            tally.warn(Phrase("{signal} is not read. {error}", signal=signal, error=error))


def without_strangers(files: list[ScadaFile], tally: Tally) -> list[ScadaFile]:
    """Where a file names the site's only turbine, a nameless one of the same times is another turbine's."""
    named = [part.rows for file in files if not file.found.blocks[0].assumed for part in file.parts]
    kept = []
    for file in files:
        block = file.found.blocks[0]
        rivals_s = [
            rows.time_s for rows in named if block.assumed and not set(block.columns).isdisjoint(rows)
        ]
        if rivals_s and file.parts and file.parts[0].rows.time_s.isin(pd.concat(rivals_s)).mean() > 0.5:
            tally.warn(
                Phrase(
                    "passed over {file}: another file of the same times names the site's turbine",
                    file=file.name,
                )
            )
        else:
            kept.append(file)
    return kept
