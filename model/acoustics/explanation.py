"""Every term between a turbine's sound power and its level at a receiver."""

from dataclasses import dataclass
from math import isnan

import numpy as np

from model.acoustics.emission import Emission
from model.acoustics.farm import FarmAcoustics
from model.acoustics.geometry import Paths, Points
from model.acoustics.propagation.alternative import mean_height_m
from model.acoustics.propagation.methods import attenuation
from model.acoustics.scenario import Scenario
from model.acoustics.shadow import in_shadow_tr
from model.acoustics.surcharges import penalty_db, surcharge_db
from model.arrays import Floats, to_db, to_energy
from model.rating.kinds import TimeOfDay
from model.site.rules import Term
from model.site.site import Site
from model.site.turbines import Source
from model.standardised_wind import wind_10m_ms

_TERMS: tuple[Term, ...] = ("directivity", "refraction", "stability")


@dataclass(frozen=True)
class PathTerms:
    """One row of a forecast's table. A term that differs by band is given as its effect on the A-weighted
    level, so the row adds up:

    permit = lwa + surcharge + penalty + dc − (adiv + aatm + agr + abar) − cmet + extra
    expected = permit − surcharge + directivity + refraction + stability
    """

    turbine: str
    neighbour: bool
    mode: str
    estimated: bool
    counted: bool
    """False if the cut-off leaves it out."""
    horizontal_m: float
    distance_m: float
    mean_height_m: float
    lwa_db: float
    surcharge_db: float
    penalty_db: float
    dc_db: float
    adiv_db: float
    aatm_db: float
    agr_db: float
    abar_db: float
    cmet_db: float
    extra_db: float
    permit_db: float
    octaves_db: tuple[float, ...]
    """`permit_db` by octave."""
    directivity_db: float
    refraction_db: float
    stability_db: float
    expected_db: float
    upwind_shadow: bool


def explain(acoustics: FarmAcoustics, scenario: Scenario, period: TimeOfDay) -> list[list[PathTerms]]:
    """For each receiver, a row for each running turbine and neighbour."""
    site = acoustics.site
    corrections_db = _corrections_db(site, scenario)
    wind_ms_t = scenario.hub_wind_ms_t(acoustics.turbines)
    shadow_tr = in_shadow_tr(acoustics, wind_ms_t, scenario.yaw_deg, scenario.shear)
    rows: list[list[PathTerms]] = [[] for _ in site.receivers]
    for t, (turbine, mode) in enumerate(zip(site.turbines, scenario.mode_t, strict=True)):
        if mode != acoustics.turbines.stop:
            source = _SourceTerms(
                acoustics, turbine, [mode], wind_ms_t[t], scenario.yaw_deg + turbine.yaw_offset_deg
            )
            for r, row in enumerate(rows):
                row.append(
                    source.at(r, acoustics.counts_tmr[t, mode, r], corrections_db[t, r], shadow_tr[t, r])
                )
    farm_10m_ms = (
        float(np.mean(wind_ms_t * acoustics.turbines.to_10m_t)) if site.standard.follows_wind else np.nan
    )
    for neighbour, energy_r in zip(site.neighbours, acoustics.neighbours_tr("permit", period), strict=True):
        names = [mode.name for mode in site.type_of(neighbour).modes]
        modes = [m for m, name in enumerate(names) if period == "day" or neighbour.night_mode in (None, name)]
        if modes:
            hub_ms = farm_10m_ms / wind_10m_ms(1, neighbour.hub_height_m)
            source = _SourceTerms(acoustics, neighbour, modes, hub_ms, np.nan)
            for r, row in enumerate(rows):
                row.append(source.at(r, energy_r[r] > 0, np.zeros(len(_TERMS)), shadow=False))
    return rows


