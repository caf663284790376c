"""Several emission measurements of one type and mode, combined: FGW TR 1 Rev. 19, Annex C (2024)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from model.arrays import to_db, to_energy
from model.phrase import Phrase
from model.third_octaves import level_sum_db, octaves_db

BIN_MS = 0.5
LEAST_SAMPLES = 3
TYPE_PARTICULARS = ("manufacturer", "model", "mode", "rated_power_kw", "max_rotor_rpm", "rotor_diameter_m")
PARTICULARS = (
    *TYPE_PARTICULARS, "serial_number", "location", "hub_height_m", "institute", "report", "report_date",
    "standard", "gearbox", "generator", "blade", "power_curve_report",
)  # fmt: skip
"""What the report form (C.7) asks about the type and about each measurement."""
# The annex asks for a similar course over the wind and gives no figure. These two are ours.
_DISSIMILAR_DB = 2.0
_SPECTRUM_SUM_DB = 0.5


class Level(NamedTuple):
    lwa_db: float
    uncertainty_db: float
    """The measurement's combined uncertainty Uc; NaN if it was not given."""


@dataclass(frozen=True)
class SampleBin:
    """One measurement's result in one wind bin."""

    level: Level
    bands: Mapping[float, Level] = field(default_factory=dict)
    """A-weighted third octaves by frequency."""
    starred: bool = False
    """The background was only 3 to 6 dB under the total."""
    tone_db: float | None = None
    """The tonal audibility ΔLa."""
    tone_hz: float | None = None
    tone_penalty_db: float | None = None
    impulse_db: float | None = None


@dataclass(frozen=True)
class Sample:
    """One measurement of one turbine."""

    name: str
    bins: Mapping[float, SampleBin]
    """By wind at the hub."""
    particulars: Mapping[str, str] = field(default_factory=dict)
    remarks: tuple[str, ...] = ()


class Statistics(NamedTuple):
    n: int
    lwa_db: float
    """The energy mean (C-1, C-3)."""
    s_db: float
    """The standard deviation about that mean (C-2, C-4)."""
    u_db: float
    """The standard uncertainty of the mean (C-5.1)."""
    sigma_db: float
    """The total uncertainty (C-5.2): an index of quality, not for forecasts."""


@dataclass(frozen=True)
class CombinedBin:
    wind_ms: float
    level: Statistics
    bands: Mapping[float, Statistics]
    octaves_db: Mapping[float, float]
    starred: bool


def statistics(levels: Sequence[Level]) -> Statistics:
    lwa_db, uncertainty_db = np.array(levels).T
    n = len(levels)
    mean_db = float(to_db(to_energy(lwa_db).mean()))
    s_db = float(np.sqrt(np.sum((lwa_db - mean_db) ** 2) / (n - 1)))
    u_db = s_db / n**0.5
    return Statistics(n, mean_db, s_db, u_db, float(np.sqrt(np.mean(uncertainty_db**2) + u_db**2)))


def combine(samples: Sequence[Sample]) -> list[CombinedBin]:
    """The bins, and within them the bands, that at least three measurements cover."""
    combined = []
    for wind_ms in sorted({wind_ms for sample in samples for wind_ms in sample.bins}):
        bins = [sample.bins[wind_ms] for sample in samples if wind_ms in sample.bins]
        if len(bins) < LEAST_SAMPLES:
            continue
        bands = {}
        for band_hz in sorted({band_hz for one in bins for band_hz in one.bands}):
            levels = [one.bands[band_hz] for one in bins if band_hz in one.bands]
            if len(levels) >= LEAST_SAMPLES:
                bands[band_hz] = statistics(levels)
        octaves = octaves_db(list(bands), np.array([band.lwa_db for band in bands.values()]))
        level = statistics([one.level for one in bins])
        combined.append(CombinedBin(wind_ms, level, bands, octaves, any(one.starred for one in bins)))
    return combined


def quality_remarks(samples: Sequence[Sample], combined: Sequence[CombinedBin]) -> list[str]:
    """What speaks against using a measurement (C.1)."""
    remarks: list[str] = []
    for sample in samples:
        remarks += [Phrase("{file}: {remark}", file=sample.name, remark=remark) for remark in sample.remarks]
        offsets_db = [
            sample.bins[one.wind_ms].level.lwa_db - one.level.lwa_db
            for one in combined
            if one.wind_ms in sample.bins
        ]
        if offsets_db and np.ptp(offsets_db) > _DISSIMILAR_DB:
            remarks.append(
                Phrase(
                    "{file}: its course over the wind differs from the mean's "
                    "({low:+.1f} to {high:+.1f} dB). Check that the mode was the same.",
                    file=sample.name,
                    low=min(offsets_db),
                    high=max(offsets_db),
                )
            )
        if unfit := [f"{wind_ms:g}" for wind_ms, one in sample.bins.items() if _spectrum_is_off(one)]:
            remarks.append(
                Phrase(
                    "{file}: the third octaves do not add up to lwa_db at {winds} m/s. "
                    "Check that they are A-weighted and complete.",
                    file=sample.name,
                    winds=", ".join(unfit),
                )
            )
    for key in TYPE_PARTICULARS:
        values = sorted({sample.particulars[key] for sample in samples if key in sample.particulars})
        if len(values) > 1:
            remarks.append(
                Phrase(
                    "The measurements differ in {key} ({values}); only like ones combine.",
                    key=key,
                    values=", ".join(values),
                )
            )
    return remarks


def _spectrum_is_off(one: SampleBin) -> bool:
    if not one.bands:
        return False
    sum_db = level_sum_db(np.array([band.lwa_db for band in one.bands.values()]))
    return bool(abs(sum_db - one.level.lwa_db) > _SPECTRUM_SUM_DB)
