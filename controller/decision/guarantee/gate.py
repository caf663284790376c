"""The one gate through which every command passes.

`Gate.bounds` works out what may be commanded in this cycle, and the planning chooses within that.
`Gate.admit` checks that choice, and puts the fallback in the place of whatever does not pass.
Once a year's sum does not fit even with the fallback, a stop takes the fallback's place.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from controller.decision.budgets import Budgets
from controller.decision.guarantee.ledger import Bookkeeper, Ledger
from controller.decision.guarantee.reserve import Balance, Reserve, Reserves
from controller.decision.guarantee.stretch import Correction
from controller.decision.turbines.ceiling import Ceiling
from controller.decision.turbines.holds import Holds
from controller.decision.turbines.orders import Orders
from controller.decision.turbines.profile import Profiles
from controller.decision.turbines.state import TurbineState
from model.arrays import Ints


class Bounds(NamedTuple):
    """What may be commanded in this cycle."""

    ceiling: Ceiling
    uncontrollable: Mapping[int, int]
    """The turbines that cannot be steered, each with the mode that it is heading for."""
    holds: Holds
    safest_t: Ints
    """What always passes: the fallback, a quieter hold, or a stop that a year needs."""
    balances: Sequence[Balance] = ()
    reserve: Reserve | None = None
    """None while no command can reach into an enforced period."""
    fallback_only: bool = False
    """The budgets are not shown to have room for any mode above the fallback."""


class Gate:
    def __init__(self, budgets: Budgets, profiles: Profiles, books: Bookkeeper, orders: Orders) -> None:
        self._profiles, self._books, self._orders = profiles, books, orders
        self._budgets, self._t, self._count = budgets, budgets.turbines.t, budgets.count
        self.reserves = Reserves(budgets, profiles)
        # Under `policy: permit` the permit's modes are commanded even if the sum does not fit.
        self._sum_binds = budgets.site.control.policy == "budget"

    def reaches(self, ledger: Ledger) -> bool:
        """Whether a command given now can last into an enforced period."""
        horizon_s = ledger.time_s + self._profiles.exposure_s
        return any(
            account.period.start_s < horizon_s and account.group.counted_s(ledger.time_s, horizon_s) > 0
            for account in ledger.enforced
        )

    def bounds(
        self,
        ledger: Ledger,
        since_samples: Correction | None,
        states: Sequence[TurbineState],
        ceiling: Ceiling,
        holds: Holds,
        then_s: float,
    ) -> Bounds:
        now_s, reaches = ledger.time_s, self.reaches(ledger)

        def keeping(may_keep: Sequence[bool]) -> Bounds:
            fixed = self._orders.uncontrollable(states, ceiling, may_keep)
            return Bounds(ceiling, fixed, holds, overlaid(ceiling.fallback_t, holds.quiet, fixed))

        def summed(bounds: Bounds, with_unknown: bool) -> Bounds:
            balances = self._balances(ledger, since_samples, with_unknown)
            within_reach = [b for b in balances if b.period.start_s < now_s + self._profiles.exposure_s]
            reserve = self.reserves.reserve(within_reach, states, then_s, now_s)
            return Bounds(*bounds[:4], balances, reserve)

        bounds = keeping([not reaches or state.may_retry(now_s) for state in states])
        if not reaches:
            return bounds
        bounds = summed(bounds, with_unknown=self._sum_binds)
        if not self._sum_binds:
            return bounds
        if not _fits(bounds, bounds.safest_t):
            # First, the turbines that another system holds are left to their watchdogs.
            bounds = Bounds(*keeping([False] * len(states))[:4], bounds.balances, bounds.reserve)
            if not _fits(bounds, bounds.safest_t):
                bounds = bounds._replace(holds=holds.yielding(*holds.loud), fallback_only=True)
                if self._budgets.criteria.years:
                    return bounds._replace(safest_t=overlaid(self._quietest_t(bounds), bounds.uncontrollable))
                # After a restored backup: whatever the lost run spent, it kept enough back for the fallback.
                return summed(bounds, with_unknown=False)._replace(fallback_only=True)
        return self._with_holds_that_fit(bounds, states) if holds.loud else bounds

    def admit(self, bounds: Bounds, proposed_t: Ints) -> tuple[Ints, Ints]:
        """The modes to command, and those to write to a turbine that gets no heartbeat.

        A mode that is no louder than the safest one passes, since it costs no more. A louder one passes only
        under the ceiling, and only if the guarantee's sum fits with all of them.
        """
        t, safest_t = self._t, bounds.safest_t
        no_louder_t = (
            self._profiles.no_louder_tmm[t, safest_t, proposed_t] & bounds.ceiling.permitted_tm[t, proposed_t]
        )
        passes_t = no_louder_t | bounds.ceiling.usable_tm[t, proposed_t]
        for held in bounds.holds.quiet:
            passes_t[held] = no_louder_t[held]
        mode_t = overlaid(np.where(passes_t, proposed_t, safest_t), bounds.uncontrollable)
        if self._sum_binds and (bounds.fallback_only or not _fits(bounds, mode_t)):
            mode_t = overlaid(np.where(no_louder_t, proposed_t, safest_t), bounds.uncontrollable)
        return mode_t, overlaid(bounds.ceiling.fallback_t, bounds.holds.quiet)

    def _quietest_t(self, bounds: Bounds) -> Ints:
        """A stop or, without a stop code, the quietest mode."""
        turbines, safest_t = self._budgets.turbines, bounds.safest_t
        quieter_tm = self._profiles.no_louder_tmm[self._t, safest_t] & bounds.ceiling.permitted_tm
        quieter_tm &= turbines.runs_tm
        quieter_tm[self._t, safest_t] = True
        return np.where(turbines.can_stop_t, turbines.stop, self._budgets.quietest_t(quieter_tm))

    def _balances(
        self, ledger: Ledger, since_samples: Correction | None, with_unknown: bool
    ) -> list[Balance]:
        balances = []
        for account in ledger.enforced:
            spent_e = account.charged_e + self._books.energy_e(account, since_samples, ledger.time_s)
            spent_e = spent_e + account.unknown_e if with_unknown else spent_e
            balances.append(Balance(account.group, account.period, spent_e[: self._count]))
            balances.append(Balance(account.group, account.next_period, 0.0))
        return balances

    def _with_holds_that_fit(self, bounds: Bounds, states: Sequence[TurbineState]) -> Bounds:
        """Loud holds yield one by one: first those not yet followed, then the one that costs most."""
        holds, reserve = bounds.holds, bounds.reserve
        while reserve and (loud := {t: m for t, m in holds.loud.items() if t not in bounds.uncontrollable}):
            spare_c = reserve.spare_c(overlaid(bounds.safest_t, loud))
            if spare_c.min() >= 0:
                break
            cost_tm = reserve.cost_tmc[:, :, (spare_c / reserve.allowance_c).argmin()]
            ranks = [
                (m != states[t].command.mode, cost_tm[t, m] - cost_tm[t].min(), t) for t, m in loud.items()
            ]
            holds = holds.yielding(max(ranks)[-1])
        return bounds._replace(holds=holds)


def overlaid(mode_t: Ints, *layers: Mapping[int, int]) -> Ints:
    """A copy in which each layer in turn sets the modes of its turbines."""
    mode_t = mode_t.copy()
    for layer in layers:
        for t, mode in layer.items():
            mode_t[t] = mode
    return mode_t


def _fits(bounds: Bounds, mode_t: Ints) -> bool:
    return bounds.reserve is None or bounds.reserve.fits(mode_t)
