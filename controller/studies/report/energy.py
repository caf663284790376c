"""The energy balance of a report, from the journal's ten-minute records."""

import numpy as np

from controller.studies.report.history import SiteHistory
from model.prices import Prices
from model.records.energy import EnergyBalance
from model.records.interval import Interval


class EnergyTally:
    """All energy is valued by the tariff that applied at the end of the span, so that it has one currency."""

    def __init__(self, history: SiteHistory, start_s: float, end_s: float) -> None:
        site = history.at(end_s - 1)
        self._prices = site.tariff and Prices.of_tariff(site.tariff, site.zone, start_s - 600, end_s + 600)
        self.balance = EnergyBalance(currency=site.tariff.currency if site.tariff else None)

    def add(self, interval: Interval) -> None:
        span_s = np.array([interval.start_s]), np.array([interval.end_s])
        price = float(self._prices.mean(*span_s)[0]) if self._prices else 0
        night_share = interval.night_s / interval.seen_s
        for turbine in interval.turbines:
            self.balance.add("produced", turbine.energy_kwh, night_share, price)
            self.balance.add("noise", turbine.lost_kwh, night_share, price)
            for cause, kwh in (turbine.other_lost_kwh or {}).items():
                self.balance.add(cause, kwh, night_share, price)
