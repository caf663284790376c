"""What is left of the period in which a command takes effect, and what each mode would give in it."""

from controller.decision.budgets import Budgets
from controller.decision.planning.forecast import Forecast, Forecaster
from controller.decision.planning.situation import Situation
from controller.decision.turbines.profile import Profiles
from model.arrays import Floats
from model.turbines import UNKNOWN


class Outlook:
    def __init__(self, budgets: Budgets, profiles: Profiles, forecaster: Forecaster) -> None:
        self._budgets, self._switch_s, self._forecaster = budgets, profiles.switch_s, forecaster

    def left(self, case: Situation) -> tuple[Floats, float]:
        """The budgets and the seconds that will be left. Of several calendars the first is planned for."""
        account, count, effect_s = case.ledger.enforced[0], self._budgets.count, case.now_s + self._switch_s
        period, following = account.period, account.next_period
        if case.now_s < period.start_s or effect_s >= period.end_s == following.start_s:
            period = period if case.now_s < period.start_s else following
            return self._budgets.allowance_e(account.group, period)[:count], period.length_s
        rest_s = max(period.end_s - effect_s, 1e-3)
        spent_e = account.charged_e if case.bounds.fallback_only else account.charged_e + account.unknown_e
        spent_e = spent_e + case.seen.total_e * (period.end_s - rest_s - case.now_s)
        return (self._budgets.allowance_e(account.group, period) - spent_e)[:count], rest_s

    def forecast(self, case: Situation, rest_s: float) -> Forecast:
        down_t = case.seen.silent_t & [state.stopped_by != "us" for state in case.states]
        forecast = self._forecaster.forecast(case.averages, case.seen, down_t, rest_s)
        for energy_tme in forecast.energy_ktme if case.bounds.uncontrollable else ():
            level_uncontrollable(case, energy_tme)
        return forecast


def level_uncontrollable(case: Situation, energy_tme: Floats) -> None:
    """A turbine that takes no commands stays as loud as the loudest mode that it may keep."""
    for t, mode in case.bounds.uncontrollable.items():
        lasting = [mode, *case.states[t].others.lasting]
        energy_tme[t] = energy_tme[t, slice(None) if UNKNOWN in lasting else lasting].max(0)
