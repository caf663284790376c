"""Looks at the rest of the year in a calm, a usual and a windy case, and prices the budgets.

The price is the mean of the three cases' prices. So a budget that only a windy year would use up has a small
price from the start, and the cheapest decibels are saved first.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.guarantee.ledger import Account, Ledger
from controller.decision.guarantee.reserve import Reserves
from controller.decision.observation import Observation
from controller.decision.planning.year.hours import Hours, hours_of
from controller.decision.planning.year.learning import Learner, Learnt, farm_wind_ms, market
from controller.decision.planning.year.pricing import Pricing, Rest
from controller.decision.planning.year.wind_table import EDGES_MS, WindTable
from model.arrays import Floats
from model.climate import mean_ms, shares
from model.rating.calendars import DAY_S, HOUR_S

# The 10th, 50th and 90th percentile in standard deviations, and the weights that keep mean and spread.
_CASES = np.array([-1.28, 0, 1.28])
_CASE_WEIGHTS = np.array([0.3, 0.4, 0.3])
# The present wind fades into the climate's over this time, and meanwhile varies as a Weibull of this shape.
_PERSISTS_S, _PRESENT_SHAPE = 12 * HOUR_S, 5.0
# Prices stand for this share of the rest of the year, or until this share of a budget's spare is used.
_STANDS_SHARE, _SPARE_SHARE = 0.03, 0.15
_SHORTEST_STAND_S, _LONGEST_STAND_S = 2 * HOUR_S, 2 * DAY_S
# The share of each budget that is left unplanned.
_MARGIN = 2e-4


class Appraisal(NamedTuple):
    """Axis g runs over the yearly accounts, and s over the calm, the usual and the windy case."""

    hours: Hours
    made_s: float
    until_s: float
    until_charged_ge: Floats
    """The prices stand until that time, or until a budget has been charged this much."""
    price_sje: Floats
    """Axis j holds each account up to the guarantee's tightest date, and then each to the year's end."""
    price_ge: Floats
    """In kW at the mean earnings, for each unit of weighted sound energy."""
    mean_price: float
    """What a megawatt-hour earns in the mean; 1 without a tariff or a market."""
    end_sge: Floats
    """The charge at the year's end."""
    stop_s_ge: Floats
    """When even the quietest running modes would use up a budget in the windy case; else infinite."""
    needs_stops: bool
    """Whether they would do so in the usual case too, or within days."""
    wind_factor: float


class Year(NamedTuple):
    """What the planning of a year carries from step to step. Only `learnt` is saved."""

    learnt: Learnt = Learnt()
    appraisal: Appraisal | None = None


def yearly_accounts(ledger: Ledger) -> list[Account]:
    return [account for account in ledger.accounts if account.group.calendar.yearly]


