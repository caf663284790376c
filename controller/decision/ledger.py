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
from model.turbines import UNKNOWN

# Gaps or a step of the clock up to this long in all, and this share of it, leave a period complete.
_SLACK_S = 30.0
_SLACK_SHARE = 0.05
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
    unknown_b: Floats
    """The most that may have been given on top, while a run that left no record steered the farm."""
    complete: bool = True
    unseen_s: float = 0.0
    away_s: float = 0.0
    """The gaps between the service's cycles."""
    lately_unseen_s: float = 0.0
    """Since when some turbine has been unseen without a break."""


class Bookkeeper:
    def __init__(self, budgets: Budgets, safeguards: Safeguards) -> None:
        self._budgets = budgets
        self._guards = safeguards.each
        self._calendar = Calendar(budgets.site)
        self._fallback_tb = budgets.loudest_tmb[np.arange(len(self._guards)), safeguards.fallback_t]
        self._above_fallback_b = (budgets.loudest_tmb[:, UNKNOWN] - self._fallback_tb).sum(0)
        self.gap_s = 2 * budgets.site.control.cycle_s
        """Cycles further apart than this leave a gap."""

    def open(self, now_s: float) -> Ledger:
        """Begin without a history: the part of the period that is gone counts as exactly at the limit."""
        period = self._calendar.period_at(now_s)
        gone_s = now_s - period.start_s
        energy_b = self._budgets.at_limit_b(period.night) * gone_s
        return self._empty(period)._replace(
            time_s=now_s, charged_b=energy_b, heard_b=energy_b, complete=gone_s == 0, unseen_s=gone_s
        )

    def abandon(self, ledger: Ledger) -> tuple[RatedPeriod, ...]:
        """Rate the part of a period that was booked, when the rest will not follow."""
        if ledger.time_s <= ledger.period.start_s:
            return ()
        part = ledger.period._replace(end_s=ledger.time_s)
        return (self._rate(ledger._replace(period=part, complete=False)),)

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
            unknown_b=ledger.unknown_b * share,
            complete=False,
            unseen_s=ledger.unseen_s * share,
        ), ()

    def doubt_b(
        self, seen: Observation, conducts: Sequence[Conduct], ledger: Ledger, older_s: float = 0
    ) -> Floats | float:
        """What is missing if each turbine has been at its loudest since its last sample, if that is older."""
        if seen.age_s_t is None:
            return 0.0
        return (seen.age_s_t > older_s) @ self._doubt_tb(seen, conducts, ledger)

    def book(
        self,
        ledger: Ledger,
        now_s: float,
        before: Observation | None,
        seen: Observation,
        conducts: Sequence[Conduct],
        from_copy: bool,
    ) -> tuple[Ledger, tuple[RatedPeriod, ...]]:
        """Book the time between two observations. Without `before`, no turbine was seen in it.

        If the ledger comes `from_copy`, another run may have steered the farm since.
        """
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
            ledger = ledger._replace(charged_b=ledger.charged_b + late_b)
            if lost := [t for t in seen.unseen if t not in before.unseen]:
                ledger = self._lose(ledger, before, conducts, lost)

        steered = from_copy or any(self._was_steered(t, seen, conducts[t], now_s) for t in unseen)
        closed: list[RatedPeriod] = []
        while True:
            start_s, end_s = ledger.time_s, min(now_s, ledger.period.end_s)
            span_s = end_s - start_s
            assumed_b = sum(self._unseen_energy(t, conducts[t], start_s, end_s) for t in unseen)
            weight_b = 1.0 if ledger.period.night else self._day_weight(ledger.period, start_s, end_s)
            ledger = ledger._replace(
                time_s=end_s,
                charged_b=ledger.charged_b + (charged_b * span_s + assumed_b),
                heard_b=ledger.heard_b + (heard_b * span_s + assumed_b) * weight_b,
                unseen_s=ledger.unseen_s + (span_s if unseen or seen.assumed else 0),
                lately_unseen_s=ledger.lately_unseen_s + span_s if unseen else 0,
            )
            if before is None:
                away_s = ledger.away_s + span_s
                slack_s = min(max(self.gap_s, _SLACK_S), _SLACK_SHARE * ledger.period.length_s)
                ledger = ledger._replace(away_s=away_s, complete=ledger.complete and away_s <= slack_s)
            if steered and ledger.lately_unseen_s:
                unknown_b = ledger.unknown_b + self._above_fallback_b * ledger.lately_unseen_s
                ledger = ledger._replace(unknown_b=unknown_b, complete=False, lately_unseen_s=0)
            if now_s < ledger.period.end_s:
                return ledger, tuple(closed)
            closed.append(self._rate(ledger))
            # Of the periods in between, the other run's records may exist elsewhere. None is made up.
            skip = from_copy or now_s - ledger.period.end_s > _LONGEST_GAP_S
            ledger = self._empty(self._calendar.period_at(now_s) if skip else ledger.next_period)

    def _empty(self, period: Period) -> Ledger:
        none_b = np.zeros_like(self._above_fallback_b)
        return Ledger(period, self._calendar.period_at(period.end_s), period.start_s, none_b, none_b, none_b)

    def _rate(self, ledger: Ledger) -> RatedPeriod:
        """The run that left no record held the limits too, so what is unknown fills them at the most."""
        unknown_b = ledger.unknown_b
        if ledger.period.night:
            left_b = self._budgets.allowed_b * ledger.period.length_s - ledger.heard_b
            unknown_b = np.clip(left_b, 0, unknown_b)
        return self._budgets.rate(ledger.period, ledger.heard_b + unknown_b, ledger.complete, ledger.unseen_s)

    def _lose(
        self, ledger: Ledger, before: Observation, conducts: Sequence[Conduct], lost: list[int]
    ) -> Ledger:
        """These turbines were booked at their last sample's level, which no next sample has borne out."""
        assert before.age_s_t is not None
        lost_b = self._doubt_tb(before, conducts, ledger)[lost].sum(0)
        lost_s = min(before.age_s_t[lost].max(), ledger.time_s - ledger.period.start_s)
        lost_s = max(lost_s - ledger.lately_unseen_s, 0)
        return ledger._replace(
            charged_b=ledger.charged_b + lost_b,
            heard_b=ledger.heard_b + lost_b,
            unseen_s=min(ledger.unseen_s + lost_s, ledger.time_s - ledger.period.start_s),
            lately_unseen_s=ledger.lately_unseen_s + lost_s,
        )

    def _was_steered(self, t: int, seen: Observation, conduct: Conduct, now_s: float) -> bool:
        """Whether a turbine is found in a louder mode than any that it was booked in while unseen."""
        mode, loudest_mb = seen.modes[t], self._budgets.loudest_tmb[t]
        if mode is None or mode == UNKNOWN or seen.age_s_t is None:
            return False
        sampled_s = now_s - seen.age_s_t[t]
        booked = [conduct.commanded, *(other for other, until_s in conduct.earlier if until_s >= sampled_s)]
        return bool((loudest_mb[mode] > np.maximum(loudest_mb[booked].max(0), self._fallback_tb[t])).any())

    def _doubt_tb(self, seen: Observation, conducts: Sequence[Conduct], ledger: Ledger) -> Floats:
        assert seen.age_s_t is not None
        loudest_tmb, t = self._budgets.loudest_tmb, np.arange(len(conducts))
        loudest_tb = np.maximum(loudest_tmb[t, seen.mode_t], loudest_tmb[t, [c.commanded for c in conducts]])
        loudest_tb = np.maximum(loudest_tb, self._fallback_tb)
        for each, conduct in enumerate(conducts):
            for mode, _ in conduct.earlier:
                loudest_tb[each] = np.maximum(loudest_tb[each], loudest_tmb[each, mode])
        held_s_t = np.minimum(seen.age_s_t, max(ledger.time_s - ledger.period.start_s, 0))
        held_s_t[list(seen.unseen)] = 0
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