def _corrections_db(site: Site, scenario: Scenario) -> Floats:
    """[T, R, term]: what each term adds to those before it."""
    levels_db = []
    for count in range(len(_TERMS) + 1):
        terms = tuple(term for term in _TERMS[:count] if term in site.rules.corrections.terms)
        corrections = site.rules.corrections.model_copy(update={"terms": terms})
        variant = site.model_copy(
            update={"rules": site.rules.model_copy(update={"corrections": corrections})}
        )
        levels_db.append(to_db(scenario.energy_tr(FarmAcoustics(variant), "audible")))
    with np.errstate(invalid="ignore"):  # stopped turbines
        return np.diff(np.stack(levels_db, axis=-1))


class _SourceTerms:
    """One turbine in the loudest of some modes, at one wind or else its loudest."""

    def __init__(
        self, acoustics: FarmAcoustics, source: Source, modes: list[int], wind_ms: float, direction_deg: float
    ) -> None:
        self._site = site = acoustics.site
        self._source = source
        self._paths = Paths(Points.of([source]), acoustics.paths.receivers)
        self._attenuation = attenuation(site, self._paths, direction_deg)
        self._mean_height_m_r = mean_height_m(self._paths, site.terrain.relief if site.terrain else None)[0]

        kind = site.turbine_types[source.type]
        winds_ms = kind.hub_wind_ms(source.hub_height_m) if isnan(wind_ms) else (wind_ms,)
        self._cases = [(m, float(wind_ms)) for m in modes for wind_ms in winds_ms]
        mode_k, wind_ms_k = (np.array(column)[:, None] for column in zip(*self._cases, strict=True))
        emission = Emission(site, [source], surcharged=False, penalised=False)
        source_kc = emission.at(mode_k, wind_ms_k)[:, 0]
        self._source_kb = source_kc @ emission.octaves_cb
        self._lwa_db_k = to_db(source_kc.sum(axis=1))
        self._added_db_k = np.array(
            [
                (surcharge_db(site, source, kind.modes[m]), penalty_db(site, kind.modes[m]))
                for m, _ in self._cases
            ]
        )
        self._gain_rb = acoustics.gain_trb([source], self._paths, direction_deg)[0]

    def at(self, r: int, counted: bool, corrections_db: Floats, shadow: bool) -> PathTerms:
        permit_kb = self._source_kb * self._gain_rb[r] * to_energy(self._added_db_k.sum(axis=1))[:, None]
        k = int(permit_kb.sum(axis=1).argmax())
        mode = self._site.turbine_types[self._source.type].modes[self._cases[k][0]]
        surcharge, penalty = self._added_db_k[k]

        def of_path(term_db: Floats | float) -> Floats:
            return np.broadcast_to(term_db, (1, *self._gain_rb.shape))[0, r]

        terms = self._attenuation
        by_band_db = np.cumsum([of_path(terms.air), of_path(terms.ground), of_path(terms.screening)], axis=0)
        remaining_db = to_db(to_energy(-by_band_db) @ self._source_kb[k])
        air, ground, screening = -np.diff([self._lwa_db_k[k], *remaining_db])
        permit = float(to_db(permit_kb[k].sum()))
        directivity, refraction, stability = corrections_db
        return PathTerms(
            turbine=self._source.name,
            neighbour=self._source in self._site.neighbours,
            mode=mode.name,
            estimated=mode.estimate is not None,
            counted=bool(counted),
            horizontal_m=self._paths.horizontal_m_tr[0, r],
            distance_m=self._paths.distance_m_tr[0, r],
            mean_height_m=self._mean_height_m_r[r],
            lwa_db=self._lwa_db_k[k],
            surcharge_db=surcharge,
            penalty_db=penalty,
            dc_db=of_path(terms.solid_angle)[0],
            adiv_db=of_path(terms.divergence)[0],
            aatm_db=air,
            agr_db=ground,
            abar_db=screening,
            cmet_db=of_path(terms.meteorology)[0],
            extra_db=self._site.receivers[r].extra_db.get(self._source.name, 0.0),
            permit_db=permit,
            octaves_db=tuple(to_db(permit_kb[k]).tolist()),
            directivity_db=directivity,
            refraction_db=refraction,
            stability_db=stability,
            expected_db=permit - surcharge + corrections_db.sum(),
            upwind_shadow=bool(shadow),
        )
