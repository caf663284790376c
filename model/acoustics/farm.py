"""The farm's levels at its receivers: the one entry to the acoustic model."""

from collections.abc import Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model.acoustics.corrections.directivity import DIRECTED_B, directivity_tr
from model.acoustics.corrections.weather import Weather
from model.acoustics.emission import Emission
from model.acoustics.geometry import Paths, Points
from model.acoustics.propagation.methods import attenuation
from model.acoustics.radiation import Radiation
from model.arrays import Bools, Floats, Ints, to_energy
from model.permit.permit import Permit
from model.rating.criterion import Criteria
from model.rating.kinds import ENFORCED as ENFORCED
from model.rating.kinds import Kind as Kind
from model.rating.kinds import TimeOfDay
from model.site.site import Site
from model.site.turbines import Source
from model.standardised_wind import wind_10m_ms as standardised
from model.turbines import UNKNOWN, Turbines


class _Recipe(NamedTuple):
    rated: bool
    """With penalties and the cut-off."""
    surcharged: bool
    corrected: bool


_RECIPES: dict[Kind, _Recipe] = {
    "permit": _Recipe(rated=True, surcharged=True, corrected=False),
    "expected": _Recipe(rated=True, surcharged=False, corrected=True),
    "assured": _Recipe(rated=True, surcharged=True, corrected=True),
    # What a microphone should hear: by the permit's method alone, and with the corrections.
    "plain": _Recipe(rated=False, surcharged=False, corrected=False),
    "audible": _Recipe(rated=False, surcharged=False, corrected=True),
}

_ANY_SECTOR = -1
# Covers the last bits by which two orders of the same arithmetic can differ.
_ROUNDING_MARGIN = 1 + 1e-12


