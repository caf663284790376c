"""What `check` says of a yearly limit."""

from collections.abc import Iterator

from controller.decision.budgets import Budgets
from controller.decision.guarantee.reserve import outage_share_e
from controller.decision.turbines.profile import Profiles
from controller.studies.check.guarantee import CONDITIONS
from controller.studies.check.listing import listed
from model.climate import COMMON_WEIBULL
from model.records.year import YEAR_KINDS
from model.site.links import unstoppable


def is_covered(budgets: Budgets) -> bool:
    return budgets.site.control.policy == "budget" and not unstoppable(budgets.site)


def promises(budgets: Budgets, profiles: Profiles) -> Iterator[str]:
    control = budgets.site.control
    if control.policy == "permit":
        yield "No level is guaranteed: quietwind commands the permit's modes, and forecasts the year."
        return
    if is_covered(budgets):
        yield (
            "Guaranteed: no calendar year exceeds a limit, whatever the wind does, if a dead service is back "
            f"within {control.repair_days:g} days (control.repair_days), {CONDITIONS}."
        )
    share_e = outage_share_e(budgets, budgets.loudest_tme[budgets.turbines.t, profiles.fallback_t].sum(0))
    yield (
        f"Enforced: {' and '.join(YEAR_KINDS[group.name] for group in budgets.criteria.enforced)}. "
        f"{share_e.max():.1%} of the budget at {budgets.receiver_of(int(share_e.argmax()))} is kept back "
        "for an outage."
    )
    yield (
        "Not guaranteed: a further outage once that reserve is spent, since the watchdogs then start the "
        "stopped turbines; and that the real level is the calculated one."
    )


def warnings(budgets: Budgets) -> Iterator[str]:
    site = budgets.site
    if not site.standard.yearly:
        return
    if site.control.policy == "budget" and (names := unstoppable(site)):
        yield (
            f"quietwind cannot stop {listed(names)}: a stop_code or a command is lacking. Not covered: a "
            "year whose rest is so windy that the quietest modes use up the budget. The alarm stop_ahead "
            "tells when a person must stop the turbines."
        )
    if site.rules.wind_climate is None:
        yield (
            f"rules.wind_climate is not set, so the year is planned for weibull: {list(COMMON_WEIBULL)} "
            "until the wind is learnt. `quietwind plan SITE FILE...` fits one to SCADA files."
        )
