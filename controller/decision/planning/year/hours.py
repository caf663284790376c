"""The hours of a year: how much each counts for each level, what it earns, and its month."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from model.arrays import Bools, Floats, Ints
from model.climate import months
from model.prices import Prices
from model.rating.calendars import HOUR_S, Period
from model.rating.criterion import CriterionGroup
from model.site.site import Site


class Hours(NamedTuple):
    """Axis h is the hour, and g the yearly level. Hours that differ only in month are of one kind, k."""

    period: Period
    edges_s: Floats
    month_h: Ints
    kind_h: Ints
    until_s_h: Floats
    """When the next hour of another kind begins."""
    weight_kg: Floats
    price_k: Floats
    """The tariff's mean; 1 without a tariff."""
    night_k: Bools
    tariff: Prices | None

    def at(self, time_s: float) -> int:
        return min(max(int((time_s - self.edges_s[0]) // HOUR_S), 0), len(self.kind_h) - 1)

    def seconds_h(self, start_s: float, end_s: float) -> Floats:
        return np.diff(np.clip(self.edges_s, start_s, end_s))


def hours_of(site: Site, groups: Sequence[CriterionGroup], period: Period) -> Hours:
    edges_s = np.append(np.arange(*period, HOUR_S), period.end_s)
    start_s_h, end_s_h = edges_s[:-1], edges_s[1:]
    tariff = Prices.of_tariff(site.tariff, site.zone, *period) if site.tariff else None
    columns = [
        group.weighted_s(start_s_h[:, None], end_s_h[:, None]).max(1) / np.diff(edges_s) for group in groups
    ]
    columns += [
        tariff.mean(start_s_h, end_s_h) if tariff else np.ones(len(start_s_h)),
        site.nights.is_night((start_s_h + end_s_h) / 2),
    ]
    kinds, kind_h = np.unique(np.transpose(columns).round(3), axis=0, return_inverse=True)
    changes_s = np.append(start_s_h[1:][np.diff(kind_h) != 0], period.end_s)
    until_s_h = changes_s[changes_s.searchsorted(start_s_h, side="right")]
    month_h = months(site, start_s_h)
    return Hours(
        period, edges_s, month_h, kind_h, until_s_h, kinds[:, :-2], kinds[:, -2], kinds[:, -1] > 0, tariff
    )