class FarmAcoustics:
    """Energies are 10^(L/10), so they add up and average.

    Given `points`, it computes for those in place of the site's receivers, and so without what belongs to
    a receiver: cut-off, `extra_db`, calibration and stated prior load.
    """

    def __init__(self, site: Site, points: Points | None = None) -> None:
        self.site = site
        self.turbines = Turbines(site)
        self._receivers = site.receivers if points is None else ()
        self.paths = Paths(Points.of(site.turbines), points or Points.of(site.receivers))
        self._gain_trb = self.gain_trb(site.turbines, self.paths)
        self.counts_tmr = self._own_counts()
        """False where the cut-off leaves a turbine out in a mode. The last mode is UNKNOWN."""
        self._cut_by_mode = bool((self.counts_tmr != self.counts_tmr[:, UNKNOWN, None]).any())
        self._offset_rad_t = np.radians(self.turbines.yaw_offset_deg_t)
        self._radiations: dict[tuple[Kind, int], Radiation] = {}
        given = site.rules.attenuations
        self.edges_deg = np.array(given.edges_deg if given and self._receivers else [])
        """The directions of the wind at which a given attenuation changes. Sector s ends at edge s."""
        if points is None:
            _ = self._weather  # traces the rays now, so that no cycle has to

    def energy(
        self,
        kind: Kind,
        mode: ArrayLike,
        wind_ms: ArrayLike,
        yaw_deg: ArrayLike = np.nan,
        power_kw: ArrayLike = np.nan,
        shear_low: ArrayLike = np.nan,
        shear_high: ArrayLike = np.nan,
    ) -> Floats:
        """Each turbine's energy at each receiver, [..., T, R], without prior load.

        The arguments broadcast to [..., T]. `mode` and `wind_ms` are as `Turbines.sounding` gives them, and
        `yaw_deg` as reported. What is UNKNOWN or NaN counts as the loudest that it could be, except that a
        NaN power is read from the mode's curve. With an UNKNOWN mode, `wind_ms` is the highest it could be.
        """
        mode, wind_ms = np.asarray(mode), np.asarray(wind_ms, dtype=float)
        if not _RECIPES[kind].corrected:
            return self._counted(kind, mode, self._carried(kind, mode, wind_ms, yaw_deg, 1.0))
        cos_tr = self.cos_tr(yaw_deg)
        cos2_tr = np.fmin(cos_tr * cos_tr, 1.0) if self._radiation(kind).directed else 1.0
        energy = self._counted(kind, mode, self._carried(kind, mode, wind_ms, yaw_deg, cos2_tr))
        if self._weather is None:
            return energy
        power_kw, low, high = (np.asarray(x, dtype=float) for x in (power_kw, shear_low, shear_high))
        return energy * self._weather.factor(mode, wind_ms, cos_tr, power_kw, low, high)

    def farm_energy(
        self, kind: Literal["permit", "plain"], mode: ArrayLike, wind_ms: ArrayLike
    ) -> NDArray[np.float32]:
        """`energy` summed over the turbines, [..., R], in little memory however long the series."""
        if self._cut_by_mode:
            return self.energy(kind, mode, wind_ms).sum(axis=-2, dtype=np.float32)
        return self._radiation(kind).summed(np.asarray(mode), np.asarray(wind_ms, dtype=float))

    def cos_tr(self, yaw_deg: ArrayLike) -> Floats:
        """The cosine of the angle between the nacelle and each receiver: 1 upwind, −1 downwind."""
        return np.cos((np.radians(yaw_deg) + self._offset_rad_t)[..., None] - self.paths.bearing_rad_tr)

    def loudest_tmr(self, kind: Kind) -> Floats:
        """The most that `energy` can give in each mode, whatever the wind, yaw, power and shear."""
        loudest_tmr = self._radiation(kind).loudest_tmr() * _ROUNDING_MARGIN
        if _RECIPES[kind].rated:
            loudest_tmr *= self.counts_tmr[:, :UNKNOWN]
        if _RECIPES[kind].corrected and self._weather is not None:
            return loudest_tmr * self._weather.loudest_r
        return loudest_tmr

    def criteria(self, enforced_only: bool = False, use: str | None = None) -> Criteria:
        """What the site's standard asks of these levels. `use` replaces the site's `corrections.use`."""
        return self.site.standard.bind(
            use or self.site.rules.corrections.use,
            lambda kind, period, wind_10m_ms: self.neighbours_tr(kind, period, wind_10m_ms).sum(axis=-2),
            lambda kind: self.loudest_tmr(kind).max(axis=1).sum(axis=0),
            enforced_only,
        )

    def prior_r(self, kind: Kind, period: TimeOfDay = "night") -> Floats:
        """The energy of the receivers' stated prior load and of the neighbours."""
        prior_r = self.neighbours_tr(kind, period).sum(axis=0)
        for r, receiver in enumerate(self._receivers):
            stated_db = receiver.night_prior_load_db if period == "night" else receiver.day_prior_load_db
            prior_r[r] += 0 if stated_db is None else to_energy(stated_db)
        return prior_r

    def neighbours_tr(self, kind: Kind, period: TimeOfDay, wind_10m_ms: ArrayLike = np.nan) -> Floats:
        """Each neighbour's energy [..., T, R] in these standardised winds, by default at its loudest.

        Like a stated prior load, it is never corrected.
        """
        site, recipe = self.site, _RECIPES[kind]
        if not site.neighbours:
            return np.zeros((*np.asarray(wind_10m_ms).shape, 0, len(self.paths.receivers.x)))
        gain_trb = self.gain_trb(site.neighbours, Paths(Points.of(site.neighbours), self.paths.receivers))
        emission = Emission(site, site.neighbours, surcharged=recipe.surcharged, penalised=recipe.rated)
        radiation = Radiation(emission, gain_trb)
        energy_tmr = radiation.loudest_tmr()
        at_night_tm = np.zeros(energy_tmr.shape[:2], dtype=bool)
        if not np.isnan(wind_10m_ms).any():
            hub_ms_t = np.divide.outer(
                wind_10m_ms, [standardised(1, n.hub_height_m) for n in site.neighbours]
            )
            modes = range(len(at_night_tm.T))
            energy_tmr = np.stack([radiation.energy(np.array(m), hub_ms_t) for m in modes], axis=-2)
        for t, neighbour in enumerate(site.neighbours):
            for m, mode in enumerate(site.type_of(neighbour).modes):
                at_night_tm[t, m] = neighbour.night_mode in (None, mode.name)
        if recipe.rated and self._cuts_off:
            energy_tmr *= self._counts(site.neighbours, gain_trb, at_night_tm)[:, :UNKNOWN]
        return (energy_tmr * (at_night_tm | (period == "day"))[..., None]).max(axis=-2)

    def gain_trb(self, sources: Sequence[Source], paths: Paths, direction_deg: float = np.nan) -> Floats:
        """The share of each octave's sound power that arrives, by the permit's method."""
        gain_db_trb = attenuation(self.site, paths, direction_deg).gain_db_trb
        index = {source.name: t for t, source in enumerate(sources)}
        for r, receiver in enumerate(self._receivers):
            for name in receiver.extra_db.keys() & index.keys():
                gain_db_trb[index[name], r] += receiver.extra_db[name]
        return to_energy(gain_db_trb)

    def _carried(
        self, kind: Kind, mode: Ints, wind_ms: Floats, yaw_deg: ArrayLike, cos2_tr: Floats | float
    ) -> Floats:
        energy = self._radiation(kind).energy(mode, wind_ms, cos2_tr)
        if len(self.edges_deg):
            facing_deg = np.add(yaw_deg, self.turbines.yaw_offset_deg_t) % 360
            sector = np.searchsorted(self.edges_deg, facing_deg, side="right") % len(self.edges_deg)
            sector[np.isnan(facing_deg)] = _ANY_SECTOR
            for s in set(sector.flat):
                in_sector = self._radiation(kind, s).energy(mode, wind_ms, cos2_tr)
                energy = np.where((sector == s)[..., None], in_sector, energy)
        return energy

    def _radiation(self, kind: Kind, sector: int = _ANY_SECTOR) -> Radiation:
        if (kind, sector) not in self._radiations:
            gain_trb = self._gain_trb
            if sector != _ANY_SECTOR:
                gain_trb = self.gain_trb(self.site.turbines, self.paths, self.edges_deg[sector - 1] + 1e-6)
            self._radiations[kind, sector] = self._radiate(_RECIPES[kind], gain_trb)
        return self._radiations[kind, sector]

    def _radiate(self, recipe: _Recipe, gain_trb: Floats) -> Radiation:
        site = self.site
        emission = Emission(site, site.turbines, surcharged=recipe.surcharged, penalised=recipe.rated)
        gain_trb = gain_trb * self.counts_tmr[:, UNKNOWN, :, None] if recipe.rated else gain_trb
        if not (recipe.corrected and "directivity" in site.rules.corrections.terms):
            return Radiation(emission, gain_trb)
        types = [site.type_of(turbine) for turbine in site.turbines]
        q_t, diameter_m_t = np.array([(kind.directivity_q, kind.rotor_diameter_m) for kind in types]).T
        across_tr, along_tr = directivity_tr(self.paths, q_t, diameter_m_t / 2)
        even_trb = gain_trb * np.where(DIRECTED_B, across_tr[..., None], 1)
        return Radiation(emission, even_trb, gain_trb * DIRECTED_B * along_tr[..., None])

    @cached_property
    def _weather(self) -> Weather | None:
        if not {"refraction", "stability"} & set(self.site.rules.corrections.terms):
            return None
        calibration_db_r2 = np.full((len(self.paths.receivers.x), 2), np.nan)
        for r, receiver in enumerate(self._receivers):
            offsets = receiver.calibration_db
            calibration_db_r2[r] = np.array([offsets.stable, offsets.strongly_stable], dtype=float)
        return Weather(self.turbines, self.paths, calibration_db_r2)

    @property
    def _cuts_off(self) -> bool:
        return self.site.rules.cutoff_db is not None and bool(self._receivers)

    def _own_counts(self) -> Bools:
        if not self._cuts_off:
            return np.ones(
                (len(self.turbines.t), self.turbines.stop + 2, self._gain_trb.shape[1]), dtype=bool
            )
        permit = Permit(self.turbines)
        return self._counts(self.site.turbines, self._gain_trb, permit.allowed_tm(permit.loudest_at_night()))

    def _counts(self, sources: Sequence[Source], gain_trb: Floats, permitted_tm: Bools) -> Bools:
        """The permitted sound power decides. In a louder or an unknown mode, the loudest of all does."""
        loudest_tmr = Radiation(Emission(self.site, sources, surcharged=True), gain_trb).loudest_tmr()
        heard_tmr = loudest_tmr >= to_energy(
            self.site.standard.cutoff_limit_db_r() - (self.site.rules.cutoff_db or 0)
        )
        permitted_tm1 = np.pad(permitted_tm, ((0, 0), (0, 1)))[..., None]
        if_permitted_t1r = np.any(heard_tmr & permitted_tm1[:, :UNKNOWN], axis=1, keepdims=True)
        return np.where(permitted_tm1, if_permitted_t1r, heard_tmr.any(axis=1, keepdims=True))

    def _counted(self, kind: Kind, mode: Ints, energy: Floats) -> Floats:
        if self._cut_by_mode and _RECIPES[kind].rated:
            return energy * self.counts_tmr[self.turbines.t, mode]
        return energy
