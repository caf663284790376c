"""Says what a site file does and does not guarantee."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from controller.decision.budgets import Budgets
from controller.decision.planning.fallback import fallbacks_of
from controller.decision.turbines.profile import Profiles
from controller.studies.check import guarantee, year
from controller.studies.check.links import link_warnings
from controller.studies.check.listing import listed
from controller.studies.check.permit import permit_warnings, table_statements
from model.acoustics.farm import FarmAcoustics
from model.acoustics.propagation.ioa import unlisted_valleys
from model.acoustics.surcharges import surcharge_db
from model.site.ground import ground_warnings
from model.site.invented import invented_modes
from model.site.links import connection_warnings
from model.site.site import Site


@dataclass
class SiteCheck:
    guaranteed: bool = False
    statements: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)


def check_site(site: Site) -> SiteCheck:
    """Raises a SiteError for whatever would keep the service from starting."""
    acoustics = FarmAcoustics(site)
    missing = [
        name for name, kind in site.turbine_types.items() if any(mode.power_kw is None for mode in kind.modes)
    ]
    if site.control.operation == "monitor" and (missing or not site.receivers):
        lack = f"{listed(missing)} lacks power curves" if missing else "The site has no receivers"
        audited = ", and audited by replay --as-recorded," * bool(site.receivers)
        unusable = f"{lack}, so it can be mapped{audited} but not planned, simulated or run."
        warnings = [unusable, *permit_warnings(site), *_acoustic_warnings(site)]
        return SiteCheck(statements=list(table_statements(site)), warnings=warnings)
    acoustics.turbines.require_power_curves()
    budgets = Budgets(acoustics, enforced_only=True)
    fallbacks = fallbacks_of(budgets)
    profiles = Profiles(budgets, fallbacks.mode_t)
    failures = list(guarantee.failures(budgets))
    enforce = site.control.operation == "enforce"
    holds = enforce and not failures
    if site.standard.yearly:
        promises, whole = year.promises(budgets, profiles), year.is_covered(budgets)
    else:
        promises, whole = (
            guarantee.promises(budgets, profiles),
            site.goes_by_the_sum and not profiles.unwatched,
        )
    return SiteCheck(
        guaranteed=holds and whole,
        statements=[_what_is_rated(site), *table_statements(site), *(promises if holds else ())],
        warnings=[
            *guarantee.control_warnings(budgets, profiles, fallbacks),
            *year.warnings(budgets),
            *permit_warnings(site),
            *link_warnings(site),
            *connection_warnings(site),
            *_rule_warnings(site),
            *_acoustic_warnings(site),
        ],
        failures=failures,
    )


def _what_is_rated(site: Site) -> str:
    level = {
        "none": "permit_db",
        "raise_only": "both permit_db and expected_db",
        "full": "expected_db with the surcharge",
    }[site.rules.corrections.use]
    period = site.standard.words.each_period
    turbines, receivers = len(site.turbines), len(site.receivers)
    return f"{site.title}: {turbines} turbines and {receivers} receivers; each {period} is rated by {level}."


def _rule_warnings(site: Site) -> Iterator[str]:
    if site.rules.corrections.use == "full":
        yield "corrections.use: full can lower the enforced level, which needs the authority's consent."
    if site.standard.follows_wind and site.rules.mode_table is None:
        yield "Only a mode table holds limits that follow the wind. `quietwind plan --table` makes one."
    elif site.control.steers_by_budget and not site.standard.follows_wind:
        yield "Modes that change during the night need the permit's cover; `policy: permit` keeps them fixed."


def _acoustic_warnings(site: Site) -> Iterator[str]:
    yield from ground_warnings(site)
    modes = [(turbine, mode) for turbine in site.turbines for mode in site.type_of(turbine).modes]
    yield from site.standard.warnings(min(surcharge_db(site, *pair) for pair in modes))
    if tonal := list(
        dict.fromkeys(f"{mode.name} of {turbine.type}" for turbine, mode in modes if mode.ktn_db > 2)
    ):
        yield (
            f"ktn_db is above 2 for {listed(tonal)}. The rating adds a tonal penalty, but an authority may "
            "not accept so tonal a mode at all. Compare with the permit."
        )
    if valleys := list(unlisted_valleys(site)):
        yield (
            f"The ground is concave from {listed(valleys)}. If a path crosses a valley, list its turbine in "
            "the receiver's across_valley."
        )
    if invented := invented_modes(site):
        yield f"{invented} Replace them with the data sheet's."
    estimated = [
        name for name, kind in site.turbine_types.items() if any(mode.estimate for mode in kind.modes)
    ]
    if estimated:
        yield f"The sound power of {listed(estimated)} is an estimate, not a measurement or a data sheet's."