class Appraiser:
    def __init__(self, budgets: Budgets, reserves: Reserves) -> None:
        self._budgets, self._reserves, self._count = budgets, reserves, budgets.count
        self._table = table = WindTable(budgets)
        self._learner, self._pricing = Learner(budgets, table), Pricing(table)
        control = budgets.site.control
        self._steers = control.steers_by_budget
        self._repair_s = control.repair_days * DAY_S
        running_tm = table.allowed_ntm[1] & budgets.turbines.runs_tm
        quietest_t = budgets.quietest_t(running_tm)
        self._quietest_we = table.energy_mtwe[quietest_t, budgets.turbines.t][running_tm.any(1)].sum(0)

    def advance(
        self, year: Year, ledger: Ledger, before: Observation | None, seen: Observation | None
    ) -> Year:
        """Learn from the time since `before`, and price the budgets anew when that is due."""
        learnt, last, now_s, accounts = *year, ledger.time_s, yearly_accounts(ledger)
        same_year = last is not None and last.hours.period == accounts[0].period
        if last and same_year:
            hours = last.hours
        else:
            hours = hours_of(self._budgets.site, [each.group for each in accounts], accounts[0].period)
        if before:
            month = hours.month_h[hours.at(now_s)]
            learnt = self._learner.add(learnt, before, now_s - before.snapshot.time_s, month)
        if last and same_year and last.made_s <= now_s < last.until_s:
            pairs = zip(accounts, last.until_charged_ge, strict=True)
            if all((account.charged_e[: self._count] <= until_e).all() for account, until_e in pairs):
                return Year(learnt, last)
        wind_ms = farm_wind_ms(seen) if seen else None
        return Year(learnt, self._appraise(learnt, hours, accounts, now_s, wind_ms, last))

    def expected_share_g(self, hours: Hours, time_s: float) -> Floats:
        """The share of a year's sound that the stated climate brings by this time."""
        sound_m = shares(EDGES_MS, self._learner.weibull_m2) @ self._table.energy_mtwe[0].sum(axis=(0, 2))
        sound_hg = sound_m[hours.month_h, None] * hours.weight_kg[hours.kind_h]
        whole_g = np.diff(hours.edges_s) @ sound_hg
        return hours.seconds_h(hours.period.start_s, time_s) @ sound_hg / np.maximum(whole_g, 1e-9)

    def _appraise(
        self,
        learnt: Learnt,
        hours: Hours,
        accounts: Sequence[Account],
        now_s: float,
        wind_ms: float | None,
        last: Appraisal | None,
    ) -> Appraisal:
        budgets, count, period, levels = self._budgets, self._count, hours.period, len(accounts)
        rest_s = max(period.end_s - now_s, 1)
        # The sum is tightest when the fallback is last reserved in full, and from then on always soon.
        tightest_s = max(period.end_s - self._repair_s, now_s + min(rest_s / 2, _PERSISTS_S))
        charged_ge = np.array([account.charged_e[:count] for account in accounts])
        allowance_ge = np.array([budgets.allowance_e(account.group, period)[:count] for account in accounts])
        left_ge = allowance_ge * (1 - _MARGIN) - charged_ge
        spare_ge = left_ge - self._reserved_ge(accounts, tightest_s)
        left_je = np.concatenate([spare_ge, left_ge])

        # With gusts the guarantee charges a little more than is heard.
        overcharge_e = (accounts[0].charged_e[:count] + 1) / (accounts[0].heard_e[:count] + 1)
        factor_e = self._learner.sound_factor_e(learnt) * overcharge_e
        wind_factor = self._learner.wind_factor(learnt)
        windiness_s = wind_factor * (1 + _CASES * self._learner.wind_spread(learnt, rest_s))
        share_smw = [shares(EDGES_MS, self._learner.weibull_m2 * [each, 1]) for each in windiness_s]
        rests, mean_price = self._rests(learnt, hours, (now_s, tightest_s), wind_ms, share_smw, factor_e)
        start_sje = last.price_sje if last else np.zeros((len(rests), *left_je.shape))
        price_sje = np.array(
            [
                self._pricing.prices_je(rest, left_je, start_je)
                for rest, start_je in zip(rests, start_sje, strict=True)
            ]
        )
        use_sje = np.array(
            [
                self._pricing.use_je(rest, each * self._steers)
                for rest, each in zip(rests, price_sje, strict=True)
            ]
        )
        end_sge = charged_ge + use_sje[:, levels:]
        usual_s_ge, stop_s_ge = (
            self._stop_s_ge(hours, accounts, now_s, left_ge, share_mw @ self._quietest_we * factor_e)
            for share_mw in share_smw[1:]
        )
        stands_s = min(max(_STANDS_SHARE * rest_s, _SHORTEST_STAND_S), _LONGEST_STAND_S)
        return Appraisal(
            hours=hours,
            made_s=now_s,
            until_s=now_s + stands_s,
            until_charged_ge=charged_ge + np.maximum(_SPARE_SHARE * spare_ge, _MARGIN / 4 * allowance_ge),
            price_sje=price_sje,
            price_ge=np.tensordot(_CASE_WEIGHTS, price_sje[:, :levels] + price_sje[:, levels:], 1),
            mean_price=mean_price,
            end_sge=np.minimum(end_sge, np.maximum(allowance_ge, charged_ge)) if self._steers else end_sge,
            stop_s_ge=stop_s_ge,
            needs_stops=bool(usual_s_ge.min() < np.inf or stop_s_ge.min() < now_s + 2 * _LONGEST_STAND_S),
            wind_factor=wind_factor,
        )

    def _rests(
        self,
        learnt: Learnt,
        hours: Hours,
        dates_s: tuple[float, float],
        wind_ms: float | None,
        share_smw: Sequence[Floats],
        factor_e: Floats,
    ) -> tuple[list[Rest], float]:
        """Each case's time to come, by kind of hour before and after the tightest date; the mean price."""
        (now_s, tightest_s), kinds = dates_s, len(hours.price_k)
        present_h = np.exp(np.minimum(now_s - hours.edges_s[:-1], 0) / _PERSISTS_S) * (wind_ms is not None)
        scale_ms = max(wind_ms or 0, 1) / mean_ms(1, _PRESENT_SHAPE)
        present_1w = shares(EDGES_MS, np.array([[scale_ms, _PRESENT_SHAPE]]))
        # The present wind is a thirteenth month.
        parts = []
        for seconds_h in (hours.seconds_h(now_s, tightest_s), hours.seconds_h(tightest_s, np.inf)):
            climate_km = np.bincount(
                hours.kind_h * 12 + hours.month_h, seconds_h * (1 - present_h), kinds * 12
            )
            present_k = np.bincount(hours.kind_h, seconds_h * present_h, kinds)
            parts.append(np.column_stack([climate_km.reshape(kinds, 12), present_k]))
        seconds_km, weight_kg = np.concatenate(parts), hours.weight_kg
        weight_kj = np.block([[weight_kg, weight_kg], [0 * weight_kg, weight_kg]])
        price_k, night_k = np.tile(np.maximum(hours.price_k, 0), 2), np.tile(hours.night_k, 2)
        if traded := market(learnt):
            price_p, share_p = traded
            price_k, night_k = np.repeat(price_p, len(price_k)), np.tile(night_k, len(price_p))
            seconds_km, weight_kj = (
                np.kron(share_p[:, None], seconds_km),
                np.tile(weight_kj, (len(price_p), 1)),
            )
        seconds_k = seconds_km.sum(1) * weight_kj.any(1)
        mean_price = float(seconds_k @ price_k / (seconds_k.sum() or 1)) or 1.0
        allowed_ktm = self._table.allowed_ntm[night_k.astype(np.intp)]
        # A turbine stands in the hours that earn nothing, if it can.
        stop_m = np.arange(allowed_ktm.shape[2]) == self._budgets.turbines.stop
        allowed_ktm &= stop_m | ~(allowed_ktm[..., -1:] & (price_k <= 0)[:, None, None])
        k = seconds_k > 0
        return [
            Rest(
                seconds_km[k] @ np.concatenate([share_mw, present_1w]),
                price_k[k] / mean_price, allowed_ktm[k], weight_kj[k], factor_e,
            )
            for share_mw in share_smw
        ], mean_price  # fmt: skip

    def _reserved_ge(self, accounts: Sequence[Account], time_s: float) -> Floats:
        reserves = self._reserves
        return np.array(
            [
                reserves.fallback_e
                * reserves.reserved_s(each.group, time_s, each.period.end_s)
                * each.group.enforced
                for each in accounts
            ]
        )

    def _stop_s_ge(
        self, hours: Hours, accounts: Sequence[Account], now_s: float, left_ge: Floats, quietest_me: Floats
    ) -> Floats:
        stop_s_ge, first = np.full(left_ge.shape, np.inf), hours.at(now_s)
        seconds_hg = (hours.seconds_h(now_s, np.inf)[:, None] * hours.weight_kg[hours.kind_h])[first:]
        for g, reserved_e in enumerate(self._reserved_ge(accounts, now_s)):
            seconds_h = seconds_hg[:, g]
            use_he = np.cumsum(seconds_h[:, None] * quietest_me[hours.month_h[first:]], axis=0)
            after_s_h1 = (seconds_h.sum() - seconds_h.cumsum())[:, None]
            over_he = use_he + np.minimum(reserved_e, self._reserves.fallback_e * after_s_h1) > left_ge[g]
            stop_s_e = np.maximum(hours.edges_s[first + over_he.argmax(0)], now_s)
            stop_s_ge[g] = np.where(over_he.any(0) & accounts[g].group.enforced, stop_s_e, np.inf)
        return stop_s_ge
