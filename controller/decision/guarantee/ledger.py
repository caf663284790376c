"""Keeps an account of what each criterion has been given, and rates each period as it ends."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.guarantee.stretch import Correction, Stretch, loudest_energy
from controller.decision.turbines.profile import Profiles
from model.arrays import Floats
from model.farm_wind import mean_wind
from model.rating.calendars import Period
from model.rating.criterion import CriterionGroup
from model.rating.rated_period import RatedPeriod
from model.turbines import UNKNOWN

# Gaps or a step of the clock up to this long in all, and this share of it, leave a period complete.
_SLACK_S = 30.0
_SLACK_SHARE = 0.05
# The periods in a longer gap, such as that from a clock which starts in 1970, are left without a record.
_LONGEST_GAP_S = 62 * 86400.0


class Account(NamedTuple):
    """The criteria of one calendar, in the period that runs or else comes next."""

    group: CriterionGroup
    period: Period
    next_period: Period
    charged_e: Floats
    """For the guarantee."""
    heard_e: Floats
    """For the record."""
    unknown_e: Floats
    """The most that may have been given on top, in the time that a restored backup lacks."""
    complete: bool = True
    unseen_s: float = 0.0
    away_s: float = 0.0
    """The gaps between the service's cycles."""
    lately_unseen_s: float = 0.0
    """For how long some turbine has now been unseen without a break."""
    wind_terms: Floats | float = 0.0
    """Summed over the period, where its limits follow the wind."""

    def gone_s(self, time_s: float) -> float:
        return max(time_s - self.period.start_s, 0)


class Ledger(NamedTuple):
    time_s: float
    """Booked up to here."""
    accounts: tuple[Account, ...]

    @property
    def enforced(self) -> list[Account]:
        return [account for account in self.accounts if account.group.enforced]


