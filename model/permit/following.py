"""Follows the permit cycle by cycle: down at once, and up only when the wind has left the row's edge."""

from typing import NamedTuple

import numpy as np

from model.arrays import Floats, Ints
from model.permit.permit import Permit
from model.permit.trailing import Trailing


class Followed(NamedTuple):
    ceiling_t: Ints
    """The loudest mode to command now, or FREE."""
    wind_ms_t: Floats
    """The table's wind, averaged; the same for the direction."""
    direction_deg_t: Floats
    seen_t: Floats
    """The share of `average_s` that is in the means."""
    asked_s_t: Floats
    """When the table last asked for this ceiling."""
    gust_s_t: Floats
    """When a single sample last asked for it."""
    lowered_s_t: Floats
    """When the ceiling last became quieter."""
    trailing: Trailing


class Follower:
    def __init__(self, permit: Permit, lead_s: float) -> None:
        """A row that begins by the clock is followed `lead_s` early, so that its mode is in place in time."""
        self._permit, self._lead_s = permit, lead_s
        self._control = permit.turbines.site.control

    def step(
        self, last: Followed | None, now_s: float, wind_ms_t: Floats, yaw_deg_t: Floats, mast_ms: float
    ) -> Followed:
        permit = self._permit
        now_ms_t, now_deg_t = permit.table_wind(wind_ms_t, yaw_deg_t, mast_ms)
        trailing = last.trailing if last else Trailing()
        mean_ms_t, mean_deg_t, seen_t = now_ms_t, now_deg_t, np.ones_like(now_ms_t)
        if permit.average_s:
            samples = np.array([now_ms_t, np.sin(np.radians(now_deg_t)), np.cos(np.radians(now_deg_t))])
            trailing = trailing.add(now_s, samples, self._control.cycle_s, permit.average_s)
            (mean_ms_t, east_t, north_t), (seen_t, *_) = trailing.mean(permit.average_s)
            mean_deg_t = np.degrees(np.arctan2(east_t, north_t)) % 360

        # A mean outlives its sensor, but a command must not rest on it then.
        known = (
            np.where(np.isnan(now_ms_t), np.nan, mean_ms_t),
            np.where(np.isnan(now_deg_t), np.nan, mean_deg_t),
        )
        grid = permit.grid(now_s, now_s + self._lead_s)
        asked_t = permit.rank(permit.ceiling_of(grid.at(*known)).mode)

        def quietest_nearby_t() -> Ints:
            return permit.rank(
                permit.ceiling_of(grid.around(*known, *permit.tolerances(mean_ms_t, seen_t))[0]).mode
            )

        if last is None:
            # A first sample may be a lull in a wind that has long been over an edge.
            first_t = quietest_nearby_t() if permit.average_s else asked_t
            now_t, never_t = np.full_like(seen_t, now_s), np.full_like(seen_t, -np.inf)
            return Followed(
                permit.of_rank(first_t), mean_ms_t, mean_deg_t, seen_t, now_t, now_t, never_t, trailing
            )

        held_t = rank_t = permit.rank(last.ceiling_t)
        sampled_t = permit.rank(permit.ceiling_of(grid.at(now_ms_t, now_deg_t)).mode)
        if (asked_t > held_t).any():
            nearby_t = quietest_nearby_t()
            waited_t = abs(now_s - last.asked_s_t) >= permit.average_s
            # A wind that has not touched the row for minutes does not hover at its edge.
            waited_t |= (sampled_t >= asked_t) & (abs(now_s - last.gust_s_t) >= permit.average_s / 2)
            dwelt_t = abs(now_s - last.lowered_s_t) >= self._control.min_dwell_s
            rank_t = np.where(dwelt_t, np.where(waited_t, asked_t, np.maximum(held_t, nearby_t)), held_t)
        rank_t = np.minimum(rank_t, asked_t)
        asked_s_t = np.where(rank_t == asked_t, now_s, last.asked_s_t)
        gust_s_t = np.where(sampled_t <= rank_t, now_s, last.gust_s_t)
        lowered_s_t = np.where(rank_t < held_t, now_s, last.lowered_s_t)
        return Followed(
            permit.of_rank(rank_t), mean_ms_t, mean_deg_t, seen_t, asked_s_t, gust_s_t, lowered_s_t, trailing
        )
