"""Books the energy that each receiver is given, and closes each rating period as it ends."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.conduct import Conduct, possible_modes
from controller.decision.guarantee import loudest_energy
from controller.decision.observation import Observation
from controller.decision.safeguards import Safeguards
from model.arrays import Floats
from model.rating.day import rest_spans
from model.rating.periods import Calendar, Period
from model.rating.rated_period import RatedPeriod

# A gap or a step of the clock up to this long leaves a period complete.
_SLACK_S = 30.0
# The periods in a longer gap, such as that from a clock which starts in 1970, are left without a record.
_LONGEST_GAP_S = 62 * 86400.0


class Ledger(NamedTuple):
    period: Period
    next_period: Period
    time_s: float
    """Booked up to here."""
    charged_b: Floats
    """For the guarantee: between two samples the louder one counts."""
    heard_b: Floats
    """For the record: between two samples their mean counts."""
    complete: bool
    unseen_s: float


class Bookkeeper:
    def __init__(self, budgets: Budgets, safeguards: Safeguards) -> None:
        self._budgets = budgets
        self._guards = safeguards.each
        self._calendar = Calendar(budgets.site)
        self.gap_s = 2 * budgets.site.control.cycle_s
        """Cycles further apart than this leave a gap."""

    def open(self, now_s: float) -> Ledger:
        """Begin without a history: the part of the period that is gone counts as exactly at the limit."""
        period = self._calendar.period_at(now_s)
        gone_s = now_s - period.start_s
        energy_b = self._budgets.at_limit_b(period.night) * gone_s
        return Ledger(
            period, self._calendar.period_at(period.end_s), now_s, energy_b, energy_b, gone_s == 0, gone_s
        )

    def abandon(self, ledger: Ledger) -> tuple[RatedPeriod, ...]:
        """Rate the part of a period that was booked, when the rest will not follow."""
        if ledger.time_s <= ledger.period.start_s:
            return ()
        part = ledger.period._replace(end_s=ledger.time_s)
        return (self._budgets.rate(part, ledger.heard_b, False, ledger.unseen_s),)

    def set_back(self, ledger: Ledger, time_s: float) -> tuple[Ledger, tuple[RatedPeriod, ...]]:
        """Go on from an earlier time. The period keeps its mean level, or is abandoned if it is left."""
        start_s = ledger.period.start_s
        if ledger.time_s - time_s <= self.gap_s + _SLACK_S:
            return ledger._replace(time_s=time_s), ()
        if time_s < start_s:
            return self.open(time_s), self.abandon(ledger)
        share = (time_s - start_s) / (ledger.time_s - start_s)
        return ledger._replace(
            time_s=time_s,
            charged_b=ledger.charged_b * share,
            heard_b=ledger.heard_b * share,
            complete=False,
            unseen_s=ledger.unseen_s * share,
        ), ()

    def doubt_b(self, seen: Observation, conducts: Sequence[Conduct], ledger: Ledger) -> Floats | float:
        """What is missing if each turbine has been at its loudest since its last sample."""
        return 0.0 if seen.age_s_t is None else self._doubt_tb(seen, conducts, ledger).sum(0)

    def book(
        self,
        ledger: Ledger,
        now_s: float,
        before: Observation | None,
        seen: Observation,
        conducts: Sequence[Conduct],
    ) -> tuple[Ledger, tuple[RatedPeriod, ...]]:
        """Book the time between two observations. Without `before`, no turbine was seen in it."""
        unseen: Sequence[int]
        charged_b: Floats | float
        heard_b: Floats | float
        if before is None:
            unseen, charged_b, heard_b = range(len(conducts)), 0.0, 0.0
        elif before.age_s_t is None:
            unseen = ()
            charged_b = heard_b = before.total_b
        else:
            unseen = sorted({*before.unseen, *seen.unseen})
            read_t = np.ones(len(conducts))
            read_t[unseen] = 0
            charged_b = read_t @ np.maximum(before.energy_tb, seen.energy_tb)
            heard_b = read_t @ (before.energy_tb + seen.energy_tb) / 2
            # The time from the last sample to the last cycle was booked at that sample's level.
            held_s_t = np.minimum(before.age_s_t, max(ledger.time_s - ledger.period.start_s, 0))
            late_b = (read_t * held_s_t) @ np.maximum(seen.energy_tb - before.energy_tb, 0)
            lost_b = (1 - read_t) @ self._doubt_tb(before, conducts, ledger) if unseen else 0.0
            ledger = ledger._replace(charged_b=ledger.charged_b + late_b + lost_b)

        closed: list[RatedPeriod] = []
        away = before is None and now_s - ledger.time_s > max(self.gap_s, _SLACK_S)
        while True:
            start_s, end_s = ledger.time_s, min(now_s, ledger.period.end_s)
            assumed_b = sum(self._unseen_energy(t, conducts[t], start_s, end_s) for t in unseen)
            weight_b = 1.0 if ledger.period.night else self._day_weight(ledger.period, start_s, end_s)
            ledger = Ledger(
                ledger.period,
                ledger.next_period,
                end_s,
                ledger.charged_b + (charged_b * (end_s - start_s) + assumed_b),
                ledger.heard_b + (heard_b * (end_s - start_s) + assumed_b) * weight_b,
                ledger.complete and not (away and end_s > start_s),
                ledger.unseen_s + (end_s - start_s if unseen or seen.assumed else 0),
            )
            if now_s < ledger.period.end_s:
                return ledger, tuple(closed)
            closed.append(self._budgets.rate(ledger.period, ledger.heard_b, ledger.complete, ledger.unseen_s))
            period, empty_b = ledger.next_period, np.zeros_like(ledger.heard_b)
            if now_s - period.start_s > _LONGEST_GAP_S:
                period = self._calendar.period_at(now_s)
                end_s = period.start_s
            ledger = Ledger(
                period, self._calendar.period_at(period.end_s), end_s, empty_b, empty_b, True, 0.0
            )

    def _doubt_tb(self, seen: Observation, conducts: Sequence[Conduct], ledger: Ledger) -> Floats:
        assert seen.age_s_t is not None
        loudest_tmb, t = self._budgets.loudest_tmb, np.arange(len(conducts))
        loudest_tb = np.maximum(loudest_tmb[t, seen.mode_t], loudest_tmb[t, [c.commanded for c in conducts]])
        held_s_t = np.minimum(seen.age_s_t, max(ledger.time_s - ledger.period.start_s, 0))
        return np.maximum(loudest_tb - seen.energy_tb, 0) * held_s_t[:, None]

    def _unseen_energy(self, t: int, conduct: Conduct, start_s: float, end_s: float) -> Floats:
        return loudest_energy(
            self._budgets.loudest_tmb[t], possible_modes(conduct, self._guards[t]), start_s, end_s
        )

    def _day_weight(self, day: Period, start_s: float, end_s: float) -> Floats | float:
        if end_s <= start_s:
            return 1.0
        spans = rest_spans(self._budgets.site, day.start_s, day.end_s)
        rest_s = sum(max(min(end_s, end) - max(start_s, start), 0) for start, end in spans)
        return 1 + self._budgets.rest_weight_b * rest_s / (end_s - start_s)
