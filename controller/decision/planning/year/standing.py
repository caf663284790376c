"""Puts the year's accounts and their appraisal into figures for people."""

import math

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.guarantee.ledger import Ledger
from controller.decision.planning.year.appraisal import Appraisal, Appraiser, yearly_accounts
from model.records.year import YearBudget, YearStanding

_KWS_PER_MWH = 3.6e6
_SHARE_PER_DB = math.log(10) / 10


def standing_of(budgets: Budgets, appraiser: Appraiser, ledger: Ledger, appraisal: Appraisal) -> YearStanding:
    now_s, count, accounts = ledger.time_s, budgets.count, yearly_accounts(ledger)
    period, tariff = appraisal.hours.period, budgets.site.tariff
    expected_g = appraiser.expected_share_g(appraisal.hours, now_s)

    def by_receiver(values_e: np.ndarray) -> np.ndarray:
        return values_e[:count].reshape(-1, len(budgets.criteria.receivers))

    rows = []
    for g, account in enumerate(accounts):
        group, allowance_e = account.group, budgets.allowance_e(account.group, period)[:count]
        whole_s = group.counted_s(*period) or 1
        so_far = group.levels(account.heard_e / (group.counted_s(period.start_s, now_s) or 1), period)
        if_silent = group.levels(account.heard_e / whole_s, period)
        calm, usual, windy = (
            group.rated_db_r(by_receiver(end_e / whole_s)) for end_e in np.sort(appraisal.end_sge[:, g], 0)
        )
        used_r = by_receiver(account.charged_e[:count] / allowance_e).max(0)
        cost_e = appraisal.price_ge[g] * allowance_e * _SHARE_PER_DB / _KWS_PER_MWH
        stop_s_r = by_receiver(appraisal.stop_s_ge[g]).min(0)
        for r, level in enumerate(so_far):
            cost_mwh = float(by_receiver(cost_e)[:, r].sum())
            limited = level.limit_db is not None
            rows.append(
                YearBudget(
                    kind=group.name,
                    receiver=level.receiver,
                    limit_db=level.limit_db,
                    so_far_db=_rounded(level.rated_db, 3),
                    used=round(float(used_r[r]), 5) if limited else None,
                    expected_used=round(float(expected_g[g]), 5),
                    exceeded=if_silent[r].exceeded,
                    forecast_db=_rounded(usual[r], 3),
                    forecast_low_db=_rounded(calm[r], 3),
                    forecast_high_db=_rounded(windy[r], 3),
                    decibel_mwh=round(cost_mwh, 3),
                    decibel_money=round(cost_mwh * appraisal.mean_price, 2) if tariff else None,
                    stop_s=float(stop_s_r[r]) if stop_s_r[r] < np.inf else None,
                )
            )
    return YearStanding(
        now_s,
        *period,
        complete=all(account.complete for account in accounts),
        unseen_s=max(account.unseen_s for account in accounts),
        wind_factor=round(appraisal.wind_factor, 3),
        budgets=tuple(rows),
    )


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None else round(value, digits)
