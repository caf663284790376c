"""Levels on a grid around the farm."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from model.acoustics.farm import FarmAcoustics
from model.acoustics.geometry import Points
from model.acoustics.scenario import Scenario
from model.acoustics.shadow import in_shadow_tr
from model.arrays import Bools, Floats, to_db
from model.rating.kinds import Kind
from model.site.site import Site

# A batch should stay in the processor's cache, but each one builds the turbines' model anew.
_PATHS_PER_BATCH = 25_000
_LEAST_CELLS_PER_BATCH = 500
_MARGINS_M = (300, 450, 700, 1000, 1400, 2000, 3000)


@dataclass(frozen=True)
class Frame:
    """Square cells in rows from north to south."""

    west_m: float
    north_m: float
    cell_m: float
    rows: int
    columns: int

    @classmethod
    def around(cls, survey: "Survey", margin_m: float, cells: int) -> Self:
        """Holds the turbines with a margin, and the receivers, in `cells` along its longer side."""
        site = survey.site
        sounding = (*site.turbines, *(site.neighbours if survey.with_neighbours else ()))
        boxes = [(source.x, source.y, margin_m) for source in sounding]
        boxes += [(place.x, place.y, min(margin_m, 300)) for place in (*site.receivers, *site.neighbours)]
        x, y, room_m = np.array(boxes).T
        west_m, east_m, south_m, north_m = min(x - room_m), max(x + room_m), min(y - room_m), max(y + room_m)
        cell_m = max(east_m - west_m, north_m - south_m) / cells
        # A row of turbines would otherwise give a strip too narrow for its legend.
        rows, columns = (max(round(m / cell_m), cells // 2) for m in (north_m - south_m, east_m - west_m))
        return cls(
            (west_m + east_m - columns * cell_m) / 2,
            (south_m + north_m + rows * cell_m) / 2,
            cell_m,
            rows,
            columns,
        )

    @property
    def x(self) -> Floats:
        return self.west_m + (np.arange(self.columns) + 0.5) * self.cell_m

    @property
    def y(self) -> Floats:
        return self.north_m - (np.arange(self.rows) + 0.5) * self.cell_m


@dataclass(frozen=True)
class LevelGrid:
    frame: Frame
    level_db: Floats
    """At the cells' centres. NaN where the terrain has no height, and minus infinity in silence."""
    ground_m: Floats
    shadow: Bools
    """In the upwind shadow of every running turbine."""


@dataclass(frozen=True)
class Survey:
    """What a map shows."""

    site: Site
    scenario: Scenario
    kind: Kind
    height_m: float
    with_neighbours: bool

    def grid(self, frame: Frame) -> LevelGrid:
        x, y = (values.ravel() for values in np.meshgrid(frame.x, frame.y))
        ground_m = _ground_m(self.site, x, y)
        energy, shadow = np.full(len(x), np.nan), np.zeros(len(x), dtype=bool)
        known = np.flatnonzero(~np.isnan(ground_m))
        scenario = self.scenario
        batch = max(_PATHS_PER_BATCH // len(self.site.turbines), _LEAST_CELLS_PER_BATCH)
        for part in np.array_split(known, 1 + len(known) // batch):
            points = Points(x[part], y[part], ground_m[part], np.full(len(part), self.height_m))
            acoustics = FarmAcoustics(self.site, points)
            energy[part] = scenario.energy_r(acoustics, self.kind)
            if self.with_neighbours:
                energy[part] += acoustics.prior_r(self.kind)
            running_t = scenario.mode_t != acoustics.turbines.stop
            if running_t.any() and not np.isnan(scenario.wind_ms + scenario.yaw_deg):
                shadow_tr = in_shadow_tr(
                    acoustics, scenario.hub_wind_ms_t(acoustics.turbines), scenario.yaw_deg, scenario.shear
                )
                shadow[part] = shadow_tr[running_t].all(axis=0)
        shape = frame.rows, frame.columns
        return LevelGrid(frame, to_db(energy).reshape(shape), ground_m.reshape(shape), shadow.reshape(shape))

    def margin_m(self, lowest_db: float) -> float:
        """How far a map must reach beyond the turbines for this isophone to close, 3 km at most."""
        for margin_m in _MARGINS_M:
            level_db = self.grid(Frame.around(self, margin_m, 30)).level_db
            if not (np.concatenate([*level_db[[0, -1]], *level_db.T[[0, -1]]]) >= lowest_db).any():
                break
        return margin_m


def _ground_m(site: Site, x: Floats, y: Floats) -> Floats:
    """From the terrain, or else by inverse distance from the heights that the site states."""
    if site.terrain is not None:
        return site.terrain.relief.ground_m(x, y)
    places = (*site.turbines, *site.neighbours, *site.receivers)
    if len({place.ground_m for place in places}) == 1:
        return np.full(len(x), float(places[0].ground_m))
    weighted_m, weights = np.zeros((2, len(x)))
    for place in places:
        weight = 1 / ((x - place.x) ** 2 + (y - place.y) ** 2 + 1e-6)
        weighted_m += weight * place.ground_m
        weights += weight
    return weighted_m / weights
