"""The faults that the step itself can see. Each comes with the seconds for which its alarm lingers."""

from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.permit import BREACH_ALARM, Auditor
from controller.decision.state import LastStep, State
from controller.decision.turbines.profile import Profiles
from model.arrays import Bools
from model.permit.permit import NIGHT_CEILING
from model.rating.calendars import DAY_S, HOUR_S
from model.rating.rated_period import RatedPeriod
from model.records.alarm import Fault
from model.records.audit import PermitStatus

Lingering = tuple[Fault, float]

# Bat and shadow controls stop and start a turbine many times in a row.
_EXTERNAL_STOP_LINGER_S = 600.0
# The outlook wavers with each spell of wind.
_STOP_AHEAD_LINGER_S = 3 * DAY_S
# What rounding can add to a sum that fits exactly.
FULL = 1 + 1e-9


class Faults:
    def __init__(self, budgets: Budgets, profiles: Profiles, auditor: Auditor) -> None:
        self._budgets, self._profiles, self._auditor, self._site = budgets, profiles, auditor, budgets.site

    def of(self, state: State, step: LastStep, rated: Sequence[RatedPeriod]) -> Iterator[Lingering]:
        """`state` is the one after the step, with the alarms from before it."""
        yield from self._of_periods(rated)
        yield from self._of_budgets(state, step)
        yield from self._of_year(state)
        yield from self._of_turbines(state, step)
        yield from ((fault, 0.0) for fault in step.seen.snapshot.faults)

    def _of_periods(self, rated: Sequence[RatedPeriod]) -> Iterator[Lingering]:
        for period in rated:
            for level in period.levels if self._budgets.criteria.by_name[period.kind].enforced else ():
                if level.exceeded:
                    start = datetime.fromtimestamp(period.start_s, self._site.zone)
                    text = (
                        f"{level.receiver} had {level.rated_db:.2f} dB from {start:%Y-%m-%d %H:%M}; "
                        f"its limit is {level.limit_db:g} dB."
                    )
                    yield Fault("limit_exceeded", level.receiver, text, "critical"), HOUR_S

    def _of_budgets(self, state: State, step: LastStep) -> Iterator[Lingering]:
        if any(not account.complete and account.unknown_e.any() for account in state.ledger.enforced):
            text = (
                "How much of this period's budget is spent is not known: a backup was restored, a receiver "
                "is new, or a turbine was not in its fallback. That time counts at its loudest."
            )
            yield Fault("past_unknown", "period", text), 0
        if step.reserved_c is None or step.reserved_c.max() <= FULL:
            return
        # The sum of a year of nights is not worked out by day, and its alarms must last until dusk.
        yearly_s = DAY_S * bool(self._budgets.criteria.years)
        for account in state.ledger.enforced:
            over_e = account.heard_e > self._budgets.allowance_e(account.group, account.period)
            for name in self._receivers(over_e[: self._budgets.count]):
                text = f"{name} has had more than its limit allows for the whole of this period."
                yield Fault("limit_exceeded", name, text, "critical"), yearly_s
        for name in self._receivers(step.reserved_c > FULL) if self._site.goes_by_the_sum else ():
            text = f"The limit at {name} is at risk: in strong wind, no choice of modes is sure to hold it."
            if yearly_s:
                text = f"The year's budget at {name} has no room left to run and still cover an outage."
            yield Fault("limit_at_risk", name, text, "critical"), yearly_s or self._profiles.exposure_s

    def _of_year(self, state: State) -> Iterator[Lingering]:
        appraisal = state.year.appraisal
        if appraisal is None or appraisal.stop_s_ge.min() == np.inf:
            return
        stop_s_r = appraisal.stop_s_ge.reshape(-1, len(self._site.receivers)).min(0)
        for r in np.flatnonzero(stop_s_r < np.inf).tolist():
            name, day = self._budgets.receiver_of(r), datetime.fromtimestamp(stop_s_r[r], self._site.zone)
            text = (
                f"If the rest of the year is windy, even the quietest modes use up the budget at {name}, and "
                f"turbines must stand from about {day:%Y-%m-%d}."
            )
            yield Fault("stop_ahead", name, text), _STOP_AHEAD_LINGER_S

    def _of_turbines(self, state: State, step: LastStep) -> Iterator[Lingering]:
        turbines, stale_after_s = self._budgets.turbines, self._site.control.stale_after_s
        # While the service starts, data have not had the time to arrive.
        starting = state.time_s < step.awake_s + stale_after_s
        for t, (name, mode, turbine) in enumerate(
            zip(turbines.names, step.seen.modes, state.turbines, strict=True)
        ):
            if mode is None:
                if not starting or ("stale", name) in state.board:
                    text = f"{name} has sent no data for more than {stale_after_s:g} s."
                    yield Fault("stale", name, text, "critical"), 0
                continue
            reported = turbines.mode_name[t].get(mode, "an unknown mode")
            if turbine.condition == "not_following":
                text = f"{name} reports {reported} and does not follow its command; it gets no heartbeat."
                yield Fault("not_following", name, text, "critical"), self._profiles.each[t].exposure_s
            if (found := self._auditor.status(step.audited, t)) and found.proof:
                text = _breach_text(name, turbines.mode_name[t].get(step.seen.mode_t[t]), found)
                yield Fault(BREACH_ALARM, name, text, "critical"), 0
            if turbine.condition == "external_stop" or step.seen.snapshot.readings[t].external_stop:
                text = f"{name} has been stopped by another system. quietwind will not start it."
                yield Fault("external_stop", name, text), _EXTERNAL_STOP_LINGER_S

    def _receivers(self, chosen_c: Bools) -> dict[str, None]:
        return dict.fromkeys(map(self._budgets.receiver_of, np.flatnonzero(chosen_c).tolist()))


def _breach_text(turbine: str, mode: str | None, found: PermitStatus) -> str:
    fact = {
        "mode": f"is in {mode}",
        "assumed_mode": f"is assumed to be in {mode}",
        "power": "gives more power than a permitted mode can",
        "rotor_speed": "turns faster than a permitted mode does",
    }[found.finding]
    if found.condition == NIGHT_CEILING:
        return f"{turbine} {fact}, but at night the permit allows at most {found.permitted}."
    row = f"line {found.line} of the mode table ({found.condition or 'at night'})"
    return f"{turbine} {fact}, but {row} allows at most {found.permitted}."
