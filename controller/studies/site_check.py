"""Says what a site file does and does not guarantee."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from connectors.notify.channels import channel_warnings
from controller.decision.budgets import Budgets
from controller.decision.planning.fallback import Fallbacks, fallbacks_of
from controller.decision.planning.fixed_plans import weibull_power_tm
from controller.decision.turbines.ceiling import night_ceiling
from controller.decision.turbines.profile import Profiles
from model.acoustics.farm import FarmAcoustics
from model.acoustics.propagation.ioa import unlisted_valleys
from model.acoustics.surcharges import surcharge_db
from model.arrays import Ints, to_db
from model.site.ground import ground_warnings
from model.site.invented import invented_modes
from model.site.links import connection_warnings
from model.site.protocols.base import COMMANDS
from model.site.signal_maps import READ_BACKS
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
        lack = f"{_names(missing)} lacks power curves" if missing else "The site has no receivers"
        unusable = f"{lack}, so it can be mapped but not planned, replayed or run."
        return SiteCheck(warnings=[unusable, *_acoustic_warnings(site)])
    acoustics.turbines.require_power_curves()
    budgets = Budgets(acoustics, enforced_only=True)
    fallbacks = fallbacks_of(budgets)
    profiles = Profiles(budgets, fallbacks.mode_t)
    failures = list(_failures(budgets))
    enforce = site.control.operation == "enforce"
    unwatched = [site.turbines[t].name for t in profiles.unwatched]
    return SiteCheck(
        guaranteed=enforce and not failures and not unwatched,
        statements=list(_statements(budgets, profiles, enforce and not failures)),
        warnings=[
            *_control_warnings(budgets, profiles, fallbacks),
            *_link_warnings(site),
            *connection_warnings(site),
            *_rule_warnings(site),
            *_acoustic_warnings(site),
        ],
        failures=failures,
    )


def _statements(budgets: Budgets, profiles: Profiles, holds: bool) -> Iterator[str]:
    site = budgets.site
    level = {
        "none": "permit_db",
        "raise_only": "both permit_db and expected_db",
        "full": "expected_db with the surcharge",
    }[site.rules.corrections.use]
    period = site.standard.words.each_period
    turbines, receivers = len(site.turbines), len(site.receivers)
    yield f"{site.title}: {turbines} turbines and {receivers} receivers; each {period} is rated by {level}."
    if not holds:
        return
    promise = f"Guaranteed: no {period} exceeds a limit, whatever the wind does"
    conditions = "as long as the signals are true and each turbine follows a command within switch_s"
    if profiles.unwatched:
        yield f"{promise}, while the service runs, {conditions}."
    else:
        yield (
            f"{promise}, even if the service dies, {conditions} and takes its fallback_mode once the "
            "heartbeat has been missing for watchdog_s."
        )
    reserve_db, receiver = _reserve(budgets, profiles.fallback_t)
    yield f"The fallback modes leave {reserve_db:.2f} dB of reserve at {receiver}, the tightest receiver."
    yield "Not guaranteed: day levels, which are only rated, and that the real level is the calculated one."


def _failures(budgets: Budgets) -> Iterator[str]:
    reserve_db, receiver = _reserve(budgets, night_ceiling(budgets.turbines)[0])
    if budgets.site.control.policy == "permit" and reserve_db < 0:
        yield (
            f"Under policy: permit, the loudest_night_mode settings give {receiver} {-reserve_db:.2f} dB "
            "more than the farm may add in strong wind. Use policy: budget, or set quieter modes; "
            "`quietwind plan` finds them."
        )


def _control_warnings(budgets: Budgets, profiles: Profiles, fallbacks: Fallbacks) -> Iterator[str]:
    site, turbines = budgets.site, budgets.acoustics.turbines
    if site.control.operation == "monitor":
        yield (
            "operation: monitor guarantees nothing and sends no heartbeat. The turbines' watchdogs must be "
            "disarmed, or the turbines will stay in their fallback modes."
        )
        if fallbacks.refusal:
            yield f"As it stands, {fallbacks.refusal}."
    hasty = [
        turbines.names[t]
        for t, g in enumerate(profiles.each)
        if g.watchdog_s and g.watchdog_s < 2 * site.control.cycle_s
    ]
    if hasty:
        yield f"watchdog_s of {_names(hasty)} is under two cycles, so the least delay brings the fallback."
    if fallbacks.assumed:
        names = _names([turbines.names[t] for t in fallbacks.assumed])
        yield f"enforce needs a fallback_mode for {names}; `quietwind plan` suggests one."
    if profiles.unwatched:
        t = profiles.unwatched
        power_tm = weibull_power_tm(turbines)
        loss = 1 - power_tm[t, profiles.fallback_t[t]].sum() / max(power_tm[t, 0].sum(), 1e-9)
        ceilings = _names([f"{turbines.names[i]} {turbines.mode_name[i][profiles.fallback_t[i]]}" for i in t])
        yield (
            f"Without watchdog_s the night's ceiling is the fixed plan ({ceilings}). That costs {loss:.1%} "
            "of these turbines' night energy in a Weibull wind, and none of it is won back. Not covered: a "
            "service or link that is dead when the night begins, or another system's stop that lasts into "
            "the night, since the turbine then keeps its day mode."
        )


def _link_warnings(site: Site) -> Iterator[str]:
    unlinked, read_only, shared_stop = [], [], []
    for turbine in site.turbines:
        if turbine.link is None:
            unlinked.append(turbine.name)
        elif turbine.link.read_only:
            read_only.append(turbine.name)
        elif (
            site.type_of(turbine).stop_code is not None
            and "external_stop" not in site.signal_maps[turbine.link.map].signals
        ):
            shared_stop.append(turbine.name)
    if unlinked:
        yield f"No link is given for {_names(unlinked)}; `run` needs one for each turbine."
    if read_only:
        yield (
            f"The link of {_names(read_only)} is read-only. The guarantee takes such a turbine to keep its "
            "loudest_night_mode, else its fallback_mode, else its loudest mode; the others make up for it."
        )
    if shared_stop and site.control.operation == "enforce":
        yield (
            f"There is no external_stop signal for {_names(shared_stop)}. If the stop command is shared with "
            "another system (bats, shadow, ice, a technician), a mode command can lift that system's stop."
        )
    yield from _signal_warnings(site)
    if site.http.allowed_hosts is None:
        yield (
            "http.allowed_hosts is not set, so any host name is answered. Where reading needs no token, a "
            "web page can then read the farm by DNS rebinding. Set it to [localhost], and add a proxy's name."
        )
    yield from channel_warnings(site)


def _signal_warnings(site: Site) -> Iterator[str]:
    signals = {t.name: (t.link, site.signal_maps[t.link.map].signals.keys()) for t in site.turbines if t.link}
    if mute := [
        name for name, (link, has) in signals.items() if not link.read_only and has.isdisjoint(COMMANDS)
    ]:
        yield (
            f"The signal map of {_names(mute)} has no command ({' or '.join(COMMANDS)}), so the link counts "
            "as read-only and nothing is written to it."
        )
    if blind := [name for name, (_, has) in signals.items() if has.isdisjoint(READ_BACKS)]:
        yield (
            f"The signal map of {_names(blind)} has no mode signal ({' or '.join(READ_BACKS)}), so nothing "
            "can prove which mode ran. An unknown mode counts as the loudest."
        )


def _rule_warnings(site: Site) -> Iterator[str]:
    if site.rules.corrections.use == "full":
        yield "corrections.use: full can lower the enforced level, which needs the authority's consent."
    if site.control.policy == "budget" and site.control.operation == "enforce":
        yield "Modes that change during the night need the permit's cover; `policy: permit` keeps them fixed."


def _acoustic_warnings(site: Site) -> Iterator[str]:
    yield from ground_warnings(site)
    modes = [(turbine, mode) for turbine in site.turbines for mode in site.type_of(turbine).modes]
    yield from site.standard.warnings(min(surcharge_db(site, *pair) for pair in modes))
    if tonal := list(
        dict.fromkeys(f"{mode.name} of {turbine.type}" for turbine, mode in modes if mode.ktn_db > 2)
    ):
        yield (
            f"ktn_db is above 2 for {_names(tonal)}. The rating adds a tonal penalty, but an authority may "
            "not accept so tonal a mode at all. Compare with the permit."
        )
    if valleys := list(unlisted_valleys(site)):
        yield (
            f"The ground is concave from {_names(valleys)}. If a path crosses a valley, list its turbine in "
            "the receiver's across_valley."
        )
    if invented := invented_modes(site):
        yield f"{invented} Replace them with the data sheet's."
    estimated = [
        name for name, kind in site.turbine_types.items() if any(mode.estimate for mode in kind.modes)
    ]
    if estimated:
        yield f"The sound power of {_names(estimated)} is an estimate, not a measurement or a data sheet's."


def _reserve(budgets: Budgets, mode_t: Ints) -> tuple[float, str]:
    load_e = budgets.loudest_tme[np.arange(len(mode_t)), mode_t].sum(0) / budgets.rate_e
    return -float(to_db(load_e.max())), budgets.receiver_of(int(load_e.argmax()))


def _names(names: list[str]) -> str:
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")
