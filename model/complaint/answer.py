"""All that the page for one complaint shows."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints, to_db, to_energy
from model.audio.following import FollowedTone
from model.audio.survey import Survey
from model.complaint.conditions import LikeNight, Wind
from model.complaint.levels import AtHouse
from model.complaint.proposal import WIDEST_SECTOR_DEG, Proposal, smallest_arc
from model.measurement.operation import mean_of_known
from model.rating.rated_period import RatedPeriod
from model.records.audit import PROOFS, Audit, Finding
from model.records.complaint import Complaint
from model.records.interval import INTERVAL_S
from model.records.sound_log import SoundLog
from model.site.receivers import Receiver
from model.site.site import Site
from model.verdict import Verdict

_GRAVEST_FIRST: tuple[Finding, ...] = (*PROOFS, "unknown", "consistent", "kept", "free")


class TurbineThen(NamedTuple):
    """A turbine in the complaint's ten minutes."""

    name: str
    title: str
    distance_m: float
    modes: tuple[str | None, ...]
    """The one that it ran longest comes first. None is an unknown one."""
    permitted: tuple[str | None, ...]
    """None where no mode was forbidden."""
    finding: Finding | None
    """None if the permit states no modes."""
    power_kw: float
    level_db: float
    share: float
    """Of the farm's sound energy at the house."""

    @property
    def mode_unknown(self) -> bool:
        return None in self.modes


class Measured(NamedTuple):
    laeq_db: float
    la90_db: float


class Course(NamedTuple):
    """The hours around the complaint."""

    start_s_n: Floats
    interval_s: float
    level_db_n: Floats
    measured: SoundLog | None


class Past(NamedTuple):
    nights: Sequence[tuple[LikeNight, float]]
    """The latest nights of like wind, each with its calculated level."""
    alike: int
    searched: int


class Shared(NamedTuple):
    wind_ms: tuple[float, float]
    direction_deg: tuple[float, float] | None
    """Clockwise; None if they have no half of the compass in common."""
    stability: str | None


class Pattern(NamedTuple):
    """The complaints from one house."""

    complaints: Sequence[tuple[Complaint, Wind, float]]
    """Each with its wind and its calculated level, which are NaN without data."""
    proposal: Proposal | None

    @property
    def shared(self) -> Shared | None:
        """Of those at which the farm ran, if they are two or more."""
        winds = [wind for _, wind, level_db in self.complaints if math.isfinite(level_db)]
        if len(winds) < 2:
            return None
        speeds_ms, classes = [wind.speed_ms for wind in winds], {wind.stability for wind in winds}
        first_deg, width_deg = smallest_arc(np.array([wind.direction_deg for wind in winds]), 360)
        sector_deg = (first_deg, (first_deg + width_deg) % 360) if width_deg <= WIDEST_SECTOR_DEG else None
        return Shared(
            (min(speeds_ms), max(speeds_ms)), sector_deg, classes.pop() if len(classes) == 1 else None
        )


@dataclass(frozen=True)
class Answer:
    site: Site
    house: Receiver
    complaint: Complaint
    verdict: Verdict
    periods: Sequence[RatedPeriod]
    """The rating periods that hold the complaint's time, each with this house's level alone."""
    long_term: bool
    """Whether the house's limit is one for the mean of a longer time than a day."""
    hour_s: tuple[float, float]
    audit: Audit
    """Of that hour."""
    wind: Wind
    turbines: Sequence[TurbineThen]
    level_db: float
    measured: Measured | None
    course: Course
    past: Past
    pattern: Pattern | None
    survey: Survey | None
    followed: Sequence[FollowedTone]
    notes: Sequence[str]


def measured_in(log: SoundLog | None, survey: Survey | None, start_s: float) -> Measured | None:
    """In these ten minutes: by the meter, or else by a calibrated recording."""
    if log is not None:
        rows = slice(*np.searchsorted(log.time_s_n, start_s - log.interval_s / 2 + np.array([0, INTERVAL_S])))
        la90_db_n = log.percentiles_db.get(90, np.full(len(log.time_s_n), np.nan))
        energy, la90_db = mean_of_known(np.array([to_energy(log.laeq_db_n[rows]), la90_db_n[rows]]))
        if math.isfinite(energy):
            return Measured(float(to_db(energy)), float(la90_db))
    heard = (one for one in (survey.intervals if survey else ()) if one.start_s == start_s)
    return next((Measured(one.laeq_db, one.la90_db) for one in heard if math.isfinite(one.laeq_db)), None)


def turbines_then(
    house: AtHouse, rows: Ints, permitted: Mapping[str, Sequence[str | None]], audit: Audit
) -> list[TurbineThen]:
    """The loudest at the house comes first."""
    turbines = house.acoustics.turbines
    energy_t, share_tm = house.energy_nt(rows).mean(axis=0), house.mode_share_ntm(rows).mean(axis=0)
    power_kw_t = mean_of_known(house.farm.recording.power_kw_nt[rows].T)
    seen = not math.isnan(house.level_db(rows))
    found = []
    for t, turbine in enumerate(turbines.site.turbines):
        ran = [m for m in np.argsort(-share_tm[t]).tolist() if share_tm[t, m] > 0]
        seconds = audit.seconds.get(turbine.name, {})
        found.append(
            TurbineThen(
                turbine.name,
                turbine.title,
                float(house.acoustics.paths.horizontal_m_tr[t, house.r]),
                tuple(turbines.mode_name[t].get(m) for m in ran),
                tuple(dict.fromkeys(permitted.get(turbine.name, ()))),
                next((finding for finding in _GRAVEST_FIRST if seconds.get(finding)), None),
                float(power_kw_t[t]),
                float(to_db(energy_t[t])) if seen else math.nan,
                float(energy_t[t] / energy_t.sum()) if seen and energy_t.any() else math.nan,
            )
        )
    return sorted(found, key=lambda one: (-np.nan_to_num(one.share), one.distance_m))