class Bookkeeper:
    def __init__(self, budgets: Budgets, profiles: Profiles) -> None:
        self._budgets = budgets
        fallback_te = budgets.loudest_tme[budgets.turbines.t, profiles.fallback_t]
        self._above_fallback_e = (budgets.loudest_tme[:, UNKNOWN] - fallback_te).sum(0)
        self.gap_s = 2 * budgets.site.control.cycle_s
        """Cycles further apart than this leave a gap."""

    def first(self, now_s: float) -> Ledger:
        return Ledger(now_s, tuple(self._open(group, now_s) for group in self._budgets.groups))

    def book(
        self, ledger: Ledger, stretch: Stretch, now_s: float, from_copy: bool
    ) -> tuple[Ledger, tuple[RatedPeriod, ...]]:
        """Book the time since the last cycle, and rate the periods that have ended."""
        accounts, rated = [], []
        # Of the periods since a copy was made, the other run's records may exist elsewhere. None is made up.
        skip = from_copy or now_s - ledger.time_s > _LONGEST_GAP_S
        for account in ledger.accounts:
            account = self._add(self._amend(account, stretch, ledger.time_s), stretch, ledger.time_s, now_s)
            while now_s >= account.period.end_s:
                if not (skip and account.period.start_s > ledger.time_s):
                    rated.append(self._rate(account))
                account = self._empty(account.group, now_s if skip else account.period.end_s)
                account = self._add(account, stretch, ledger.time_s, now_s)
            accounts.append(account)
        return Ledger(now_s, tuple(accounts)), tuple(sorted(rated, key=lambda period: period.end_s))

    def skip_to(self, ledger: Ledger, now_s: float) -> tuple[Ledger, tuple[RatedPeriod, ...]]:
        """Pass over time that no record covers: it counts as exactly at the limit, and begins no period."""
        accounts, rated = [], []
        for account in ledger.accounts:
            start_s, end_s = ledger.time_s, min(now_s, account.period.end_s)
            if not account.gone_s(start_s):
                accounts.append(self._open(account.group, now_s))
                continue
            if (counted_s := float(account.group.counted_s(start_s, end_s))) > 0:
                energy_e = account.group.at_limit_kr.ravel() * counted_s
                account = account._replace(
                    charged_e=account.charged_e + energy_e,
                    heard_e=account.heard_e + energy_e,
                    complete=False,
                    unseen_s=account.unseen_s + counted_s,
                )
            if now_s >= account.period.end_s:
                rated.append(self._rate(account))
                account = self._open(account.group, now_s)
            accounts.append(account)
        return Ledger(now_s, tuple(accounts)), tuple(rated)

    def energy_e(self, account: Account, correction: Correction | None, time_s: float) -> Floats | float:
        """What a correction adds to an account that is booked up to `time_s`."""
        if correction is None or not account.gone_s(time_s):
            return 0.0
        since_s_t1 = np.maximum(time_s - correction.age_s_t, account.period.start_s)[:, None]
        return (correction.energy_te * self._budgets.weighted_s(account.group, since_s_t1, time_s)).sum(0)

    def closing(self, ledger: Ledger, since_samples: Correction | None) -> Ledger:
        """The ledger if no further sample comes. The record believes one that is no older than a gap."""
        if since_samples is None:
            return ledger
        old = since_samples._replace(age_s_t=since_samples.age_s_t * (since_samples.age_s_t > self.gap_s))
        accounts = (
            account._replace(
                charged_e=account.charged_e + self.energy_e(account, since_samples, ledger.time_s),
                heard_e=account.heard_e + self.energy_e(account, old, ledger.time_s),
            )
            for account in ledger.accounts
        )
        return Ledger(ledger.time_s, tuple(accounts))

    def abandon(self, account: Account, time_s: float) -> tuple[RatedPeriod, ...]:
        """Rate the part of a period that was booked, when the rest will not follow.

        A limit concerns the whole period, so the part is exceeded only if silence could not have saved that.
        """
        if not account.gone_s(time_s):
            return ()
        part = self._rate(account._replace(period=Period(account.period.start_s, time_s), complete=False))
        pairs = zip(part.levels, self._rate(account).levels, strict=True)
        return (replace(part, levels=tuple(replace(own, exceeded=whole.exceeded) for own, whole in pairs)),)

    def set_back(self, ledger: Ledger, time_s: float) -> tuple[Ledger, tuple[RatedPeriod, ...]]:
        """Go on from an earlier time. A period keeps its mean level, or is abandoned if it is left."""
        if ledger.time_s - time_s <= self.gap_s + _SLACK_S:
            return ledger._replace(time_s=time_s), ()
        accounts: list[Account] = []
        abandoned: list[RatedPeriod] = []
        for account in ledger.accounts:
            if time_s < account.period.start_s:
                abandoned += self.abandon(account, ledger.time_s)
                accounts.append(self._open(account.group, time_s))
                continue
            share = account.gone_s(time_s) / account.gone_s(ledger.time_s)
            tallies = {
                key: share * getattr(account, key)
                for key in ("charged_e", "heard_e", "unknown_e", "unseen_s")
            }
            accounts.append(account._replace(**tallies, complete=False, lately_unseen_s=0))
        return Ledger(time_s, tuple(accounts)), tuple(abandoned)

    def _open(self, group: CriterionGroup, now_s: float) -> Account:
        """Begin without a history: the part of the period that is gone counts as exactly at the limit."""
        account = self._empty(group, now_s)
        gone_s = float(group.counted_s(now_s - account.gone_s(now_s), now_s))
        energy_e = group.at_limit_kr.ravel() * gone_s
        if self._budgets.site.standard.follows_wind:
            # Without its wind that time has no limit to stand at, so it counts at the loudest.
            energy_e = self._budgets.loudest_tme[:, UNKNOWN].sum(0) * gone_s
        return account._replace(charged_e=energy_e, heard_e=energy_e, complete=not gone_s, unseen_s=gone_s)

    def _empty(self, group: CriterionGroup, time_s: float) -> Account:
        period, none_e = group.period_at(time_s), np.zeros_like(self._above_fallback_e)
        return Account(group, period, group.period_at(period.end_s), none_e, none_e, none_e)

    def _amend(self, account: Account, stretch: Stretch, then_s: float) -> Account:
        """The time from each turbine's last sample to the last cycle was booked at that sample's level."""
        if stretch.louder:
            account = account._replace(
                charged_e=account.charged_e + self.energy_e(account, stretch.louder, then_s)
            )
        if not stretch.lost:
            return account
        lost_e, gone_s = self.energy_e(account, stretch.lost, then_s), account.gone_s(then_s)
        lost_s = max(min(stretch.lost.age_s_t.max(), gone_s) - account.lately_unseen_s, 0)
        return account._replace(
            charged_e=account.charged_e + lost_e,
            heard_e=account.heard_e + lost_e,
            unseen_s=min(account.unseen_s + lost_s, gone_s),
            lately_unseen_s=account.lately_unseen_s + lost_s,
        )

    def _add(self, account: Account, stretch: Stretch, then_s: float, now_s: float) -> Account:
        start_s, end_s = max(then_s, account.period.start_s), min(now_s, account.period.end_s)
        if end_s <= start_s:
            return account
        seconds, span_s = partial(self._budgets.weighted_s, account.group), end_s - start_s
        # A gap by day leaves a year of nights whole.
        counted_s = float(account.group.counted_s(start_s, end_s))
        loudest_tme, weighted_s = self._budgets.loudest_tme, seconds(start_s, end_s)
        unseen_e = sum(
            loudest_energy(loudest_tme[t], modes, start_s, end_s, seconds) for t, modes in stretch.unseen
        )
        account = account._replace(
            charged_e=account.charged_e + (stretch.charged_e * weighted_s + unseen_e),
            heard_e=account.heard_e + (stretch.heard_e * weighted_s + unseen_e),
            unseen_s=account.unseen_s + counted_s * stretch.assumed,
            lately_unseen_s=account.lately_unseen_s + span_s if stretch.unseen else 0,
            wind_terms=account.wind_terms + span_s * stretch.wind_terms,
        )
        if stretch.away:
            away_s = account.away_s + counted_s
            slack_s = min(max(self.gap_s, _SLACK_S), _SLACK_SHARE * account.period.length_s)
            account = account._replace(away_s=away_s, complete=account.complete and away_s <= slack_s)
        if stretch.steered:
            unknown_e = self._above_fallback_e * seconds(end_s - account.lately_unseen_s, end_s)
            account = account._replace(
                unknown_e=account.unknown_e + unknown_e, complete=False, lately_unseen_s=0
            )
        return account

    def _rate(self, account: Account) -> RatedPeriod:
        group, period, unknown_e = account.group, account.period, account.unknown_e
        if group.enforced:
            # The lost run held the limits too, so what is unknown fills them at the most.
            unknown_e = np.clip(self._budgets.allowance_e(group, period) - account.heard_e, 0, unknown_e)
        wind = mean_wind(account.wind_terms)
        return group.rate(period, account.heard_e + unknown_e, account.complete, account.unseen_s, wind)
